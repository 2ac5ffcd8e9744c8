"""What a solver hands back. The annotations here also give the reader of JSON results."""

import datetime as dt
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, NotRequired, TypedDict

from toptw.errors import InputError, Where
from toptw.files import FilePath
from toptw.limits import MAX_STOPS, MAX_TIME, MAX_TOTAL_PROFIT
from toptw.model import notation
from toptw.model.forms import Form, forms_by_key, whole
from toptw.model.instance import Instance
from toptw.model.records import ParsedStop
from toptw.ticks import to_ticks
from toptw.version import VERSION
from toptw.wording import listing, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from toptw.plans.certificate import Certificate
    from toptw.pools.pool import RoutePool

FORMAT = 1


def _parse_time(value: object, where: Where) -> object:
    """It is computed with, and so must be in range."""
    to_ticks(value, where, most=MAX_TIME)
    return value


def _parse_amount(value: object, where: Where) -> object:
    to_ticks(value, where, most=MAX_TOTAL_PROFIT)
    return value


Number = int | float
Moment = Annotated[Number, Form(_parse_time, notation.TIME.json_schema)]
Name = Annotated[str, notation.ID]  # a plan written by hand may give an id as a number
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopRule = Literal["no_improvement", "no_improvement_iterations", "target_profit", "gap"]

LOOSE_BOUND = "The bound may just be loose: it does not show that a better plan exists."
_LOOSE_GAP = 0.02


class VisitRecord(TypedDict):
    """One line of a timetable, in the instance's unit of time."""

    stop: Name
    arrival: Moment
    wait: Moment
    start: Moment
    departure: Moment
    late: NotRequired[Moment]  # only if it is
    reload: NotRequired[bool]  # only if it is one; `stop` is then the depot
    travel: NotRequired[Moment]  # only in a past under traffic: the time driven to get there


class ShippedRecord(TypedDict):
    """A shipment of the plan. A replan needs its load even if the instance has since lost it."""

    pickup: Name
    delivery: Name
    load: dict[str, Annotated[Number, Form(_parse_amount, notation.TIME.json_schema)]]


class CostRecord(TypedDict):
    """The parts of a route's cost."""

    fixed: Number
    travel: Number
    distance: Number
    time: Number
    lateness: Number
    overtime: Number
    balance: Number


class TotalsRecord(TypedDict):
    """One vehicle's day. Its `work` is travel, service, setup and reloading."""

    stops: int
    reloads: int
    travel: Number
    distance: Number | None  # None if there is no way to tell
    work: Number
    duration: Number
    late: Number
    overtime: Number
    strain: Number | None  # None without `balance`
    costs: CostRecord


class PauseRecord(TypedDict):
    """A break as it is taken."""

    start: Moment
    end: Moment


class ReturnRecord(TypedDict):
    """A drive to the end depot, `after` so many of `visits`. It `leaves` again, or is there."""

    after: Annotated[int, whole(0, 2 * MAX_STOPS)]
    arrival: Moment
    leaves: Moment | None
    travel: NotRequired[Moment]  # as for a visit


class AwayRecord(TypedDict):
    """A stop that the instance no longer has, and its entry in `places`."""

    stop: Name
    place: str


class PastRecord(TypedDict):
    """What one vehicle has done or is bound to do. It may since have left the fleet."""

    vehicle: Name
    now: Moment  # on its own day's clock
    free: Moment  # when it can go on
    leaves: Moment | None
    visits: list[VisitRecord]  # with its reloads, as in a schedule
    breaks: list[PauseRecord]
    returns: NotRequired[list[ReturnRecord]]  # stored results may lack each optional key
    away: NotRequired[AwayRecord | None]  # where it is, if that is at a cancelled stop
    undelivered: NotRequired[list[ShippedRecord]]  # on board, with their deliveries cancelled


class ReplanRecord(TypedDict):
    """All that a replanned result takes as given."""

    now: str | None
    change_cost: Moment
    past: list[PastRecord]
    previous: dict[str, Name]  # the vehicle of each other stop of the earlier plan
    promised: NotRequired[dict[str, Moment]]  # when that had each visit start that has not begun
    leeway: NotRequired[Moment]  # by how much a visit may move without that being a change


Move = TypedDict("Move", {"stop": Name, "from": Name, "to": Name})
Retiming = TypedDict(
    "Retiming", {"stop": Name, "name": str, "vehicle": Name, "from": Moment, "to": Moment}
)


class Changes(TypedDict):
    """Against the plan that the search started from."""

    added: list[Name]
    dropped: list[Name]
    moved: list[Move]
    cancelled: list[Name]  # no longer in the instance
    retimed: NotRequired[list[Retiming]]
    # Only if any did: how often each vehicle reloaded in it, for calendars to cancel those events.
    reloads: NotRequired[dict[str, Annotated[int, whole(0, MAX_STOPS)]]]


class StatedRow(NamedTuple):
    """A timetable's row for leaving, a visit or a break. A cell that is no time holds its error."""

    kind: str  # "start", "break", or "visit", which at a depot is a reload
    stop: str
    start: Number | InputError | None
    departure: Number | InputError | None
    date: str = ""


class PhaseReport(TypedDict):
    """What one phase of the method spent, and how much it raised the best profit."""

    runs: int
    iterations: int
    seconds: float
    improvements: int
    gain: Number


class Milestone(TypedDict):
    """A moment at which the best profit or the bound moved."""

    seconds: float
    iterations: int
    phase: str
    profit: Number | None
    bound: Number | None


@dataclass(frozen=True)
class PlannedVisit:
    """Times are numbers in the instance's unit. `wait` lies between `arrival` and `start`."""

    stop: str
    arrival: Number
    wait: Number
    start: Number
    departure: Number
    late: Number = 0


@dataclass(frozen=True)
class PlannedReload:
    """A call at a depot, `after` so many of the route's visits."""

    after: int
    depot: str
    arrival: Number
    start: Number
    departure: Number


@dataclass(frozen=True)
class PlannedBreak:
    start: Number
    end: Number


@dataclass(frozen=True)
class PlannedRoute:
    """What one vehicle does. `leaves` is None if it stays at home, or the file did not say."""

    vehicle: str
    leaves: Number | None
    visits: tuple[PlannedVisit, ...]
    breaks: tuple[PlannedBreak, ...]
    reloads: tuple[PlannedReload, ...] = ()
    totals: TotalsRecord | None = field(default=None, hash=False)


@dataclass(kw_only=True)
class ResultKeys:
    """The keys of a JSON result. With `routes` alone it claims nothing, as one written by hand."""

    status: Status = "unknown"
    profit: Number | None = None
    bound: Number | None = None
    collected: Number | None = None  # `profit` is this less `cost`
    cost: Number | None = None
    routes: list[list[Name]]
    vehicles: list[Name] = field(default_factory=list)
    schedule: list[list[VisitRecord]] = field(default_factory=list)
    leaves: list[Number | None] = field(default_factory=list)
    breaks: list[list[PauseRecord]] = field(default_factory=list)
    totals: list[TotalsRecord] = field(default_factory=list)  # only with the full rules
    shipments: list[ShippedRecord] = field(default_factory=list, repr=False)  # only if it has any
    unvisited: list[Name] = field(default_factory=list)
    unserved_required: list[Name] = field(default_factory=list)
    travel: Number | None = None
    travel_bound: Number | None = None  # no plan with this profit travels less
    changes: Changes | None = None
    replan: ReplanRecord | None = None
    date: str | None = None  # of the first day
    timezone: str | None = None
    fingerprint: str = ""
    rounding: str = ""
    rules: dict[str, str] = field(default_factory=dict, repr=False)  # that it was made under
    places: dict[str, str] = field(default_factory=dict, repr=False)  # of its stops, by their ids
    seed: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    idle_settings: list[str] = field(default_factory=list)  # only if some changed nothing
    iterations: int = 0
    stopped_by: StopRule | None = None  # only if one of those ended the run
    phases: dict[str, PhaseReport] = field(default_factory=dict)
    history: list[Milestone] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    version: str = VERSION


@dataclass(kw_only=True)
class Result(ResultKeys):
    """A checked plan, or the reason there is none. No JSON result holds the fields added here.

    Files and pictures are the work of higher layers, which load only when a method needs them.
    """

    pool: "RoutePool | None" = field(default=None, repr=False, compare=False)
    certificate: "Certificate | None" = field(default=None, repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)
    # The times in a timetable that was read. Only replanning heeds them.
    stated: list[list[StatedRow]] = field(default_factory=list, repr=False, compare=False)

    @property
    def plan(self) -> tuple[PlannedRoute, ...]:
        """A route for each vehicle. Routes that came without their times are driven to get them."""
        timed = self
        if self.is_edited or not len(self.routes) == len(self.vehicles) == len(self.schedule):
            from toptw.plans.itinerary import with_times

            timed = with_times(self._instance_for("a plan without its times"), self)
        # Results of release 1.0.0 have neither `leaves` nor `breaks`.
        routes = zip_longest(
            timed.vehicles, timed.schedule, timed.leaves, timed.breaks, timed.totals
        )
        return tuple(_planned_route(*route) for route in islice(routes, len(timed.vehicles)))

    @property
    def has_plan(self) -> bool:
        """Without a `profit`, it is the best that was found, and misses required stops."""
        return self.profit is not None or self.travel is not None or any(self.routes)

    @property
    def is_edited(self) -> bool:
        """Whether its routes differ from its schedule, so that its claims are of another plan."""
        scheduled = [[visit["stop"] for visit in visits] for visits in self.schedule]
        return bool(scheduled) and scheduled != self.routes

    @property
    def gap(self) -> float | None:
        """The share of the bound that the plan may still be missing."""
        return gap_between(self.profit, self.bound)

    @staticmethod
    def load(
        path: FilePath, instance: Instance | None = None, *, encoding: str | None = None
    ) -> "Result":
        """A JSON result, or a CSV or xlsx timetable. Nothing in it is checked until `check`."""
        from toptw.io.reading import read_plan

        return replace(read_plan(path, instance, encoding), instance=instance)

    def save(
        self,
        path: FilePath,
        *,
        date: str | dt.date | None = None,
        timezone: str | None = None,
        show: str | Sequence[str] = (),
        force: bool = False,
    ) -> None:
        """Write it in the form of the ending: .json, .txt, .csv, .xlsx, .geojson, .gpx, .ics, .sol.

        `date` and `timezone` stand in for its own. `show` names more columns for the drivers' .ics
        and .gpx. Only `force` replaces a file that is no result, and nothing does without a plan.
        """
        from toptw.io import dates, writing

        dating = dates.dating_of(date, timezone, self)
        if self.instance and (date or timezone):
            dates.checked_dating(self.instance, *dating, None)
        writing.save(self.instance, replace(self, **dating._asdict()), path, show=show, force=force)

    def to_vroom(self) -> dict[str, Any]:
        """VROOM's answer, for an instance that was read from VROOM's input."""
        from toptw.io.formats.vroom.answer import answer_of

        return answer_of(self._instance_for("VROOM's answer"), self)

    def to_dict(self) -> dict[str, Any]:
        """The keys of the JSON result. Changing them leaves the result as it is."""
        keys = {key: getattr(self, key) for key in forms_by_key(ResultKeys)}
        for key in ("totals", "shipments", "idle_settings", "stopped_by"):
            if not keys[key]:
                del keys[key]
        return deepcopy({"format": FORMAT, **keys})

    def to_frame(self) -> "DataFrame":
        """A pandas frame of the visits and reloads. With a date, its times are timestamps."""
        from toptw.io.formats.timetable_table import frame_of

        return frame_of(self._instance_for("a data frame"), self)

    def plot(self) -> "Figure":
        """A matplotlib figure of the routes."""
        from toptw.reporting.figure import figure_of

        return figure_of(self._instance_for("a plot"), self)

    def _repr_html_(self) -> str:
        from toptw.reporting.pages.notebook import result_view

        return result_view(self.instance, self)

    def _instance_for(self, purpose: str) -> Instance:
        if self.instance is None:
            raise InputError(f"{purpose} needs the instance: give it to Result.load")
        return self.instance


def _planned_route(
    vehicle: str,
    calls: list[VisitRecord],
    leaves: Number | None,
    pauses: list[PauseRecord] | None,
    totals: TotalsRecord | None,
) -> PlannedRoute:
    visits, reloads = list[PlannedVisit](), list[PlannedReload]()
    for call in calls:
        name, arrival, start, departure = (
            call["stop"],
            call["arrival"],
            call["start"],
            call["departure"],
        )
        if call.get("reload"):
            reloads.append(PlannedReload(len(visits), name, arrival, start, departure))
        else:
            visits.append(
                PlannedVisit(name, arrival, call["wait"], start, departure, call.get("late", 0))
            )
    breaks = tuple(PlannedBreak(**pause) for pause in pauses or ())
    return PlannedRoute(vehicle, leaves, tuple(visits), breaks, tuple(reloads), totals)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best plan found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def is_loose(gap: float | None) -> bool:
    """Whether a gap is wider than what a search usually leaves, and so likely lies in the bound."""
    return gap is not None and gap > _LOOSE_GAP


def travel_clause(travel: Number | None, bound: Number | None) -> str:
    """What follows the news that no plan has more profit, so that nobody takes it for more."""
    if bound is None or travel is None:
        return "one with as much profit may travel less"
    less = "less" if bound >= travel else f"less than {number(bound, 6)}"
    return f"none with as much profit travels {less}"


def gap_between(profit: Number | None, bound: Number | None) -> float | None:
    """Either may be negative, so the larger in size is the scale."""
    if profit is None or bound is None:
        return None
    scale = max(abs(bound), abs(profit))
    return (bound - profit) / scale if scale else 0.0


def has_no_valid_plan(result: Result) -> bool:
    """As a run reports it. A plan that was written or edited by hand may lack a profit too."""
    is_from_a_run = result.fingerprint and result.status in ("infeasible", "unknown")
    return bool(is_from_a_run) and result.profit is None and not result.is_edited


def missed_stops(instance: Instance, result: Result) -> list[ParsedStop]:
    """The required ones, in a partial plan."""
    missed = set(result.unserved_required).difference(*result.routes)
    return [stop for stop in instance.stops if stop.id in missed]


def missed_sentence(instance: Instance, result: Result) -> str:
    names = [stop.id for stop in missed_stops(instance, result)]
    stops = f"stop{'s' * (len(names) > 1)} {listing(names, len(names))}"
    return f"This plan is not valid: it misses the required {stops}." if names else ""
