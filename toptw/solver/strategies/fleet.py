"""With many vehicles: they negotiate for the stops, and their best plan is annealed and packed.

That is done several times, each time for longer, so that a good answer comes early. The prices and
the memory carry over.
"""

from collections.abc import Iterable

from toptw.plans.solution import Solution
from toptw.search.worker import Effort
from toptw.solver.phases.chains import RegionChain, WholeChain, anneal_step, new_chain
from toptw.solver.phases.negotiation import ITERATIONS_PER_TURN, Negotiation, Terms
from toptw.solver.state import SearchState

_EPOCH_GROWTH = 5
_FEWEST_ROUNDS = 120  # in an epoch; prices need about so many to settle
_OPENING_ITERATIONS_PER_STOP, _MOST_OPENING_SHARE = 5, 0.1
_OPENING = (0.2, 0.1)  # first and last heat
_FIRST_TERMS = Terms(firmness=0.08, heat=0.12, price_step=0.07)
_LAST_TERMS = Terms(firmness=0.22, heat=0.05, price_step=0.012)
_NEGOTIATING_SHARE = 0.78
_POLISH = (0.06, 0.025)
_KEEP_BEST_FROM = 0.3
_STEP_ITERATIONS, _MOST_STOPS_WHOLE = 800, 200


def has_time_to_negotiate(state: SearchState) -> bool:
    return _shortest_epoch(state) <= 1


def _shortest_epoch(state: SearchState) -> float:
    """As a share of the run."""
    turns = _FEWEST_ROUNDS * len(state.problem.vehicle_type)
    return turns * ITERATIONS_PER_TURN / state.expected_iterations()


class FleetStrategy:
    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._negotiation: Negotiation | None = None
        self._agreed: Solution | None = None  # the best plan of the negotiation under way
        self._chain: WholeChain | RegionChain | None = None  # None while negotiating
        opening = _OPENING_ITERATIONS_PER_STOP * state.problem.stop_count
        length = min(opening / state.expected_iterations(), _MOST_OPENING_SHARE)
        self._epoch_ends = state.share_done + length
        self._begin_stage(self._epoch_ends)

    @property
    def has_routes_to_pack(self) -> bool:
        return bool(self._chain and self._negotiation)

    def multistart(self) -> None:
        share = min(1.0, self._share_of_stage)
        if self._chain:
            heat = _between(*(_POLISH if self._negotiation else _OPENING), share)
            effort = Effort(_STEP_ITERATIONS, heat, heat)
            self._chain.step(anneal_step, effort, None, keep_last=share < _KEEP_BEST_FROM)
        elif self._negotiation:
            ends = zip(_FIRST_TERMS, _LAST_TERMS, strict=True)
            plan = self._negotiation.round(Terms(*(_between(*own, share) for own in ends)))
            if not self._agreed or plan.rank > self._agreed.rank:
                self._agreed = plan

    def relink(self) -> Iterable[Solution]:
        return ()

    def restart(self, solution: Solution) -> None:
        self._chain = new_chain(self._state, "region", _MOST_STOPS_WHOLE, solution)

    def end_cycle(self) -> None:
        if self._share_of_stage < 1:
            return
        if self._chain:
            self._begin_negotiating()
        elif self._negotiation and self._agreed:
            self._state.prices = self._negotiation.prices
            self.restart(self._agreed)
            self._begin_stage(self._epoch_ends)

    @property
    def _share_of_stage(self) -> float:
        return (self._state.share_done - self._begins) / max(self._ends - self._begins, 1e-9)

    def _begin_stage(self, ends: float) -> None:
        self._begins, self._ends = self._state.share_done, ends

    def _begin_negotiating(self) -> None:
        state = self._state
        state.workers.drain()
        now, self._epoch_ends = state.share_done, 1.0
        while self._epoch_ends / _EPOCH_GROWTH > max(2 * now, now + _shortest_epoch(state)):
            self._epoch_ends /= _EPOCH_GROWTH
        self._negotiation = self._negotiation or Negotiation(state, state.best)
        self._chain = self._agreed = None
        self._begin_stage(now + _NEGOTIATING_SHARE * (self._epoch_ends - now))


def _between(first: float, last: float, share: float) -> float:
    return first * (last / first) ** share
