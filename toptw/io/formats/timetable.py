"""A result as a timetable for people, in plain text."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from textwrap import fill
from unicodedata import combining, east_asian_width

from toptw.io.dates import dated_summary, dates_of
from toptw.io.shares import share_rows
from toptw.model.instance import Instance
from toptw.model.schedule.entries import Pause, Reload, Visit
from toptw.plans.assignment import units_for
from toptw.plans.cargo import amounts_text, goods_of
from toptw.plans.itinerary import (
    Ending,
    Entry,
    Itinerary,
    Leaving,
    amounts_used,
    cost_text,
    distance_text,
    itineraries,
    label_of,
    left_out,
    money,
    served_stops,
    total_cost,
    total_profit,
    use_summary,
)
from toptw.plans.result import LOOSE_BOUND, Changes, Result, is_loose, travel_clause
from toptw.plans.times import in_ticks
from toptw.ticks import NO_ROAD
from toptw.wording import counted, exactly, listing, number, one_line

_WIDTH = 100
_NAMED_LEFT_OUT = 20
PHASE_HEADINGS = ("phase", "runs", "iterations", "seconds", "improvements", "profit gained")


def dumps(instance: Instance, result: Result) -> str:
    title = one_line(instance.name or "Plan")
    if not result.has_plan:
        return f"{title}: {result.status}\n{_wrapped(no_plan_message(result, instance))}\n"
    days, dates = itineraries(instance, result), dates_of(instance, result)
    if result.profit is None:
        lines = [f"{title}: {result.status}", _wrapped(no_plan_message(result, instance)), ""]
    else:
        lines = [f"{title}: {result.status}, profit {number(result.profit, 6)}"]
    lines += _aligned(list(_figures(instance, result, days)), left=2)
    if result.changes:
        lines += ["", *map(_wrapped, change_sentences(result.changes, instance))]
    if troubles := [trouble for day in days if (trouble := _trouble_getting_home(day))]:
        lines += ["", *map(_wrapped, troubles)]
    goods = goods_of(instance)
    for day in days:
        if day.visits:
            lines += ["", f"{one_line(day.vehicle)}: {dated_summary(day, dates)}"]
            lines += _route(day, goods)
    if rows := share_rows(days):
        lines += ["", "Totals:", *_aligned(rows)]
    if done := [*_done_by_those_gone(instance, days), *undelivered_sentences(days)]:
        lines += ["", *map(_wrapped, done)]
    if unused := [day.vehicle for day in days if not day.visits]:
        lines += ["", _wrapped(f"Not used: {listing(unused)}.")]
    if skipped := left_out(instance, days):
        names = [f"{stop.id} ({exactly(stop.profit)})" for stop in skipped]
        lines += ["", _wrapped(f"Left out, with profits: {listing(names, _NAMED_LEFT_OUT)}.")]
        lines += ["`toptw explain` says why."]
    if rows := phase_rows(result):
        lines += ["", f"Search: {search_summary(result)}", *_aligned([PHASE_HEADINGS, *rows])]
    return "\n".join(lines) + "\n"


def no_plan_message(result: Result, instance: Instance | None) -> str:
    """Why a result has no profit. With the `instance`, its stops go by their names too."""
    names = [_label(instance, stop) for stop in result.unserved_required]
    stops, plural = listing(names, len(names)), len(names) != 1
    if result.replan and result.has_plan and not names:
        return "No plan was found that brings every vehicle home. Give one of them more time."
    if result.status == "infeasible":
        what = f"the required stop{'s' * plural} {stops}".strip() + " together" * (len(names) > 1)
        if result.has_plan and names:
            what = f"every required stop: the best that was found misses {stops}"
        deliveries = {one.delivery for one in instance.shipments} if instance else set()
        if result.replan and deliveries.intersection(result.unserved_required):
            advice = "A load on board has to be delivered: widen the hours, or cancel its delivery."
            return f"No plan can serve {what}. {advice}"
        return f"No plan can serve {what}. Add a vehicle, widen the hours, or make a stop optional."
    if not names:
        return "No plan was found in the time given."
    return (
        f"No plan was found that serves every required stop: the best attempt left out {stops}. "
        "One may still exist: allow more time, or run toptw certify."
    )


def bound_summary(result: Result) -> str:
    if result.bound is None:
        return "none proven"
    bound = number(result.bound, 6)
    if result.replan and result.replan["now"]:
        bound += " for plans with this past"
    if not (gap := result.gap):
        of_travel = travel_clause(result.travel, None if result.is_edited else result.travel_bound)
        return f"{bound}: no plan has more profit; {of_travel}"
    summary = f"{bound}, a gap of {number(100 * gap)}%"
    return f"{summary}. {LOOSE_BOUND}" if is_loose(gap) else summary


def change_sentences(changes: Changes, instance: Instance) -> list[str]:
    """Every retimed visit is named, since each has a customer to be told."""
    moves = [f"{move['stop']} from {move['from']} to {move['to']}" for move in changes["moved"]]
    parts = {
        "Added": changes["added"],
        "Dropped": changes["dropped"],
        "Moved": moves,
        "Cancelled": changes["cancelled"],
    }
    sentences = [
        f"{what}: {listing(names, _NAMED_LEFT_OUT)}." for what, names in parts.items() if names
    ]
    for one in changes.get("retimed", ()):
        units = units_for(instance, one["vehicle"])
        old, new = units.time(in_ticks(one["from"])), units.time(in_ticks(one["to"]))
        sentences.append(f"Retimed: {_label(instance, one['stop'])} from {old} to {new}.")
    return sentences or ["No stop was added, dropped or moved."]


def _label(instance: Instance | None, stop: str) -> str:
    if instance and stop in instance.stop_index:
        return label_of(instance.stops[instance.stop_index[stop]])
    return stop


def _done_by_those_gone(instance: Instance, days: list[Itinerary]) -> Iterator[str]:
    for name, visits in groupby(days[0].rest.by_those_gone if days[0].rest else (), itemgetter(0)):
        stops = [label_of(instance.stops[visit.stop]) for _, visit in visits]
        yield f"Done by {name}, which has left the fleet: {listing(stops, _NAMED_LEFT_OUT)}."


def undelivered_sentences(days: list[Itinerary]) -> Iterator[str]:
    """On the loads that a replan leaves on board."""
    if not (rest := days[0].rest):
        return
    served = {stop.id for day in days for stop in day.stops}
    left = [(done.name, one) for done in rest.done for one in done.undelivered]
    left += (
        (rest.ties.carriers[one.delivery], one)
        for one in rest.whole.shipments
        if one.delivery in rest.ties.carriers and one.delivery not in served
    )
    for name, (pickup, delivery, load) in left:
        what = f"{amounts_text(load) or 'the load'} from {pickup} for {delivery}"
        yield f"Not delivered: {what}, which stays on board of {name}."


def _trouble_getting_home(day: Itinerary) -> str | None:
    """What a vehicle's past has made unavoidable."""
    if not (day.rest and day.visits and day.end):
        return None
    problem, own = day.instance.problem, day.vehicle_type
    if (
        not day.last_leg
        and problem.travel_of(own)[day.visits[-1].stop, problem.end[own]] >= NO_ROAD
    ):
        return f"{day.vehicle} has no road from {label_of(day.stops[-1])} to {label_of(day.end)}."
    if (late := day.finish - problem.shift_end.item(own)) > 0:
        what = "overtime" if day.instance.fleet[own].rules.most_overtime else "shift"
        return f"{day.vehicle} is back {day.units.amount(late)} after its {what} ends."
    return None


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
    served = len(instance.stops) - len(left_out(instance, days))
    waiting = units.length(sum(day.waiting for day in days))
    if dates := dates_of(instance, result):
        yield ["date", dates.span()]
    if result.replan and result.replan["now"]:
        fixed = sum(len(one["visits"]) for one in result.replan["past"])
        yield ["now", f"{result.replan['now']}, which fixes {counted(fixed, 'visit')}"]
    if result.profit is None:
        yield ["profit", f"{exactly(total_profit(instance, days))}, without what it misses"]
    else:
        yield ["bound", bound_summary(result)]
    if cost := total_cost(days):
        collected = exactly(total_profit(instance, days) + cost)
        yield ["cost", f"{money(instance, cost)}, against {collected} collected"]
        if instance.problem.full:
            yield ["of which", cost_text(days)]
    if amounts := amounts_used(served_stops(days), instance.limits):
        yield ["used", use_summary(amounts, instance.limits)]
    fleet = f"{used:,} of {counted(len(days), 'vehicle')}"
    yield ["served", f"{served:,} of {counted(len(instance.stops), 'stop')}, by {fleet}"]
    yield ["travel", f"{units.length(sum(day.travel for day in days))}, and {waiting} of waiting"]
    if distances := [
        day.shown_distance for day in days if day.visits and day.shown_distance is not None
    ]:
        yield ["distance", distance_text(instance, sum(distances))]


def _route(day: Itinerary, goods: list[str]) -> list[str]:
    """Of the columns after `profit`, it has only those that some row fills."""
    rows = [["stop", "arrive", "wait", "start", "leave", "profit", "late", "open", "goods"]]
    for entry in day.entries():
        *cells, hours = _row(day, entry)
        late = day.units.length(entry.late) if isinstance(entry, Visit) and entry.late else ""
        rows.append([*cells, late, hours, day.goods_text(entry, goods) if goods else ""])
    kept = [at for at in range(len(rows[0])) if at < 6 or any(row[at] for row in rows[1:])]
    lines = _aligned([[row[at] for at in kept] for row in rows], right=sum(at > 6 for at in kept))
    costs = cost_text([day], with_changes=False) if day.instance.problem.full else ""
    return lines + [f"  Costs: {costs}"] * bool(costs)


def _row(day: Itinerary, entry: Entry) -> list[str]:
    units = day.units
    match entry:
        case Leaving(place, time):
            return [label_of(place), "", "", "", units.column(time), "", ""]
        case Ending(place, time):
            return [label_of(place), units.column(time), "", "", "", "", ""]
        case Pause(_, start, end):
            return ["(break)", "", "", units.column(start), units.column(end), "", ""]
        case Reload(arrival=arrival, start=start, departure=departure):
            times = units.column(arrival), "", units.column(start), units.column(departure)
            return [f"{label_of(day.place_of(entry))} (reload)", *times, "", ""]
    stop, wait = day.instance.stops[entry.stop], day.wait_before(entry)
    return [
        label_of(stop) + " (required)" * stop.required,
        units.column(entry.arrival),
        units.length(wait) if units.length(wait) != units.length(0) else "",
        units.column(entry.start),
        units.column(entry.departure),
        exactly(stop.profit_for(day.vehicle_type)),
        day.hours(stop),
    ]


def _aligned(rows: Sequence[Sequence[str]], left: int = 1, right: int = 0) -> list[str]:
    """The first `left` and the last `right` columns hold text, and the others numbers."""
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(at: int, cell: str) -> str:
        space = " " * (widths[at] - _width(cell))
        is_text = at < left or at >= len(widths) - right
        return cell + space if is_text else space + cell

    return ["  " + "  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)


def _wrapped(text: str) -> str:
    return fill(one_line(text), _WIDTH, break_long_words=False, break_on_hyphens=False)
