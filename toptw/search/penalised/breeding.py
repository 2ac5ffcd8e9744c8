"""A generation of edge assembly: each plan of a population is replaced by its best child."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Indices
from toptw.plans.solution import FlatPlan
from toptw.search.arrays import Records, record_type, unsigned, wide
from toptw.search.penalised.assembly import Assembly, assemble, change_by, find_cycles
from toptw.search.penalised.tours import (
    NOTHING,
    Tours,
    load,
    node_at,
    penalty,
    score,
    store,
    time_cost,
)
from toptw.search.rng import Rng, below
from toptw.search.route.routes import Score, is_better

# `rate` is the plan's own price of time, and `guide` the plan that it is crossed with. The others
# describe what takes its place: its worth less the penalty, and its mean overrun in stretches.
MEMBER = record_type(
    rate=np.float64, guide=np.int64, value=np.float64, overrun=np.float64, has_changed=np.bool_
)

_MOST_CHILDREN = 12
_LEAST_LOSS = 0.3  # of diversity, so that a child which loses none is judged by its gain
_BUCKETS, _SCATTER = 2**16, 40503  # edges are counted by a hash
_TRIFLE = 1e-6  # of a tick of time: a smaller gain comes from rounding


@bundle
class Generation(NamedTuple):
    """The arrays of plans have a row for each member."""

    members: Records
    parents: FlatPlan
    children: FlatPlan
    stretch: float  # in shifts
    edge_counts: Indices  # [bucket]
    log_shares: NDArray[np.float64]  # [count]


def new_generation(members: Records, parents: FlatPlan, stretch: float) -> Generation:
    counts, size = np.zeros(_BUCKETS, np.int32), len(members)
    _count_edges(parents, counts)
    children = FlatPlan(parents.stops.copy(), parents.offsets.copy())
    log_shares = np.log((np.arange(size + 1) + 0.5) / (size + 0.5))
    return Generation(members, parents, children, stretch, counts, log_shares)


@kernel
def breed(
    tours: Tours,
    assembly: Assembly,
    neighbours: Indices,
    generation: Generation,
    turns: Indices,
    best: FlatPlan,
    rng: Rng,
    halt: Halt,
) -> None:
    """For the members in `turns`. The best child that keeps all shifts is left in `best`."""
    record = NOTHING
    for number in turns:
        if halt[0]:
            return
        for tour in tours.totals:
            tour.rate, tour.aim = generation.members[number].rate, tour.shift
            tour.stretch = generation.stretch * max(1, tour.shift)
        record = _breed_one(tours, assembly, neighbours, generation, number, best, record, rng)


@inlined
def _breed_one(
    tours: Tours,
    assembly: Assembly,
    neighbours: Indices,
    generation: Generation,
    number: int,
    best: FlatPlan,
    record: Score,
    rng: Rng,
) -> Score:
    """The best child gains the most for the diversity that it loses. Returns the new record."""
    member, origin = generation.members[number], _row(generation.parents, number)
    load(tours, origin)
    _keep(tours, generation, number)
    worth, cost = _worth_and_penalty(tours)
    commonness, most, member.has_changed = _commonness(tours, generation), 0.0, False
    count = find_cycles(assembly, origin, _row(generation.parents, member.guide), rng)
    for cycle in assembly.chosen[: _choose(tours, assembly, count, rng)]:
        assemble(tours, assembly, neighbours, cycle, member.rate)
        if is_better(score(tours), record):
            record = score(tours)
            store(tours, best)
        new_worth, new_cost = _worth_and_penalty(tours)
        gain = (new_worth - worth) - (new_cost - cost)
        if gain > _TRIFLE * member.rate:
            merit = gain / max(_LEAST_LOSS, _commonness(tours, generation) - commonness)
            if merit > most:
                most, member.has_changed = merit, True
                _keep(tours, generation, number)
    return record


@inlined
def _choose(tours: Tours, assembly: Assembly, count: int, rng: Rng) -> int:
    """Some cycles that would pay in the route that suits them best, if they left no ring."""
    found, first = 0, below(rng, count)
    for turn in range(count):
        cycle, cost = (first + turn) % count, inf
        worth, time = change_by(tours, assembly, cycle)
        for route in range(len(tours.totals)):
            cost = min(cost, time_cost(tours, route, time))
        if worth > cost:
            assembly.chosen[found] = cycle
            found += 1
            if found == _MOST_CHILDREN:
                break
    return found


@inner
def _keep(tours: Tours, generation: Generation, number: int) -> None:
    store(tours, _row(generation.children, number))
    member, (worth, cost) = generation.members[number], _worth_and_penalty(tours)
    member.value, member.overrun = worth - cost, 0.0
    for tour in tours.totals:
        member.overrun += (tour.time - tour.shift) / tour.stretch / len(tours.totals)


@inner
def _worth_and_penalty(tours: Tours) -> tuple[int, float]:
    """Apart, since a float would lose the small stops beside the required ones."""
    worth, cost = 0, 0.0
    for route in range(len(tours.totals)):
        worth += tours.visits[route, tours.totals[route].length].gathered
        cost += penalty(tours, route)
    return worth, cost


@inner
def _commonness(tours: Tours, generation: Generation) -> float:
    """It grows by about what the population's edges lose in entropy."""
    total, depot, most = 0.0, generation.parents.stops.shape[1], len(generation.members)
    for route in range(len(tours.totals)):
        here = depot
        for position in range(1, tours.totals[route].length + 2):
            there = min(node_at(tours, route, position), depot)
            total += generation.log_shares[min(generation.edge_counts[_bucket(here, there)], most)]
            here = there
    return total


@kernel
def _count_edges(plans: FlatPlan, counts: Indices) -> None:
    depot = plans.stops.shape[1]
    for number in range(len(plans.stops)):
        stops, offsets = _row(plans, number)
        for route in range(len(offsets) - 1):
            here = depot
            for stop in stops[offsets[route] : offsets[route + 1]]:
                counts[_bucket(here, stop)] += 1
                here = stop
            counts[_bucket(here, depot)] += 1


@inlined
def _bucket(one: int, other: int) -> int:
    return unsigned((wide(min(one, other)) * _SCATTER + max(one, other)) & (_BUCKETS - 1))


@inlined
def _row(plans: FlatPlan, number: int) -> FlatPlan:
    return FlatPlan(plans.stops[number], plans.offsets[number])
