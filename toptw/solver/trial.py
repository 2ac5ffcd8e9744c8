"""A search that asks only whether the required stops fit, and what the best plan then collects."""

from dataclasses import replace

import numpy as np

from toptw.exact.prover import Prover
from toptw.model.problem import Problem
from toptw.plans.certificate import RejectedError
from toptw.plans.incumbent import Incumbent
from toptw.settings import RunOptions
from toptw.solver.referee import Referee, confirms, report_rejection, second_proof
from toptw.solver.tasks import Task

_NARROWING_SHARE = 0.5  # of the time left; the rest is for the proof that the few stops clash


class TrialTask(Task):
    _wants_partial_plan = False

    def __init__(self, problem: Problem, seconds: float) -> None:
        super().__init__(problem, RunOptions(seconds, minds_travel=False))
        self.clash: list[int] | None = None
        """Needed stops that the verifier agrees do not fit together."""

    def _work(self) -> None:
        prover = Prover(self.problem, self.incumbent)
        referee = Referee(self.problem, self.incumbent, prover)
        self._search(self.options, self.budget, referee)
        self._judge_at_the_end(referee)
        if self.incumbent.verdict == "infeasible":
            self.clash = np.flatnonzero(self.problem.needed).tolist()
            with self.budget.part(_NARROWING_SHARE * self.budget.remaining) as budget:
                prover.advance(None, budget)
            fewer = self.incumbent.conflict
            if fewer and fewer != self.clash and self._do_clash(fewer):
                self.clash = fewer

    def _do_clash(self, stops: list[int]) -> bool:
        is_named = np.isin(np.arange(self.problem.stop_count), stops)
        choices = tuple(own for own in self.problem.open_choices if is_named[own].all())
        problem = replace(self.problem, required=self.problem.required & is_named, choices=choices)
        claims = Incumbent(problem)
        claims.refute(stops)
        try:
            proof = second_proof(problem, claims, self.budget)
            return proof is not None and confirms(proof, problem, claims, self.budget)
        except RejectedError as error:
            report_rejection(error)
            return False
