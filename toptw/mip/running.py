"""Runs SCIP within a budget."""

from contextlib import suppress

import pyscipopt

from toptw.budget import Budget


def optimize_within(scip: pyscipopt.Model, budget: Budget) -> None:
    """SCIP would swallow Ctrl-C and can overrun its own time limit, so the budget interrupts it."""

    def interrupt() -> None:
        if scip.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            with suppress(Exception):  # at some stages it is an error, and SCIP may have moved on
                scip.interruptSolve()

    seconds = min(scip.getSolvingTime() + budget.remaining, scip.infinity())
    scip.setParams({"misc/catchctrlc": False, "limits/time": seconds})
    with budget.interrupting(interrupt):
        scip.optimizeNogil()
