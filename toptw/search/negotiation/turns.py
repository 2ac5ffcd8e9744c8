"""Vehicles take turns to anneal their own routes at the market's prices."""

from toptw.budget import Halt
from toptw.jit import inlined, kernel
from toptw.model.arrays import Indices
from toptw.search.anneal.annealing import Annealing, anneal
from toptw.search.memory.route_store import RouteStore
from toptw.search.negotiation.focus import Focus, fill_focus
from toptw.search.negotiation.market import Market, reward
from toptw.search.negotiation.recall import Recall, recall_route
from toptw.search.negotiation.shortlist import Shortlist, choose_stops
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData
from toptw.search.route.flat import set_routes


@kernel
def take_turns(
    data: ProblemData,
    market: Market,
    vehicles: Indices,
    recall: Recall,
    shortlist: Shortlist,
    focus: Focus,
    annealing: Annealing,
    store: RouteStore,
    rng: Rng,
    halt: Halt,
) -> int:
    """Changes only the routes of `vehicles`, and the holders. Returns the iterations made."""
    made = 0
    for route in vehicles:
        if halt[0]:
            break
        for stop in market.stops[route, : market.routes[route].length]:
            market.holders[stop] -= 1
        for stop in range(len(shortlist.rewards)):
            shortlist.rewards[stop] = reward(data, market, route, stop)
        recall_route(data, market, route, shortlist.rewards, recall, rng)
        choose_stops(data, market, route, shortlist, focus.nodes[: len(focus.rewards)], rng)
        fill_focus(data, market, route, focus)
        _bring_route(market, route, focus)
        made += anneal(
            focus.data,
            focus.candidates,
            focus.weights,
            focus.routes,
            focus.scratch,
            annealing,
            focus.best,
            store,
            rng,
            halt,
        )
        _take_route(market, route, focus)
    return made


@inlined
def _bring_route(market: Market, route: int, focus: Focus) -> None:
    own = market.stops[route, : market.routes[route].length]
    for position in range(len(own)):
        stop = 0
        while focus.nodes[stop] != own[position]:
            stop += 1
        focus.best.stops[position] = stop
    focus.best.offsets[1] = len(own)
    set_routes(focus.data, focus.routes, focus.best)


@inlined
def _take_route(market: Market, route: int, focus: Focus) -> None:
    entry, totals = market.routes[route], focus.routes.totals[0]
    entry.length, entry.profit, entry.travel = totals.length, totals.profit, totals.travel
    own = market.stops[route, : market.routes[route].length]
    for position in range(len(own)):
        own[position] = focus.nodes[focus.routes.visits[0, position + 1].node]
        market.holders[own[position]] += 1
