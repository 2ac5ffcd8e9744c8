"""The nodes of a certificate that heed the rules of a working day. They came with format 2.

models/day-certificate.md says what each part means.
"""

from collections.abc import Sequence
from typing import NamedTuple

WORK, TRAVEL, VISITS = range(3)
"""A vehicle's first caps: on travel and service, on travel, and on stops. Its limits follow."""
GRAINS = 2**20
"""A cap is priced in at most so many equal shares."""
MAX_DAY_REMEMBERED = 50
BLENDS = 16
"""A leaf without a search mixes two bounds on travel, in parts of so many."""
MAX_TRIOS = 63


class Headcount(NamedTuple):
    """Asks whether a plan uses `at_least` so many vehicles of a type. "No" and "yes" follow it."""

    at_least: int
    vehicle_type: int


class Trio(NamedTuple):
    """At most one route serves two of three `stops`, and a route that does pays the `price`.

    It pays only if it drives from the one to the other along `arcs`: pairs in one flat list.
    """

    price: int
    stops: Sequence[int]
    arcs: Sequence[int]


class DayLeaf(NamedTuple):
    """The claim that no route of type k nets more than `limits[k]`: its `rewards` less its costs.

    `tolls` price the limits of the whole plan and then its choices, and `rates[k]` the type's caps.
    `passes[k]` holds hints for the search that confirms a limit. With none or two, a sum does.
    `guides[k]` is empty, or a further hint: a rate for a share of a load, and the size of a share.
    """

    tolls: Sequence[int]
    rewards: Sequence[int]
    limits: Sequence[int]
    passes: Sequence[Sequence[int]]
    rates: Sequence[Sequence[int]]
    trios: Sequence[Trio] = ()
    guides: Sequence[Sequence[int]] = ()
