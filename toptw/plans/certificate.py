"""A certificate: a branching tree with a dual solution at each leaf.

models/certificate.md says what each part means, and why the whole is a proof.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from toptw.files import FilePath, write_text

Method = Literal["branch-and-price", "arc-flow"]
CERTIFY_SECONDS = 60

MAX_NUMBER = 2**62
MAX_REWARD = 2**47
"""The most, in units, for a reduced profit, for a cut's dual value, and for the worth of a cap."""
MAX_REMEMBERED = 62
MAX_CUTS = 63
MAX_GRID_STOPS = 4096
MAX_TOUR_DUALS = 2**59
MAX_WALKED_STOPS, MAX_SEARCHED_STOPS = 400, 62
"""Under the full rules: for a bound from walks alone, and for a search of the real routes."""

WORK, TRAVEL, VISITS = range(3)
"""A vehicle's first caps: on travel and service, on travel, and on stops. Its limits follow."""
GRAINS = 2**20
"""A cap's dual value is for one of at most so many equal shares."""
BLENDS = 16
"""The weight of a blend is given in parts of so many."""


class Branch(NamedTuple):
    """A branching decision. Its two subtrees follow it: first "no", then "yes".

    visit: Is the stop `first` served?
    type:  Is it served by the vehicle type `second`?
    arc:   Does the stop `second` come straight after it?
    edge:  Does either of the two come straight after the other?
    pair:  Does one route serve both it and the stop `second`?
    time:  Does its service start before the time `second`?
    fleet: Does the vehicle type `first` drive at least `second` routes?
    """

    on: Literal["visit", "type", "arc", "edge", "pair", "time", "fleet"]
    first: int
    second: int = 0


class SubsetRowCut(NamedTuple):
    """At most one route serves two or more of three `stops`. One that does pays the `dual`.

    Labelling keeps an unpaid visit in mind at those stops, at the stops of `memory`, and along
    `arcs`, which are pairs of stops in one flat list.
    """

    stops: Sequence[int]
    dual: int
    memory: Sequence[int] = ()
    arcs: Sequence[int] = ()


class LabellingPass(NamedTuple):
    """It uses the first `memory` pairs of the ng-memory, and heeds the `caps` with these numbers.

    With a `halfway` point, it labels from both ends and joins the halves there.
    """

    memory: int
    caps: Sequence[int] = ()
    halfway: int | None = None


class CapPenalty(NamedTuple):
    """In completion bounds, each whole `grain` of a cap costs the `dual`."""

    cap: int
    dual: int
    grain: int


class WalkHints(NamedTuple):
    """Under the full rules, walks that collect these `worths` bound what a route can still net.

    They count time in steps of `step` ticks. `goods` may name a load, a kind (0 for uses, 1 for
    collects, 2 for shipments) and a grain, in which they count what is on board.
    """

    worths: Sequence[int]
    step: int
    goods: Sequence[int] = ()


class PricingHints(NamedTuple):
    """How to confirm that no route of a type nets more than its dual value.

    Without `passes`, a sum over the stops does, for which `blend` may give a cap and a weight.
    Labels are ordered by their use of the `critical` cap, or else by the clock.
    With `walks`, the real routes of the full rules are searched instead.
    """

    passes: Sequence[LabellingPass] = ()
    penalties: Sequence[CapPenalty] = ()
    critical: int | None = None
    blend: Sequence[int] = ()
    walks: WalkHints | None = None


class TimeGrid(NamedTuple):
    """Bounds routes by the ng-routes on a grid of time whose steps are `step` ticks long.

    `memory` is their ng-memory: each holder, then a stop that it remembers. Its first `shared`
    numbers are left out; they are those of the previous grid in the tree.
    """

    step: int
    memory: Sequence[int]
    shared: int = 0


class TourCut(NamedTuple):
    """A limit on a route's legs that lie within `stops`, or are `teeth`.

    Without teeth, the route has no more such legs than visits to the stops after the first.
    Teeth are pairs of stops, of which one is inside, in one flat list. With them, it has no more
    such legs than visits to all the stops, plus half the number of teeth, rounded down.
    """

    stops: Sequence[int]
    dual: int
    teeth: Sequence[int] = ()


class TourDuals(NamedTuple):
    """Of the LP on the legs of a single vehicle. Nodes are the stops, then the depot."""

    leaving: Sequence[int]  # [node], of the row that lets a route leave it once for each visit
    entering: Sequence[int]
    caps: Sequence[int]  # of the whole of each of the first caps
    cuts: Sequence[TourCut] = ()


class StopCount(NamedTuple):
    """The `dual` value of a row that lets a plan serve only as many stops as fit its limits.

    That number follows from the sum of those limits, each scaled to its part of the `weights`.
    """

    dual: int
    weights: Sequence[int]


class Leaf(NamedTuple):
    """A dual solution of the master, in units. A part that is left empty is zero.

    It claims that no route of type k nets more than `vehicle_duals[k]`, where a route nets the
    `reduced_profits` of its stops less its costs and the cuts that it pays.
    """

    reduced_profits: Sequence[int]
    vehicle_duals: Sequence[int]
    hints: Sequence[PricingHints] = ()  # for each vehicle type
    cuts: Sequence[SubsetRowCut] = ()
    plan_duals: Sequence[int] = ()  # of the plan's limits, then its choices, then perhaps its ties
    cap_duals: Sequence[Sequence[int]] = ()  # for each vehicle type, of a share of each cap
    grid: TimeGrid | None = None  # in place of the hints
    relaxed: bool = False  # whether it speaks of the instance without the rules of a working day
    tour: TourDuals | None = None  # in place of the hints
    stop_count: StopCount | None = None


class Enumeration(NamedTuple):
    """A dual solution that falls short of the bound, but leaves few routes for a better plan.

    Its one subtree follows it, and speaks of those routes only.
    """

    enumeration: Leaf


class Exhaustion(NamedTuple):
    """A leaf without data: to try every plan shows the bound. It is no longer written."""

    exhaustion: bool


class Site(NamedTuple):
    """Stops at one address, in the order in which a route serves them there.

    The stops of a row can take each other's places. With `once`, no route comes back to the site.
    """

    rows: Sequence[Sequence[int]]
    once: bool = False


class Symmetry(NamedTuple):
    """Leaves out plans that only rearrange others. It can only be the root, and has one subtree.

    Of each list of `twins`, which are equal vehicle types, the first gets all the vehicles.
    """

    sites: Sequence[Site]
    twins: Sequence[Sequence[int]] = ()


Node = Branch | Enumeration | Exhaustion | Symmetry | Leaf
"""In a file, a node is of the first of these kinds whose first field it has."""


class TravelProof(NamedTuple):
    """That no plan with the best profit travels less than `bound` ticks.

    Its tree bounds `weight` times a plan's profit, less its travel. The rest is as below.
    """

    bound: int
    weight: int
    unit: Fraction
    ng_memory: list[tuple[int, int]]
    tree: Sequence[Node]


@dataclass(frozen=True)
class Certificate:
    """Stops and vehicle types are positions in the instance, from 0."""

    fingerprint: str
    vehicles: list[int]  # how many of each type
    bound: int | None  # in ticks; None claims that no plan is feasible
    routes: list[list[str]] | None  # the best plan known
    unit: Fraction  # of reduced profits and dual values, in ticks
    ng_memory: list[tuple[int, int]] = field(repr=False)  # each a holder, and a stop it remembers
    tree: Sequence[Node] = field(repr=False)  # each node before its subtrees
    travel: TravelProof | None = field(default=None, repr=False)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write the certificate as JSON. Only `force` replaces a file that is no certificate."""
        from toptw.io.formats import json_certificate, own_files

        own_files.CERTIFICATE.require_target(path, force)
        write_text(path, json_certificate.dumps(self))


class RejectedError(Exception):
    """A certificate does not prove what it claims."""
