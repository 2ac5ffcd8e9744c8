"""The verifier's limit on its own work, so that no certificate can keep it busy without end.

Work is counted, not timed, so a verdict is the same on every machine. A step is about a nanosecond.
"""

import numpy as np

from toptw.budget import Halt
from toptw.model.problem import Problem
from toptw.plans.certificate import Certificate, GridLeaf, RejectedError, Shortlist

_STEPS_PER_TRIPLE = 20_000  # of places; a search gets that much
_MOST_PLACES = 50
_SEARCHES_TO_BEGIN_WITH = 40
_ENDLESS = 2**62


class Work:
    """Kernels take their steps from `left[0]`, and give up once it is negative or on `halt`."""

    def __init__(self, halt: Halt, steps: float = _ENDLESS) -> None:
        self.halt, self.left = halt, np.array([int(min(steps, _ENDLESS))])

    def spend(self, steps: int) -> None:
        self.left[0] -= steps
        if self.left[0] < 0 or self.halt[0]:
            raise RejectedError(
                "it takes more work to check than its size allows; "
                "--work-factor (work_factor in Python) raises that limit"
            )


def allowed_steps(problem: Problem, certificate: Certificate) -> int:
    """In proportion to the searches that the certificate asks for, and to the instance."""
    searches = _SEARCHES_TO_BEGIN_WITH
    for node in certificate.tree:
        searches += len(node.limits) if isinstance(node, GridLeaf) else 0
        claim = node.shortlist if isinstance(node, Shortlist) else node
        searches += sum(1 + len(own) for own in getattr(claim, "passes", ()))
    return searches * _STEPS_PER_TRIPLE * min(problem.stop_count + 1, _MOST_PLACES) ** 3
