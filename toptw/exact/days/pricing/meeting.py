"""Runs the two halves of a pass, and traces the walks in which they meet."""

from typing import NamedTuple

import numpy as np

from toptw.exact.days.pricing.half import (
    NO_ENDS,
    Dominance,
    ends_of,
    extended,
    new_store,
    settled_of,
)
from toptw.exact.days.pricing.labelling import Bar, Pass, trace_walks
from toptw.exact.days.pricing.network import Networks
from toptw.exact.days.pricing.store import DEPTH
from toptw.exact.steps import Steps
from toptw.model.arrays import Ints


class Meeting(NamedTuple):
    paths: list[Ints]  # [type], of the walks that beat what `Pass.best` began with
    values: list[Ints]
    behind: int  # the labels of the backward half
    ahead: int
    work: int


def mirrored(forward: Pass, axis: int) -> Pass:
    return forward._replace(
        allowed=forward.allowed.T.copy(),
        favoured=forward.favoured.T.copy(),
        cut_kept=forward.cut_kept.T.copy(),
        middle=int(forward.caps[axis]) - forward.middle,
        joins=False,
    )


def meet(
    networks: Networks, forward: Pass, dominance: Dominance, backward_bar: Bar
) -> Steps[Meeting]:
    backward = mirrored(forward, dominance.axis)._replace(bar=backward_bar)
    store = new_store(networks.backward, backward, dominance)
    behind = yield from extended(networks.backward, backward, store, NO_ENDS)
    store, ends = new_store(networks.forward, forward, dominance), ends_of(behind)
    thresholds = forward.best[:, :, 0].copy()
    ahead = yield from extended(networks.forward, forward, store, ends)
    paths, values = [], []
    for walks, threshold in zip(forward.best, thresholds, strict=True):
        best = walks[walks[:, 0] > threshold]
        lengths = ahead.labels[best[:, 1], DEPTH] + ends.labels[best[:, 2], DEPTH]
        paths.append(np.full((len(best), lengths.max(initial=0) + 2), len(forward.gains) - 1))
        values.append(best[:, 0])
        trace_walks(best, ahead.labels, ends.labels, behind.labels, paths[-1])
    work = int(ahead.counts[0]["work"] + behind.counts[0]["work"]) // 1000
    return Meeting(paths, values, len(ends.most), len(settled_of(ahead)), work)
