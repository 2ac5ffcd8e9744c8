"""Settings that would change nothing in a run. None passes in silence."""

import logging
from collections.abc import Iterator

from toptw.errors import InputError
from toptw.settings import Settings
from toptw.solver.state import SearchState

_RELINKING = ("relinking.path", "search.elites")
_PACKING = ("packing.columns", "packing.overlap", "packing.feed_back")
_PACKING_HOOKS = ("columns", "customise")

# By the switch of a strategy: its name, and the settings of the parts that it replaces.
STRATEGIES = {
    "search.shortening": ("rerouting", (*_RELINKING, "memory.starts", "packing.overlap")),
    "search.penalised": ("the penalised search", ("memory.starts",)),
    "search.lagrangian": ("the Lagrangian heuristic", _RELINKING),
    "search.regions": ("decomposition into regions", (*_RELINKING, "memory.starts")),
}


def changed_keys(settings: Settings) -> list[str]:
    usual = Settings().as_dict()
    return [key for key, value in settings.as_dict().items() if value != usual[key]]


def refuse_replaced(settings: Settings, strategy: str) -> None:
    """`strategy` is the switch of the one that the run has picked."""
    name, replaced = STRATEGIES[strategy]
    if strategy == "search.penalised" and settings.relinking.path == "stepwise":
        replaced = (*replaced, "relinking.path")
    for key in changed_keys(settings):
        if key in replaced:
            raise InputError(
                f"{key} would change nothing, since this instance is searched by {name}, which "
                f"does not use it; leave it out, or set {strategy}=false as well"
            )


def report_idle(state: SearchState, suitable: list[str]) -> None:
    """These parts have nothing to do, whatever else is set, so a mixed campaign can go on.

    `suitable` has the switches of the strategies that could search this instance.
    """
    asked = changed_keys(state.settings)
    asked += [f"Policy.{hook}" for hook in _PACKING_HOOKS if state.hooks.has_own(hook)]
    for key, reason in dict(_idle(state, suitable)).items():
        if key in asked:
            state.progress.idle_settings.append(key)
            logging.getLogger("toptw.settings").warning(
                "%s changes nothing here, since %s", key, reason
            )


def _idle(state: SearchState, suitable: list[str]) -> Iterator[tuple[str, str]]:
    settings, problem = state.settings, state.problem
    packing = (*_PACKING, *(f"Policy.{hook}" for hook in _PACKING_HOOKS))
    if not settings.packing.rounds:
        yield from ((key, "packing.rounds is 0") for key in packing)
    if len(problem.vehicle_type) == 1:
        is_preset = settings.search.perturbation == "giant-tour" and not settings.packing.rounds
        keys = packing if is_preset else (*packing, "packing.rounds")
        yield from ((key, "one vehicle has nothing to pack") for key in keys)
    if settings.memory.admit != "near-best":
        yield "memory.tolerance", f"memory.admit is {settings.memory.admit}"
    if not state.space.has_table:
        yield "search.descent", "an instance of this size ends without a descent"
    if not problem.need_count:
        yield "search.ejection", "no stop is required"
    for switch, (name, _) in STRATEGIES.items():
        if switch not in (*suitable, "search.shortening"):  # which also acts after a proof
            yield switch, f"this run would not use {name}"
