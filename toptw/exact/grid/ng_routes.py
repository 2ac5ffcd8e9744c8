"""The ng-routes of one vehicle type on the grid: what the best collects, and the good ones."""

from typing import NamedTuple

import numpy as np

from toptw.exact.grid import diagram
from toptw.exact.grid.completion import (
    ENTRANCE,
    LONGEST_BLOCK,
    NO_WAY,
    OFFER,
    CompletionTable,
    fill,
)
from toptw.exact.grid.diagram import COUNTS, EDGE, NODE, Diagram
from toptw.exact.grid.lanes import WIDTH
from toptw.exact.grid.samples import Sample
from toptw.exact.grid.states import FRESH, LEAVING, States
from toptw.exact.grid.timeline import Grain, GridTimeline
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Indices, Ints

_MOST_ENTRIES = 2**27
_TICKS_PER_WORK = 400  # the kernel counts in finer steps
_SLICE = 3000 * _TICKS_PER_WORK


class Hours(NamedTuple):
    """The timeline's windows, as a node of the tree narrows them."""

    opens: Ints
    closes: Ints


class GridRoutes:
    def __init__(self, line: GridTimeline, most_edges: int) -> None:
        self.line, room = line, most_edges + len(line.opens) + 4
        self._nodes, self._edges = np.zeros(room, NODE), np.empty(room, EDGE)
        self._proof_room = self._price_room = self._node_at = np.zeros(0, dtype=np.int32)

    def most(self, states: States, hours: Hours, bits: int, reduced_profits: Ints) -> Steps[int]:
        """No route collects more."""
        grain, reach = Grain(bits), np.full(len(reduced_profits) + 1, len(reduced_profits))
        table = self._table_in(self._proof_room, states, hours, grain, reduced_profits, reach)
        self._proof_room = table.value
        return (yield from self._filled(table, states, grain))

    def price(
        self, states: States, hours: Hours, grain: Grain, reduced_profits: Ints, reach: Ints
    ) -> Steps[int]:
        """About the most that a route collects, over the `reach[tail]` shortest legs."""
        self._states, self._grain = states, grain
        self._table = self._table_in(self._price_room, states, hours, grain, reduced_profits, reach)
        self._price_room = self._table.value
        return (yield from self._filled(self._table, states, grain))

    def draw(self, edge_slack: int, route_slack: int, kept: Sample) -> Steps[Diagram | None]:
        """Of the good routes of the last `price`, and the `kept` ones; None if too many."""
        table, grain, nodes = self._table, self._grain, len(self.line.opens)
        if len(table.value) > len(self._node_at):
            self._node_at = np.zeros(len(table.value), dtype=np.int32)
        steps = len(table.top)
        visits, legs = np.zeros((nodes, steps), dtype=np.bool_), np.identity(nodes, dtype=np.bool_)
        visits[kept.stop, np.minimum((kept.time + grain.half) >> grain.bits, steps - 1)] = True
        legs[np.roll(kept.stop, 1), kept.stop] = True
        drawn = Diagram(
            counts=np.array([(0, 0, 0, edge_slack)], COUNTS),
            nodes=self._nodes,
            edges=self._edges,
            node_at=self._node_at,
            waiting=np.zeros(2 * steps, dtype=np.int32),
            route_slack=route_slack,
            kept_visit=visits,
            kept_leg=legs,
            kept_reach=kept.reach(self.line),
        )
        fits = diagram.draw(self.line, self._states, grain, table, drawn)
        nodes, edges, work, _ = drawn.counts[0].tolist()
        yield 200 + work // 250 + nodes // 8 + edges // 15
        return (
            drawn._replace(nodes=self._nodes[:nodes], edges=self._edges[:edges]) if fits else None
        )

    def _table_in(
        self,
        room: Indices,
        states: States,
        hours: Hours,
        grain: Grain,
        reduced_profits: Ints,
        reach: Ints,
    ) -> CompletionTable:
        opens, closes = ((own + grain.half) >> grain.bits for own in hours)
        is_closed = hours.closes < hours.opens
        opens[is_closed], closes[is_closed] = 0, -1
        width = closes - opens + 1 + 2 * WIDTH
        offers = np.empty(np.diff(states.first_near).max() + 1, OFFER)
        ends = len(offers) * LONGEST_BLOCK + np.cumsum(width * states.number)
        if ends[-1] > _MOST_ENTRIES:
            raise StalledError("the grid does not fit into memory")
        tails = np.repeat(np.arange(len(opens)), np.diff(states.first_near))
        value = room if ends[-1] <= len(room) else np.zeros(3 * ends[-1] // 2, dtype=np.int32)
        base, entrance = (
            ends - width * states.number + WIDTH - opens,
            np.empty(len(opens), ENTRANCE),
        )
        entrance["row"], entrance["reduced_profit"] = (
            base + FRESH * width,
            np.append(reduced_profits, 0),
        )
        entrance["opens"], entrance["too_late"] = opens, closes + 1
        value[entrance["row"] + entrance["too_late"]] = NO_WAY
        return CompletionTable(
            value=value,
            base=base,
            entrance=entrance,
            width=width,
            opens=opens,
            closes=closes,
            reduced_profit=np.append(reduced_profits, 0),
            near_leg=self.line.leg[tails, self.line.rank[tails, states.near]].astype(np.int64),
            reach=reach,
            top=np.full(closes.max() + 2, NO_WAY),
            filled_from=closes + 1,
            near_to=np.full(len(opens), -1),
            offers=offers,
        )

    def _filled(self, table: CompletionTable, states: States, grain: Grain) -> Steps[int]:
        clock = int(table.closes.max())
        while clock >= 0:
            clock, work = fill(self.line, states, grain, table, clock, _SLICE)
            yield 100 + work // _TICKS_PER_WORK
        return int(table.value[table.base[-1] + LEAVING])
