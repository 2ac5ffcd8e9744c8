"""What a campaign keeps of one run, and its form as a line of JSON."""

import json
from dataclasses import asdict, dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from toptw.errors import InputError, Where, shown
from toptw.io.formats import json_text
from toptw.model import fields
from toptw.plans.result import Number

FORMAT = 1
_LARGEST = 10**19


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
    history: list[dict[str, Any]]
    phases: dict[str, dict[str, Any]]
    settings: dict[str, Any]
    prizes: float | None = None  # all of them, where the table's values are costs

    @property
    def ratio(self) -> float | None:
        """Profit over best known, or 1 less the gap of the cost. It is 0 without a plan."""
        if self.prizes is not None and self.best_known is not None:
            if not (best_cost := self.prizes - self.best_known):
                return None
            return 0 if self.profit is None else 1 - (self.best_known - self.profit) / best_cost
        return (self.profit or 0) / self.best_known if self.best_known else None

    @property
    def gap(self) -> float | None:
        return None if self.ratio is None else 1 - self.ratio

    @property
    def seconds_to_best_known(self) -> float | None:
        if not self.reaches(self.best_known):
            return None
        moments = (at for at in self.history if reaches(at["profit"], self.best_known))
        return min((at["seconds"] for at in moments), default=self.seconds)

    @property
    def is_above_table(self) -> bool:
        return self.reaches(self.best_known) and self.profit != self.best_known

    @property
    def is_rejected(self) -> bool:
        """Whether the verifier refused the run's certificate."""
        return self.measures.get("verified") == 0

    def reaches(self, target: Number | None) -> bool:
        return reaches(self.profit, target)

    def as_line(self) -> bytes:
        row = {"format": FORMAT} | asdict(self)
        if self.prizes is None:
            del row["prizes"]  # so that release 1.0.0 can still open the folder
        return json.dumps(row, allow_nan=False).encode() + b"\n"


_KINDS = get_type_hints(Row)


def parse_row(line: bytes) -> Row:
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError("is not a row of a campaign") from None
    if isinstance(data, dict):
        json_text.require_format(data, FORMAT)
        data.setdefault("prizes", None)
    given = fields.record(data, (), ("format", *_KINDS), ("format", *_KINDS))
    for name, kind in _KINDS.items():
        _require(given[name], kind, (name,))
    for at, milestone in enumerate(given["history"]):
        _require(milestone.get("seconds"), float, ("history", at, "seconds"))
        _require(milestone.get("profit", ""), float | None, ("history", at, "profit"))
    return Row(**{name: given[name] for name in _KINDS})


def _require(value: Any, kind: Any, where: Where) -> None:
    """Hold a value to its field's annotation."""
    container = get_origin(kind)
    if kind is Any or (container is UnionType and value is None):
        return
    if container is UnionType:
        _require(value, get_args(kind)[0], where)
    elif container and isinstance(value, container):
        for at, entry in value.items() if container is dict else enumerate(value):
            _require(entry, get_args(kind)[-1], (*where, at))
    elif kind is str:
        fields.text(value, where)
    elif container or type(value) not in (int, kind) or not abs(value) < _LARGEST:
        raise InputError(f"cannot be {shown(value)}", where)


def reaches(profit: Number | None, target: Number | None) -> bool:
    return profit is not None and target is not None and profit >= target
