"""Chooses the question that divides a node."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise

from toptw.certificate import Split
from toptw.exact.columns import Columns
from toptw.exact.relaxed import Relaxed
from toptw.exact.restrictions import Restrictions
from toptw.exact.steps import Steps
from toptw.problem import Ints

Questions = Callable[[list[int], int], Iterable[Split]]
"""The questions to which a walk of a vehicle type answers yes."""

_WHOLE = 1e-4
_PROBED = 16
_PROBED_IF_LISTED = 5  # such nodes are quick, so a poor choice costs less
_PROBE_ITERATIONS = 50
_LEAST_DROP = 1000  # in units of reward


def choose_split(
    columns: Columns, relaxed: Relaxed, restrictions: Restrictions, profit: Ints, is_listed: bool
) -> Steps[Split | None]:
    """Of the most doubtful questions, the one whose answers both lower the LP the most."""
    # A list holds sets of stops, so their order cannot be asked about.
    for questions in (_stops, _vehicle_types, _partners if is_listed else _successors):
        if shares := _fractions(relaxed, questions):
            break
    yield 50 + len(relaxed.walks.stops)
    doubt = {
        split: share * (1 - share) * (1 + profit[split.stop]) for split, share in shares.items()
    }
    candidates = sorted(doubt, key=lambda split: -doubt[split])[
        : _PROBED_IF_LISTED if is_listed else _PROBED
    ]
    if len(candidates) <= 1:
        return next(iter(candidates), None)
    scores = dict.fromkeys(candidates, 1.0)
    for split in candidates:
        for yes in (False, True):
            value = yield from columns.probe(restrictions.answered(split, yes), _PROBE_ITERATIONS)
            scores[split] *= max(relaxed.value - value, _LEAST_DROP)
    return max(candidates, key=scores.__getitem__)


def _fractions(relaxed: Relaxed, questions: Questions) -> dict[Split, float]:
    shares, walks = defaultdict[Split, float](float), relaxed.walks
    for position, weight in enumerate(relaxed.weights.tolist()):
        for question in questions(walks.walk(position), int(walks.kind[position])):
            shares[question] += weight
    return {split: share for split, share in shares.items() if _WHOLE < share < 1 - _WHOLE}


def _stops(walk: list[int], kind: int) -> Iterable[Split]:
    return map(Split, walk)


def _vehicle_types(walk: list[int], kind: int) -> Iterable[Split]:
    return (Split(stop, vehicle_type=kind) for stop in walk)


def _successors(walk: list[int], kind: int) -> Iterable[Split]:
    return (Split(stop, successor=successor) for stop, successor in pairwise(walk))


def _partners(walk: list[int], kind: int) -> Iterable[Split]:
    return (Split(stop, partner=partner) for stop, partner in combinations(sorted(set(walk)), 2))
