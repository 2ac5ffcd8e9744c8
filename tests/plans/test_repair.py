from itertools import combinations
from random import Random

import pytest

import toptw
from tests import oracle
from toptw.api.results import result_of
from toptw.plans.repair import starting_plan


def line(stops, vehicles):
    return toptw.Instance(
        depots=[{"id": "home", "x": 0, "y": 0}],
        vehicles=vehicles,
        stops=[{"id": name, "x": x, "y": 0, "profit": 1} for name, x in stops.items()],
    )


@pytest.mark.parametrize("seed", range(150))
def test_the_kept_stops_are_the_best_drivable_subsequence(seed):
    records = oracle.random_records(seed, most_stops=6)
    instance = toptw.Instance(**records)
    route = Random(seed).sample(instance.stop_ids, len(instance.stops))
    drivable = {(), *oracle.feasible_routes(records, records["vehicles"][0])}

    def worth(ids):
        stops = [instance.stops[instance.stop_index[stop]] for stop in ids]
        return sum(stop.required for stop in stops), sum(stop.profit for stop in stops)

    plan, notes = starting_plan(instance, [route])
    kept = tuple(instance.stop_ids[stop] for stop in plan[0])
    options = {part for n in range(len(route) + 1) for part in combinations(route, n)} & drivable
    assert kept in options
    assert worth(kept) == max(map(worth, options))
    assert all(stop in " ".join(notes) for stop in route if stop not in kept)


def test_it_says_what_it_dropped_and_why():
    instance = line({"a": 1, "b": 2, "far": 50}, [{"id": "van", "shift": [0, 10]}])
    assert starting_plan(instance, [["a", "gone", "far", "b", "a"], ["b"]]) == (
        [[0, 1]],
        [
            "dropped b: route 2 has no vehicle in this fleet",
            "dropped gone: not in the instance",
            "dropped a from the route of van: already visited",
            "dropped far from the route of van: cannot be served in time",
        ],
    )


def test_routes_follow_their_vehicles_names():
    stops = {"a": 1, "b": 2, "c": 3}
    earlier = result_of(
        line(stops, [{"id": day} for day in ("mon", "tue", "wed")]), [[0], [1], [2]]
    )
    now = line(stops, [{"id": day} for day in ("wed", "thu", "mon")])
    assert starting_plan(now, earlier) == ([[2], [1], [0]], ["gave the route of tue to thu"])
