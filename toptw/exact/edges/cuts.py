"""Subtour and blossom cuts, as rows of the LP on a route's legs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.model.arrays import Flags, Ints, ints

Table = NDArray[np.int8]


class Cut(NamedTuple):
    """Twice the row of a `plans.certificate.TourCut`, whose `stops` and `teeth` these are.

    For a large set of stops, the row is sparser with their degree rows taken from it. It then
    counts the legs that *cross* into the set or out of it, in place of those within.
    """

    inside: Flags  # [node]
    stops: list[int]
    teeth: list[int]
    counts_crossings: bool


def sides_of(cuts: Sequence[Cut]) -> Ints:
    return ints(len(cut.teeth) // 4 * 2 for cut in cuts)


def entries_of_visits(cuts: Sequence[Cut], stops: int) -> Table:
    """[cut, stop]"""
    inside, counts_crossings = _stacked(cuts, stops + 1)
    table: Table = -2 * (inside[:, :-1] & ~counts_crossings).view(np.int8)
    subtours = [at for at, cut in enumerate(cuts) if not cut.teeth]
    table[subtours, [cuts[at].stops[0] for at in subtours]] += 2
    return table


def entries_of_legs(cuts: Sequence[Cut], stops: int, tails: Ints, heads: Ints) -> Table:
    """[cut, leg]"""
    inside, counts_crossings = _stacked(cuts, stops + 1)
    leaves, enters = inside.take(tails, axis=1), inside.take(heads, axis=1)
    table: Table = 2 * (leaves & enters & ~counts_crossings).view(np.int8)
    table -= (leaves ^ enters) & counts_crossings
    owner, ends = teeth_of(cuts)
    names = np.minimum(tails, heads) * (stops + 1) + np.maximum(tails, heads)
    is_tooth = (ends.min(axis=1) * (stops + 1) + ends.max(axis=1))[:, None] == names
    tooth, leg = np.divmod(np.flatnonzero(is_tooth), len(names))
    table[owner[tooth], leg] += 2
    return table


def teeth_of(cuts: Sequence[Cut]) -> tuple[Ints, Ints]:
    """For each tooth, its cut and its two ends."""
    owner = np.repeat(np.arange(len(cuts)), ints(len(cut.teeth) // 2 for cut in cuts))
    return owner, ints(stop for cut in cuts for stop in cut.teeth).reshape(-1, 2)


def _stacked(cuts: Sequence[Cut], nodes: int) -> tuple[Flags, Flags]:
    inside = np.array([cut.inside for cut in cuts], dtype=np.bool_).reshape(-1, nodes)
    return inside, np.array([cut.counts_crossings for cut in cuts], dtype=np.bool_)[:, None]
