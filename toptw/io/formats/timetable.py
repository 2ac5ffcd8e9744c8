"""A result as a timetable for people, in plain text."""

from collections.abc import Iterator, Sequence
from textwrap import fill
from unicodedata import combining, east_asian_width

from toptw.model.instance import Instance
from toptw.plans.itinerary import Itinerary, itineraries, label_of, left_out
from toptw.plans.result import Result
from toptw.wording import counted, exactly, listing, number, one_line

_WIDTH = 100
_NAMED_LEFT_OUT = 20
PHASE_HEADINGS = ("phase", "runs", "iterations", "seconds", "improvements", "profit gained")


def dumps(instance: Instance, result: Result) -> str:
    title = one_line(instance.name or "Plan")
    if result.profit is None:
        return f"{title}: {result.status}\n{_wrapped(no_plan_message(result))}\n"
    days = itineraries(instance, result)
    lines = [f"{title}: {result.status}, profit {number(result.profit, 6)}"]
    lines += _aligned(list(_figures(instance, result, days)), left=2)
    for day in days:
        if day.visits:
            lines += ["", f"{one_line(day.vehicle)}: {day.summary()}", *_route(day)]
    if unused := [day.vehicle for day in days if not day.visits]:
        lines += ["", _wrapped(f"Not used: {listing(unused)}.")]
    if skipped := left_out(instance, days):
        names = [f"{stop.id} ({exactly(stop.profit)})" for stop in skipped]
        lines += ["", _wrapped(f"Left out, with profits: {listing(names, _NAMED_LEFT_OUT)}.")]
        lines += ["`toptw explain` says why."]
    if rows := phase_rows(result):
        lines += ["", f"Search: {search_summary(result)}", *_aligned([PHASE_HEADINGS, *rows])]
    return "\n".join(lines) + "\n"


def no_plan_message(result: Result) -> str:
    names = result.unserved_required
    stops = listing(names, len(names))
    if result.status == "infeasible":
        what = f"the required stop{'s' * (len(names) != 1)} {stops}"
        return (
            f"No plan can serve {what.strip()}{' together' * (len(names) > 1)}. "
            "Add a vehicle, widen the hours, or make a stop optional."
        )
    if not names:
        return "No plan was found in the time given."
    return (
        f"No plan was found that serves every required stop: the best attempt left out {stops}. "
        "One may still exist: allow more time, or run toptw certify."
    )


def bound_summary(result: Result) -> str:
    if result.bound is None:
        return "none proven"
    if not (gap := result.gap):
        return f"{number(result.bound, 6)}: no plan collects more"
    return f"{number(result.bound, 6)}, a gap of {number(100 * gap)}%"


def search_summary(result: Result) -> str:
    seed = "" if result.seed is None else f", seed {result.seed}"
    return f"{counted(result.iterations, 'iteration')} in {number(result.seconds, 1)} s{seed}"


def phase_rows(result: Result) -> list[list[str]]:
    return [
        [
            name,
            *(f"{phase['runs']:,}", f"{phase['iterations']:,}", f"{phase['seconds']:.2f}"),
            *(f"{phase['improvements']:,}", number(phase["gain"], 6)),
        ]
        for name, phase in result.phases.items()
    ]


def _figures(instance: Instance, result: Result, days: list[Itinerary]) -> Iterator[list[str]]:
    units, used = instance.units, sum(bool(day.visits) for day in days)
    served = sum(len(day.visits) for day in days)
    waiting = units.length(sum(day.waiting for day in days))
    yield ["bound", bound_summary(result)]
    fleet = f"{used:,} of {counted(len(days), 'vehicle')}"
    yield ["served", f"{served:,} of {counted(len(instance.stops), 'stop')}, by {fleet}"]
    yield ["travel", f"{units.length(sum(day.travel for day in days))}, and {waiting} of waiting"]


def _route(day: Itinerary) -> list[str]:
    units = day.instance.units
    rows = [["stop", "arrive", "wait", "start", "leave", "profit", "open"]]
    rows.append([label_of(day.start), "", "", "", units.column(day.leaves), "", ""])
    for visit, stop in zip(day.visits, day.stops, strict=True):
        wait = units.length(visit.start - visit.arrival) if visit.start > visit.arrival else ""
        arrival, start, departure = map(units.column, (visit.arrival, visit.start, visit.departure))
        profit = exactly(stop.profit)
        rows.append(
            [
                label_of(stop) + " (required)" * stop.required,
                arrival,
                wait,
                start,
                departure,
                profit,
                day.hours(stop),
            ]
        )
    if day.end is not None:
        rows.append([label_of(day.end), units.column(day.finish), "", "", "", "", ""])
    if not any(row[-1] for row in rows[1:]):
        return _aligned([row[:-1] for row in rows])
    return _aligned(rows, last_is_text=True)


def _aligned(rows: Sequence[Sequence[str]], left: int = 1, last_is_text: bool = False) -> list[str]:
    """The first `left` columns hold text, and the others numbers."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(at: int, cell: str) -> str:
        space = " " * (widths[at] - _width(cell))
        is_text = at < left or (last_is_text and at == len(widths) - 1)
        return cell + space if is_text else space + cell

    return ["  " + "  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)


def _wrapped(text: str) -> str:
    return fill(one_line(text), _WIDTH, break_long_words=False, break_on_hyphens=False)
