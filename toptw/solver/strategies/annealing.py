"""One long annealing of a large instance."""

from collections.abc import Callable

from toptw.search.worker import Effort
from toptw.solver.phases.chains import RegionChain, anneal_step
from toptw.solver.phases.packing import Packer
from toptw.solver.state import SearchState

_REGIONS_HOT, _REGIONS_COLD = 0.3, 0.08
_AMPLE_ITERATIONS, _HASTE_EXPONENT = 1000, 0.4  # for each visit; with fewer, it is cooler
_KEEP_BEST_FROM = 0.9  # until then a step returns its last solution, so the annealing carries on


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
