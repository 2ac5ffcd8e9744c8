"""Chooses the question that divides a node: about a stop, else a vehicle type, else an arc."""

from collections import Counter, defaultdict
from itertools import combinations, pairwise

import numpy as np

from toptw.certificate import Split
from toptw.exact.generation import TOLERANCE, Generation, Relaxed
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.exact.columns import T
from toptw.problem import Ints


def candidates(relaxed: Relaxed, is_listed: bool) -> dict[Split, float]:
    """The first kind of question that the LP answers with fractions, and those fractions."""
    walks = [relaxed.walks.walk(position) for position in range(relaxed.walks.size)]
    kinds, weights = relaxed.walks.kind.tolist(), relaxed.weights.tolist()
    for questions in (
        lambda walk, kind: ((stop,) for stop in walk),
        lambda walk, kind: ((stop, kind) for stop in walk),
        lambda walk, kind: ((a, None, None, b) for a, b in combinations(sorted(walk), 2)) if is_listed else ((a, None, b) for a, b in pairwise(walk)),
    ):
        flow = defaultdict[tuple, float](float)
        for walk, kind, weight in zip(walks, kinds, weights, strict=True):
            for question in questions(walk, kind):
                flow[question] += weight
        if open_ := {Split(*key): share for key, share in flow.items() if 1e-4 < share < 1 - 1e-4}:
            return open_
    return {}


class Brancher:
    def __init__(self, profit: Ints) -> None:
        self._profit = profit

    def choose(self, generation: Generation, relaxed: Relaxed, restrictions: Restrictions, is_listed: bool) -> Steps[Split | None]:
        shares = candidates(relaxed, is_listed)
        yield 50 + len(relaxed.walks.stops)
        ranked = sorted(shares, key=lambda split: -shares[split] * (1 - shares[split]) * (1 + self._profit[split.stop])**T("PW",1.0))
        ranked = ranked[:T("SB",8)]
        if len(ranked) <= 1:
            return next(iter(ranked), None)
        scores = []
        for split in ranked:
            score = 1.0
            for yes in (False, True):
                value = yield from generation.columns.probe(restrictions.answered(split, yes), T("SBI",50))
                score *= max(relaxed.value - value, 1000)
            scores.append(score)
        return ranked[int(np.argmax(scores))]
