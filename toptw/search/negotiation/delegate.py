"""One thread's means of negotiating for some of the vehicles."""

from math import ceil

import numpy as np

from toptw.model.arrays import Indices
from toptw.plans.solution import Solution
from toptw.search.anneal.annealing import Annealing
from toptw.search.anneal.lanes import WIDTH
from toptw.search.memory.route_store import RouteStore, new_store
from toptw.search.negotiation.focus import new_focus
from toptw.search.negotiation.market import Market
from toptw.search.negotiation.recall import Recall
from toptw.search.negotiation.shortlist import new_shortlist
from toptw.search.negotiation.turns import take_turns
from toptw.search.space import Scales, SearchSpace
from toptw.search.worker import NEVER_REACHED, Job, Worker

_FOCUS_PER_VISIT, _FOCUS_BESIDES = 2.7, 48
_DRAWS = 1500


def focus_size(space: SearchSpace, start: Solution) -> int:
    lengths = np.diff(start.flat.offsets)
    usual = _FOCUS_PER_VISIT * lengths[lengths > 0].mean() + _FOCUS_BESIDES
    return min(space.stop_count, WIDTH * ceil(max(usual, lengths.max() + WIDTH) / WIDTH))


class Delegate:
    def __init__(
        self,
        space: SearchSpace,
        size: int,
        scales: Scales,
        memory: RouteStore,
        worth_per_tick: float,
    ) -> None:
        self._focus, self._shortlist = (
            new_focus(space, size, scales.heat),
            new_shortlist(space.data),
        )
        gains = np.zeros(space.stop_count)
        self._recall = Recall(memory, _DRAWS, worth_per_tick, scales.travel_weight, gains)
        self._unused_log = new_store(0, 0)

    def negotiate(self, market: Market, vehicles: Indices, job: Job, worker: Worker) -> int:
        """Each vehicle has one turn, and its share of the effort. Returns the iterations made."""
        space, scale = worker.space, self._focus.scale
        annealing = Annealing(
            iterations=job.effort.iterations // max(1, len(vehicles)),
            hot=job.effort.hot * job.scales.heat * scale,
            cold=job.effort.cold * job.scales.heat * scale,
            travel_weight=job.scales.travel_weight * scale,
            visit_time=job.scales.visit_time,
            time_share=job.scales.time_share,
            excursion_share=space.excursion_share,
            idling_share=space.idling_share,
            admit_from=NEVER_REACHED,
            enough=NEVER_REACHED,
        )
        own = (self._recall, self._shortlist, self._focus, annealing, self._unused_log)
        return take_turns(space.data, market, vehicles, *own, job.rng, worker.halt)
