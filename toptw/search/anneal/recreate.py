"""Recreate: insert the most attractive unvisited stop, again and again, until none fits."""

from typing import NamedTuple

from toptw.jit import inlined, inner
from toptw.search.anneal.candidate_filter import NUMBER, SERVICE, Screen, Taste
from toptw.search.anneal.insertion_cache import (
    NONE,
    Offers,
    arc_after,
    copy_row,
    position_of,
    scan_position,
    scan_route,
)
from toptw.search.anneal.lanes import WIDTH, choose, larger, least, load, smaller, spread, store
from toptw.search.anneal.undo_log import Journal, touch
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import LATE, Model
from toptw.search.route.routes import Routes, cheapest_position, fits_after, insert_after

_MOST_WAITING_WEIGHT = 1.1
_MOST_OFFSET = 2.5  # in visit times
_BLINK = 0.01
_MISSES_BEFORE_RESCAN = 4
_NO_COLUMN = -1


class Mood(NamedTuple):
    """Stops rank by (travel + service + waiting_weight * waiting + offset) * weight."""

    waiting_weight: float
    offset: float


@inlined
def draw_mood(
    screen: Screen,
    taste: Taste,
    routes: Routes,
    offers: Offers,
    visit_time: float,
    rng: Rng,
) -> Mood:
    """Also draws the weights. `visit_time` is the time that a typical visit takes, with travel."""
    width = offers.weight.shape[1]
    level, spread_level = below(rng, len(taste.reluctance)), below(rng, len(taste.noise))
    first_draw = below(rng, taste.noise.shape[1] - width)
    for column in range(0, width, WIDTH):
        noise = load(taste.noise, spread_level, first_draw + column)
        store(offers.weight, 0, column, load(taste.reluctance, level, column) * noise)
    for route in range(len(routes.totals)):
        for position in range(1, routes.totals[route].length + 1):
            offers.weight[0, screen.column_of[routes.visits[route, position].node]] = NONE
    return Mood(_MOST_WAITING_WEIGHT * uniform(rng), _MOST_OFFSET * visit_time * uniform(rng) ** 2)


@inner
def recreate(
    model: Model,
    screen: Screen,
    routes: Routes,
    journal: Journal,
    offers: Offers,
    mood: Mood,
    rng: Rng,
) -> None:
    """Offers go stale as routes fill, so each is checked when taken up; misses bring a rescan."""
    waiting = mood.waiting_weight
    _bring_up_to_date(model, screen, routes, journal, offers, waiting, rng)
    while True:
        column = _most_attractive(screen, offers, mood.offset)
        if column == _NO_COLUMN:
            return
        stop, route = screen.stop_in[column], _cheapest_route(offers, column)
        arc, state = int(offers.arc[route, column]), offers.states[route]
        position = position_of(model, routes, arc)
        intact = arc == arc_after(model, routes, route, position)
        if intact and fits_after(model, routes, route, position, stop):
            touch(journal, routes, route)
            insert_after(model, routes, route, position, stop)
            offers.weight[0, column], state.current = NONE, False
            for beside in range(position, position + 2):
                scan_position(model, screen, routes, offers, route, beside, waiting)
        elif state.current:  # the screen was too generous, as with a break that it does not know
            added, position = cheapest_position(model, routes, route, stop)
            offers.cost[route, column] = NONE if added == LATE else added
            offers.arc[route, column] = arc_after(model, routes, route, position)
        else:
            offers.cost[route, column] = NONE
            state.misses += 1
            if state.misses == _MISSES_BEFORE_RESCAN:
                scan_route(model, screen, routes, offers, route, waiting, _BLINK, rng)


@inlined
def _bring_up_to_date(
    model: Model,
    screen: Screen,
    routes: Routes,
    journal: Journal,
    offers: Offers,
    waiting: float,
    rng: Rng,
) -> None:
    count = len(offers.states)
    for route in range(count):
        state, touched = offers.states[route], journal.touched[route]
        if touched or not (state.current or state.kept):
            scan_route(model, screen, routes, offers, route, waiting, _BLINK * touched, rng)
            if not touched:
                copy_row(offers, route, count + route)
                state.kept = True
        elif not state.current:
            copy_row(offers, count + route, route)
            state.current, state.misses = True, 0


@inlined
def _most_attractive(screen: Screen, offers: Offers, offset: float) -> int:
    best, best_column = spread(NONE), spread(NONE)
    for column in range(0, offers.cost.shape[1], WIDTH):
        cost = load(offers.cost, 0, column)
        for route in range(1, len(offers.states)):
            cost = smaller(cost, load(offers.cost, route, column))
        cost = larger(cost + load(screen.columns, SERVICE, column) + spread(offset), spread(1))
        rank = cost * load(offers.weight, 0, column)
        best_column = choose(rank < best, load(screen.columns, NUMBER, column), best_column)
        best = smaller(rank, best)
    lowest = least(best)
    if lowest == NONE:
        return _NO_COLUMN
    return int(least(choose(best <= spread(lowest), best_column, spread(NONE))))


@inlined
def _cheapest_route(offers: Offers, column: int) -> int:
    best = 0
    for route in range(1, len(offers.states)):
        if offers.cost[route, column] < offers.cost[best, column]:
            best = route
    return best
