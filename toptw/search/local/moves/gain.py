"""What a move promises.

Each neighbourhood has a function that looks for its first improving move on one or two routes. It
tests feasibility in constant time, writes the new routes into a draft, and returns their gain.
"""

from typing import NamedTuple

from toptw.jit import inlined


class Gain(NamedTuple):
    worth: int
    saved_travel: int


NO_GAIN = Gain(0, 0)


@inlined
def improves(gain: Gain) -> bool:
    return gain.worth > 0 or (gain.worth == 0 and gain.saved_travel > 0)
