"""Warnings about instances that are valid, but hardly what their author meant."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from toptw.errors import shown
from toptw.model.problem import Problem
from toptw.model.records import Place, Stop, VehicleType
from toptw.model.travel import EARTH_RADIUS_KM, Matrix
from toptw.ticks import NO_ROAD, TICKS
from toptw.wording import listing

_INHABITED_LATITUDES = (-60, 80)
_STRAY_KM, _FARTHEST_KM = 100, 2000
_PLAUSIBLE_KMH = (1.8, 400)  # as the crow flies: from a slow walk to a fast train
_SAMPLE = 60


def kilometres(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Great-circle distances between arrays whose last axis is (lat, lon)."""
    (lat1, lon1), (lat2, lon2) = (np.moveaxis(np.radians(at), -1, 0) for at in (first, second))
    across = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    half_chord = np.sqrt(np.clip(np.sin((lat2 - lat1) / 2) ** 2 + across, 0, 1))
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(half_chord))


def doubts_about_positions(places: Sequence[Place]) -> Iterator[str]:
    located = [place for place in places if place.lat_lon]
    if len(located) < 2:
        return
    points = np.array([place.lat_lon for place in located])
    centre = np.median(points, axis=0)
    if not _INHABITED_LATITUDES[0] <= centre[0] <= _INHABITED_LATITUDES[1]:
        yield f"the stops lie near a pole, at latitude {centre[0]:.0f}; are lat and lon swapped?"
    for is_stray, doubt in _strays(points):
        if names := [located[at].id for at in np.flatnonzero(is_stray)]:
            yield f"{doubt.format(listing(names))}, far from all the other places"


def _strays(points: NDArray[np.float64]) -> Iterator[tuple[NDArray[np.bool_], str]]:
    """Each place comes with its likeliest cause alone."""
    is_zero = ~points.any(axis=1)  # where geocoders put what they cannot find
    if is_zero.all():
        return
    others = points[~is_zero]
    centre = others[np.argsort(kilometres(others, np.median(others, axis=0)))[0]]
    away = kilometres(points, centre)
    typical = float(np.median(away[~is_zero])) if len(others) > 2 else 0
    is_left = away > max(_STRAY_KM, 5 * typical)
    for is_cause, doubt in (
        (is_zero, "the position of {} is 0, 0"),
        (kilometres(points[:, ::-1], centre) < away / 5, "lat and lon look swapped for {}"),
        (kilometres(points * (1, -1), centre) < away / 5, "the sign of lon looks wrong for {}"),
        (kilometres(points * (-1, 1), centre) < away / 5, "the sign of lat looks wrong for {}"),
        (away > max(_FARTHEST_KM, 50 * typical), "check the position of {}"),
    ):
        yield is_left & is_cause, doubt
        is_left = is_left & ~is_cause


def doubts_about_gaps(
    matrix: Matrix, reached: Sequence[Place], left: Sequence[Place]
) -> Iterator[str]:
    """Half a matrix is seldom meant; nor is a one-way place, if it is to be `reached` or `left`."""
    sample = np.unique(np.linspace(0, len(matrix.times) - 1, _SAMPLE).astype(int))
    times, pairs = matrix.times[np.ix_(sample, sample)], len(sample) * (len(sample) - 1) // 2
    for is_gap, doubt in (
        (times == NO_ROAD, "empty, and empty means no road"),
        (times == 0, "0, and 0 means no time at all"),
    ):
        if pairs >= 3 and (is_gap != is_gap.T).sum() >= 2 * 0.8 * pairs:
            yield f"half of the travel matrix is {doubt}; fill in both directions"
            return
    is_road = matrix.times != NO_ROAD
    np.fill_diagonal(is_road, False)
    way_in, way_out = is_road.any(axis=0), is_road.any(axis=1)
    for places, is_cut_off, doubt in (
        (reached, way_out & ~way_in, "to {}: its column"),
        (left, way_in & ~way_out, "from {}: its row"),
    ):
        if names := [shown(place.id) for place in places if is_cut_off[matrix.row_of[place.id]]]:
            yield f"no road leads {doubt.format(listing(names))} in the travel matrix is empty"


def doubts_about_matrix(
    problem: Problem, places: Sequence[Place], in_minutes: bool
) -> Iterator[str]:
    """`places` are in the order of the problem's nodes."""
    sample = np.unique(np.linspace(0, len(places) - 1, _SAMPLE).astype(int))
    times = problem.travel[np.ix_(sample, sample)]
    is_road = (times > 0) & (times < NO_ROAD)
    if not is_road.any():
        return
    typical = float(np.median(times[is_road])) / TICKS
    points = [places[at].lat_lon for at in sample]
    if in_minutes and None not in points:
        lat_lon = np.array(points)
        apart = kilometres(lat_lon[:, None], lat_lon)[is_road]
        speed = float(np.median(apart / times[is_road])) * TICKS * 60
        if speed > 0 and not _PLAUSIBLE_KMH[0] <= speed <= _PLAUSIBLE_KMH[1]:
            unit = "seconds or metres" if speed < _PLAUSIBLE_KMH[0] else "hours"
            yield f"read as minutes, the travel matrix means {speed:,.1f} km/h; is it in {unit}?"
            return
    longest = float((problem.shift_end - problem.shift_start).max()) / TICKS
    if 2 * typical > longest and (in_minutes or typical > 4 * longest):
        yield (
            f"a typical trip in the travel matrix takes {typical:g}, against a shift of "
            f"{longest:g}; is the matrix in another unit, such as seconds?"
        )


def doubts_about_rules(
    stops: Sequence[Stop], fleet: Sequence[VehicleType], limits: Mapping[str, int]
) -> Iterator[str]:
    used = set[str]().union(*(stop.uses for stop in stops))
    limited = set(limits).union(*(vehicle.rules.limits for vehicle in fleet))
    needed = set[str]().union(*(stop.skills for stop in stops))
    held = set[str]().union(*(vehicle.rules.skills for vehicle in fleet))
    for names, doubt in (
        (used - limited, "stops use {}, which nothing limits"),
        (limited - used, "there is a limit on {}, which no stop uses"),
        (needed - held, "stops need the skill {}, which no vehicle has"),
    ):
        if names:
            yield doubt.format(listing([shown(name) for name in sorted(names)]))


def doubts_about_breaks(problem: Problem, fleet: Sequence[VehicleType]) -> Iterator[str]:
    for at, breaks in enumerate(problem.rules.breaks if problem.rules else ()):
        if any(one.closes < problem.shift_end[at] < one.opens + one.duration for one in breaks):
            yield (
                f"a break of {shown(fleet[at].id)} cannot fit into its shift, so its route must be "
                "over when that break's window closes"
            )
