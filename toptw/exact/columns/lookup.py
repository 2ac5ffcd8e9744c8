"""Pricing at a node whose routes are listed."""

import numpy as np

from toptw.exact.columns.master_columns import Columns
from toptw.exact.nodes.focus import Focus
from toptw.exact.nodes.relaxed import Relaxed
from toptw.exact.pricing.walks import NO_WALKS, Walks, best_first
from toptw.exact.steps import Steps

_NEAR = 3000


class Lookup:
    def __init__(self, columns: Columns, listed: Walks) -> None:
        self._columns, self._listed, self._near = columns, listed, NO_WALKS

    def extend(self, focus: Focus, relaxed: Relaxed) -> Steps[bool]:
        """Add routes that improve the LP. Those that came near last time are tried first."""
        columns, listed, prices = self._columns, self._listed, relaxed.prices
        if self._near.size and (yield from columns.add_improving(self._near, prices)):
            return True
        excess, improving = yield from columns.improving(listed, prices)
        most = np.zeros_like(prices.floors)
        np.maximum.at(most, listed.vehicle_type[improving], excess[improving])
        focus.tighten(prices.gains, (prices.floors + most).tolist(), [()] * len(most))
        if focus.is_done(focus.gap_at(prices)) or not len(improving):
            return False
        if listed.size > 2 * _NEAR:
            self._near = listed.take(best_first(excess, _NEAR))
            yield listed.size // 100
        yield from columns.add_best(listed, excess, improving, are_new=False)
        return True
