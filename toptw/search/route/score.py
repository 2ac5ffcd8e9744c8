"""The objective as kernels see it: worth first, then less travel."""

from typing import NamedTuple

from toptw.jit import inlined
from toptw.search.route.routes import Routes


class Score(NamedTuple):
    worth: int
    travel: float  # a float, since the sum over a whole fleet could overflow


class Gain(NamedTuple):
    """What a change would bring."""

    worth: int
    saved_travel: int


NO_GAIN = Gain(0, 0)


@inlined
def score(routes: Routes) -> Score:
    worth, travel = 0, 0.0
    for route in range(len(routes.totals)):
        worth += routes.totals[route].worth
        travel += routes.totals[route].travel
    return Score(worth, travel)


@inlined
def is_better(one: Score, other: Score) -> bool:
    return one.worth > other.worth or (one.worth == other.worth and one.travel < other.travel)


@inlined
def improves(gain: Gain) -> bool:
    return gain.worth > 0 or (gain.worth == 0 and gain.saved_travel > 0)
