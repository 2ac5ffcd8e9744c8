"""The arc-flow model's rows for what adds up along a route: caps, limits, goods and strain."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from pyscipopt import quicksum

from toptw.exact.arc_flow.sheet import Flow, Scale, Sheet, total
from toptw.model.problem import Problem
from toptw.model.rules import UNLIMITED, FullRules, Rules
from toptw.model.rules.full import IS_RENEWED, LIMIT
from toptw.ticks import TICKS


def add_plan_limits(sheet: Sheet, problem: Problem, rules: Rules, served: Sequence[Any]) -> None:
    for resource in rules.plan_wide.tolist():
        uses, limit = rules.uses[:, resource].tolist(), rules.plan_limits.item(resource)
        scale = sheet.scale(uses, limit)
        used = total(zip(served, _scaled(uses, limit, scale), strict=True))
        sheet.row(f"limit_{resource}", used <= scale.down(limit))
    for at, stops in enumerate(problem.choices):
        sheet.row(f"choice_{at}", quicksum(served[stop] for stop in stops.tolist()) == 1)


def add_route_caps(sheet: Sheet, problem: Problem, rules: Rules, flow: Flow) -> Iterator[None]:
    """An arc takes of each cap what its legs and its head do."""
    depot, own = problem.stop_count, flow.own
    for name, amounts, limit, per_unit in _caps(rules, flow):
        if limit >= UNLIMITED or sum(amounts) <= limit:
            continue
        scale = sheet.scale(amounts, limit, per_unit)
        takes, cap = _scaled(amounts, limit, scale), scale.down(limit)
        arcs = list(zip(flow.drives.items(), takes, strict=True))
        taken = total((drive, take) for (_, drive), take in arcs)
        sheet.row(f"{name}_{own}", taken <= cap * flow.routes)
        yield
        if problem.count[own] == 1:
            continue
        level = [sheet.amount(f"{name}_{own}_at_{stop}", 0, cap) for stop in range(depot)]
        for (arc, drive), take in arcs:
            before = 0 if arc.tail == depot else level[arc.tail]
            after = cap if arc.head == depot else level[arc.head]
            off = (cap + take) * (1 - drive)
            sheet.row(f"{name}_{flow.name(arc)}", before + take <= after + off)
            yield


def _caps(rules: Rules, flow: Flow) -> Iterator[tuple[str, list[int], int, int]]:
    """Each with what the arcs take of it, its limit, and how much of it is one of the user's."""
    for at, limit in enumerate(rules.route_limits[flow.own].tolist()):
        if limit < UNLIMITED:
            resource, uses = rules.resources[at], [*rules.uses[:, at].tolist(), 0]
            amounts = [resource.per_travel * sum(arc.legs) + uses[arc.head] for arc in flow.drives]
            name = f"load{at}" if resource.name else resource.key
            yield name, amounts, limit, 1 if resource.per_visit else TICKS
    if terms := flow.graph.terms:
        yield "max_distance", [arc.distance for arc in flow.drives], terms.max_distance, TICKS
        if terms.most_reloads < len(flow.visits) - 1:
            yield "reloads", [int(arc.reloads) for arc in flow.drives], terms.most_reloads, 1


def _scaled(amounts: Sequence[int], limit: int, scale: Scale) -> list[float]:
    """Rounded down, which keeps every feasible plan feasible."""
    return [min(scale.down(amount), scale.down(limit) + 1) for amount in amounts]


def add_goods(sheet: Sheet, full: FullRules, flow: Flow) -> Iterator[None]:
    """Where a load does not just fall along the route, so that its cap is not enough."""
    for load, resource in enumerate(full.loads.tolist()):
        limit, is_renewed = full.holds[flow.own, load, [LIMIT, IS_RENEWED]].tolist()
        goods = full.goods[load].T.tolist()
        if limit < UNLIMITED and (is_renewed or any(goods[1]) or any(goods[2])):
            scale = sheet.scale([amount for own in goods for amount in own], limit)
            scaled = ([*_scaled(own, limit, scale), 0] for own in goods)
            yield from _add_load(sheet, flow, resource, scale.down(limit), is_renewed, *scaled)


def _add_load(
    sheet: Sheet,
    flow: Flow,
    load: int,
    cap: float,
    is_renewed: bool,
    uses: list[float],
    collects: list[float],
    ships: list[float],
) -> Iterator[None]:
    """After a visit, a vehicle holds what is still to deliver, collections, and shipments."""
    depot = len(flow.visits)

    def levels(name: str, amounts: list[float]) -> list[Any]:
        """[node]. They are 0 at the depot."""
        if not any(amounts):
            return [0] * (depot + 1)
        return [*(sheet.amount(f"{name}{load}_{flow.own}_{at}", 0, cap) for at in range(depot)), 0]

    ahead, gathered = levels("ahead", uses), levels("gathered", collects)
    shipped = levels("shipped", ships)
    for stop in range(depot):
        held = quicksum(own[stop] for own in (ahead, gathered, shipped))
        sheet.row(f"hold{load}_{flow.own}_{stop}", held <= cap)
    for arc, drive in flow.drives.items():
        tail, head, is_new_trip = arc.tail, arc.head, is_renewed and arc.reloads
        if head == depot:
            continue
        kept = 0 if is_new_trip else gathered[tail]
        rows = {  # the amounts that matter, and the two sides
            "gather": (collects, kept + collects[head], gathered[head]),
            "ship": (ships, shipped[tail] + ships[head], shipped[head]),
            "bring": (uses, ahead[head] + uses[head], ahead[tail]),
        }
        if is_new_trip or tail == depot:
            rows["bring"] = uses, ahead[head] + uses[head] + shipped[tail], cap
        for name, (amounts, less, more) in rows.items():
            if any(amounts):
                off = (cap + max(0, amounts[head])) * (1 - drive)
                sheet.row(f"{name}{load}_{flow.name(arc)}", less <= more + off)
        yield


def add_strain(sheet: Sheet, full: FullRules, flow: Flow) -> Iterator[None]:
    """The square of a route's work is linear in its arcs and in the work done before each:
    an arc that adds a to w adds 2wa + a² to the square."""
    graph, terms, depot = flow.graph, flow.graph.terms, len(flow.visits)
    if not (terms and terms.balance):
        return
    price = terms.balance * TICKS / terms.shift_length  # in ticks, for the square of a user's unit
    setups, most = [*full.setups.tolist(), 0], (graph.shift.closes - graph.shift.opens) / TICKS
    balances = defaultdict[int, list[tuple[Any, float]]](list)
    for arc, drive in flow.drives.items():
        adds = (arc.duration + setups[arc.head] * arc.sets_up) / TICKS
        sheet.fine_worth.append((drive, -price * adds**2))
        balances[arc.head].append((drive, adds))
        if arc.tail != depot:
            worked = sheet.amount(f"worked_{flow.name(arc)}", 0, most)
            sheet.row(f"work_along_{flow.name(arc)}", worked <= most * drive)
            sheet.fine_worth.append((worked, -price * 2 * adds))
            balances[arc.head].append((worked, 1))
            balances[arc.tail].append((worked, -1))
        yield
    for stop in range(depot):
        sheet.row(f"work_{flow.own}_{stop}", total(balances[stop]) == 0)
