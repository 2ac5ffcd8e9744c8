"""Looks for a plan that serves every required stop, when the greedy one does not."""

from functools import partial

import numpy as np

from toptw.model.arrays import Ints
from toptw.plans.solution import FlatPlan
from toptw.search.worker import Effort, Job, JobResult, Worker
from toptw.solver.phases.bounding import Bounder
from toptw.solver.phases.chains import Part, new_chain
from toptw.solver.state import SearchState

_MOST_STOPS_WHOLE = 1000  # stops pass from route to route more freely than in regions
_HEAT = 3.0  # in typical legs
_MOST_SHARE = 0.9  # where optional stops are the way to required ones, the main search finds it


def find_feasible(state: SearchState, bounder: Bounder | None) -> None:
    if state.incumbent.complete:
        return
    chain = new_chain(state, "feasibility", _MOST_STOPS_WHOLE)
    penalties = np.zeros((state.request.threads, state.problem.stop_count), np.int64)
    effort = Effort(chain.iterations, _HEAT, _HEAT)
    while not (state.incumbent.complete or state.finished or state.share_done > _MOST_SHARE):
        scales = state.space.travel_scales(state.best)
        chain.step(partial(_eject, penalties), effort, scales, keep_last=True)
        if bounder:  # there may be no such plan
            bounder.bound_if_due()
    state.workers.drain()


def _eject(penalties: Ints, worker: Worker, start: FlatPlan, job: Job, part: Part) -> JobResult:
    """No other job has the same part meanwhile."""
    own = penalties[part]
    result = worker.eject(start, job, own)
    penalties[part] = own
    return result
