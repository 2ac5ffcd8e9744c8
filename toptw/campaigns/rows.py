"""What a campaign keeps of one run, and its form as a line of JSON."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from toptw.errors import InputError
from toptw.io.formats import json_text
from toptw.model.forms import form_of
from toptw.plans.result import Milestone, Number, PhaseReport, StopRule

FORMAT = 1
_HALF_A_HUNDREDTH = 0.005


@dataclass(frozen=True)
class Row:
    key: str  # a hash of all that was asked of the run
    task: str
    variant: str
    case: str
    family: str
    set: str
    vehicles: int
    stops: int
    seed: int
    time_limit: float | None
    iteration_limit: int | None
    threads: int
    best_known: float | None
    thesis_record: float | None
    status: str
    profit: float | None
    bound: float | None
    seconds: float
    iterations: int
    worker: str
    version: str
    measures: dict[str, float]  # particular to the task
    routes: list[list[str]]
    history: list[Milestone]
    phases: dict[str, PhaseReport]
    settings: dict[str, Any]
    prizes: float | None = None  # all of them, where the table's values are costs
    idle_settings: list[str] = field(default_factory=list)
    stopped_by: StopRule | None = None
    fingerprint: str | None = None  # of the instance
    policy: str | None = None  # a hash of its code

    @property
    def gap(self) -> float | None:
        return table_gap(self.profit, self.best_known, self.prizes)

    @property
    def ratio(self) -> float | None:
        """Profit over best known, or 1 less the gap of the cost. It is 0 without a plan."""
        return None if self.gap is None else 1 - self.gap

    @property
    def seconds_to_best_known(self) -> float | None:
        if not self.reaches(self.best_known):
            return None
        moments = (at for at in self.history if reaches(at["profit"], self.best_known, self.slack))
        return min((at["seconds"] for at in moments), default=self.seconds)

    @property
    def is_above_table(self) -> bool:
        if self.profit is None or self.best_known is None:
            return False
        return self.profit > self.best_known + self.slack

    @property
    def slack(self) -> float:
        return table_slack(self.prizes)

    @property
    def is_rejected(self) -> bool:
        """Whether the verifier refused the run's certificate."""
        return self.measures.get("verified") == 0

    def reaches(self, target: Number | None) -> bool:
        return reaches(self.profit, target, self.slack)

    def as_line(self) -> bytes:
        row = {"format": FORMAT} | asdict(self)
        return json.dumps(row, allow_nan=False).encode() + b"\n"


def parse_row(line: bytes) -> Row:
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError("is not a row of a campaign") from None
    if isinstance(data, dict):
        json_text.require_format(data, FORMAT)
        data.pop("format", None)
    return Row(**form_of(Row).parse(data, ()))


def table_gap(profit: float | None, best_known: float | None, prizes: float | None) -> float | None:
    """As a share of the table's profit, or of its cost; None if that is 0, and 1 without a plan."""
    if best_known is None or not (size := abs(best_known - (prizes or 0))):
        return None
    return 1.0 if profit is None else (best_known - profit) / size


def table_slack(prizes: float | None) -> float:
    """Tables of bare travel are rounded to two decimals."""
    return _HALF_A_HUNDREDTH if prizes == 0 else 0


def reaches(profit: Number | None, target: Number | None, slack: float = 0) -> bool:
    return profit is not None and target is not None and profit >= target - slack
