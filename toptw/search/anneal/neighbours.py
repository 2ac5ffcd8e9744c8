"""The neighbour list, which tells the string removal what lies near a stop."""

import numpy as np

from toptw.model.arrays import Indices
from toptw.search.anneal.candidate_filter import CandidateFilter
from toptw.search.route.data import ProblemData

_NEIGHBOURS = 64
_TIME_OF_DAY_WEIGHT = 0.2
_SAMPLE_STEP = 8


def neighbour_list(data: ProblemData, candidates: CandidateFilter) -> Indices:
    """[stop, rank]: near by the round trip, and by the time of day at which both are open."""
    distance = (candidates.outbound + candidates.inbound)[
        : len(candidates.stop_in), candidates.column_of
    ]
    hours = data.stops[data.stops["closes"].argmax(axis=0), np.arange(len(distance))]
    middle = ((hours["opens"] + hours["closes"]) * (_TIME_OF_DAY_WEIGHT / 2)).astype(np.float32)
    typical = np.median(distance[::_SAMPLE_STEP, 1::_SAMPLE_STEP]) if len(distance) > 1 else 0
    distance += np.minimum(np.abs(middle[:, None] - middle), typical)
    np.fill_diagonal(distance, -1)
    return np.argsort(distance, axis=1)[:, :_NEIGHBOURS].astype(np.int32)
