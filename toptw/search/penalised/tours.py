"""Routes with running totals of time and worth. They may be too long for their shifts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle, inlined, inner
from toptw.model.arrays import Indices, Ints
from toptw.model.legs import Legs
from toptw.model.rules.clock import LATE
from toptw.plans.solution import FlatPlan
from toptw.search.arrays import Records, mostly_unused, record_type, unsigned
from toptw.search.route.data import ProblemData, is_symmetric
from toptw.search.route.routes import PLACE, UNVISITED, Score

# Times are doubled, so that a link can take half the service at each end and be symmetric.
_VISIT = record_type(node=np.int64, clock=np.int64, gathered=np.int64)
# A route should take the time `aim`, which may begin at some `excess` over its shift. `rate` is
# the price of time there, in worth; it doubles over `stretch`.
_TOUR = record_type(
    **dict.fromkeys(("length", "time", "shift", "excess", "aim"), np.int64),
    rate=np.float64,
    stretch=np.float64,
)

NOTHING = Score(-1, 0.0, 0.0)
RATE_RANGE = 50  # a rate stays within this factor of the usual one
_MOST_REBATE = 0.9  # of the rate, for a route with much time to spare


@bundle
class Tours(NamedTuple):
    """Positions are as in `Routes`."""

    travel: Ints
    service: Ints  # [node]
    worth: Ints  # [node]
    visits: Records  # [route, position]
    totals: Records  # [route]
    places: Records  # [node]
    drafts: Indices  # [draft, position]: stops on their way into a route


def has_only_shifts(data: ProblemData) -> bool:
    """Whether any route is feasible that is short enough, whichever way it is driven."""
    if data.rules or data.stops["closures"].any():
        return False
    for vehicle in data.vehicles[np.unique(data.vehicles["vehicle_type"], return_index=True)[1]]:
        stops = data.stops[vehicle.vehicle_type]
        is_open = stops["closes"] + stops["service"] >= vehicle.due
        if not (is_open & (stops["opens"] <= vehicle.leaves)).all():
            return False
    return is_symmetric(data)


def new_tours(data: ProblemData) -> Tours:
    vehicles, stops, nodes = data.vehicles, data.stops[0], len(data.travel)
    service, worth = (np.pad(stops[name], (0, nodes - len(stops))) for name in ("service", "worth"))
    visits, totals = (
        mostly_unused(len(vehicles), len(stops) + 2, _VISIT),
        np.zeros(len(vehicles), _TOUR),
    )
    visits["node"][:, 0], visits["node"][:, 1] = vehicles["start"], vehicles["end"]
    totals["shift"] = 2 * (vehicles["due"] - vehicles["leaves"])
    drafts: NDArray[np.int32] = np.zeros((2, len(stops)), np.int32)
    return Tours(
        _with_direct_ways(data),
        service,
        worth,
        visits,
        totals,
        np.full(nodes, UNVISITED, PLACE),
        drafts,
    )


def _with_direct_ways(data: ProblemData) -> Ints:
    """An empty route would take no time, and the long way to its end would keep every stop out."""
    vehicles = data.vehicles[data.vehicles["start"] != data.vehicles["end"]]
    if not len(vehicles) or isinstance(data.travel, Legs):  # there, outlines open the routes
        return data.travel
    travel, count = data.travel.copy(), data.stops.shape[1]
    for start, end in {(vehicle.start, vehicle.end) for vehicle in vehicles}:
        least = (travel[start, :count] + travel[:count, end]).min()
        travel[start, end] = travel[end, start] = min(
            least, (vehicles["due"] - vehicles["leaves"]).min()
        )
    return travel


@inlined
def link(tours: Tours, one: int, other: int) -> int:
    one, other = unsigned(one), unsigned(other)
    return 2 * tours.travel[one, other] + tours.service[one] + tours.service[other]


@inlined
def node_at(tours: Tours, route: int, position: int) -> int:
    return tours.visits[unsigned(route), unsigned(position)].node


@inlined
def between(tours: Tours, route: int, one: int, other: int) -> int:
    """The time from one position to another."""
    visits = tours.visits
    return abs(
        visits[unsigned(route), unsigned(one)].clock
        - visits[unsigned(route), unsigned(other)].clock
    )


@inlined
def worth_between(tours: Tours, route: int, one: int, other: int) -> int:
    """Of the stops strictly between two positions."""
    first, last = min(one, other), max(one, other) - 1
    return (
        tours.visits[route, unsigned(last)].gathered - tours.visits[route, unsigned(first)].gathered
    )


@inlined
def time_cost(tours: Tours, route: int, added: int) -> float:
    """The worth that it costs to make the route so much longer."""
    tour = tours.totals[unsigned(route)]
    overrun = tour.time - tour.aim
    middle = max(overrun + added / 2, -_MOST_REBATE * tour.stretch)
    return tour.rate * added * (1 + middle / tour.stretch)


@inlined
def penalty(tours: Tours, route: int) -> float:
    """What the route's time costs, beyond what it should take. Time to spare earns something."""
    tour = tours.totals[route]
    overrun = tour.time - tour.aim
    curved = max(overrun, -_MOST_REBATE * tour.stretch)
    straight = (1 - _MOST_REBATE) * (overrun - curved)
    return tour.rate * (curved * (1 + curved / tour.stretch / 2) + straight)


@inlined
def cheapest_gap(tours: Tours, route: int, first: int, last: int) -> tuple[int, int]:
    """The position after which a string with these ends adds the least time, and that time."""
    least, best = LATE, 0
    for position in range(tours.totals[route].length + 1):
        added = link(tours, first, node_at(tours, route, position))
        added += link(tours, last, node_at(tours, route, position + 1))
        added -= between(tours, route, position, position + 1)
        if added < least:
            least, best = added, position
    return best, least


@inner
def draw_up(tours: Tours, draft: int, route: int, first: int, step: int, count: int) -> None:
    for number in range(count):
        tours.drafts[draft, number] = node_at(tours, route, first + step * number)


@inner
def replace_between(tours: Tours, route: int, one: int, other: int, draft: int, count: int) -> None:
    """Put a draft in place of the stops between two positions, beginning beside `one`."""
    visits, tour = tours.visits[route], tours.totals[route]
    before, after = min(one, other), max(one, other)
    for position in range(before + 1, after):
        if tours.places[visits[position].node].route == route:
            tours.places[visits[position].node].route = UNVISITED
    resume = before + count + 1
    if resume > after:  # the draft needs the room
        _move_tail(tours, route, after, resume)
        after = resume
    here, clock, gathered = visits[before].node, visits[before].clock, visits[before].gathered
    for number in range(count):
        stop = tours.drafts[draft, unsigned(number if one < other else count - 1 - number)]
        clock, gathered = clock + link(tours, here, stop), gathered + tours.worth[unsigned(stop)]
        visit, place = visits[unsigned(before + 1 + number)], tours.places[unsigned(stop)]
        visit.node, visit.clock, visit.gathered = stop, clock, gathered
        here, place.route, place.position = stop, route, before + 1 + number
    first = visits[after]
    delay = clock + link(tours, here, first.node) - first.clock
    gain = gathered + tours.worth[first.node] - first.gathered
    tour.length += resume - after
    for position in range(resume, tour.length + 2):
        old, visit = visits[unsigned(position + after - resume)], visits[unsigned(position)]
        visit.node, visit.clock, visit.gathered = old.node, old.clock + delay, old.gathered + gain
        tours.places[unsigned(visit.node)].position = position
    tour.time = visits[tour.length + 1].clock


@inlined
def _move_tail(tours: Tours, route: int, source: int, target: int) -> None:
    """To a later position."""
    visits, tour = tours.visits[route], tours.totals[route]
    for position in range(tour.length + 1, source - 1, -1):
        old, visit = visits[unsigned(position)], visits[unsigned(position + target - source)]
        visit.node, visit.clock, visit.gathered = old.node, old.clock, old.gathered
    tour.length += target - source


@inner
def load(tours: Tours, plan: FlatPlan) -> None:
    for route in range(len(tours.totals)):
        first, count = plan.offsets[route], plan.offsets[route + 1] - plan.offsets[route]
        for number in range(count):
            tours.drafts[0, number] = plan.stops[first + number]
        replace_between(tours, route, 0, tours.totals[route].length + 1, 0, count)


@inner
def store(tours: Tours, plan: FlatPlan) -> None:
    size = 0
    for route in range(len(tours.totals)):
        for position in range(1, tours.totals[route].length + 1):
            plan.stops[size] = tours.visits[route, position].node
            size += 1
        plan.offsets[route + 1] = size


@inner
def score(tours: Tours) -> Score:
    """A plan with a route that overruns is worth less than any other."""
    worth, time = 0, 0.0
    for route in range(len(tours.totals)):
        tour = tours.totals[route]
        if tour.time > tour.shift:
            return NOTHING
        worth, time = worth + tours.visits[route, tour.length].gathered, time + tour.time
    return Score(worth, 0.0, time)
