"""With many vehicles: a Lagrangian heuristic shares out the stops, and its best plan is polished.

That is done in epochs, each longer than the last, so that a good answer comes early. The
multipliers and the memory carry over. To users the heuristic is the phase "negotiation".
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import Solution
from toptw.search.lagrangian.multipliers import (
    Recall,
    first_multipliers,
    flat_of,
    hand_out,
    move_multipliers,
    new_lagrangian,
    recount,
)
from toptw.search.lagrangian.turns import TurnTaker, stops_per_turn
from toptw.search.worker import Effort
from toptw.solver.phases.chains import RegionChain, WholeChain, anneal_step, new_chain
from toptw.solver.phases.packing import Packer
from toptw.solver.state import SearchState
from toptw.solver.strategies.shortening import is_decided_by_costs, polish_by_rerouting

_LEAST_TURN, _STOPS_PER_ITERATION = 16, 80  # setting a turn up takes longer among more stops
_DRAWS = 1500
_IDLE_SHARE = 0.25
_TRAVEL_SHARE = 0.08  # of its usual weight, since the multipliers already put a value on time

_FEWEST_VEHICLES = 5
_SLOWER_WITHOUT_TABLE = 3  # each turn then measures some legs to every stop
_EPOCH_GROWTH = 5
_FEWEST_ROUNDS = 120  # in an epoch; multipliers need about so many to settle
_OPENING_ITERATIONS_PER_STOP, _MOST_OPENING_SHARE = 5, 0.1
# Each pair is a first and a last value.
_OPENING = (0.2, 0.1)
_PENALTY_WEIGHT, _TEMPERATURE, _STEP = (0.08, 0.22), (0.12, 0.05), (0.07, 0.012)
# With costs, a route pays only once it is full and well ordered. Until then it needs help.
_SUBSIDY, _SUBSIDY_ENDS_AT = 1.0, 0.7
_RELAXED_SHARE = 0.78
_POLISH = (0.06, 0.025)
_KEEP_BEST_FROM = 0.3
_REJOIN_AT = 0.6  # an earlier plan, or the user's, may still be the better one to go on from
_STEP_ITERATIONS, _MOST_STOPS_WHOLE = 800, 200


class RoundSettings(NamedTuple):
    """The last three are in units of `Scales.temperature`."""

    penalty_weight: float
    temperature: float
    step: float
    subsidy: float = 0.0


def suits_multipliers(state: SearchState) -> bool:
    """A limit on the whole plan or a link has no multiplier, so vehicles could not agree."""
    rules = state.problem.rules
    if rules and len(rules.plan_wide):
        return False
    if rules and rules.full and rules.full.has_links:
        return False
    return _vehicles_in_play(state) >= _FEWEST_VEHICLES and _shortest_epoch(state) <= 1


def search_with_multipliers(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    first, heuristic = state.best, None
    _open(state, bound)
    while not state.finished:
        state.workers.drain()
        now, epoch_ends = state.share_done, _end_of_epoch(state)
        heuristic = heuristic or LagrangianHeuristic(
            state, state.best if state.best.route_count else first
        )
        agreed = None
        for share in _until(state, now + _RELAXED_SHARE * (epoch_ends - now)):
            plan = heuristic.round(round_settings(state, share))
            agreed = plan if not agreed or plan.rank > agreed.rank else agreed
            bound()
        state.multipliers = heuristic.multipliers
        if agreed:
            polish = polish_by_rerouting if is_decided_by_costs(state, agreed) else _polish
            polish(state, agreed, epoch_ends, packer, bound)


class LagrangianHeuristic:
    def __init__(self, state: SearchState, start: Solution) -> None:
        self._state, space = state, state.space
        scales, size = space.scales(start), stops_per_turn(space, start)
        self._scales = scales._replace(travel_weight=_TRAVEL_SHARE * scales.travel_weight)
        self._lagrangian = new_lagrangian(space, start, size)
        hand_out(self._lagrangian, start, state.builder.log_of(start))
        self._lagrangian.multipliers[:] = first_multipliers(space, self._lagrangian, start)
        self._worth_per_tick = state.worth.per_step / state.worth.step
        recall = Recall(
            memory=state.memory.store,
            draws=_DRAWS * state.settings.memory.starts,
            longest=size - bool(space.data.full),  # a depot for reloads takes a place
            worth_per_tick=self._worth_per_tick,
            travel_weight=self._scales.travel_weight,
            gains=np.zeros(0),
        )
        self._takers = [
            TurnTaker(space, size, scales.temperature, recall) for _ in range(state.options.threads)
        ]

    def round(self, settings: RoundSettings) -> Solution:
        """Returns the routes as a plan, in which the first to hold a stop keeps it."""
        state, lagrangian = self._state, self._lagrangian
        turn = _iterations_per_turn(state.problem.stop_count)
        shares = np.array_split(self._vehicles_in_turn(), len(self._takers))
        for taker, vehicles in zip(self._takers, shares, strict=True):
            effort = Effort(turn * len(vehicles), settings.temperature, settings.temperature)
            # Each thread sees the others' routes as they were when the round began.
            own = lagrangian._replace(
                holders=lagrangian.holders.copy(), penalty_weight=settings.penalty_weight
            )
            work = partial(taker.run, own, vehicles, state.new_job(effort, self._scales))
            state.workers.submit(work, self._count)
        state.workers.drain()
        recount(lagrangian)
        unit = self._scales.temperature
        move_multipliers(state.space, lagrangian, settings.step * unit, settings.subsidy * unit)
        plan = state.builder.from_flat(flat_of(lagrangian))
        lagrangian.routes["solution_profit"] = plan.profit
        driven = lagrangian.routes[lagrangian.routes["length"] > 0]
        state.remember_routes(driven, lagrangian.stops.ravel(), "negotiation")
        state.incumbent.offer(plan, "negotiation")
        return plan

    @property
    def multipliers(self) -> np.ndarray:
        """In ticks of profit."""
        rewards = self._state.space.worth - self._lagrangian.excess - self._lagrangian.multipliers
        profit = self._state.problem.profit
        return profit - rewards[: len(profit)] / self._worth_per_tick

    def _vehicles_in_turn(self) -> Indices:
        """In random order, the vehicles that drive and a few of the idle ones."""
        order = self._state.rng.permutation(len(self._lagrangian.routes)).astype(np.int32)
        is_idle = self._lagrangian.routes["length"][order] == 0
        return order[~is_idle | (is_idle.cumsum() <= 1 + _IDLE_SHARE * (~is_idle).sum())]

    def _count(self, iterations: int, seconds: float) -> None:
        self._state.count("negotiation", seconds, iterations)


def _open(state: SearchState, bound: Callable[[], None]) -> None:
    """A short annealing, whose plan gives the first multipliers."""
    iterations = _OPENING_ITERATIONS_PER_STOP * state.problem.stop_count
    length = min(iterations / state.expected_iterations(), _MOST_OPENING_SHARE)
    chain = _chain_from(state, state.best)
    for share in _until(state, state.share_done + length):
        _anneal(chain, _OPENING, share)
        bound()


def _polish(
    state: SearchState, start: Solution, ends: float, packer: Packer, bound: Callable[[], None]
) -> None:
    chain, has_rejoined = _chain_from(state, start), False
    for share in _until(state, ends):
        if share > _REJOIN_AT and not has_rejoined:
            state.workers.drain()
            chain, has_rejoined = _chain_from(state, state.best), True
        _anneal(chain, _POLISH, share)
        if packed := packer.pack_if_due():
            chain = _chain_from(state, packed)
        bound()


def _until(state: SearchState, ends: float) -> Iterator[float]:
    """Before each step, how much is done of a stage that lasts until this share of the run."""
    begins, share = state.share_done, 0.0
    while share < 1 and not state.finished:
        yield share
        share = (state.share_done - begins) / max(ends - begins, 1e-9)


def _end_of_epoch(state: SearchState) -> float:
    now, ends = state.share_done, 1.0
    while ends / _EPOCH_GROWTH > max(2 * now, now + _shortest_epoch(state)):
        ends /= _EPOCH_GROWTH
    return ends


def round_settings(state: SearchState, share: float) -> RoundSettings:
    weight, temperature, step = (
        _between(*own, share) for own in (_PENALTY_WEIGHT, _TEMPERATURE, _STEP)
    )
    subsidy = _SUBSIDY * max(0.0, 1 - share / _SUBSIDY_ENDS_AT)
    return RoundSettings(weight, temperature, step, subsidy if state.space.has_costs else 0.0)


def polishes_in_regions(state: SearchState) -> bool:
    return state.problem.stop_count > _MOST_STOPS_WHOLE


def _chain_from(state: SearchState, start: Solution) -> WholeChain | RegionChain:
    is_whole = not (polishes_in_regions(state) and state.settings.search.regions)
    return new_chain(state, "annealing" if is_whole else "region", _MOST_STOPS_WHOLE, start)


def _anneal(
    chain: WholeChain | RegionChain, temperatures: tuple[float, float], share: float
) -> None:
    temperature = _between(*temperatures, share)
    effort = Effort(_STEP_ITERATIONS, temperature, temperature)
    chain.step(anneal_step, effort, None, keep_last=share < _KEEP_BEST_FROM)


def _vehicles_in_play(state: SearchState) -> float:
    """With costs, the plan so far may leave vehicles at home that could pay their way."""
    routes, problem = state.best.route_count, state.problem
    if not (routes and state.space.has_costs):
        return routes
    return min(len(problem.vehicle_type), problem.stop_count * routes / len(state.best.visited))


def _shortest_epoch(state: SearchState) -> float:
    """As a share of the run."""
    turns = _FEWEST_ROUNDS * _vehicles_in_play(state)
    turns *= 1 if state.space.has_table else _SLOWER_WITHOUT_TABLE
    return turns * _iterations_per_turn(state.problem.stop_count) / state.expected_iterations()


def _iterations_per_turn(stop_count: int) -> int:
    return _LEAST_TURN + stop_count // _STOPS_PER_ITERATION


def _between(first: float, last: float, share: float) -> float:
    return first * (last / first) ** share
