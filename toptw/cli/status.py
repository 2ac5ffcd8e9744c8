"""Exit statuses."""

DONE = 0
FAILED = 1  # no feasible plan, or a check that failed
BAD_INPUT = 2
INTERRUPTED = 130
