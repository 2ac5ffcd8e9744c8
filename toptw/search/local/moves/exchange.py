"""Segment exchange: two routes trade strings, at least one of which has several stops."""

from toptw.jit import inner
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import ProblemData
from toptw.search.route.routes import Routes
from toptw.search.route.score import NO_GAIN, Gain, improves
from toptw.search.route.splice import Splice

_LONGEST = 3


@inner
def find_exchange(data: ProblemData, routes: Routes, splice: Splice, one: int, other: int) -> Gain:
    for given in range(2, _LONGEST + 1):
        for taken in range(given + 1):
            gain = trade(data, routes, splice, one, other, given, taken)
            if not improves(gain) and taken < given:
                gain = trade(data, routes, splice, other, one, given, taken)
            if improves(gain):
                return gain
    return NO_GAIN
