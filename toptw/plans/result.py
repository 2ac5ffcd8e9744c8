"""What a solver hands back."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from toptw.files import FilePath
from toptw.model.instance import Instance
from toptw.plans.certificate import Certificate
from toptw.pools.pool import RoutePool
from toptw.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Number = int | float
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Visit(TypedDict):
    """One line of a timetable, in the instance's unit of time."""

    stop: str
    arrival: Number
    wait: Number
    start: Number
    departure: Number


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


@dataclass
class Result:
    """A checked plan, or the reason there is none. The fields are the keys of the JSON result."""

    status: Status
    profit: Number | None
    bound: Number | None
    routes: list[list[str]]
    vehicles: list[str]
    schedule: list[list[Visit]]
    unvisited: list[str]
    travel: Number | None
    fingerprint: str
    rounding: str
    unserved_required: list[str] = field(default_factory=list)
    seed: int | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    iterations: int = 0
    phases: dict[str, PhaseReport] = field(default_factory=dict)
    history: list[Milestone] = field(default_factory=list, repr=False)
    seconds: float = 0.0
    version: str = VERSION
    # These live in memory only; no file holds them.
    pool: RoutePool | None = field(default=None, repr=False, compare=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The share of the bound that the plan may still be missing."""
        if self.profit is None or self.bound is None:
            return None
        return (self.bound - self.profit) / self.bound if self.bound else 0.0

    @staticmethod
    def load(path: FilePath, instance: Instance | None = None) -> "Result":
        """A JSON result, or a CSV or xlsx timetable. Nothing in it is checked until `check`."""
        from toptw.io.reading import read_plan  # which imports this module

        return replace(read_plan(path, instance), instance=instance)

    def save(self, path: FilePath) -> None:
        """Write it in the form of the file's ending: .json, .txt, .csv, .xlsx or .geojson."""
        from toptw.io import writing  # which imports this module

        writing.save(self.instance, self, path)

    def plot(self, instance: Instance | None = None) -> "Figure":
        """A matplotlib figure of the routes. A result read from a file needs its `instance`."""
        from toptw.reporting.drawing.figure import figure_of

        return figure_of(instance or self.instance, self)


def bare_result(routes: list[list[str]], vehicles: list[str]) -> Result:
    """A plan that claims nothing, as one written by hand."""
    return Result("unknown", None, None, routes, vehicles, [], [], None, "", "")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best plan found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
