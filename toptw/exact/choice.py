"""Which branch and price serves a problem."""

from toptw.exact.prover import Prover
from toptw.model.problem import Problem
from toptw.plans.incumbent import Incumbent


def prover_for(problem: Problem, incumbent: Incumbent) -> Prover:
    return Prover(problem, incumbent)
