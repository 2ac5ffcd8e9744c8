"""Stands between a run and its prover, so that only the verifier can settle the run."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from toptw.budget import CLOCK, Budget
from toptw.exact.crew import Crew
from toptw.exact.partial import PartialProver
from toptw.exact.prover import Prover
from toptw.model.problem import Problem
from toptw.plans.certificate import Certificate, RejectedError
from toptw.plans.incumbent import Incumbent
from toptw.pools.route_table import RouteTable
from toptw.solver.standing import Standing

if TYPE_CHECKING:
    from toptw.exact.arc_flow.prover import ArcFlowProver

_WORK_AT_A_TIME = 50_000


class Referee:
    """Once no plan is feasible, the prover's turns go to the best partial plan."""

    def __init__(
        self, problem: Problem, standing: Standing, prover: "Prover | ArcFlowProver"
    ) -> None:
        self._problem, self._standing = problem, standing
        self._prover: Prover | ArcFlowProver | None = prover  # None once its proof is rejected
        self._partial: PartialProver | None = None
        self._accepted: Certificate | None = None

    @property
    def is_exhausted(self) -> bool:
        prover = self._partial or self._prover
        return prover is None or prover.is_exhausted

    @property
    def proof(self) -> Certificate | None:
        """Of what the prover claims, unless that was rejected or rests on SCIP's word."""
        if not isinstance(self._prover, Prover):
            return None
        return self._accepted or self._prover.proof()

    def advance(
        self,
        routes: RouteTable | None,
        budget: Budget,
        work: int | None = None,
        on_step: Callable[[], None] = lambda: None,
        seconds_to_come: float | None = None,
    ) -> None:
        """As `Prover.advance`, but it returns as soon as there is a claim to judge."""

        def after_step() -> None:
            on_step()
            if self._standing.awaits_verdict:
                turn.cancel()

        if (prover := self._partial or self._prover) and not self._standing.is_settled:
            if seconds_to_come is not None and isinstance(prover, Prover):
                prover.seconds_to_come = seconds_to_come
            routes = routes and routes.without_reloads(self._problem.stop_count)
            with budget.part() as turn:
                prover.advance(routes, turn, work, after_step)
        if self._partial:
            self._standing.is_best_partial = self._partial.is_settled

    def helped_by(self, threads: int) -> AbstractContextManager[Crew | None]:
        """As `Prover.helped_by`. It gives None if the prover has no use for them."""
        if isinstance(self._prover, Prover) and not (self._partial or self.is_exhausted):
            return self._prover.helped_by(threads)
        return nullcontext()

    def judge(self, budget: Budget) -> bool:
        """Have the verifier accept or reject the claim that waits. False if it has done neither."""
        standing = self._standing
        try:
            proof = self.proof or second_proof(self._problem, standing, budget)
            standing.allow_for(getattr(self._prover, "margin", 0))
            if not (proof and confirms(proof, self._problem, standing, budget)):
                return False
        except RejectedError as error:
            report_rejection(error)
            self._prover = None
            standing.withdraw()
            return True
        self._accepted = proof
        if proof.bound is None:
            self._partial = PartialProver(self._problem, standing)
        standing.accept()
        return True


def second_proof(problem: Problem, claims: Incumbent, budget: Budget) -> Certificate | None:
    """A new prover's, if it settles the problem in time. A better plan goes to `claims`."""
    own = Incumbent(problem)
    if claims.complete:
        own.offer(claims.complete, "given")
    prover = Prover(problem, own)
    while not (own.is_settled or prover.is_exhausted or budget.expired):
        prover.advance(None, budget, _WORK_AT_A_TIME)
    if own.complete:
        claims.offer(own.complete, "proof")
    return prover.proof() if own.is_settled else None


def confirms(proof: Certificate, problem: Problem, claims: Incumbent, budget: Budget) -> bool:
    """False if time runs out. It raises RejectedError if the proof does not bear the claim out."""
    claimed = claims.bound if claims.conflict is None else None
    if claimed != claims.profit:
        raise RejectedError("a plan beats its bound")
    if claimed != proof.bound:
        raise RejectedError("it is not a proof of what was claimed")
    with CLOCK.paused():  # part of loading kernels, and only a run with a proof needs these
        from toptw.checking.verifier import check_proof
    try:
        check_proof(problem, proof, budget.halt)
    except RejectedError:
        if budget.expired:
            return False
        raise
    return True


def report_rejection(error: RejectedError) -> None:
    logging.getLogger("toptw").error(
        "A FAULT IN TOPTW: THE VERIFIER REJECTED A PROOF (%s). Its claim is withdrawn, and the "
        "plan is still checked. Please report this, with the instance.",
        error,
    )
