"""Leave a vehicle at home, when its route costs more than it brings."""

from toptw.jit import inner
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice, begin, evaluate


@inner
def find_idling(data: ProblemData, routes: Routes, splice: Splice, route: int) -> Gain:
    begin(splice, route)
    gain = evaluate(data, routes, splice)
    return gain if improves(gain) else NO_GAIN
