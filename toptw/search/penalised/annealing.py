"""One run of annealing, in which the penalty for time over a shift adapts."""

from math import inf
from typing import NamedTuple

from toptw.budget import Halt
from toptw.jit import bundle, inlined, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.penalised.sampling import Chances, try_a_move
from toptw.search.penalised.tours import (
    NOTHING,
    RATE_RANGE,
    Tours,
    cheapest_gap,
    load,
    replace_between,
    score,
    store,
)
from toptw.search.rng import Rng, below
from toptw.search.route.routes import is_better

_TIGHTENING = 0.5  # of the stretch, by the end of the run
_ADAPTATION, _MOST_STEP = 50.0, 0.1  # logarithms of how far a rate can move: in all, and at once
_EXCESS_ENDS_AT = 0.45  # of the run
_LATE_EXPONENT = 4

_MOVES_PER_ITERATION, _MOVES_ELSEWHERE = 200, 40  # as long as a ruin and recreate takes


@bundle
class Cooling(NamedTuple):
    """Temperatures are amounts of worth, and fall geometrically."""

    iterations: int
    outline: Indices  # stops that go in first, whatever time they take
    area: Indices  # the stops that have the temperature; the others stay cold
    hot: float
    cold: float
    visit_time: float
    usual_rate: float
    stretch: float  # in shifts, shared out among the routes
    enough: int


@kernel
def anneal_tours(
    tours: Tours, chances: Chances, cooling: Cooling, best: FlatPlan, rng: Rng, halt: Halt
) -> int:
    """From the plan in `best`, which may overrun. It leaves there the best plan of its second
    half, so that it does not just return the start. Returns the iterations made."""
    load(tours, best)
    for stop in cooling.outline:
        _force_in(tours, stop)
    store(tours, best)
    record = score(tours)
    for tour in tours.totals:
        tour.rate, tour.excess = cooling.usual_rate, max(0, tour.time - tour.shift)
    for iteration in range(cooling.iterations):
        if halt[0] or record.worth == cooling.enough:
            return iteration
        share = iteration / cooling.iterations
        # Where time is cheap, the usual temperature would let the routes fall into disorder.
        cold = cooling.cold * min(1.0, _adapt_rates(tours, cooling, share) / cooling.usual_rate)
        hot = cold * (cooling.hot / cooling.cold) ** (1 - share)
        if iteration == cooling.iterations // 2:
            record = NOTHING
        for move in range(_MOVES_PER_ITERATION):
            if move < _MOVES_ELSEWHERE:
                stop, temperature = below(rng, len(chances.neighbours)), cold
            else:
                stop, temperature = cooling.area[below(rng, len(cooling.area))], hot
            has_moved = try_a_move(tours, chances, stop, temperature, rng)
            if has_moved and is_better(score(tours), record):
                record = score(tours)
                store(tours, best)
    return cooling.iterations


@inlined
def _force_in(tours: Tours, stop: int) -> None:
    """Time counts for more in a fuller route, so that the routes grow together."""
    least, best, gap = inf, 0, 0
    for route in range(len(tours.totals)):
        tour, (position, added) = tours.totals[route], cheapest_gap(tours, route, stop, stop)
        cost = added * (tour.time + added / 2) / max(1, tour.shift)
        if cost < least:
            least, best, gap = cost, route, position
    tours.drafts[0, 0] = stop
    replace_between(tours, best, gap, gap + 1, 0, 1)


@inlined
def _adapt_rates(tours: Tours, cooling: Cooling, share_done: float) -> float:
    """Time gets dearer for a route that overruns, above all late in the run, and else cheaper.

    A route that began too long shrinks slowly, to give up its worst parts. Returns the mean rate.
    """
    stretch = cooling.stretch / len(tours.totals) * _TIGHTENING**share_done
    step, usual, total = min(_MOST_STEP, _ADAPTATION / cooling.iterations), cooling.usual_rate, 0.0
    for tour in tours.totals:
        tour.aim = tour.shift + int(tour.excess * max(0.0, 1 - share_done / _EXCESS_ENDS_AT))
        overrun = min(max(-1.0, (tour.time - tour.aim) / (2 * cooling.visit_time)), 1.0)
        overrun += share_done**_LATE_EXPONENT * (overrun > 0)
        rate = tour.rate * (1 + step * overrun)
        tour.rate = min(max(usual / RATE_RANGE, rate), usual * RATE_RANGE)
        tour.stretch = stretch * max(1, tour.shift)
        total += tour.rate
    return total / len(tours.totals)
