"""String exchange: two routes trade strings, at least one of which has several stops."""

from toptw.jit import inner
from toptw.search.local.moves.gain import NO_GAIN, Gain, improves
from toptw.search.local.moves.trade import trade
from toptw.search.route.data import Model
from toptw.search.route.routes import Routes
from toptw.search.route.splice import Draft

_LONGEST = 3


@inner
def find_exchange(model: Model, routes: Routes, draft: Draft, one: int, other: int) -> Gain:
    for given in range(2, _LONGEST + 1):
        for taken in range(given + 1):
            gain = trade(model, routes, draft, one, other, given, taken)
            if not improves(gain) and taken < given:
                gain = trade(model, routes, draft, other, one, given, taken)
            if improves(gain):
                return gain
    return NO_GAIN
