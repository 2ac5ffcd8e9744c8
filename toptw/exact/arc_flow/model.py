"""The compact arc-flow model. models/arc-flow.md states it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

from pyscipopt import quicksum

from toptw.errors import InputError
from toptw.exact.arc_flow import amounts, ties
from toptw.exact.arc_flow.day import DayRows, Visit
from toptw.exact.arc_flow.graph import Arc, ArcGraph, Window, arc_graph
from toptw.exact.arc_flow.sheet import MOST, Flow, Sheet, total
from toptw.model.problem import Plan, Problem
from toptw.model.rules import UNLIMITED
from toptw.model.rules.resources import leg_cost
from toptw.ticks import HOUR, TICKS

MOST_PAIRS, MOST_ROWS = 100_000, 1_500_000


def require_statable(problem: Problem, advice: str = "") -> None:
    """It is quick, and makes nothing of the model."""
    rules, full = problem.rules, problem.full
    if full and full.has_traffic:
        raise InputError(f"the arc-flow model cannot state traffic{advice}")
    pairs, per_arc = problem.type_count * problem.stop_count**2, 2
    if pairs > MOST_PAIRS:
        raise InputError(
            f"the arc-flow model is for up to {MOST_PAIRS:,} pairs of stops over all vehicle "
            f"types, or about 300 stops{advice}"
        )
    if rules:
        per_arc += 2 + 2 * max(map(len, rules.breaks))
        per_arc += int((rules.route_limits < UNLIMITED).sum(axis=1).max())
    if full:
        per_arc += (
            6 + 4 * len(full.loads) + 2 * max(t.end_break - t.first_break for t in full.terms)
        )
        per_arc *= 1 + full.has_reloads
    if (rows := pairs * per_arc + len(full.windows if full else problem.window_opens)) > MOST_ROWS:
        raise InputError(
            f"with these rules and windows the arc-flow model could have {rows:,} rows, and its "
            f"limit is {MOST_ROWS:,}{advice}"
        )


def has_fine_costs(problem: Problem) -> bool:
    """Whether any cost is not a whole number of ticks for each arc."""
    if not (full := problem.full):
        return False
    rates = (t.time_cost + t.overtime_cost + t.distance_cost + t.balance for t in full.terms)
    return any(rates) or bool(full.late_costs.any())


class ArcFlowModel:
    """If it `rounds`, its numbers are small and whole, and its optimum is always a bound."""

    def __init__(self, problem: Problem, rounds: bool) -> None:
        self._problem, self._depot = problem, problem.stop_count
        self.sheet = Sheet(rounds)
        self.scip = self.sheet.scip
        self._flows: list[Flow] = []
        self._in_window: dict[int, list[tuple[Any, Window]]] = defaultdict(list)

    def build(self) -> Iterator[None]:
        """All but the objective, whose terms the sheet has. Yields often, to be given up."""
        problem, sheet, graphs = self._problem, self.sheet, []
        self.served = [sheet.binary(f"served_{stop}") for stop in range(self._depot)]
        sheet.worth += zip(self.served, problem.profit.tolist(), strict=True)
        for own in range(problem.type_count):
            graphs.append(arc_graph(problem, own))
            yield
        self._horizon = max(graph.shift.closes for graph in graphs)
        self._time = sheet.scale(list(self._times_in(graphs)), self._horizon)
        for own, graph in enumerate(graphs):
            yield from self._add_flow(own, graph)
        visits = [self._add_visit(stop) for stop in range(self._depot)]
        for flow in self._flows:
            yield from self._add_times(flow, visits)
        yield from ties.add_orders(sheet, problem, self._flows, self.served, self._can_circle)
        if not (rules := problem.rules):
            return
        amounts.add_plan_limits(sheet, problem, rules, self.served)
        for flow in self._flows:
            self._add_costs(flow)
            yield from amounts.add_route_caps(sheet, problem, rules, flow)
            yield from DayRows(sheet, flow, self._time, self._horizon).add(visits)
            if full := problem.full:
                yield from amounts.add_goods(sheet, full, flow)
                yield from amounts.add_strain(sheet, full, flow)

    def plan_in(self, solution: Any) -> Plan:
        plan: Plan = []
        for count, flow in zip(self._problem.count.tolist(), self._flows, strict=True):
            used = [a for a, x in flow.drives.items() if self.scip.getSolVal(solution, x) > 0.5]
            routes = [[arc.head] for arc in used if arc.tail == self._depot]
            onward, terms = {arc.tail: arc for arc in used}, flow.graph.terms
            for route in routes:
                while (arc := onward[route[-1]]).head != self._depot:
                    route += [terms.reload_depot, arc.head] if terms and arc.reloads else [arc.head]
            plan += routes + [[] for _ in range(count - len(routes))]
        return plan

    def forbid(self, vehicle_type: int, route: list[int]) -> None:
        """Cut off a route that fits only by rounding."""
        stops = [self._depot, *self._problem.stops_in(route), self._depot]
        reloaded = {stop for before, stop in pairwise(route) if before >= self._depot}
        arcs = {(tail, head, head in reloaded) for tail, head in pairwise(stops)}
        drives = self._flows[vehicle_type].drives.items()
        driven = quicksum(x for arc, x in drives if (arc.tail, arc.head, arc.reloads) in arcs)
        self.scip.addCons(driven <= len(arcs) - 1)

    def forbid_together(self, stops: list[int]) -> None:
        """Cut off a set of stops that keeps the plan's limits only by rounding."""
        self.scip.addCons(quicksum(self.served[stop] for stop in stops) <= len(stops) - 1)

    def _times_in(self, graphs: list[ArcGraph]) -> Iterator[int]:
        for graph in graphs:
            yield from (time for one in chain([graph.shift], *graph.windows) for time in one[:2])
            yield from (*chain(*graph.breaks), *graph.service, graph.longest or 0)
            yield from (arc.duration for arc in graph.arcs)
        yield from self._problem.full.setups.tolist() if self._problem.full else ()

    def _can_circle(self, arc: Arc) -> bool:
        """Whether it is too short for the times alone to keep it out of a circle."""
        return self._time.down(arc.duration) * MOST < max(1, self._time.down(self._horizon))

    def _add_flow(self, own: int, graph: ArcGraph) -> Iterator[None]:
        sheet, depot, count = self.sheet, self._depot, self._problem.count.item(own)
        drives: dict[Arc, Any] = {}
        visits: list[Any] = [None] * depot
        flow = Flow(own, graph, drives, visits, None)
        leaving, entering, between = (defaultdict[Any, list[Any]](list) for _ in range(3))
        for arc in graph.arcs:
            drives[arc] = drive = sheet.binary(f"drive_{flow.name(arc)}")
            leaving[arc.tail].append(drive)
            entering[arc.head].append(drive)
            between[arc.tail, arc.head].append(drive)
            yield
        for stop, windows in enumerate(graph.windows):
            chosen = [sheet.binary(f"window_{own}_{stop}_{at}") for at in range(len(windows))]
            self._in_window[stop] += zip(chosen, windows, strict=True)
            visits[stop] = quicksum(chosen)
            sheet.row(f"enter_{own}_{stop}", quicksum(entering[stop]) == visits[stop])
            sheet.row(f"leave_{own}_{stop}", quicksum(leaving[stop]) == visits[stop])
            yield
        for (tail, head), there in between.items():
            if max(tail, head) < depot and (back := between.get((head, tail))):
                sheet.row(f"one_way_{own}_{tail}_{head}", quicksum(there + back) <= visits[tail])
            yield
        routes, down = quicksum(leaving[depot]), self._time.down
        self._flows.append(flow._replace(routes=routes))
        sheet.row(f"fleet_{own}", routes <= count)
        driven = total((drive, down(arc.duration)) for arc, drive in drives.items())
        length = down(graph.shift.closes - graph.shift.opens)
        sheet.row(f"shift_{own}", driven <= length * routes)
        for at, clique in enumerate(graph.cliques(larger_than=count, most=2 * depot)):
            sheet.row(f"clique_{own}_{at}", quicksum(visits[stop] for stop in clique) <= count)
            yield

    def _add_visit(self, stop: int) -> Visit:
        """Its start, its window, and any lateness and setup."""
        sheet, own, down = self.sheet, self._in_window[stop], self._time.down
        first = min((down(window.opens) for _, window in own), default=0)
        last = max((down(window.closes) for _, window in own), default=0)
        start = sheet.amount(f"start_{stop}", first, last)
        sheet.row(f"once_{stop}", quicksum(chosen for chosen, _ in own) == self.served[stop])
        if self._problem.required[stop]:
            sheet.row(f"required_{stop}", self.served[stop] >= 1)
        if len(own) > 1:
            later = total((chosen, down(window.opens) - first) for chosen, window in own)
            sooner = total((chosen, last - down(window.closes)) for chosen, window in own)
            sheet.row(f"opens_{stop}", start >= first + later)
            sheet.row(f"closes_{stop}", start <= last - sooner)
        if not (full := self._problem.full):
            return Visit(start, first, last, 0, 0)
        dues = [(chosen, down(window.due)) for chosen, window in own if window.due < window.closes]
        if dues and (rate := full.late_costs.item(stop)):
            late = sheet.amount(f"late_{stop}", 0, last - min(due for _, due in dues))
            sheet.row(f"due_{stop}", start - late <= last - total((z, last - at) for z, at in dues))
            sheet.fine_worth.append((late, -rate / HOUR))
        if not full.setups[stop]:
            return Visit(start, first, last, 0, 0)
        setup, sets_up = down(full.setups.item(stop)), sheet.amount(f"setup_{stop}", 0, 1)
        arcs = (pair for flow in self._flows for pair in flow.drives.items())
        driven = quicksum(drive for arc, drive in arcs if arc.head == stop and arc.sets_up)
        sheet.row(f"driven_to_{stop}", sets_up == driven)
        if len(full.window_index) > 1:
            with_setup = quicksum(chosen for chosen, window in own if window.is_with_setup)
            sheet.row(f"room_for_setup_{stop}", sets_up == with_setup)
        return Visit(start, first, last, setup * sets_up, setup)

    def _add_times(self, flow: Flow, visits: list[Visit]) -> Iterator[None]:
        down = self._time.down
        begins, ends = down(flow.graph.shift.opens), down(flow.graph.shift.closes)
        tails = [*visits, Visit(begins, begins, begins, 0, 0)]
        heads = [*visits, Visit(ends, ends, ends, 0, 0)]
        for arc, drive in flow.drives.items():
            tail, head, takes = tails[arc.tail], heads[arc.head], down(arc.duration)
            if (slack := tail.last + tail.most_setup + takes - head.first) > 0:
                arrives = tail.start + tail.setup + takes
                self.sheet.row(
                    f"time_{flow.name(arc)}", arrives <= head.start + slack * (1 - drive)
                )
            yield

    def _add_costs(self, flow: Flow) -> None:
        problem, rules, own, terms = self._problem, self._problem.rules, flow.own, flow.graph.terms
        assert rules
        forgone = [*(problem.profit - rules.profits[own]).tolist(), 0]
        for arc, drive in flow.drives.items():
            cost = sum(leg_cost(leg, rules.travel_cost.item(own)) for leg in arc.legs)
            cost += rules.fixed_cost.item(own) if arc.tail == self._depot else 0
            self.sheet.worth.append((drive, -cost - forgone[arc.head]))
            if terms and terms.distance_cost:
                by_distance = arc.distance * terms.distance_cost / (HOUR * TICKS)
                self.sheet.fine_worth.append((drive, -by_distance))
