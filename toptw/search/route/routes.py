"""The route solution that kernels edit. Its routes are feasible between any two calls."""

from typing import Any, NamedTuple

import numpy as np

from toptw.jit import bundle, inlined
from toptw.model.arrays import Indices, Ints, ints
from toptw.model.rules.appraisal import Batch, new_batch
from toptw.model.rules.clock import arrival
from toptw.model.rules.day import Workday
from toptw.model.rules.ways import Trial, new_kernel_trial
from toptw.search.arrays import Record, Records, mostly_unused, record_type, unsigned
from toptw.search.route.data import ProblemData, leg, serve

UNVISITED = -1

# `leg` is the travel from the visit before; `departs` the earliest departure; `latest` the latest
# arrival that keeps the rest of the route feasible. They heed windows alone, in constant time.
VISIT = record_type(node=np.int64, leg=np.int64, departs=np.int64, latest=np.int64)
# `worth` and `profit` are net of `cost`.
TOTALS = record_type(**dict.fromkeys(("length", "worth", "profit", "travel", "cost"), np.int64))
# `delay` is what traffic adds to `travel`. The rest is from the route's appraisal.
FULL_TOTALS = record_type(
    **dict.fromkeys((*(TOTALS.names or ()), "delay", "strain", "distance", "rests"), np.int64)
)
# On the leg after a position. `peak` is as in `goods.py`, and `highest` the most until a reload.
_CARGO = record_type(
    **dict.fromkeys(("peak", "collected", "shipped", "to_deliver", "on_board", "highest"), np.int64)
)
PLACE = record_type(route=np.int32, position=np.int32)


bundle(Workday)


@bundle
class Draft(NamedTuple):
    """Scratch, to test a route against the full rules."""

    stops: Indices
    batch: Batch  # of just this route, as the whole problem numbers it
    node_of: Indices  # [stop]
    first_depot: int  # among those nodes
    trial: Trial
    cargo: Records  # [load, position]
    priced: Ints  # the time driven and the strain of the route that was last priced


@bundle
class Routes(NamedTuple):
    """A route's start is at position 0, its stops at 1 to `length`, and its end after them."""

    visits: Records  # [route, position]
    totals: Records  # [route]
    places: Records  # [stop]
    loads: Ints  # [route, resource], travel aside; then a row of scratch, and the plan's
    day: Workday  # scratch, to test a route against the rules; both are None without rules
    draft: Draft  # takes the place of `day` under the full rules, and is otherwise None


class Segment(NamedTuple):
    """The positions `first` to `last` of a route; empty when `last` is `first` - 1."""

    route: int
    first: int
    last: int


def new_routes(data: ProblemData) -> Routes:
    """Room for a solution; `set_routes` fills it."""
    vehicles, stops = len(data.vehicles), most_visits(data)
    size = 2 * stops + 2  # a proposal of two solutions may name each stop twice
    loads: Any = None
    day: Any = None
    draft: Any = None
    if rules := data.rules:
        loads = np.zeros((vehicles + 2, len(rules.plan_limits)), np.int64)
    if full := data.full:
        draft = Draft(
            np.zeros(size, np.int32),
            new_batch(ints([0]), ints([0, 0]), np.zeros(size), full.is_small),
            full.nodes,
            len(full.rules.setups),
            new_kernel_trial(size),
            np.zeros((len(full.rules.loads), stops + 1), _CARGO),
            np.zeros(2, np.int64),
        )
    elif rules:
        breaks = (data.vehicles["end_break"] - data.vehicles["first_break"]).max()
        route = np.zeros(size, np.int32), np.zeros(size, np.int64)
        times = np.zeros((2, size, breaks + 1), np.int64)
        day = Workday(*route, data.stops, data.windows, rules.breaks, *times)
    visits = mostly_unused(vehicles, stops + 2, VISIT)
    totals = np.zeros(vehicles, FULL_TOTALS if full else TOTALS)
    return Routes(visits, totals, np.zeros(data.stops.shape[1], PLACE), loads, day, draft)


def most_visits(data: ProblemData) -> int:
    """Of a plan, reloads included."""
    return data.stops.shape[1] * (2 if data.full and data.full.has_reloads else 1)


@inlined
def is_reload(draft: Draft | None, node: int) -> bool:
    """Or the start or the end of a route. A reload never counts as visited."""
    if draft is None:
        return False
    return draft.node_of[unsigned(node)] >= draft.first_depot


@inlined
def time_driven(draft: Draft | None, totals: Record) -> int:
    if draft is None:
        return totals.travel
    return totals.travel + totals.delay


@inlined
def strain_in(draft: Draft | None, totals: Record) -> int:
    if draft is None:
        return 0
    return totals.strain


@inlined
def is_visited(routes: Routes, stop: int) -> bool:
    return routes.places[unsigned(stop)].route != UNVISITED


@inlined
def serve_after(data: ProblemData, routes: Routes, route: int, position: int, stop: int) -> int:
    """The departure from `stop` if it came straight after `position`, or LATE."""
    before = routes.visits[route, position]
    return serve(data, route, before.node, before.departs, stop)


@inlined
def can_rejoin(
    data: ProblemData, routes: Routes, route: int, position: int, node: int, clock: int
) -> bool:
    """Whether a vehicle that leaves `node` at `clock` can drive the route from `position` on."""
    after = routes.visits[route, position]
    return (
        clock <= after.latest and arrival(clock, leg(data, route, node, after.node)) <= after.latest
    )


@inlined
def last_to_leave_by(routes: Routes, route: int, clock: int) -> int:
    position = 0
    while position < routes.totals[route].length:
        if routes.visits[route, position + 1].departs > clock:
            break
        position += 1
    return position


class Score(NamedTuple):
    """The objective as kernels see it: worth first, then less strain, then less travel."""

    worth: int
    strain: float
    travel: float  # a float, since the sum over a whole fleet could overflow


class Gain(NamedTuple):
    """What a change would bring."""

    worth: int
    saved_travel: int  # or strain, where that ranks plans and changes


NO_GAIN = Gain(0, 0)


@inlined
def score(routes: Routes) -> Score:
    worth, strain, travel = 0, 0.0, 0.0
    for route in range(len(routes.totals)):
        worth += routes.totals[route].worth
        strain += strain_in(routes.draft, routes.totals[route])
        travel += time_driven(routes.draft, routes.totals[route])
    return Score(worth, strain, travel)


@inlined
def is_better(one: Score, other: Score) -> bool:
    if one.worth != other.worth:
        return one.worth > other.worth
    return one.strain < other.strain or (one.strain == other.strain and one.travel < other.travel)


@inlined
def improves(gain: Gain) -> bool:
    return gain.worth > 0 or (gain.worth == 0 and gain.saved_travel > 0)
