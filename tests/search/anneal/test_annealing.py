import platform

import numpy as np
import pytest

import toptw
from tests.search.kit import GO_ON, SEEDS, Case, callable_from_python
from toptw.jit import COMPILED
from toptw.search.anneal.insertion_cache import NONE, new_offers, scan_route
from toptw.search.regions import Regions
from toptw.search.space import Terrain
from toptw.search.starts.builder import Composer
from toptw.search.worker import Effort, Job, Worker

ITERATIONS = 300 if COMPILED else 25


def job_for(case, start):
    return Job(Effort(ITERATIONS, hot=2, cold=0.5), case.terrain.scales(start), 0, case.rng)


def test_the_screen_misses_no_insertion_that_fits():
    scan, offered = callable_from_python(scan_route), 0
    for seed in SEEDS:
        case = Case(seed)
        screen, solution = case.terrain.screen, case.random_solution()
        routes, offers = case.routes_of(solution), new_offers(case.model, screen)
        for vehicle, route in enumerate(solution.plan()):
            scan(case.model, screen, routes, offers, vehicle, 0.0, 0.0, case.rng)
            for stop in set(range(case.problem.stop_count)) - set(solution.visited):
                longer = ([*route[:at], stop, *route[at:]] for at in range(len(route) + 1))
                fits = any(case.is_feasible(vehicle, stops) for stops in longer)
                is_offered = offers.cost[vehicle, screen.column_of[stop]] < NONE
                knows_all_breaks = case.model.stops["breaks"][:, stop].max() <= 1
                assert is_offered == fits or (is_offered and not knows_all_breaks)
                offered += is_offered
    assert offered > len(SEEDS) // 2


@pytest.mark.skipif(not COMPILED or platform.machine() != "x86_64", reason="reads x86 code")
def test_the_scan_compiles_to_vector_instructions():
    case, scan = Case(0), callable_from_python(scan_route)
    screen, routes = case.terrain.screen, case.routes_of(case.random_solution())
    scan(case.model, screen, routes, new_offers(case.model, screen), 0, 0.0, 0.0, case.rng)
    (code,) = scan.inspect_asm().values()
    assert all(packed in code for packed in ("addps", "maxps", "mulps"))
    assert not any(slow in code for slow in ("maskmov", "packss"))


def test_no_region_is_lent_without_stops():
    instance = toptw.generate(3, vehicles=9)
    terrain = Terrain.of(instance.problem)
    start = Composer(terrain.model, Case(0).rng).greedy()
    regions = Regions(terrain, start, np.random.default_rng(0))
    assert len(regions.lend().stops) == 3
    assert regions.lend() is None


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_regions_lent_side_by_side_keep_mixing_their_routes():
    terrain, rng = Terrain.of(toptw.generate(500, vehicles=10).problem), Case(0).rng
    start = Composer(terrain.model, rng).greedy()
    regions = Regions(terrain, start, np.random.default_rng(0), threads=2)
    lent, met, most_at_once = [], np.zeros((10, 10), bool), 0
    for _ in range(600):
        if region := regions.lend():
            routes = [stretch.route for stretch in region.stretches]
            met[np.ix_(routes, routes)] = True
            lent.append(region)
            most_at_once = max(most_at_once, len(lent))
        else:
            oldest = lent.pop(0)
            stops, offsets = oldest.start()
            composer = Composer(oldest.terrain(terrain).model, rng)
            regions.take_back(oldest, composer.from_plan(np.split(stops, offsets[1:-1])))
    assert most_at_once >= 2
    assert met.sum(axis=0).min() >= 8


@pytest.mark.parametrize("search", [Worker.anneal, Worker.iterate_on_tours])
def test_every_solution_and_logged_route_is_what_it_claims(search):
    for seed in SEEDS:
        case = Case(seed)
        start = case.random_solution()
        outcome = search(Worker(case.terrain, GO_ON), start.packed, job_for(case, start))
        case.assert_true(outcome.solution)
        assert outcome.solution.rank >= start.rank
        log = outcome.log
        for entry in log.entries[: log.fill["entries"][0]]:
            plan = [[] for _ in case.vehicles]
            vehicle = case.problem.vehicle_type.tolist().index(entry.kind)
            plan[vehicle] = log.stops[entry.offset :][: entry.length].tolist()
            assert case.recomputed(plan)[1] == entry.travel
            assert case.problem.profit_of(plan) == entry.profit


def test_what_a_region_gains_the_whole_gains(monkeypatch):
    monkeypatch.setattr("toptw.search.regions._VISITED", 6)  # so that routes are cut
    for seed in SEEDS:
        case = Case(seed, most_stops=30)
        whole = case.random_solution()
        regions = Regions(case.terrain, whole, np.random.default_rng(seed))
        for _ in range(3):
            region = regions.lend()
            terrain = region.terrain(case.terrain)
            before = case.worth(region.stops[region.start().stops])
            job = job_for(case, whole)
            part = Worker(terrain, GO_ON).anneal(region.start(), job).solution
            earlier, whole = whole, regions.take_back(region, part)
            case.assert_true(whole)
            assert whole.worth - earlier.worth == part.worth - before


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_excursions_find_their_way_on_a_grid_of_roads():
    """No three places of a grid are joined in a triangle, so no single stop can be inserted."""
    places = [(x, y) for x in range(6) for y in range(6)]
    matrix = [[1 if abs(x - u) + abs(y - v) == 1 else None for u, v in places] for x, y in places]
    instance = toptw.Instance(
        depots=[{"id": 0}],
        vehicles=[{"shift": [0, 30]}],
        stops=[{"id": n, "profit": 1} for n in range(1, 36)],
        travel={"ids": list(range(36)), "matrix": matrix},
    )
    assert toptw.solve(instance, iterations=50_000, settings={"bound.share": 0}).profit == 29
