"""The pricing problem under the full rules: real routes, at their true costs."""

from functools import cached_property
from hashlib import sha256
from itertools import islice

import numpy as np

from toptw.exact.branching_state import BranchingState
from toptw.exact.crew import Crew
from toptw.exact.duals import Duals
from toptw.exact.full.costing import Costing, costing_of
from toptw.exact.full.graph import graph_of, last_departures
from toptw.exact.full.links import Links
from toptw.exact.full.search import MOST_WORK, Found, Query, search
from toptw.exact.full.walks import Walkers, Walks, descend
from toptw.exact.pricing.fleet import FleetPricers
from toptw.exact.pricing.labeller import UNBOUNDED, Pass
from toptw.exact.pricing.ng_routes import NO_ROUTES, NgMemory, NgRoutes
from toptw.exact.pricing.pricer import Heuristic, Passes, Pricer
from toptw.exact.scaling import ScaledProblem
from toptw.exact.steps import StalledError, Steps
from toptw.model.arrays import Flags, Ints
from toptw.model.rules.full import NONE
from toptw.plans.certificate import PricingHints

_GUESS_WORK, _GROWTH = 40_000, 4
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 200
_GUESS_GREED, _GREED = 0.5, 0.8


class FullPricers(FleetPricers):
    def __init__(self, scaled: ScaledProblem, memory: NgMemory, crew: Crew, links: Links) -> None:
        super().__init__(scaled, memory, crew)
        self.in_full = [FullPricer(scaled, links, own) for own in range(scaled.problem.type_count)]
        self.of_type = list(self.in_full)


class FullPricer(Pricer):
    """Its routes list their stops without the reloads. It heeds no cuts, and no arcs."""

    def __init__(self, scaled: ScaledProblem, links: Links, vehicle_type: int) -> None:
        rules, full = scaled.problem.rules, scaled.problem.full
        assert rules and full
        self._scaled, self._full, self._links, self._vehicle_type = (
            scaled,
            full,
            links,
            vehicle_type,
        )
        self._fixed_cost = scaled.fixed_cost.item(vehicle_type)
        self._graph = graph_of(scaled, rules, full, vehicle_type)
        self.walks = Walks(self._graph, full, vehicle_type)
        self.worths = scaled.profit
        """Those that did best last time."""
        self._last_work, self._got_through, self.allows_cycles = 0, False, False

    def restrict(self, state: BranchingState) -> Steps[None]:
        self._state, self._usable = state, state.usable[self._vehicle_type]
        self.likeness = self._identity, self._links.are_binding(state)[self._vehicle_type].tobytes()
        yield 50

    def favour(self, routes: NgRoutes) -> None:
        """Its heuristic takes all arcs."""

    def has_all_memory(self, passes: Passes) -> bool:
        return self._got_through

    def adopt(self, routes: NgRoutes) -> NgRoutes:
        return routes._replace(vehicle_type=np.full(routes.size, self._vehicle_type))

    def guess(self, duals: Duals, threshold: int, heuristic: Heuristic) -> Steps[NgRoutes]:
        if heuristic is not Heuristic.AFRESH:
            return NO_ROUTES
        query = yield from self._query(duals, threshold, 0)
        query = query._replace(greed=_GUESS_GREED, is_exact=False)
        return self._as_columns((yield from self._search(query, _GUESS_WORK)), duals)

    def refine(self, passes: Passes, duals: Duals, threshold: int) -> Steps[Passes]:
        """Each pass may take longer than the last. Until one gets through, the walks bound."""
        work = _GROWTH * max(passes.last.work, self._last_work, _GUESS_WORK)
        query = yield from self._query(duals, threshold, work // _GROWTH // 2)
        found = yield from self._search(query._replace(greed=_GREED), work)
        self._got_through = found.is_complete
        if found.is_complete:
            net, self._last_work = int(found.nets.max(initial=query.threshold)), found.work
        elif found.work < work:
            raise StalledError("there are too many real routes to search")
        else:
            net = self.walks.most + int(query.tolls.sum())
        last = Pass(net, self._as_columns(found, duals), UNBOUNDED, found.work)
        return Passes(self._walk_hints, net - self._fixed_cost, last, is_relaxed=False)

    def enumerate(
        self, duals: Duals, threshold: int, most: int, is_small: bool
    ) -> Steps[tuple[NgRoutes | None, PricingHints]]:
        """`most` is the work that it may take."""
        query = yield from self._query(duals, threshold, 0 if is_small else self._last_work)
        found = yield from self._search(query, most)
        return self._as_columns(found, duals) if found.is_complete else None, self._walk_hints

    def with_reloads(self, state: BranchingState, stops: list[int], cost: int) -> Steps[list[int]]:
        """The route that a column stands for, or a cheaper one over the same stops."""
        count, terms = len(self.worths), self._full.terms[self._vehicle_type]
        usable, nothing = np.isin(np.arange(count), stops), np.zeros(count, np.int64)
        self.walks.fill(nothing, usable)
        query = self._query_of(state, usable, nothing, nothing, self._fixed_cost - cost - 1)
        found = yield from self._search(query._replace(owed=query.usable, greed=1.0), MOST_WORK)
        nodes = found.nodes[0].tolist() if len(found.nets) else stops
        return [node if node < count else terms.reload_depot for node in nodes if node != NONE]

    @property
    def _walk_hints(self) -> PricingHints:
        return PricingHints(walks=self.walks.hints(self.worths))

    @cached_property
    def _identity(self) -> bytes:
        """Types with the same one have the same routes, at the same costs."""
        full, own, count = self._full, self._vehicle_type, len(self.worths)
        terms, (first, end) = (
            full.terms[own],
            full.window_index[-1, [own * count, (own + 1) * count]],
        )
        places = "first_break", "end_break", "first_period", "end_period", "day"
        parts = (
            *self._graph,
            terms._replace(**dict.fromkeys(places, 0)),
            full.breaks[terms.first_break : terms.end_break],
            full.windows[first:end],
            self._scaled.problem.profit_for(own),
        )
        return b"".join(sha256(np.asarray(part).tobytes()).digest() for part in parts)

    @cached_property
    def _costing(self) -> Costing:
        return costing_of(self._scaled, self._full, self._vehicle_type)

    @cached_property
    def _last_departures(self) -> Ints:
        return last_departures(self._graph)

    def _search(self, query: Query, work: int) -> Steps[Found]:
        return search(self._graph, self.walks.table, self._costing, query, work)

    def _query(self, duals: Duals, threshold: int, work: int) -> Steps[Query]:
        """It spends about `work` on better worths, and leaves the walks filled for the query."""
        rounds = min(_FEWEST_ROUNDS + work // self.walks.work, _MOST_ROUNDS)
        gains, walkers = duals.reduced_profits, Walkers(self.walks, self._usable, 0, 1, 1)
        threshold += self._fixed_cost
        for point in islice(descend([walkers], gains, self.worths, threshold), rounds):
            self.worths = point.worths
            yield self.walks.work
        self.walks.fill(self.worths, self._usable)
        yield self.walks.work
        return self._query_of(self._state, self._usable, gains, self.worths, threshold)

    def _query_of(
        self, state: BranchingState, usable: Flags, gains: Ints, worths: Ints, threshold: int
    ) -> Query:
        """A delivery gains just its worth, and its pickup gains the rest."""
        tolls = self.walks.tolls(gains, worths)
        owes, bars = self._links.as_bits(state, self._vehicle_type)
        return Query(
            gains=np.append(worths + tolls, [0, 0, 0]),
            tolls=np.maximum(tolls, 0) * usable,
            owes=np.append(owes, [0, 0, 0]),
            bars=np.append(bars, [0, 0, 0]),
            last_departures=self._last_departures,
            usable=int(usable @ (1 << np.arange(len(usable)))),
            owed=0,
            threshold=int(threshold),
            greed=0.0,
            is_exact=True,
        )

    def _as_columns(self, found: Found, duals: Duals) -> NgRoutes:
        is_stop = (found.nodes != NONE) & (found.nodes < len(self.worths))
        offsets = np.append(0, np.cumsum(is_stop.sum(axis=1)))
        types = np.full(len(found.nets), self._vehicle_type)
        routes = NgRoutes(offsets, found.nodes[is_stop].astype(np.int32), types, 0 * types)
        cost = routes.totals(duals.reduced_profits) - found.nets + self._fixed_cost
        return routes._replace(cost=cost)
