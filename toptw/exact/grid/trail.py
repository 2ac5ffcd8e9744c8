"""Walks drawn from a diagram, with their times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toptw.exact.grid.timeline import Timeline
from toptw.model.arrays import Ints, ints


class Trail(NamedTuple):
    """Walks one after the other, each with the depot at its end."""

    stop: Ints
    time: Ints  # in steps of the timeline; 0 at the depot

    @staticmethod
    def joined(trails: Sequence["Trail"]) -> "Trail":
        return Trail(*map(np.concatenate, zip(NO_TRAIL, *trails, strict=True)))

    def walks(self, depot: int) -> list[list[int]]:
        stops, ends = self.stop.tolist(), np.flatnonzero(self.stop == depot).tolist()
        return [stops[begin + 1 : end] for begin, end in zip([-1, *ends], ends, strict=False)]

    def reach(self, line: Timeline) -> Ints:
        """How many of each node's legs, nearest first, hold all that these walks take."""
        reach, to_stop = np.zeros_like(line.opens), self.stop < len(line.opens) - 1
        tails = np.roll(self.stop, 1)[to_stop]
        np.maximum.at(reach, tails, line.rank[tails, self.stop[to_stop]].astype(np.int64) + 1)
        return reach


NO_TRAIL = Trail(ints([]), ints([]))
