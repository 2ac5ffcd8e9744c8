"""One thread's means of negotiating for some of the vehicles."""

from dataclasses import replace
from math import ceil

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import Solution
from toptw.search.anneal.lanes import WIDTH
from toptw.search.memory.route_store import new_store
from toptw.search.negotiation.focus import new_focus
from toptw.search.negotiation.market import Market
from toptw.search.negotiation.recall import Recall
from toptw.search.negotiation.shortlist import new_shortlist
from toptw.search.negotiation.turns import take_turns
from toptw.search.space import SearchSpace
from toptw.search.worker import NEVER_REACHED, Job, Worker, annealing_for

_FOCUS_PER_VISIT, _FOCUS_BESIDES = 2.7, 48


def focus_size(space: SearchSpace, start: Solution) -> int:
    lengths = np.diff(start.flat.offsets)
    usual = _FOCUS_PER_VISIT * lengths[lengths > 0].mean() + _FOCUS_BESIDES
    return min(space.stop_count, WIDTH * ceil(max(usual, lengths.max() + WIDTH) / WIDTH))


class Delegate:
    def __init__(self, space: SearchSpace, size: int, heat: float, recall: Recall) -> None:
        self._focus, self._shortlist = new_focus(space, size, heat), new_shortlist(space.data)
        self._recall = recall._replace(gains=np.zeros(space.stop_count))
        self._unused_log = new_store(0, 0)

    def negotiate(self, market: Market, vehicles: Indices, job: Job, worker: Worker) -> int:
        """Each vehicle has one turn, and its share of the effort. Returns the iterations made."""
        scales, scale = job.scales, self._focus.scale
        in_focus = replace(
            job,
            effort=replace(job.effort, iterations=job.effort.iterations // max(1, len(vehicles))),
            scales=scales._replace(
                heat=scales.heat * scale, travel_weight=scales.travel_weight * scale
            ),
            admit_from=NEVER_REACHED,
        )
        annealing = annealing_for(worker.space, in_focus)
        own = (self._recall, self._shortlist, self._focus, annealing, self._unused_log)
        return take_turns(worker.space.data, market, vehicles, *own, job.rng, worker.halt)
