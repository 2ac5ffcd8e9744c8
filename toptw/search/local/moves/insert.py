"""Insert the unvisited stop that brings the most for the time it takes."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain
from toptw.search.route.data import LATE, Model, stop_count
from toptw.search.route.routes import Routes, cheapest_position, is_visited
from toptw.search.route.splice import Draft, add, add_head, add_tail, begin


@inner
def find_insertion(model: Model, routes: Routes, draft: Draft, route: int) -> Gain:
    best, best_merit, best_stop, best_position = NO_GAIN, 0.0, 0, 0
    for stop in range(stop_count(model)):
        own = model.stops[0, stop]
        if own.worth == 0 or is_visited(routes, stop):
            continue
        added, position = cheapest_position(model, routes, route, stop)
        merit = float(own.worth) ** 2 / max(1, added + own.service)
        if added < LATE and merit > best_merit:
            best, best_merit = Gain(own.worth, -added), merit
            best_stop, best_position = stop, position
    begin(draft, route)
    add_head(draft, routes, route, best_position)
    add(draft, best_stop)
    add_tail(draft, routes, route, best_position + 1)
    return best
