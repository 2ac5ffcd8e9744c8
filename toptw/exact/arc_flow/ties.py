"""The arc-flow model's rows for the order of stops: circles, shipments and links."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from toptw.exact.arc_flow.graph import Arc
from toptw.exact.arc_flow.sheet import Flow, Sheet, total
from toptw.model.problem import Problem
from toptw.model.rules.full import NONE


def add_orders(
    sheet: Sheet,
    problem: Problem,
    flows: Sequence[Flow],
    served: Sequence[Any],
    can_circle: Callable[[Arc], bool],
) -> Iterator[None]:
    """A stop's rank rises along its route, and its route is known by the first stop."""
    count, full = problem.stop_count, problem.full
    rank, route = (
        cache(lambda stop, name=name: sheet.amount(f"{name}_{stop}", 0, count - 1))
        for name in ("rank", "route")
    )
    shipments = [
        (stop, delivery)
        for stop, delivery in enumerate(full.deliveries.tolist() if full else ())
        if delivery not in (NONE, stop)
    ]
    links = [link for link in enumerate(full.after.tolist() if full else ()) if link[1] != NONE]
    has_ties, has_routes = bool(shipments or links), problem.count.sum() > 1

    def add_equal(name: str, one: Any, other: Any, is_on: Any) -> None:
        sheet.row(f"{name}_least", one <= other + count * (1 - is_on))
        sheet.row(f"{name}_most", other <= one + count * (1 - is_on))

    def add_order(name: str, first: int, second: int, is_on: Any) -> None:
        sheet.row(f"rank_{name}", rank(first) + 1 <= rank(second) + count * (1 - is_on))
        if has_ties and has_routes:
            add_equal(f"route_{name}", route(first), route(second), is_on)

    for flow in flows:
        for arc, drive in flow.drives.items():
            if arc.tail == count and has_ties and has_routes:
                add_equal(f"route_{flow.name(arc)}", route(arc.head), arc.head, drive)
            elif count not in (arc.tail, arc.head) and (has_ties or can_circle(arc)):
                add_order(flow.name(arc), arc.tail, arc.head, drive)
            yield
    for pickup, delivery in shipments:
        add_order(f"shipment_{pickup}", pickup, delivery, served[pickup])
        for flow in flows:
            is_whole = flow.visits[pickup] == flow.visits[delivery]
            sheet.row(f"shipment_{flow.own}_{pickup}", is_whole)
    days = [terms.day for terms in full.terms] if full else []
    for stop, first in links:
        assert full
        sheet.row(f"link_{stop}", served[stop] <= served[first])
        wait, is_apart = full.days_after.item(stop), served[stop]
        if not wait:
            is_apart = is_apart - (is_together := sheet.binary(f"together_{stop}"))
            add_order(f"link_{stop}", first, stop, is_together)
            sheet.row(f"together_if_served_{stop}", is_together <= served[stop])
        day, since = (
            total((flow.visits[at], days[flow.own]) for flow in flows) for at in (stop, first)
        )
        wait = min(max(1, wait), max(days) + 1)
        sheet.row(f"days_{stop}", since + wait <= day + (max(days) + wait) * (1 - is_apart))
