"""The library's findings in a dispatcher's words: with customers' names, and short."""

import re
from dataclasses import dataclass
from math import ceil

import toptw
from toptw.explaining.sentences import of_price
from toptw.io.driver_view import DriverView
from toptw.plans.result import is_loose
from toptw.plans.times import in_ticks
from toptw.ticks import to_units
from toptw.wording import number

_LOOSE = "That does not mean that a better plan exists."


@dataclass(frozen=True)
class Bound:
    """What is proven about the best possible plan."""

    value: float | None
    headline: str
    detail: str


@dataclass(frozen=True)
class Reason:
    """Those of `toptw.Explanation`, and a `summary` for a list."""

    reason: str
    summary: str
    statements: list[str]


def bound_of(result: toptw.Result) -> Bound:
    if result.profit is None or result.bound is None:
        return Bound(None, "No bound yet", "Solve to learn how far this is from the best plan.")
    replan = result.replan
    plans = "No plan" + " with the same past" * bool(replan and replan["past"])
    costs = ", after the cost of its changes" * bool(replan and replan["change_cost"])
    if result.status == "optimal":
        detail = f"{plans} can earn more{costs}. One that earns as much may drive less."
        return Bound(result.bound, "Proven best profit", detail)
    more, gap = to_units(in_ticks(result.bound) - in_ticks(result.profit)), result.gap or 0
    most = f"{ceil(round(100 * more, 6)) / 100:,.2f}".removesuffix(".00")
    detail = f"{plans} can earn over {most} more{costs}. " + _LOOSE * is_loose(gap)
    percent = number(ceil(round(1000 * gap, 6)) / 10, 1)
    return Bound(result.bound, f"Within {percent}% of the best", detail.strip())


def reason_of(instance: toptw.Instance, found: toptw.Explanation) -> Reason:
    statements, view = with_names(instance, found.statements), DriverView(instance)
    summary = [one for one in statements if not one.startswith("Only what comes after")][:1]
    if found.position and found.misses_by and not found.rule:
        late = instance.units.amount(in_ticks(found.misses_by))
        summary = [f"At best, on {found.position['vehicle']}, it misses by {late}."]
    if found.loss is not None and found.drops:
        drops, adds = (
            [view.name(instance.stops[instance.stop_index[stop]]) or stop for stop in stops]
            for stops in (found.drops, found.adds)
        )
        statements[-1] = of_price(drops, adds, found.loss, found.proven)
        summary += [f"The best swap found loses {number(found.loss)}."] * (found.loss > 0)
    return Reason(found.reason, " ".join(summary), statements)


def with_names(instance: toptw.Instance, sentences: list[str]) -> list[str]:
    """The checker speaks of "stop 007", and a dispatcher of the bakery."""
    names, known = DriverView(instance), instance.stop_index

    def named(match: re.Match[str]) -> str:
        name = match[1] in known and names.name(instance.stops[known[match[1]]])
        return f"{name} ({match[1]})" if name else match[0]

    return [re.sub(r"\bstop (\S*[^\s.,:;])", named, sentence) for sentence in sentences]
