"""What a comparison needs of a run, whether it is a campaign's or another solver's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toptw.campaigns.best_known import Known
from toptw.campaigns.cases import family_of
from toptw.campaigns.journal import ROWS_FILE, read_rows
from toptw.campaigns.rows import Row
from toptw.campaigns.tables import grouped
from toptw.errors import InputError, shown
from toptw.io.formats.delimited import sheet_of, unguarded
from toptw.io.formats.sources import read_text
from toptw.io.tables.cells.numbers import parse_number
from toptw.io.tables.columns.column import Column
from toptw.io.tables.columns.table import Table
from toptw.io.tables.columns.vocabulary import Term, Vocabulary

_MOST_ROWS = 1_000_000
_ENDINGS = (".txt", ".json", ".oplib", ".vrp")
_COLUMNS = Vocabulary(
    "results",
    {
        name: Term(lambda _: True, also, ranked=True)
        for name, also in {
            "solver": "variant algorithm method",
            "instance": "case file",
            "vehicles": "m",
            "seed": "run repetition",
            "profit": "score objective",
            "cost": "distance",
            "seconds": "time runtime",
            "time_limit": "timelimit",
            "machine": "host worker",
        }.items()
    },
)


@dataclass(frozen=True)
class Case:
    """As in a row of a campaign: with `prizes`, gaps are those of the cost."""

    label: str
    family: str
    vehicles: int | None
    best_known: float | None
    prizes: float | None = None


@dataclass(frozen=True)
class Outcome:
    """`trace` has the seconds at which each better profit was found, as far as they are known."""

    source: Path
    solver: str
    case: Case
    seed: str
    profit: float | None
    seconds: float | None
    trace: tuple[tuple[float, float], ...]
    machine: str | None
    row: Row | None = None  # without one, toptw has not checked the plan


def read_campaign(path: Path) -> list[Outcome]:
    """`path` is its folder or its rows' file."""
    file = path / ROWS_FILE if path.is_dir() else path
    if not file.is_file() or not (rows := read_rows(file)[0]):
        raise InputError(f"holds no runs of a campaign ({ROWS_FILE})", file=path)
    return [_outcome_of(row, file.parent) for row in rows.values()]


def _outcome_of(row: Row, folder: Path) -> Outcome:
    moments = [(at["seconds"], at["profit"]) for at in row.history] + [(row.seconds, row.profit)]
    trace = tuple((seconds, profit) for seconds, profit in moments if profit is not None)
    case = Case(row.case, row.family, row.vehicles, row.best_known, row.prizes)
    machine = row.worker.rpartition(":")[0]
    facts = str(row.seed), row.profit, row.seconds, trace, machine
    return Outcome(folder, row.variant, case, *facts, row)


def read_table(path: Path, cases: Sequence[Case], table: Sequence[Known]) -> list[Outcome]:
    """Another solver's results. Its instances are matched to `cases`, or else to the table's."""
    sheet = Table(sheet_of(read_text(path), path, _COLUMNS), _COLUMNS, _MOST_ROWS)
    columns = {name: sheet.take(name) for name in _COLUMNS.terms}
    if not (columns["instance"] and (columns["profit"] or columns["cost"]) and sheet.rows):
        raise sheet.error("expected rows under the headings instance, and profit or cost")
    if columns["seconds"].unit not in (None, "", "seconds"):
        raise columns["seconds"].error("is not in seconds; convert it")
    known = grouped([*cases, *map(_case_of, table)], lambda case: _instance_of(case.label))
    lines = [(row, _line(row, columns, known, path)) for row in range(len(sheet.rows))]
    runs = grouped(lines, lambda line: (line[1].solver, line[1].case.label, line[1].seed))
    return [_joined(own, columns) for own in runs.values()]


def _line(
    row: int, columns: dict[str, Column], known: dict[str, list[Case]], path: Path
) -> Outcome:
    def text(name: str) -> str:
        return unguarded(str(columns[name].texts.get(row, "")))

    def number(name: str) -> float | None:
        return columns[name].read(row, parse_number, columns[name].mark)

    if not text("instance"):
        raise columns["instance"].error("is empty", row)
    try:
        case = _matched(text("instance"), number("vehicles"), known)
    except InputError as error:
        raise error if error.file else columns["instance"].error(error.cause, row) from None
    profit, seconds, solver = number("profit"), number("seconds"), text("solver") or path.stem
    if not columns["profit"] and (cost := number("cost")) is not None:
        if case.prizes is None:
            raise columns["cost"].error(f"{case.label} is judged by its profit; give that", row)
        profit = case.prizes - cost
    if seconds is not None and seconds < 0:
        raise columns["seconds"].error("is below 0", row)
    if len(columns["time_limit"].distinct) > 1 and f"{number('time_limit') or 0:g} s" not in solver:
        solver += f", {number('time_limit') or 0:g} s"
    trace = () if profit is None or seconds is None else ((seconds, profit),)
    machine = text("machine").partition(":")[0] or None
    return Outcome(path, solver, case, text("seed"), profit, seconds, trace, machine)


def _joined(lines: list[tuple[int, Outcome]], columns: dict[str, Column]) -> Outcome:
    """Several lines of one run are the steps by which it got better."""
    steps = sorted((own for _, own in lines), key=lambda own: own.seconds or 0)
    trace = tuple(step for own in steps for step in own.trace)
    profits = [profit for _, profit in trace]
    is_trace = steps[0].seed and all(own.seconds is not None for own in steps)
    if len(steps) > 1 and not (is_trace and profits == sorted(profits)):
        cause = (
            f"{steps[0].case.label} stands twice for {shown(steps[0].solver)}; give each run its "
            "own seed, and each step of one run its seconds"
        )
        raise columns["instance"].error(cause, lines[1][0])
    return replace(steps[-1], trace=trace, profit=profits[-1] if profits else steps[-1].profit)


def _matched(name: str, vehicles: float | None, known: dict[str, list[Case]]) -> Case:
    instance, *rest = name.lower().split(":")
    instance = Path(instance).stem if instance.endswith(_ENDINGS) else instance
    fleet = int(rest[0]) if rest and rest[0].isdecimal() else vehicles
    fitting = list(_fitting(known.get(instance, []), fleet, "all" in rest))
    if len({case.vehicles for case in fitting} - {None}) > 1:
        raise InputError(f"{shown(name)} has several fleet sizes; add a column vehicles")
    label = instance if fleet is None else f"{instance}:{fleet:g}"
    unlisted = Case(label, family_of(instance), None if fleet is None else int(fleet), None)
    return next(iter(fitting), unlisted)


def _fitting(cases: list[Case], fleet: float | None, is_all_visits: bool) -> Iterator[Case]:
    for case in sorted(cases, key=lambda case: case.label.endswith(":all") != is_all_visits):
        if fleet is None or case.vehicles in (fleet, None):
            yield case


def _case_of(known: Known) -> Case:
    return Case(known.label, known.family, known.vehicles, known.best_known, known.prizes)


def _instance_of(label: str) -> str:
    return label.lower().partition(":")[0]
