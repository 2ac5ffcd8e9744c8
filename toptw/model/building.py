"""Builds a problem's arrays from the parsed records."""

from collections.abc import Mapping, Sequence

import numpy as np

from toptw.errors import InputError
from toptw.limits import MAX_LEGS, MAX_TIME
from toptw.model.arrays import Ints, ints
from toptw.model.full_building import (
    Stated,
    build_full_rules,
    least_services,
    relaxed_travels,
    widened,
)
from toptw.model.hours import Interval
from toptw.model.legs import measured
from toptw.model.problem import Problem
from toptw.model.records import ParsedStop, Place
from toptw.model.rule_building import build_rules, load_names
from toptw.model.rules.resources import STANDING_CAPS
from toptw.model.soft_windows import SoftWindows
from toptw.model.start_windows import fewest_windows, limit_windows, start_windows
from toptw.model.travel import Travel, is_same_travel
from toptw.ticks import DAY, TICKS

MOST_PLACES_IN_A_TABLE = 4_200
"""With more, travel that goes by coordinates is measured when it is needed."""


def build_problem(stated: Stated, limits: Mapping[str, int], *, uses_clock: bool) -> Problem:
    stops, fleet, must_finish = stated.stops, stated.fleet, stated.must_finish_in_window
    first_depot, anywhere = len(stops), len(stops) + len(stated.depots)
    endless = Interval(0, DAY if uses_clock else MAX_TIME * TICKS)
    own_shifts = [vehicle.shift or endless for vehicle in fleet]
    shifts = list(map(widened, own_shifts, fleet))
    limit_windows(fewest_windows(stops, fleet, shifts, must_finish))
    windows = None if stated.needs_full_rules else start_windows(stops, fleet, shifts, must_finish)
    times, profile = _travel_times(stops, stated.depots, stated.travels)
    service, full = ints(stop.service for stop in stops), None
    loads = load_names(stops, fleet, stated.shipments, limits, windows is None)
    if windows is None:
        numbers = {name: at for at, name in enumerate(loads, STANDING_CAPS)}
        full = build_full_rules(stated, own_shifts, numbers, times, profile)
        windows = SoftWindows(full.window_index, full.windows).relaxed()
        times, service = relaxed_travels(full), least_services(full)
    return Problem(
        travel=times[0] if len(times) == 1 else times.min(axis=0),
        profit=ints(stop.profit for stop in stops),
        service=service,
        required=np.array([stop.required for stop in stops], dtype=bool),
        count=ints(vehicle.count for vehicle in fleet),
        start=ints(first_depot + vehicle.start for vehicle in fleet),
        end=ints(anywhere if v.end is None else first_depot + v.end for v in fleet),
        shift_start=ints(shift.opens for shift in shifts),
        shift_end=ints(shift.closes for shift in shifts),
        window_index=windows[0],
        window_opens=windows[1],
        window_closes=windows[2],
        rules=build_rules(stops, fleet, shifts, limits, loads, (times, profile), full),
    )


def _travel_times(
    stops: Sequence[ParsedStop], depots: Sequence[Place], travels: Sequence[Travel]
) -> tuple[Ints, Ints]:
    """A matrix for each distinct kind of travel, and which one each vehicle type has."""
    places, distinct, profile = (*stops, *depots), list[Travel](), []
    for travel in travels:
        like = (at for at, other in enumerate(distinct) if is_same_travel(travel, other))
        profile.append(next(like, len(distinct)))
        distinct += [travel] * (profile[-1] == len(distinct))
    if len(distinct) * len(places) ** 2 > MAX_LEGS:
        cause = f"their own speeds and matrices make more than the limit of {MAX_LEGS:,} legs"
        raise InputError(cause, ("vehicles",))
    is_large = len(places) > MOST_PLACES_IN_A_TABLE
    if is_large and (legs := measured(distinct, places, len(stops))) is not None:
        return legs, ints(profile)
    times = np.zeros((len(distinct), len(places) + 1, len(places) + 1), dtype=np.int64)
    for own, travel in zip(times, distinct, strict=True):
        travel.fill(own[:-1, :-1], places)
    times[:, len(stops) :, len(stops) :] = 0  # an unused vehicle does not travel
    return times, ints(profile)
