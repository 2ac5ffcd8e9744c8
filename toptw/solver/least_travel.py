"""Once the profit is proven, proves that no plan with that profit travels less.

It is the ordinary proof, of a problem in which profit is weighted against travel. Any weight gives
a true bound. One that is too light lets a plan of less profit win, and is then raised. One that
is heavier than need be only costs precision.
"""

from toptw.budget import CLOCK, Budget
from toptw.errors import InputError
from toptw.exact.prover import Prover
from toptw.exact.scaling import ScaledProblem
from toptw.model.instance import Instance
from toptw.model.objective import profit_step
from toptw.model.problem import Problem
from toptw.model.weighting import Weighting
from toptw.plans.certificate import Certificate, RejectedError, TravelProof
from toptw.plans.incumbent import Incumbent
from toptw.plans.solution import Solution, solution_of
from toptw.pools.route_table import RouteTable
from toptw.solver.progress import Progress
from toptw.solver.referee import report_rejection

_PHASE = "travel proof"
_NEAR_MISS = 20  # a rival plan is first taken to lack one part in so many of a stop's profit
_GROWTH = 3
_PRECISION = 2**32  # the most that a stop may be worth, in grains, for the LP to tell one of them


class LeastTravel:
    def __init__(self, instance: Instance) -> None:
        """It raises InputError at once if the travel of this instance cannot be proven."""
        if instance.serve_most or instance.balance.ranks:
            key = "serve_most" if instance.serve_most else "balance"
            advice = "leave it out" if instance.serve_most else "give it a cost, or leave it out"
            raise InputError(f"{key} ranks plans before their travel does; {advice}")
        self._problem, self._weighting = instance.problem, Weighting(instance)
        self._weighting.problem(1)
        self.proof: TravelProof | None = None
        """The best so far. It meets the plan's travel only if the verifier has accepted it."""

    def prove(self, progress: Progress, routes: RouteTable, budget: Budget) -> None:
        """A shorter plan that it meets goes to the incumbent."""
        best, problem = _best_of(progress), self._problem
        usual_profit = int(problem.profit.sum()) // max(1, problem.stop_count)
        weight = int(best.travel) // max(profit_step(problem), usual_profit // _NEAR_MISS) + 1
        precise = _PRECISION * self._weighting.grain // int(problem.profit.max(initial=1))
        weight = max(1, min(weight, precise))
        while not budget.expired:
            weight = min(weight, self._weighting.most_weight)
            scaled = ScaledProblem(self._weighting.problem(weight))
            if scaled.unit > scaled.step:  # the prover's 64 bits no longer tell two plans apart
                return
            with progress.timing(_PHASE):
                proof, rival = self._attempt(weight, scaled.problem, progress, routes, budget)
            self._keep(weight, proof, progress, budget)
            if not rival:
                return
            best = _best_of(progress)
            even = int(best.travel - rival.travel) // int(best.profit - rival.profit) + 1
            weight = _GROWTH * max(weight, even)

    def _attempt(
        self, weight: int, weighted: Problem, progress: Progress, routes: RouteTable, budget: Budget
    ) -> tuple[Certificate, Solution | None]:
        """The proof of the weighted problem, and any plan that shows the weight to be too light."""
        own, rival = Incumbent(weighted), None
        own.offer_unchecked(_best_of(progress).plan())
        prover, seen = Prover(weighted, own), own.best

        def after_step() -> None:
            nonlocal rival, seen
            if own.best is not seen and (seen := own.best):
                found = solution_of(self._problem, seen.plan())
                assert found
                progress.incumbent.offer(found, "proof")
                if found.profit < _best_of(progress).profit:
                    rival = found if weight < self._weighting.most_weight else None
            best = _best_of(progress)
            if rival or (
                own.bound is not None and self._bound(weight, best, own.bound) >= best.travel
            ):
                turn.cancel()
            progress.tell_if_due(_PHASE)

        with budget.part() as turn:
            prover.advance(routes.without_reloads(weighted.stop_count), turn, None, after_step)
        after_step()
        return prover.proof(), rival

    def _keep(self, weight: int, proof: Certificate, progress: Progress, budget: Budget) -> None:
        assert proof.bound is not None
        best = _best_of(progress)
        bound = self._bound(weight, best, proof.bound)
        claim = TravelProof(bound, weight, proof.unit, proof.ng_memory, proof.tree)
        if self.proof and self.proof.bound > bound:
            claim = self.proof
        if claim.bound >= best.travel:
            with CLOCK.paused():  # part of loading kernels
                from toptw.checking.verifier import check_travel
            try:
                with progress.timing("verifying"):
                    check_travel(self._weighting, int(best.profit), claim, budget.halt)
            except RejectedError as error:
                if not budget.expired:
                    self.proof = None
                    return report_rejection(error)
                claim = claim._replace(bound=claim.bound - 1)  # to meet it would read as a proof
        self.proof = claim if claim.bound >= 0 else None

    def _bound(self, weight: int, best: Solution, most_worth: int) -> int:
        return self._weighting.travel_bound(weight, int(best.profit), most_worth)


def _best_of(progress: Progress) -> Solution:
    assert progress.incumbent.complete
    return progress.incumbent.complete
