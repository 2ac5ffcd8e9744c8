"""Vehicles take turns to anneal their own routes, with the multipliers taken from the profits."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan, Solution
from toptw.search.anneal.annealing import Annealing, Scratch, anneal, new_scratch
from toptw.search.anneal.candidate_filter import (
    CandidateFilter,
    RuleFilter,
    burdens,
    fill_filter,
    new_filter,
)
from toptw.search.anneal.criterion import Weights, new_weights, weigh
from toptw.search.anneal.lanes import WIDTH
from toptw.search.arrays import aligned_floats
from toptw.search.lagrangian.multipliers import Lagrangian, Recall, recall_route, reward
from toptw.search.lagrangian.stop_choice import StopChoice, choose_stops, new_stop_choice
from toptw.search.memory.route_store import RouteStore, new_store
from toptw.search.rng import Rng
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import new_flat, set_routes
from toptw.search.route.requests import request_total, request_worth
from toptw.search.route.routes import Routes, new_routes, time_driven
from toptw.search.space import SearchSpace
from toptw.search.subproblem import (
    Subproblem,
    boundary_of_routes,
    fill_subproblem,
    hand_over,
    new_subproblem,
)
from toptw.search.worker import NEVER_REACHED, Job, Worker, annealing_for

_RESOLUTION, _MOST_WORTH = 2**12, 2**61
_SAMPLE_STEP, _MOST_SAMPLED = 8, 500
_STOPS_PER_VISIT, _STOPS_BESIDES = 2.7, 48


@bundle
class Turn(NamedTuple):
    """One vehicle's sub-problem, and all that annealing it takes. Each turn fills it anew."""

    part: Subproblem  # its stops are in the order of rising service time
    candidates: CandidateFilter
    weights: Weights
    routes: Routes
    scratch: Scratch
    best: FlatPlan
    rewards: NDArray[np.float64]  # [stop]
    burdens: NDArray[np.float64]  # [stop of the whole problem]
    scale: int  # its worth to a unit of the whole's, so that multipliers keep their fractions
    is_symmetric: bool


def stops_per_turn(space: SearchSpace, start: Solution) -> int:
    lengths = np.diff(start.flat.offsets)
    usual = _STOPS_PER_VISIT * lengths[lengths > 0].mean() + _STOPS_BESIDES
    return min(space.stop_count, WIDTH * ceil(max(usual, lengths.max() + WIDTH) / WIDTH))


class TurnTaker:
    """One thread's means of taking the turns of some of the vehicles."""

    def __init__(self, space: SearchSpace, size: int, temperature: float, recall: Recall) -> None:
        self._turn, self._choice = _new_turn(space, size, temperature), new_stop_choice(space.data)
        self._recall = recall._replace(gains=np.zeros(space.stop_count))
        self._unused_log = new_store(0, 0)

    def run(self, lagrangian: Lagrangian, vehicles: Indices, job: Job, worker: Worker) -> int:
        """Each vehicle has one turn, and its share of the effort. Returns the iterations made."""
        scales, scale = job.scales, self._turn.scale
        one_turn = replace(
            job,
            effort=replace(job.effort, iterations=job.effort.iterations // max(1, len(vehicles))),
            scales=scales._replace(
                temperature=scales.temperature * scale, travel_weight=scales.travel_weight * scale
            ),
            admit_from=NEVER_REACHED,
        )
        annealing = annealing_for(worker.space, one_turn)
        own = (self._recall, self._choice, self._turn, annealing, self._unused_log)
        return take_turns(worker.space.data, lagrangian, vehicles, *own, job.rng, worker.halt)


@kernel
def take_turns(
    data: ProblemData,
    lagrangian: Lagrangian,
    vehicles: Indices,
    recall: Recall,
    choice: StopChoice,
    turn: Turn,
    annealing: Annealing,
    store: RouteStore,
    rng: Rng,
    halt: Halt,
) -> int:
    """Changes only the routes of `vehicles`, and the holders. Returns the iterations made."""
    made = 0
    for route in vehicles:
        if halt[0]:
            break
        for stop in lagrangian.stops[route, : lagrangian.routes[route].length]:
            lagrangian.holders[stop] -= 1
        for stop in range(len(choice.rewards)):
            choice.rewards[stop] = reward(data, lagrangian, route, stop)
        recall_route(data, lagrangian, route, choice.rewards, recall, rng)
        choose_stops(data, lagrangian, route, choice, turn.part.nodes[: len(turn.rewards)], rng)
        _begin_turn(data, route, choice, turn)
        _bring_route(lagrangian, route, turn)
        made += anneal(
            turn.part.data,
            turn.candidates,
            turn.weights,
            turn.routes,
            turn.scratch,
            annealing,
            turn.best,
            store,
            rng,
            halt,
        )
        _take_route(lagrangian, route, turn)
    return made


def _new_turn(space: SearchSpace, size: int, temperature: float) -> Turn:
    whole, rules = space.data, space.data.rules
    scale = max(1, int(min(_RESOLUTION / temperature, _MOST_WORTH // space.required_worth)))
    breaks = whole.vehicles["end_break"] - whole.vehicles["first_break"]
    boundary = boundary_of_routes(whole, [int(breaks.argmax())])  # which needs the most room
    scaled = whole._replace(rules=rules and rules._replace(step_worth=rules.step_worth * scale))
    if full := whole.full:
        scaled = scaled._replace(full=full._replace(ticks_per_worth=full.ticks_per_worth / scale))
    part = new_subproblem(scaled, size, boundary, np.arange(len(boundary.plan_limits)))
    if full:  # so that its first filter is made of stops that exist
        part.nodes[:size] = np.arange(size)
        fill_subproblem(whole, part)
    step = max(_SAMPLE_STEP, space.stop_count // _MOST_SAMPLED)
    candidates = new_filter(part.data, space.shortcut, space.required_worth)._replace(
        typical_trip=2 * float(np.median(whole.travel[::step, 1::step])),
        has_closures=bool(whole.stops["closures"].any()),
    )
    if not space.is_symmetric:
        candidates = candidates._replace(inbound=aligned_floats(*candidates.outbound.shape))
    if candidates.rules:
        candidates.rules.peaks[:] = rules.uses.max(axis=0)
    return Turn(
        part,
        candidates,
        new_weights(part.data, candidates, 1.0, space.required_worth),
        new_routes(part.data),
        new_scratch(part.data, candidates),
        new_flat(part.data),
        np.zeros(size),
        burdens(rules) * len(whole.vehicles) if rules else np.zeros(0),
        scale,
        space.is_symmetric,
    )


@inner
def _begin_turn(whole: ProblemData, route: int, choice: StopChoice, turn: Turn) -> None:
    """With the stops that were chosen, each worth its reward."""
    part, size, total = turn.part, len(turn.rewards), 0.0
    hand_over(whole, part, route)
    fill_subproblem(whole, part)
    for stop in range(size):
        part.data.stops[0, stop].worth = int(choice.rewards[part.nodes[stop]] * turn.scale)
        turn.rewards[stop] = request_total(whole.requests, choice.rewards, part.nodes[stop])
        total += turn.rewards[stop]
    for stop in range(size):
        turn.rewards[stop] *= size / total if total else 0
    fill_filter(part.data, turn.candidates, turn.is_symmetric)
    _fill_rule_filter(turn.candidates.rules, turn)
    weigh(turn.weights, turn.rewards)


@inlined
def _fill_rule_filter(filters: RuleFilter | None, turn: Turn) -> None:
    if filters is None:
        return
    data = turn.part.data
    for stop in range(len(turn.rewards)):
        filters.worth[0, stop] = request_worth(data.requests, data, 0, stop)
        filters.burden[0, stop] = turn.burdens[turn.part.nodes[stop]]
        for resource in range(len(filters.peaks)):
            filters.amounts[resource, stop] = data.rules.uses[stop, resource]


@inlined
def _bring_route(lagrangian: Lagrangian, route: int, turn: Turn) -> None:
    own = lagrangian.stops[route, : lagrangian.routes[route].length]
    for position in range(len(own)):
        stop = 0
        while turn.part.nodes[stop] != own[position]:
            stop += 1
        turn.best.stops[position] = stop
    turn.best.offsets[1] = len(own)
    set_routes(turn.part.data, turn.routes, turn.best)


@inlined
def _take_route(lagrangian: Lagrangian, route: int, turn: Turn) -> None:
    entry, totals = lagrangian.routes[route], turn.routes.totals[0]
    entry.length, entry.profit = totals.length, totals.profit
    entry.travel = time_driven(turn.routes.draft, totals)
    own = lagrangian.stops[route, : lagrangian.routes[route].length]
    for position in range(len(own)):
        own[position] = turn.part.nodes[turn.routes.visits[0, position + 1].node]
        lagrangian.holders[own[position]] += 1
