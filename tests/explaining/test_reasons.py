from fractions import Fraction
from random import Random

import pytest

import toptw
from tests import oracle
from toptw.plans.repair import starting_plan


def some_plan(instance, seed):
    rng = Random(seed)
    wishes = [rng.sample(instance.stop_ids, len(instance.stops)) for _ in instance.vehicle_names]
    plan, _ = starting_plan(instance, [wish[: rng.randint(1, 5)] for wish in wishes])
    return [[instance.stop_ids[stop] for stop in route] for route in plan]


def assert_the_alternative_is_as_stated(instance, routes, found):
    other = [found.routes.get(*own) for own in zip(instance.vehicle_names, routes, strict=True)]
    before, after = ({stop for route in plan for stop in route} for plan in (routes, other))
    verdict = toptw.check(instance, other)
    assert verdict
    assert (before - after, after - before) == (set(found.drops), {found.stop, *found.adds})
    assert toptw.check(instance, routes).profit - verdict.profit == pytest.approx(found.loss)
    return Fraction(str(verdict.profit))


@pytest.mark.parametrize("seed", range(200))
def test_every_statement_holds_against_brute_force(seed):
    records = oracle.random_records(seed, most_stops=6)
    instance = toptw.Instance(**records)
    routes = some_plan(instance, seed)
    drivable = [set(oracle.feasible_routes(records, vehicle)) for vehicle in records["vehicles"]]
    servable = {stop for own in drivable for route in own for stop in route}
    for found in toptw.explain(instance, routes, time_limit=0):
        fits = any(
            (*route[:at], found.stop, *route[at:]) in drivable[kind]
            for route, kind in zip(routes, instance.problem.vehicle_type, strict=True)
            for at in range(len(route) + 1)
        )
        assert found.statements
        assert found.reason == "no plan" or fits == (found.reason == "fits")
        assert found.reason not in ("closed", "unreachable") or found.stop not in servable
        if found.routes is not None:
            assert_the_alternative_is_as_stated(instance, routes, found)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_true_price_of_a_stop(seed):
    records = oracle.random_records(seed, most_stops=5)
    instance = toptw.Instance(**records)
    routes = toptw.solve(instance, iterations=200).routes
    for found in toptw.explain(instance, routes, time_limit=0.3):
        stops = [s | {"required": s["required"] or s["id"] == found.stop} for s in records["stops"]]
        best = oracle.best_profit(records | {"stops": stops})
        assert found.reason not in ("closed", "unreachable", "conflict") or best is None
        if found.routes is not None:
            profit = assert_the_alternative_is_as_stated(instance, routes, found)
            assert profit == best if found.proven else profit <= best


def test_the_words():
    def stop(name, x, profit, *windows):
        return {"id": name, "x": x, "y": 0, "profit": profit, "service": 20, "windows": windows}

    instance = toptw.Instance(
        depots=[{"id": "home", "x": 0, "y": 0}],
        vehicles=[{"id": "van", "shift": ["08:00", "10:00"]}],
        stops=[
            stop("a", 10, 9, ["08:00", "08:10"]),
            stop("near miss", 12, 4, ["08:00", "08:20"]),
            stop("early", 30, 3, ["07:00", "08:05"]),
            stop("far", 55, 2, ["08:00", "18:00"]),
            stop("evening", 1, 1, ["19:00", "20:00"]),
            stop("free", 5, 0.5, ["08:00", "18:00"]),
        ],
    )
    found = toptw.explain(instance, [["a"]], instance.stop_ids, time_limit=0)
    assert [" ".join(one.statements) for one in found] == [
        "It is served by van at 08:10.",
        "Its best position, on van between a and home, misses by 12 minutes: it is reached at "
        "08:32, after it closes at 08:20. The best plan found with it drops a and loses 5.",
        "No vehicle can reach it while it is open: a vehicle gets there at 08:30 at the earliest, "
        "25 minutes after it closes at 08:05.",
        "No vehicle can serve it within its shift: a vehicle is done there at 09:15 at the "
        "earliest, 10 minutes too late to finish by 10:00.",
        "It is not open during the shift of any vehicle that may serve it.",
        "It fits on van between a and home without dropping anything. "
        "The best plan found with it drops nothing and gains 0.5.",
    ]
    assert [one.misses_by for one in found] == [None, 12, 25, 10, None, 0]
    with pytest.raises(toptw.InputError, match="did you mean 'early'"):
        toptw.explain(instance, [["a"]], ["erly"])
