"""`Result`, with its files and its picture."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from toptw.api.certificate import Certificate
from toptw.api.pool import RoutePool
from toptw.files import FilePath
from toptw.io import writing
from toptw.io.reading import read_plan
from toptw.model.instance import Instance
from toptw.plans import result
from toptw.reporting.drawing.figure import figure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Result(result.Result):
    """A checked plan, or the reason there is none. No file holds the three fields added here."""

    pool: RoutePool | None = field(default=None, repr=False, compare=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)

    @staticmethod
    def load(path: FilePath, instance: Instance | None = None) -> "Result":
        """A JSON result, or a CSV or xlsx timetable. Nothing in it is checked until `check`."""
        return Result(**vars(read_plan(path, instance)), instance=instance)

    def save(self, path: FilePath) -> None:
        """Write it in the form of the file's ending: .json, .txt, .csv, .xlsx, .geojson or .sol."""
        writing.save(self.instance, self, path)

    def plot(self, instance: Instance | None = None) -> "Figure":
        """A matplotlib figure of the routes. A result read from a file needs its `instance`."""
        return figure_of(instance or self.instance, self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best plan found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
