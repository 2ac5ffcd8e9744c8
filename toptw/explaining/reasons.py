"""Why each stop was left out, in statements that can be checked."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from toptw.budget import CLOCK
from toptw.checking.checker import require_feasible
from toptw.errors import InputError, shown, suggestion
from toptw.explaining import sentences
from toptw.explaining.attempts import Attempts
from toptw.explaining.by_rule import in_this_plan, ruled_out, whatever_the_time
from toptw.explaining.explanation import Explanation, SearchCutShort
from toptw.explaining.gaps import Openings
from toptw.explaining.in_full import Barriers, of_attempt
from toptw.explaining.reach import Reach
from toptw.limits import MAX_TIME
from toptw.model import fields, schedule
from toptw.model.instance import Instance
from toptw.model.objective import profit_of, route_cost
from toptw.model.problem import Plan
from toptw.model.schedule.entries import Schedule
from toptw.plans.assignment import GivenPlan, assign, units_for
from toptw.plans.driving import Driving
from toptw.plans.reloading import nodes_of
from toptw.plans.rest_of_day import RestOfDay, rest_of_day
from toptw.plans.result import Result
from toptw.plans.solution import solution_of
from toptw.plans.times import in_ticks, stated_starts
from toptw.ticks import to_ticks, to_units
from toptw.wording import number

TIME_LIMIT = 5.0
_MANY_STOPS, _MOST_PAIRS = 4000, 2_000_000  # of a stop that is explained and a visit
_SHORTEST_SEARCH = 0.2
_VISITS_TRIED = 16_000  # under the full rules: in all the routes that are driven, for all the stops
_FEWEST_POSITIONS, _MOST_POSITIONS = 2, 200


def explain(
    instance: Instance,
    result: GivenPlan,
    stops: Sequence[str] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
) -> list[Explanation]:
    """An explanation for each of `stops`; by default all those left out, the richest first.
    Beyond 4,000 stops, that default is only as many as some seconds allow.

    `time_limit` is the seconds, in all, to search for plans that include them. Stops for which it
    does not last get the best exchange against a run of neighbouring stops.
    """
    to_ticks(time_limit, ("time_limit",), most=MAX_TIME)
    if (full := instance.problem.full) and full.has_traffic:
        import toptw.pools.appraising  # noqa: F401  its kernel times the thousands of routes tried
    if isinstance(result, Result) and (rest := rest_of_day(instance, result)):
        return _explain_with_a_past(rest, result, stops, time_limit)
    return _explain(_Explainer(instance, result), instance, stops, time_limit)


def _explain(
    explainer: "_Explainer", instance: Instance, stops: Sequence[str] | None, time_limit: float
) -> list[Explanation]:
    wanted = explainer.left_out() if stops is None else _indices(instance, stops)
    explainer.share_effort(len(wanted))
    explanations = [explainer.explain(stop) for stop in wanted]
    doubtful = [one for one in explanations if one.reason in ("no room", "no plan")]
    try:
        if doubtful and time_limit and explainer.is_drivable:
            explainer.search_all(doubtful, float(time_limit))
    except KeyboardInterrupt:
        raise SearchCutShort(explanations) from None
    finally:
        for explanation in explanations:
            explainer.state_price(explanation)
    return explanations


def _explain_with_a_past(
    rest: RestOfDay, result: Result, stops: Sequence[str] | None, time_limit: float
) -> list[Explanation]:
    whole = rest.whole
    wanted = None if stops is None else [whole.stop_ids[at] for at in _indices(whole, stops)]
    still_open = wanted and [stop for stop in wanted if stop in rest.instance.stop_index]
    routes = rest.remainder(assign(whole, result).routes)
    explainer = _Explainer(rest.instance, routes, Promised(rest, stated_starts(whole, result)))

    def in_the_whole_day(found: list[Explanation]) -> list[Explanation]:
        by_stop = {one.stop: with_its_past(rest, one) for one in found}
        return [by_stop.get(stop) or of_fixed_stop(rest, stop) for stop in wanted or by_stop]

    try:
        return in_the_whole_day(_explain(explainer, rest.instance, still_open, time_limit))
    except SearchCutShort as interruption:
        raise SearchCutShort(in_the_whole_day(interruption.explanations)) from None


@dataclass(frozen=True)
class Promised:
    """What the instance of the rest of a day does not know: promised times, and ways home."""

    rest: RestOfDay
    stated: Mapping[str, int]

    def days(self, plan: Plan) -> list[Schedule]:
        return [self.rest.drive(at, route, self.stated) for at, route in enumerate(plan)]

    def cost(self, plan: Plan, vehicles: Sequence[int]) -> int:
        """Of the visits that these vehicles keep but not at their times, and of keeping times."""
        rest, problem = self.rest, self.rest.instance.problem
        waiting = sum(
            sum(rest.drive(at, plan[at], self.stated).costs or ())
            - route_cost(problem, at, plan[at])
            for at in vehicles
            if problem.full
        )
        return waiting + rest.change_cost * sum(
            stop in rest.promises[at].starts and not rest.promises[at].are_kept(stop, start)
            for at in vehicles
            for stop, _, _, start, *_ in rest.drive(at, plan[at], self.stated).visits
        )

    def strands_a_vehicle(self, plan: Plan) -> bool:
        return not all(plan[vehicle] for vehicle in self.rest.ways_round)


class _Explainer:
    def __init__(
        self, instance: Instance, given: GivenPlan, promised: Promised | None = None
    ) -> None:
        self._promised = promised
        self._instance, problem = instance, instance.problem
        routes = zip(problem.vehicle_type.tolist(), assign(instance, given).routes, strict=True)
        self._plan = [nodes_of(instance, *route) for route in routes]
        self._days = (
            promised.days(self._plan) if promised else schedule.drive_plan(problem, self._plan)
        )
        stops = [problem.stops_in(route) for route in self._plan]
        self._vehicle_of = {stop: at for at, route in enumerate(stops) for stop in route}
        reaches = [Reach(problem, vehicle_type) for vehicle_type in range(problem.type_count)]
        self._obstacle = cache(lambda own, stop: reaches[own].obstacle(stop))
        self.is_drivable = solution_of(problem, self._plan) is not None
        self._missing = set(problem.missing(list(self._vehicle_of)))
        self._openings = Openings(problem, self._plan) if self.is_drivable else None
        self._barriers = problem.full and Barriers(instance, lambda *own: not self._obstacle(*own))
        self._attempts: Attempts | None = None

    def share_effort(self, stop_count: int) -> None:
        """Among so many stops, since a position takes long to judge by the full rules."""
        instance, problem = self._instance, self._instance.problem
        if problem.full and self.is_drivable:
            effort = _VISITS_TRIED // max(1, stop_count) // (max(map(len, self._plan)) + 1)
            drivings = [Driving(instance, own) for own in range(problem.type_count)]
            effort = min(max(_FEWEST_POSITIONS, effort), _MOST_POSITIONS)
            self._attempts = Attempts(problem, drivings, self._plan, effort)

    def left_out(self) -> list[int]:
        stops = self._instance.stops
        skipped = (at for at in range(len(stops)) if at not in self._vehicle_of)
        ranked = sorted(skipped, key=lambda at: (not stops[at].required, -stops[at].profit))
        most = _MOST_PAIRS // max(len(self._vehicle_of), _MANY_STOPS // 2)
        if len(stops) <= _MANY_STOPS or len(ranked) <= most:
            return ranked
        message = "of the %s stops left out, only the first %s are explained; name any others"
        logging.getLogger("toptw").warning(message, f"{len(ranked):,}", f"{most:,}")
        return ranked[:most]

    def explain(self, stop: int) -> Explanation:
        instance, own = self._instance, self._instance.stops[stop]
        found = Explanation(own.id, to_units(own.profit), "no room", [])
        if (vehicle := self._vehicle_of.get(stop)) is not None:
            start = next(visit.start for visit in self._days[vehicle].visits if visit.stop == stop)
            found.reason, name = "served", instance.vehicle_names[vehicle]
            units = units_for(instance, name)
            found.statements.append(f"It is served by {name} at {units.time(start)}.")
        elif finding := ruled_out(instance, stop):
            found.reason, found.rule = "ruled out", finding.rule
            found.statements.append(finding.sentence)
        elif all(self._obstacle(at, stop) for at in range(len(instance.fleet))):
            obstacle = min(
                filter(None, (self._obstacle(at, stop) for at in range(len(instance.fleet))))
            )
            found.reason = "closed" if obstacle.cause == "closed" else "unreachable"
            found.misses_by = to_units(obstacle.miss) or None
            found.statements.append(sentences.of_obstacle(instance, stop, obstacle))
        elif self._barriers and (finding := self._barriers.of(stop)):
            found.reason, found.rule = "ruled out", finding.rule
            found.statements.append(finding.sentence)
        elif self._openings is None or (self._missing and not self._vehicle_of):
            found.reason = "no plan"
            found.statements.append("There is no valid plan to fit it into.")
        elif self._attempts:
            self._try_in_full(found, stop, self._attempts)
        else:
            self._try_positions(found, stop, self._openings)
        return found

    def _try_in_full(self, found: Explanation, stop: int, attempts: Attempts) -> None:
        instance, tried = self._instance, attempts.of(stop)
        for best in tried[:1]:
            finding = of_attempt(instance, self._plan, stop, best)
            found.rule, found.statements = finding.rule, [finding.sentence]
            if stop in best.request:
                vehicle, route = instance.vehicle_names[best.vehicle], best.plan[best.vehicle]
                found.position = {"vehicle": vehicle, "index": route.index(stop)}
                found.misses_by = to_units(best.miss.time - best.miss.limit if best.miss else 0)
            if not best.breach:
                brings = any(
                    instance.stops[s].profit for own in attempts.lacking(stop) for s in own
                )
                found.reason = "fits" if best.gain > 0 or not brings else "does not pay"
        if not tried:
            found.statements.append("No position was found for it and all that it needs.")
        if found.reason == "no room":
            self._name_other_rule(found, stop)
        if plan := attempts.exchange(stop, tried):
            self._offer(found, plan, is_proven=False)

    def _try_positions(self, found: Explanation, stop: int, openings: Openings) -> None:
        instance = self._instance
        if (finding := in_this_plan(instance, self._plan, openings, stop)) and finding.gap:
            vehicle, found.rule = instance.vehicle_names[finding.gap.vehicle], finding.rule
            found.position, found.misses_by = {"vehicle": vehicle, "index": finding.gap.first}, 0
            if not finding.rule:
                found.reason = "fits" if finding.gain > 0 or not found.profit else "does not pay"
            found.statements.append(finding.sentence)
        elif (position := openings.best_position(stop)) is None:
            found.statements.append("No position in this plan has a road both to it and from it.")
        else:
            vehicle = instance.vehicle_names[position.gap.vehicle]
            found.position = {"vehicle": vehicle, "index": position.gap.first}
            found.misses_by = to_units(position.miss)
            found.reason = "no room" if position.miss else "fits"
            found.statements.append(sentences.of_position(instance, position))
        self._name_other_rule(found, stop)
        if self._missing <= {stop} and (plan := openings.cheapest_exchange(stop)):
            self._offer(found, plan, is_proven=False)

    def _name_other_rule(self, found: Explanation, stop: int) -> None:
        """A limit that it would break anywhere says more than its best position does."""
        if not (finding := whatever_the_time(self._instance, self._plan, stop)):
            return
        if finding.rule != "skills":
            found.reason, found.rule, found.statements = "no room", finding.rule, [finding.sentence]
        elif found.reason == "no room":
            found.rule = found.rule or finding.rule
            found.statements.insert(0, finding.sentence)

    def search_all(self, doubtful: list[Explanation], seconds: float) -> None:
        deadline = CLOCK.now() + seconds
        for at, found in enumerate(doubtful):
            if (left := deadline - CLOCK.now()) <= 0:
                break
            self._search(found, min(left, max(_SHORTEST_SEARCH, left / (len(doubtful) - at))))

    def _search(self, found: Explanation, seconds: float) -> None:
        from toptw.solver.trial import TrialTask  # loads numba

        instance, known = self._instance.requiring(found.stop), self._instance.node_index
        task, changed = TrialTask(instance.problem, seconds), found.routes or {}
        start = [
            [known[stop] for stop in changed[name]] if name in changed else route
            for name, route in zip(instance.vehicle_names, self._plan, strict=True)
        ]
        task.start_from([start])
        task.run()
        if (conflict := task.clash) is not None:
            found.reason, found.proven = "conflict", True
            clashing = [instance.stop_ids[stop] for stop in conflict]
            found.statements.append(sentences.of_conflict(found.stop, clashing))
        elif best := task.incumbent.complete:
            require_feasible(instance, best.plan())
            self._offer(found, best.plan(), is_proven=task.incumbent.verdict == "optimal")

    def _offer(self, found: Explanation, plan: Plan, is_proven: bool) -> None:
        """Keeps `plan` if it loses less than the one known: on a tie, the smaller change stays."""
        ids, names = self._instance.node_ids, self._instance.vehicle_names
        problem = self._instance.problem
        changed = [at for at, route in enumerate(plan) if route != self._plan[at]]
        old, new = (
            {stop for at in changed for stop in problem.stops_in(own[at])}
            for own in (self._plan, plan)
        )
        lost = profit_of(problem, self._plan) - profit_of(problem, plan)
        if promised := self._promised:
            if promised.strands_a_vehicle(plan):
                return
            lost += promised.cost(plan, changed) - promised.cost(self._plan, changed)
            is_proven = is_proven and not promised.cost(plan, range(len(plan)))
        loss, found.proven = to_units(lost), is_proven
        if found.loss is None or loss < found.loss:
            found.routes = {names[at]: [ids[stop] for stop in plan[at]] for at in changed}
            found.drops = [ids[stop] for stop in sorted(old - new)]
            found.adds = [ids[stop] for stop in sorted(new - old) if ids[stop] != found.stop]
            found.loss = loss

    def state_price(self, found: Explanation) -> None:
        if found.reason == "fits" and not (found.profit or (found.adds and found.loss)):
            found.statements.append("It brings no profit.")
        elif found.loss is not None and not self._vehicle_of and self._missing:
            found.statements.append(f"A plan that serves it collects {number(-found.loss, 6)}.")
        elif found.loss is not None:
            found.statements.append(
                sentences.of_price(found.drops, found.adds, found.loss, found.proven)
            )
        elif found.reason == "no room":
            found.statements.append("No plan was found with it and all the required stops.")


def _indices(instance: Instance, stops: Sequence[str]) -> list[int]:
    given = [stops] if isinstance(stops, str) else stops
    names = [fields.identifier(name, ("stops",)) for name in given]
    for name in names:
        if name not in instance.stop_index:
            raise InputError(f"there is no stop {shown(name)}{suggestion(name, instance.stop_ids)}")
    return [instance.stop_index[name] for name in names]


def with_its_past(rest: RestOfDay, found: Explanation) -> Explanation:
    whole = rest.whole
    past = {
        name: [whole.node_ids[node] for node in done.route]
        for name, done in zip(whole.vehicle_names, rest.done, strict=True)
    }
    found.profit = to_units(whole.stops[whole.stop_index[found.stop]].profit)
    if found.reason != "served":
        _name_tie_to_the_past(rest, found)
    if found.position:
        found.position["index"] = int(found.position["index"]) + len(
            past[str(found.position["vehicle"])]
        )
    if found.routes:
        found.routes = {name: past[name] + route for name, route in found.routes.items()}
    if rest.replan["now"] and found.reason != "served":
        found.statements.insert(0, f"Only what comes after {rest.replan['now']} can be changed.")
    return found


def _name_tie_to_the_past(rest: RestOfDay, found: Explanation) -> None:
    """The instance of the rest of the day knows it only as hours that are closed."""
    ties, stop = rest.ties, rest.whole.stops[rest.whole.stop_index[found.stop]]
    if not any(ties.may_serve(vehicle, stop) for vehicle in range(len(rest.done))):
        found.reason, found.statements, found.rule = "ruled out", [], None
    if carrier := ties.carriers.get(stop.id):
        gone = ", which has left the fleet" * (carrier not in rest.whole.vehicle_names)
        found.rule = found.rule or "shipments"
        found.statements.insert(0, f"Its load is on board of {carrier}{gone}.")
    if stop.after and (first := ties.served_by.get(stop.after.stop)):
        found.rule = found.rule or ("after" if found.reason == "ruled out" else None)
        link = sentences.of_link(*stop.after)
        found.statements.insert(0, f"It {link}; {first.name} has served that stop.")
    if not found.statements:
        found.rule, found.statements = "shipments", ["Its delivery has been made already."]


def of_fixed_stop(rest: RestOfDay, stop: str) -> Explanation:
    whole = rest.whole
    name, start = next(
        (one["vehicle"], v["start"])
        for one in rest.replan["past"]
        for v in one["visits"]
        if v["stop"] == stop
    )
    units = units_for(whole, name)
    sentence = f"It is served by {name} at {units.time(in_ticks(start))}, which is fixed."
    return Explanation(
        stop, to_units(whole.stops[whole.stop_index[stop]].profit), "served", [sentence]
    )
