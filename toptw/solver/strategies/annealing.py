"""Long annealings of one solution: of profit on a large instance, and of travel after a proof."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

from toptw.model.objective import rank
from toptw.search.space import Scales
from toptw.search.worker import Effort
from toptw.solver.phases.chains import RegionChain, anneal_step, new_chain
from toptw.solver.phases.packing import Packer
from toptw.solver.state import SearchState

_REGIONS_HOT, _REGIONS_COLD = 0.3, 0.08
_AMPLE_ITERATIONS, _HASTE_EXPONENT = 1000, 0.4  # for each visit; with fewer, it is cooler
_KEEP_BEST_FROM = 0.9  # until then a step returns its last solution, so the annealing carries on

_FIRST_ITERATIONS_PER_VISIT, _LEAST_ITERATIONS = 100, 4000
_GROWTH = 2
_PATIENCE, _PATIENCE_IF_LARGE, _LARGE = 2, 4, 80  # rounds, rounds, visits
_NEGLIGIBLE = 2e-4  # of the travel
_TRAVEL_HOT, _TRAVEL_COLD = 1.0, 0.02  # in typical legs
_DETOUR = Effort(iterations=0, hot=0.3, cold=0.05)


def search_by_decomposition(state: SearchState, packer: Packer, bound: Callable[[], None]) -> None:
    """A region at a time, in place of the multi-start and the relinking."""
    chain = RegionChain(state, state.best, "region")
    while not state.finished:
        share = state.share_done
        temperature = _REGIONS_HOT * (_REGIONS_COLD / _REGIONS_HOT) ** share
        per_visit = state.expected_iterations() / max(1, len(state.best.visited))
        temperature *= min(1.0, per_visit / _AMPLE_ITERATIONS) ** _HASTE_EXPONENT
        effort = Effort(chain.iterations, temperature, temperature)
        chain.step(anneal_step, effort, None, keep_last=share < _KEEP_BEST_FROM)
        if packed := packer.pack_if_due():
            chain = RegionChain(state, packed, "region")
        bound()


def shorten_travel(state: SearchState) -> None:
    """In rounds of annealing, each longer than the one before, until that stalls."""
    if not len(state.best.visited) + state.problem.serve_most:
        return
    length = max(_LEAST_ITERATIONS, _FIRST_ITERATIONS_PER_VISIT * len(state.best.visited))
    fruitless = 0
    patience = _PATIENCE_IF_LARGE if len(state.best.visited) >= _LARGE else _PATIENCE
    while fruitless < patience and not state.is_spent:
        before = state.best
        if state.best.worth < state.space.full_worth:  # other stops may bring as much
            _anneal(state, replace(_DETOUR, iterations=length // 2), None)
        scales = state.space.travel_scales(state.best)._replace(time_share=0.0)
        _anneal(state, Effort(length, _TRAVEL_HOT, _TRAVEL_COLD), scales)
        strain, travel = ((1 - _NEGLIGIBLE) * own for own in (before.strain, before.travel))
        has_gained = state.best.rank > rank(before.worth, strain, travel)
        fruitless, length = 0 if has_gained else fruitless + 1, _GROWTH * length


def _anneal(state: SearchState, effort: Effort, scales: Scales | None) -> None:
    """A round that the limit would cut short cools faster instead."""
    chain, began, made = new_chain(state, "shortening"), state.share_done, 0
    steps = ceil(effort.iterations / chain.iterations)

    def temperature(share: float) -> float:
        return effort.hot * (effort.cold / effort.hot) ** min(1.0, share)

    while made < steps and not state.is_spent:
        share = max(made / steps, (state.share_done - began) / (1 - began))
        step = Effort(
            min(chain.iterations, effort.iterations),
            temperature(share),
            temperature(share + 1 / steps),
        )
        chain.step(anneal_step, step, scales, keep_last=share + 1 / steps < _KEEP_BEST_FROM)
        made += 1
    state.workers.drain()
