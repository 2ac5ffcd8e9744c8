"""Which stops lie near one another, and the orders in which removed stops are put back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toptw.jit import bundle
from toptw.model.arrays import Indices, Ints
from toptw.model.legs import nearest
from toptw.search.route.data import ProblemData

_CANDIDATES, _AROUND, _ADJACENT = 96, 64, 14
_WAITING_WEIGHT = 0.2
_RANDOM_ORDERS = 4


@bundle
class Neighbours(NamedTuple):
    around: Indices  # [stop, rank]: itself, and then the nearest
    before: Indices  # [stop, rank]: those that it could best follow
    after: Indices
    orders: NDArray[np.float64]  # [order, stop]: the least goes first, and chance breaks ties


def new_neighbours(data: ProblemData) -> Neighbours:
    """A leg counts with some of the waiting that it brings, after Vidal et al."""
    count, hours = data.stops.shape[1], data.stops
    opens, closes = hours["opens"].min(axis=0), hours["closes"].max(axis=0)
    service, stops = hours["service"].min(axis=0), np.arange(count)[:, None]
    near, outbound = nearest(data.travel, count, _CANDIDATES)

    def best_of(origins: Ints, targets: Ints, legs: Ints) -> Indices:
        ready = service[origins] + legs
        waiting = np.maximum(0, opens[targets] - closes[origins] - ready)
        is_late = opens[origins] + ready > closes[targets]
        order = np.argsort(np.where(is_late, np.inf, legs + _WAITING_WEIGHT * waiting))
        return _packed(np.take_along_axis(near, order[:, :_ADJACENT], axis=1))

    size = data.rules.uses.sum(axis=1) if data.rules and data.rules.uses.any() else service
    far, width = data.travel[data.vehicles["start"][0], stops[:, 0]], closes - opens
    # Those of Christiaens and Vanden Berghe, each as often as it is listed.
    orders = [*[0 * far] * _RANDOM_ORDERS, -size, -size, -far, -far, far, width, width]
    return Neighbours(
        around=_packed(np.hstack([stops, near[:, :_AROUND]])),
        before=best_of(near, stops, data.travel[near, stops]),
        after=best_of(stops, near, outbound),
        orders=np.array([*orders, opens, -closes], np.float64),
    )


def _packed(stops: Ints) -> Indices:
    return np.ascontiguousarray(stops, np.int32)
