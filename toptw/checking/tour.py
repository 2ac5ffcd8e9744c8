"""The verifier's bound on what the route of a single vehicle nets. See models/tour.md."""

from collections.abc import Sequence

import numpy as np

from toptw.checking.guards import Work, require
from toptw.checking.route_search import RouteFamily
from toptw.model.arrays import Flags, Ints
from toptw.plans.certificate import MAX_GRID_STOPS, MAX_TOUR_DUALS, TourCut, TourDuals
from toptw.ticks import NO_ROAD

_NO_LEG = -(2**62)
_STEPS_PER_LEG, _STEPS_PER_CUT = 100, 20_000


def most_netted(
    routes: RouteFamily,
    served: Flags,
    edges: Sequence[tuple[int, int, bool]],
    duals: TourDuals,
    work: Work,
) -> int:
    """No route nets more that has the `served` stops, and keeps the decisions on arcs and edges."""
    vehicle, nodes = routes.vehicle, np.arange(len(served) + 1)
    _check_shape(duals, len(served), len(vehicle.caps))
    work.spend(_STEPS_PER_LEG * len(nodes) ** 2 * (1 + sum(map(bool, duals.caps))))
    leaving, entering = np.array(duals.leaving), np.array(duals.entering)
    travel, usable = vehicle.legs(nodes[:, None], nodes), np.append(routes.usable, True)
    is_open = (travel < NO_ROAD) & usable & usable[:, None]

    total = duals.leaving[-1] + duals.entering[-1] + sum(duals.caps)
    visits = vehicle.gains(routes.reduced_profits, ()) + leaving[:-1] + entering[:-1]
    legs = -vehicle.leg_charges(()) - leaving[:, None] - entering
    for cap, worth in enumerate(duals.caps):
        visits -= _parts(worth, vehicle.uses[:, cap], vehicle.caps.item(cap))
        if worth and vehicle.per_travel[cap]:
            legs[is_open] -= _parts(worth, travel[is_open], vehicle.caps.item(cap))
    for stops, dual, teeth in duals.cuts:
        work.spend(_STEPS_PER_CUT + 10 * len(stops) ** 2)
        inside, ends, others = np.array(stops), list(teeth[::2]), list(teeth[1::2])
        legs[inside[:, None], inside] -= dual
        visits[inside if teeth else inside[1:]] += dual
        if teeth:
            legs[ends + others, others + ends] -= dual
            total += dual * (len(ends) // 2)

    is_forced = np.zeros_like(is_open)
    for decisions, is_directed in ((routes.arcs, True), (edges, False)):
        for stop, other, yes in decisions:
            is_forced[min(stop, other), max(stop, other)] |= yes
            is_open[stop, other] &= yes
            is_open[other, stop] &= yes != is_directed
    legs[~is_open] = _NO_LEG
    # A route drives between two stops in one direction at most.
    legs[:-1, :-1] = np.triu(np.maximum(legs, legs.T)[:-1, :-1], 1)
    total += sum(legs[is_forced | (legs > 0)].tolist())
    return total + sum(visits[served | (routes.usable & (visits > 0))].tolist())


def _parts(worth: int, amounts: Ints, limit: int) -> Ints:
    """Rounded down, so those of a route that keeps the limit add up to no more than the worth."""
    distinct, positions = np.unique(np.minimum(amounts, limit), return_inverse=True)
    return (distinct.astype(object) * worth // max(limit, 1)).astype(np.int64)[positions]


def _check_shape(duals: TourDuals, stops: int, caps: int) -> None:
    """The limits on sizes keep every visit and every leg within 64 bits."""
    require(stops <= MAX_GRID_STOPS, f"a tour is bounded up to {MAX_GRID_STOPS} stops")
    require(
        len(duals.leaving) == len(duals.entering) == stops + 1,
        "its tour needs two dual values for each stop, and for the depot",
    )
    require(len(duals.caps) <= caps, "it names an unknown cap")
    others = [*duals.caps, *(cut.dual for cut in duals.cuts)]
    require(min(others, default=0) >= 0, "a dual value of its tour is negative")
    size = sum(others) + max(map(abs, [*duals.leaving, *duals.entering]))
    require(size <= MAX_TOUR_DUALS, "the dual values of its tour are too large")
    for cut in duals.cuts:
        _check_cut(cut, stops)


def _check_cut(cut: TourCut, stops: int) -> None:
    inside, named = set(cut.stops), [*cut.stops, *cut.teeth]
    require(0 < len(inside) == len(cut.stops), "a cut needs stops, and each only once")
    require(min(named) >= 0 and max(named) < stops, "there is no such stop")
    teeth = set(map(frozenset, zip(cut.teeth[::2], cut.teeth[1::2], strict=False)))
    require(
        2 * len(teeth) == len(cut.teeth)
        and all(len(t) == 2 and len(t & inside) == 1 for t in teeth),
        "a cut's teeth are not different pairs of a stop inside and one outside",
    )
