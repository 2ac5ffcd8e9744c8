"""Travel that is measured on demand, held against the table that a smaller instance gets."""

import pickle
from random import Random

import numpy as np
import pytest

import toptw
from toptw.jit import kernel
from toptw.model import legs
from toptw.model.records import Place
from toptw.model.travel import Euclidean, GreatCircle
from toptw.model.tsplib_travel import ROUNDINGS, Geographical, PseudoEuclidean, Rounded
from toptw.ticks import NO_ROAD, TICKS

STOPS = 40
RULES = [
    *(Euclidean(), Euclidean(1), GreatCircle(37.5), GreatCircle(0.001)),
    *(Rounded(rule=rule) for rule in ROUNDINGS.values()),
]


def places(count, seed=0):
    """On a grid, so that many legs are whole or equal; some are as far away as can be."""
    draw, found = Random(seed), []
    for at in range(count):
        unit, spread = draw.choice([(TICKS // 2, 0.3)] * 5 + [(1, 0.001), (8 * 10**7 * TICKS, 7)])
        x, y = draw.randint(-12, 12), draw.randint(-12, 12)
        found.append(Place(str(at), (x * unit, y * unit), (x * spread, y * spread), {}))
    return found


def table(rule, own, stops):
    times = np.zeros((len(own) + 1, len(own) + 1), np.int64)
    rule.fill(times[:-1, :-1], own)
    times[stops:, stops:] = 0
    return times


@kernel
def copy_legs(travels, stacked, copies):
    nodes = travels.shape[1]
    for layer in range(len(travels)):
        for origin in range(nodes):
            row = travels[layer][origin]
            for target in range(nodes):
                copies[0, layer, origin, target] = row[target]
                copies[1, layer, origin, target] = travels[layer, origin, np.int32(target)]
                copies[2, layer, origin, target] = stacked[layer * nodes + origin, target]


@pytest.mark.filterwarnings("ignore:overflow")
def test_python_and_kernels_get_the_legs_of_the_table():
    own = places(STOPS + 2)
    travels, tables = legs.measured(RULES, own, STOPS), [table(r, own, STOPS) for r in RULES]
    some, all_ = np.array([3, 41, 0, 42, 3]), slice(None)
    keys = [(3, 7), (-1, 2), 5, some, (some, some[::-1]), np.ix_(some, some), (all_, 4)]
    keys += [all_, (some, slice(STOPS)), (slice(2, 30, 8), some), (tables[0][0] > TICKS, 1)]
    for travel, expected in zip(travels, tables, strict=True):
        for key in keys:
            assert np.array_equal(travel[key], expected[key])
    assert travels[some % 3, some, some[::-1]].tolist() == [
        tables[a % 3][a, b] for a, b in zip(some, some[::-1], strict=True)
    ]
    copies = np.zeros((3, *travels.shape), np.int64)
    copy_legs(travels, travels.reshape(-1, STOPS + 3), copies)
    assert (copies == tables).all()
    assert np.array_equal(pickle.loads(pickle.dumps(travels)).min(axis=0)[:], np.min(tables, 0))
    assert [legs.common_divisor([travels[at]]) for at in (0, 1)] == [1, TICKS // 10]
    assert np.max(tables) <= legs.longest(travels) < NO_ROAD


def test_tsplibs_odd_distances_keep_their_table():
    assert legs.measured([Euclidean(), PseudoEuclidean()], places(3), 2) is None
    assert legs.measured([Geographical()], places(3), 2) is None


@pytest.mark.parametrize("count", [1, 5, 70])
def test_the_nearest_stops_are_those_of_the_sorted_table(count):
    own, stops = places(501, seed=1), np.arange(500)[:, None]
    travels = legs.measured([Euclidean(), GreatCircle(900)], own, 500)
    lopsided = travels[0][:] + np.arange(502) % 7 * TICKS
    for travel in (*travels, travels.min(axis=0), lopsided):
        for inward in (False, True):
            times = (travel[:].T if inward else travel[:])[:500, :500].copy()
            np.fill_diagonal(times, NO_ROAD)
            near, found = legs.nearest(travel, 500, count, inward)
            assert np.array_equal(found, np.sort(times)[:, :count])
            assert np.array_equal(found, times[stops, near])
            assert all(len(set(row)) == count for row in near.tolist())
            assert np.array_equal(legs.least_legs(travel, 500)[not inward], times.min(axis=1))


def day(is_on_earth, van, other_van, **keys):
    def position(place):
        return dict(zip(("lat", "lon") if is_on_earth else "xy", place.lat_lon, strict=True))

    stops = [
        {"id": place.id, "profit": 9, "service": 1, "uses": {"kg": 1}, **position(place)}
        | ({"setup": 1} if "reloads" in van else {})
        for place in places(STOPS)
    ]
    travel = keys.pop("travel", {}) | ({"speed_kmh": 900} if is_on_earth else {})
    return toptw.Instance(
        depots=[{"id": f"yard {at}", **position(one)} for at, one in enumerate(places(2, 5))],
        vehicles=[
            {"id": name, "start": "yard 0", "shift": [0, 300], **own}
            for name, own in (("van", van), ("other", other_van))
        ],
        stops=stops,
        travel=travel or None,
        **keys,
    )


RELOADS = {"limits": {"kg": 5}, "reloads": {"at": "yard 1", "duration": 1}}
EASY_HOUR = {"traffic": [{"window": [10, 30], "factor": 0.7}]}
SLOW = {"travel": {"speed_kmh": 500}}


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(
    ("is_on_earth", "van", "other_van", "keys"),
    [
        (False, {}, {"end": None}, {}),
        (True, {"travel_cost": 1}, SLOW, {}),
        (False, RELOADS, {"distance_cost": 1}, {"travel": EASY_HOUR}),
        (True, RELOADS, SLOW | {"max_distance": 900}, {"travel": EASY_HOUR}),
    ],
)
def test_the_fingerprint_is_that_of_the_table(monkeypatch, is_on_earth, van, other_van, keys):
    tabled = day(is_on_earth, van, other_van, **keys)
    monkeypatch.setattr("toptw.model.building.MOST_PLACES_IN_A_TABLE", 0)
    measured = day(is_on_earth, van, other_van, **keys)
    assert isinstance(measured.problem.travel, legs.Legs)
    assert isinstance(tabled.problem.travel, np.ndarray)
    assert measured.fingerprint == tabled.fingerprint
    found = (legs.nearest(own.problem.travel, STOPS, 3)[1] for own in (measured, tabled))
    assert np.array_equal(*found)


def test_a_table_of_all_legs_is_refused_before_it_is_made():
    travel = legs.measured([Euclidean()], places(1) * 20_001, 20_000)[0]
    with pytest.raises(toptw.InputError, match="needs a table of 400,080,004 travel times"):
        travel[:, :]
