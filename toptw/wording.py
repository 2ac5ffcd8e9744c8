"""Numbers, times and lists as people read them."""

from collections.abc import Sequence


def listing(names: Sequence[str], most: int = 12) -> str:
    """As in "a, b and c". A long list is cut short."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
