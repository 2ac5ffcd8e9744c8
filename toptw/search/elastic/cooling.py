"""The schedule of one run on elastic shifts."""

from typing import NamedTuple

from toptw.jit import bundle, inlined
from toptw.model.arrays import Indices
from toptw.search.elastic.tours import Tours

_STRETCH, _TIGHTENING = 0.5, 0.5  # in shifts, shared out among the routes; by the end of the run
_ADAPTATION, _MOST_STEP = 50.0, 0.1  # logarithms of how far a rate can move: in all, and at once
_RATE_RANGE = 50
_LATE_EXPONENT = 4


@bundle
class Cooling(NamedTuple):
    """Temperatures are amounts of worth, and fall geometrically."""

    iterations: int
    area: Indices  # the stops that are heated; the others stay cold
    hot: float
    cold: float
    visit_time: float
    visit_worth: float
    enough: int


@inlined
def usual_rate(cooling: Cooling) -> float:
    return cooling.visit_worth / (2 * cooling.visit_time)  # times are doubled


@inlined
def adapt_rates(tours: Tours, cooling: Cooling, share_done: float) -> None:
    """Time gets dearer for a route that overruns, above all late in the run, and else cheaper."""
    stretch = _STRETCH / len(tours.totals) * _TIGHTENING**share_done
    step, usual = min(_MOST_STEP, _ADAPTATION / cooling.iterations), usual_rate(cooling)
    for tour in tours.totals:
        overrun = min(max(-1.0, (tour.time - tour.shift) / (2 * cooling.visit_time)), 1.0)
        overrun += share_done**_LATE_EXPONENT * (overrun > 0)
        rate = tour.rate * (1 + step * overrun)
        tour.rate = min(max(usual / _RATE_RANGE, rate), usual * _RATE_RANGE)
        tour.stretch = stretch * max(1, tour.shift)
