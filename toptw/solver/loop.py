"""The method: a first plan, and then the main loop that suits the settings and the instance."""

from collections.abc import Callable

from toptw.errors import InputError
from toptw.solver.idle_settings import refuse_replaced, report_idle
from toptw.solver.phases.bounding import Bounder
from toptw.solver.phases.chains import MOST_STOPS_SEARCHED_WHOLE
from toptw.solver.phases.opening import find_feasible, serve_most_needs, start_greedily
from toptw.solver.phases.packing import Packer
from toptw.solver.referee import Referee
from toptw.solver.state import SearchState
from toptw.solver.strategies.annealing import search_by_decomposition
from toptw.solver.strategies.lagrangian import (
    polishes_in_regions,
    search_with_multipliers,
    suits_multipliers,
)
from toptw.solver.strategies.multistart import (
    negotiates_starts,
    search_as_published,
    search_in_epochs,
)
from toptw.solver.strategies.penalised import has_long_free_routes, search_with_penalties
from toptw.solver.strategies.shortening import (
    search_by_rerouting,
    serves_all_at_a_cost,
    with_a_turn_at_rerouting,
)

_MOST_STOPS_IF_SMALL = 60
_MOST_STOPS_WITHOUT_REGIONS = 2000  # the insertion scan names no more

Strategy = Callable[[SearchState, Packer, Callable[[], None]], None]

# By their switches, in the order in which they are preferred: each with its test.
_STRATEGIES: dict[str, tuple[Strategy, Callable[[SearchState], bool]]] = {
    "search.shortening": (search_by_rerouting, serves_all_at_a_cost),
    "search.penalised": (search_with_penalties, has_long_free_routes),
    "search.lagrangian": (search_with_multipliers, suits_multipliers),
    "search.regions": (
        search_by_decomposition,
        lambda state: state.problem.stop_count > MOST_STOPS_SEARCHED_WHOLE,
    ),
}


def search(state: SearchState, referee: Referee | None) -> None:
    """Leaves the best plan, and any bound, with the incumbent."""
    if not state.settings.search.regions and state.problem.stop_count > _MOST_STOPS_WITHOUT_REGIONS:
        most = f"{_MOST_STOPS_WITHOUT_REGIONS:,}"
        raise InputError(f"search.regions=false takes at most {most} stops; leave it out")
    start_greedily(state)
    if state.is_first:
        _account_for_settings(state)
    bound = Bounder(state, referee).bound_if_due if referee else lambda: None

    def between_steps() -> None:
        state.take_suggestions()
        bound()

    state.take_suggestions()
    between_ejections = with_a_turn_at_rerouting(state, between_steps)
    if state.settings.search.ejection and find_feasible(state, between_ejections):
        serve_most_needs(state, search)
    _strategy_for(state)(state, Packer(state), between_steps)
    state.workers.drain()
    state.take_suggestions()


def _strategy_for(state: SearchState) -> Strategy:
    if state.settings.search.perturbation == "giant-tour":
        return search_as_published
    switch = _first_allowed(state, _suitable(state))
    return _STRATEGIES[switch][0] if switch else search_in_epochs


def _suitable(state: SearchState) -> list[str]:
    is_published = state.settings.search.perturbation == "giant-tour"
    if is_published or state.problem.stop_count <= _MOST_STOPS_IF_SMALL:
        return []
    return [switch for switch, (_, suits) in _STRATEGIES.items() if suits(state)]


def _first_allowed(state: SearchState, switches: list[str]) -> str | None:
    return next((switch for switch in switches if state.settings.as_dict()[switch]), None)


def _account_for_settings(state: SearchState) -> None:
    """Before any time is spent on a run that would not be the one asked for."""
    state.is_first, suitable = False, _suitable(state)
    if switch := _first_allowed(state, suitable):
        refuse_replaced(state.settings, switch)
    if switch == "search.lagrangian" and polishes_in_regions(state):
        suitable.append("search.regions")
    if _strategy_for(state) is search_in_epochs and negotiates_starts(state):
        suitable.append("search.lagrangian")
    report_idle(state, suitable)
