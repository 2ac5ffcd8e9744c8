"""A focus: one vehicle and the stops that suit it, as a small problem that is filled anew."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.anneal.annealing import Scratch, new_scratch
from toptw.search.anneal.candidate_filter import (
    CandidateFilter,
    RuleFilter,
    burdens,
    fill_filter,
    new_filter,
)
from toptw.search.anneal.criterion import Weights, new_weights, weigh
from toptw.search.arrays import aligned_floats, unsigned
from toptw.search.negotiation.market import Market, reward
from toptw.search.route.data import ProblemData, stop_on
from toptw.search.route.flat import new_flat
from toptw.search.route.routes import Routes, new_routes
from toptw.search.route.timing import row_of
from toptw.search.space import SearchSpace

_RESOLUTION, _MOST_WORTH = 2**12, 2**61
_SAMPLE_STEP = 8


@bundle
class Focus(NamedTuple):
    """Its nodes are its stops by rising service time, then the vehicle's start and end."""

    nodes: Indices  # [node]: the same in the whole problem
    data: ProblemData
    candidates: CandidateFilter
    weights: Weights
    routes: Routes
    scratch: Scratch
    best: FlatPlan
    rewards: NDArray[np.float64]  # [stop]
    burdens: NDArray[np.float64]  # [stop of the whole problem]
    scale: int  # its worth to a unit of the whole problem's, so that prices keep their fractions
    is_symmetric: bool


def new_focus(space: SearchSpace, size: int, heat: float) -> Focus:
    whole, rules = space.data, space.data.rules
    scale = max(1, int(min(_RESOLUTION / heat, _MOST_WORTH // space.required_worth)))
    shares = burdens(rules) * len(whole.vehicles) if rules else np.zeros(0)
    if rules:
        rules = rules._replace(
            uses=np.tile(rules.uses.max(axis=0), (size, 1)),
            route_limits=rules.route_limits[:1].copy(),
            step_worth=rules.step_worth * scale,
        )
    breaks = whole.vehicles["end_break"] - whole.vehicles["first_break"]
    vehicles, stops = whole.vehicles[[breaks.argmax()]], np.zeros((1, size), whole.stops.dtype)
    travel = np.zeros((size + 2, size + 2), np.int64)
    data = ProblemData(travel, stops, whole.windows, vehicles, 0, rules)
    candidates = new_filter(data, space.shortcut, space.required_worth)._replace(
        typical_trip=2 * float(np.median(whole.travel[::_SAMPLE_STEP, 1::_SAMPLE_STEP])),
        has_closures=bool(whole.stops["closures"].any()),
    )
    if not space.is_symmetric:
        candidates = candidates._replace(inbound=aligned_floats(*candidates.outbound.shape))
    return Focus(
        np.zeros(size + 2, np.int32),
        data,
        candidates,
        new_weights(data, candidates, 1.0, space.required_worth),
        new_routes(data),
        new_scratch(data, candidates),
        new_flat(data),
        np.zeros(size),
        shares,
        scale,
        space.is_symmetric,
    )


@inner
def fill_focus(data: ProblemData, market: Market, route: int, focus: Focus) -> None:
    """With the stops that `focus.nodes` names, each worth its reward."""
    size = len(focus.rewards)
    _copy_vehicle(data, route, focus)
    for row in range(size + 2):
        origin = unsigned(row_of(data.rules, data, route, focus.nodes[row]))
        for column in range(size + 2):
            focus.data.travel[row, column] = data.travel[origin, unsigned(focus.nodes[column])]
    total = 0.0
    for stop in range(size):
        focus.data.stops[0, stop] = stop_on(data, route, focus.nodes[stop])
        focus.rewards[stop] = reward(data, market, route, focus.nodes[stop])
        focus.data.stops[0, stop].worth = int(focus.rewards[stop] * focus.scale)
        total += focus.rewards[stop]
    for stop in range(size):
        focus.rewards[stop] *= size / total if total else 0
    fill_filter(focus.data, focus.candidates, focus.is_symmetric)
    weigh(focus.weights, focus.rewards)
    _copy_rules(focus.candidates.rules, data, route, focus)


@inlined
def _copy_vehicle(data: ProblemData, route: int, focus: Focus) -> None:
    size = len(focus.rewards)
    focus.data.vehicles[0] = data.vehicles[route]
    own = focus.data.vehicles[0]
    focus.nodes[size], focus.nodes[size + 1] = own.start, own.end
    own.vehicle_type, own.first_row, own.start, own.end = 0, 0, size, size + 1


@inlined
def _copy_rules(filters: RuleFilter | None, data: ProblemData, route: int, focus: Focus) -> None:
    if filters is None:
        return
    rules, own = data.rules, focus.data.rules
    for resource in range(len(rules.plan_limits)):
        own.route_limits[0, resource] = rules.route_limits[route, resource]
    for stop in range(len(focus.rewards)):
        filters.worth[0, stop] = focus.data.stops[0, stop].worth
        filters.burden[0, stop] = focus.burdens[focus.nodes[stop]]
        for resource in range(len(rules.plan_limits)):
            own.uses[stop, resource] = rules.uses[focus.nodes[stop], resource]
            filters.amounts[resource, stop] = own.uses[stop, resource]
