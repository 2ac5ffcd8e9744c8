"""Column generation at one node of the tree."""

from collections.abc import Callable

from toptw.exact.columns.master_columns import Columns
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.relaxed import Relaxed
from toptw.exact.pricing.ng_memory import NgMemory
from toptw.exact.steps import Steps
from toptw.model.arrays import Ints

Extend = Callable[[Focus, Relaxed], Steps[bool]]
"""Adds walks that improve the LP and says so, or else tightens the node's bound."""


def generate_columns(
    focus: Focus, columns: Columns, extend: Extend, memory: NgMemory, fleet: Ints
) -> Steps[Relaxed | None]:
    """Tighten the node's bound. Returns the LP's last solution, unless the node is settled."""
    yield from columns.restrict(focus.restrictions)
    was_extended = False
    while not focus.is_settled:
        relaxed, has_moved = yield from columns.solve()
        if relaxed.value >= focus.target - focus.scale.units(focus.scale.step) / 2:
            focus.incumbent.offer_unchecked(relaxed.rounded(fleet))
        is_stuck = was_extended and not has_moved  # on walks that are better only by rounding
        was_extended = not (is_stuck or focus.is_settled) and (yield from extend(focus, relaxed))
        if was_extended or focus.is_settled:
            continue
        if sum(memory.forbid_cycles(relaxed.walks.walk(at)) for at in range(relaxed.walks.size)):
            yield from columns.restrict(focus.restrictions)
        elif not columns.raise_penalty(relaxed):
            return relaxed
    return None
