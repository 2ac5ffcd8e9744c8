"""One run of annealing on elastic shifts."""

from toptw.budget import Halt
from toptw.jit import inlined, inner, kernel
from toptw.plans.solution import FlatPlan
from toptw.search.elastic.cooling import Cooling, adapt_rates, usual_rate
from toptw.search.elastic.proposals import Chances, try_a_move
from toptw.search.elastic.tours import Tours, splice
from toptw.search.rng import Rng, below
from toptw.search.route.score import Score, is_better

_MOVES_PER_ITERATION, _MOVES_ELSEWHERE = 200, 40  # as long as a ruin and recreate takes
_NOTHING = Score(-1, 0.0)


@kernel
def anneal_tours(
    tours: Tours, chances: Chances, cooling: Cooling, best: FlatPlan, rng: Rng, halt: Halt
) -> int:
    """From the plan in `best`, which may overrun. It leaves there the best plan of its second
    half, so that it does not just return the start. Returns the iterations made."""
    _load(tours, best)
    record = _score(tours)
    for tour in tours.totals:
        tour.rate = usual_rate(cooling)
    for iteration in range(cooling.iterations):
        if halt[0] or record.worth == cooling.enough:
            return iteration
        share = iteration / cooling.iterations
        hot = cooling.hot * (cooling.cold / cooling.hot) ** share
        adapt_rates(tours, cooling, share)
        if iteration == cooling.iterations // 2:
            record = _NOTHING
        for move in range(_MOVES_PER_ITERATION):
            if move < _MOVES_ELSEWHERE:
                stop, temperature = below(rng, len(chances.neighbours)), cooling.cold
            else:
                stop, temperature = cooling.area[below(rng, len(cooling.area))], hot
            has_moved = try_a_move(tours, chances, stop, temperature, rng)
            if has_moved and is_better(_score(tours), record):
                record = _score(tours)
                _store(tours, best)
    return cooling.iterations


@inner
def _score(tours: Tours) -> Score:
    """A plan with a route that overruns is worth less than any other."""
    worth, time = 0, 0.0
    for route in range(len(tours.totals)):
        tour = tours.totals[route]
        if tour.time > tour.shift:
            return _NOTHING
        worth, time = worth + tours.visits[route, tour.length].gathered, time + tour.time
    return Score(worth, time)


@inlined
def _load(tours: Tours, plan: FlatPlan) -> None:
    for route in range(len(tours.totals)):
        first, count = plan.offsets[route], plan.offsets[route + 1] - plan.offsets[route]
        for number in range(count):
            tours.drafts[0, number] = plan.stops[first + number]
        splice(tours, route, 0, tours.totals[route].length + 1, 0, count)


@inner
def _store(tours: Tours, plan: FlatPlan) -> None:
    size = 0
    for route in range(len(tours.totals)):
        for position in range(1, tours.totals[route].length + 1):
            plan.stops[size] = tours.visits[route, position].node
            size += 1
        plan.offsets[route + 1] = size
