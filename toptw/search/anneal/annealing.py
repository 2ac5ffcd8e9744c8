"""The default iterated search: ruin, recreate, and accept by simulated annealing."""

from math import log
from typing import NamedTuple

from toptw.budget import Halt
from toptw.jit import bundle, inlined, inner, kernel
from toptw.model.arrays import Floats
from toptw.plans.solution import FlatPlan
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.anneal.criterion import Weights, draw_criterion
from toptw.search.anneal.full_recreate import recreate_in_full, tidy_up
from toptw.search.anneal.full_scan import TRAVEL_BESIDE_STRAIN
from toptw.search.anneal.insertion_cache import Criterion, InsertionCache, new_cache
from toptw.search.anneal.prices import added_price
from toptw.search.anneal.recreate import recreate
from toptw.search.anneal.ruin import (
    empty_route,
    random_seed,
    remove_strings,
    swap_tails,
    take_excursion,
)
from toptw.search.memory.route_store import RouteStore, record_route
from toptw.search.rng import Rng, below, uniform
from toptw.search.route.data import ProblemData
from toptw.search.route.editing import UndoLog, flatten, forget, new_undo_log, roll_back
from toptw.search.route.proposal import Proposal, new_proposal
from toptw.search.route.routes import Routes, Score, is_better, score

_TAIL_SWAP_SHARE = 0.15
_TAIL_SWAP_ALONE = _EXCURSION_ALONE = 0.5  # otherwise strings are removed as well


@bundle
class Annealing(NamedTuple):
    """One run. Temperatures are amounts of worth, and fall geometrically."""

    iterations: int
    hot: float
    cold: float
    travel_weight: float
    strain_weight: float  # in ticks of travel, where strain ranks plans; otherwise 0
    visit_time: float
    time_share: float
    excursion_share: float
    idling_share: float  # of iterations that empty a route, which may not pay its costs
    admit_from: int  # the least worth of a solution whose routes are recorded
    enough: int  # with this much worth, nothing is left to collect
    prices: Floats  # [stop], for what it uses of the plan's limits; or else empty


@bundle
class Scratch(NamedTuple):
    undo: UndoLog
    cache: InsertionCache
    proposal: Proposal


def new_scratch(data: ProblemData, candidates: CandidateFilter) -> Scratch:
    return Scratch(new_undo_log(data), new_cache(data, candidates), new_proposal(data))


@kernel
def anneal(
    data: ProblemData,
    candidates: CandidateFilter,
    weights: Weights,
    routes: Routes,
    scratch: Scratch,
    annealing: Annealing,
    best: FlatPlan,
    store: RouteStore,
    rng: Rng,
    halt: Halt,
) -> int:
    """Leaves the last solution in `routes` and the best in `best`. Returns the iterations made."""
    undo, cache = scratch.undo, scratch.cache
    for state in cache.states:
        state.current = state.kept = False
    current = record = score(routes)
    flatten(routes, best)
    temperature = annealing.hot
    cooling = (annealing.cold / annealing.hot) ** (1 / max(1, annealing.iterations))
    for iteration in range(annealing.iterations):
        if halt[0] or record.worth == annealing.enough:
            return iteration
        forget(undo)
        ruin(data, candidates, routes, scratch, annealing, rng)
        tidy_up(data.full, data, routes, undo, rng)
        criterion = draw_criterion(
            candidates, weights, routes, cache, annealing.visit_time, annealing.time_share, rng
        )
        rebuild(data, candidates, routes, scratch, criterion, rng)
        new, feasible = score(routes), ends_in_time(routes)
        if feasible and is_better(new, record):
            record = new
            flatten(routes, best)
        temperature *= cooling
        price = added_price(annealing.prices, routes, undo)
        moved = feasible and accepts(current, new, price, annealing, temperature, rng)
        expire_cache(undo, cache, moved)
        if not moved:
            roll_back(data, undo, routes)
            continue
        current = new
        if new.worth >= annealing.admit_from:
            for route in range(len(routes.totals)):
                if undo.touched[route]:
                    record_route(data, routes, route, store, iteration)
    return annealing.iterations


@inlined
def ruin(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    scratch: Scratch,
    annealing: Annealing,
    rng: Rng,
) -> None:
    undo, proposal = scratch.undo, scratch.proposal
    if len(routes.totals) > 1 and uniform(rng) < _TAIL_SWAP_SHARE:
        swap_tails(data, routes, undo, proposal, rng)
        if uniform(rng) < _TAIL_SWAP_ALONE:
            return
    if annealing.idling_share and uniform(rng) < annealing.idling_share:
        empty_route(data, routes, undo, proposal, below(rng, len(routes.totals)))
    wanders = uniform(rng) < annealing.excursion_share
    if not wanders or uniform(rng) > _EXCURSION_ALONE:
        seed = random_seed(data, routes, rng)
        remove_strings(data, candidates, routes, undo, scratch.cache, proposal, seed, rng)
    if wanders:
        take_excursion(data, routes, undo, proposal, rng)


@inner
def rebuild(
    data: ProblemData,
    candidates: CandidateFilter,
    routes: Routes,
    scratch: Scratch,
    criterion: Criterion,
    rng: Rng,
) -> None:
    """Only one of the two is compiled."""
    undo, cache = scratch.undo, scratch.cache
    recreate(data.simple, data, candidates, routes, undo, cache, criterion, rng)
    recreate_in_full(data.full, data, candidates, routes, undo, cache, criterion, rng)


@inlined
def ends_in_time(routes: Routes) -> bool:
    """Only a region can fail this: its emptied segment of a route must still be driven."""
    for route in range(len(routes.totals)):
        end = routes.visits[route, routes.totals[route].length + 1]
        if end.departs > end.latest:
            return False
    return True


@inlined
def accepts(
    current: Score, new: Score, price: float, annealing: Annealing, temperature: float, rng: Rng
) -> bool:
    """An unchanged score nearly always means unchanged routes, whose scans are worth keeping."""
    if new.worth == current.worth and new.travel == current.travel and new.strain == current.strain:
        return False
    longer = new.travel - current.travel
    if annealing.strain_weight:
        strain = annealing.strain_weight * (new.strain - current.strain)
        longer += (1 - TRAVEL_BESIDE_STRAIN) * (strain - longer)
    gain = (new.worth - current.worth) - price - annealing.travel_weight * longer
    return gain > 0 or gain > temperature * log(uniform(rng))


@inlined
def expire_cache(undo: UndoLog, cache: InsertionCache, moved: bool) -> None:
    for route in range(len(undo.touched)):
        if undo.touched[route]:
            cache.states[route].current = False
            cache.states[route].kept &= not moved
