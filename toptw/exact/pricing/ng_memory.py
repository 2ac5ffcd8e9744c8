"""ng-sets: which earlier stops a walk still remembers, and so avoids, at each stop."""

from collections.abc import Sequence

import numpy as np

from toptw.model.arrays import Ints

SLOTS = 62
"""The most stops that one stop can remember: a label keeps them as the bits of one word."""


class NgMemory:
    """A list of pairs (holder, remembered) that only grows, so a length names an earlier state."""

    def __init__(self, stops: int) -> None:
        self.pairs: list[tuple[int, int]] = []
        self.slot = np.full((stops + 1, stops + 1), SLOTS, dtype=np.int8)  # [remembered, holder]
        self.member = np.zeros((stops + 1, SLOTS), dtype=np.int32)  # [holder, slot]
        self._used = [0] * (stops + 1)
        self._masks: dict[int, Ints] = {}

    def __len__(self) -> int:
        return len(self.pairs)

    def masks(self, length: int) -> Ints:
        """For each stop, the slots that the first `length` pairs fill."""
        if length not in self._masks:
            if len(self._masks) > 16:
                self._masks.clear()
            holders = np.array([holder for holder, _ in self.pairs[:length]], dtype=np.int64)
            self._masks[length] = (1 << np.bincount(holders, minlength=len(self._used))) - 1
        return self._masks[length]

    def forbid_cycles(self, walk: Sequence[int]) -> bool:
        """Rule out the walk's cycles. True if any is new."""
        before, seen_at = len(self), dict[int, int]()
        for position, stop in enumerate(walk):
            if stop in seen_at:
                for holder in walk[seen_at[stop] + 1 : position]:
                    self.add(holder, stop)
            seen_at[stop] = position
        return len(self) > before

    def add(self, holder: int, stop: int) -> None:
        if self.slot[stop, holder] == SLOTS and self._used[holder] < SLOTS:
            self.member[holder, self._used[holder]] = stop
            self.slot[stop, holder] = self._used[holder]
            self._used[holder] += 1
            self.pairs.append((holder, stop))
