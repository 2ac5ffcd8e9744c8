"""The one place where settings and size decide how a search goes."""

from toptw.solver.phases.chains import MOST_STOPS_SEARCHED_WHOLE
from toptw.solver.phases.relinking import Relinking, leaps, longest_paths
from toptw.solver.state import SearchState
from toptw.solver.strategies.epochs import EpochStrategy
from toptw.solver.strategies.published import PublishedStrategy
from toptw.solver.strategies.regions import RegionStrategy
from toptw.solver.strategies.strategy import Strategy

_RELINKING: dict[str, Relinking | None] = {"leap": leaps, "stepwise": longest_paths, "off": None}


def choose_strategy(state: SearchState) -> Strategy:
    relinking = _RELINKING[state.settings.relinking.path]
    if state.settings.search.perturbation == "giant-tour":
        return PublishedStrategy(state, relinking)
    if state.problem.stop_count > MOST_STOPS_SEARCHED_WHOLE:
        return RegionStrategy(state)
    return EpochStrategy(state, relinking)
