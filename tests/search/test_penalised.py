from collections import Counter
from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest

import toptw
from tests.search.kit import GO_ON, SEEDS, Case, callable_from_python
from toptw.jit import COMPILED
from toptw.search.penalised.assembly import find_cycles
from toptw.search.penalised.tours import has_only_shifts
from toptw.search.starts.crossover import area_crossover
from toptw.search.worker import Effort, Job, Worker
from toptw.solver.strategies.population import Population


class OpenCase(Case):
    """No windows, on a grid of streets. Some vehicles end elsewhere, and some stops take time."""

    def __init__(self, seed, stops, vehicles):
        draw = Random(seed).randint
        places = {name: (draw(0, 20), draw(0, 20)) for name in ["a", "b", *map(str, range(stops))]}
        times = [[abs(x - u) + abs(y - v) for u, v in places.values()] for x, y in places.values()]
        self.records = {
            "depots": [{"id": "a"}, {"id": "b"}],
            "vehicles": [
                {"id": f"v{n}", "start": "a", "end": "ab"[draw(0, 1)], "shift": [0, draw(45, 90)]}
                for n in range(vehicles)
            ],
            "stops": [
                {"id": str(n), "profit": draw(1, 9), "service": draw(0, 1) * draw(0, 7)}
                for n in range(stops)
            ],
            "travel": {"ids": list(places), "matrix": times},
        }
        self._build(self.records, seed)
        self.worker = Worker(self.space, GO_ON)

    def annealed(self, start, iterations):
        job = Job(
            Effort(iterations, 0.8, 0.02), self.space.scales(self.builder.greedy()), 0, self.rng
        )
        return self.worker.anneal_penalised(
            start, job, np.arange(self.space.stop_count, dtype=np.int32), 0.5
        )

    def population(self, founders):
        scales = self.space.scales(self.builder.greedy())
        return Population(founders, self.space.stop_count, scales.usual_rate, scales)

    def breed(self, population):
        generation = population.pair_off(np.random.default_rng(self.random.getrandbits(32)))
        job = Job(Effort(1), self.space.scales(self.builder.greedy()), 0, self.rng)
        turns = np.arange(len(population), dtype=np.int32)
        result = self.worker.breed(self.builder.nothing, job, generation, turns)
        population.take_over(generation)
        return generation, result.solution


def plans_in(rows):
    return [
        [stops[first:end].tolist() for first, end in pairwise(offsets)]
        for stops, offsets in zip(*rows, strict=True)
    ]


def edges_of(plan, stop_count):
    """All depots are one vertex, and a stop that is left out has a loop."""
    legs = [leg for route in plan for leg in pairwise([stop_count, *route, stop_count])]
    loops = [(stop, stop) for stop in set(range(stop_count)).difference(*plan)]
    return Counter(tuple(sorted(edge)) for edge in legs + loops)


def test_all_the_cycles_together_turn_the_origin_into_the_guide():
    cycles_of = callable_from_python(find_cycles)
    for seed in SEEDS[::3]:
        case = OpenCase(seed, stops=12, vehicles=1 + seed % 4)
        origin, guide, assembly = (
            case.random_solution(),
            case.random_solution(),
            case.worker._assembly,
        )
        assert cycles_of(assembly, origin.flat, origin.flat, case.rng) == 0
        count, edges = (
            cycles_of(assembly, origin.flat, guide.flat, case.rng),
            edges_of(origin.plan(), 12),
        )
        for first, end in pairwise(assembly.cycles.offsets[: count + 1]):
            cycle = assembly.cycles.stops[first:end].clip(max=12).tolist()
            steps = [tuple(sorted(step)) for step in pairwise([*cycle, cycle[0]])]
            edges.subtract(steps[::2])
            edges.update(steps[1::2])
            assert min(edges.values()) >= 0
        assert edges == edges_of(guide.plan(), 12)


def test_a_child_serves_no_stop_twice_and_is_no_worse_than_its_origin():
    def value(plan, rate, stretch):
        total = 0.0
        for route, vehicle in zip(plan, case.data.vehicles, strict=True):
            nodes, shift = [vehicle.start, *route, vehicle.end], vehicle.due - vehicle.leaves
            time = case.worker._tours.travel[nodes[:-1], nodes[1:]].sum()
            beyond = np.linspace(0, time + case.problem.service[route].sum() - shift, 2001)
            prices = 2 * rate * np.maximum(0.1, 1 + beyond / (stretch * shift))
            total += case.worth(route) - beyond[-1] * (prices[1:] + prices[:-1]).mean() / 2
        return total

    changes = 0
    for seed in SEEDS[::10]:
        case = OpenCase(seed, stops=25, vehicles=1 + seed % 3)
        population = case.population([case.random_solution() for _ in range(5)])
        for _ in range(3):
            rates = population._members["rate"].copy()
            generation, best = case.breed(population)
            case.assert_true(best)
            plans = plans_in(generation.parents), plans_in(generation.children)
            for member, rate, origin, child in zip(generation.members, rates, *plans, strict=True):
                served = [stop for route in child for stop in route]
                assert len(set(served)) == len(served)
                before, after = (value(plan, rate, generation.stretch) for plan in (origin, child))
                assert member.value == pytest.approx(after, abs=1e-3)
                assert after > before - 1e-3 if member.has_changed else child == origin
                changes += member.has_changed
    assert changes


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_edge_assembly_comes_to_rest_above_all_its_founders():
    case = OpenCase(1, stops=150, vehicles=1)
    founders = [case.annealed(case.builder.nothing, 30).solution for _ in range(20)]
    population, most = case.population(founders), 0
    while not population.has_converged:
        most = max(most, case.breed(population)[1].worth)
    assert most > max(founder.worth for founder in founders)


def test_an_outline_goes_in_where_it_adds_the_least():
    for seed in SEEDS[:10]:
        case = OpenCase(seed, stops=9, vehicles=1)
        job = Job(Effort(0, 1, 1), case.space.scales(case.builder.greedy()), 0, case.rng)
        outline = np.array([2, 7], np.int32)
        case.worker.anneal_penalised(case.builder.nothing, job, outline, 0.5, outline)
        legs = min(sum(case.problem.legs(0, route)) for route in permutations(outline))
        assert case.worker._tours.totals[0].time == 2 * (legs + case.problem.service[outline].sum())


def test_a_redirected_route_gives_up_its_stops_and_the_others_keep_theirs():
    for seed in SEEDS[:10]:
        case = OpenCase(seed, stops=60, vehicles=2)
        base = case.builder.greedy()
        stops = [
            stop for stop in range(60) if stop not in base.visited and case.is_feasible(0, [stop])
        ]
        new = case.builder.redirected(base, 0, np.array(stops[:5], np.int32))
        case.assert_true(new)
        assert stops[0] in new.plan()[0]
        assert set(base.plan()[1]) <= set(new.visited) <= {*base.plan()[1], *stops[:5]}


def test_the_running_totals_stay_true_and_the_answer_is_feasible():
    for seed in SEEDS[::5]:
        case = OpenCase(seed, stops=25, vehicles=1 + seed % 3)
        assert has_only_shifts(case.data)
        case.assert_true(case.annealed(case.builder.greedy().flat, 20 if COMPILED else 2).solution)
        tours, problem = case.worker._tours, case.problem
        served = []
        for route, totals in enumerate(tours.totals):
            nodes = tours.visits["node"][route, : totals.length + 2]
            stops = nodes[1:-1]
            time = tours.travel[nodes[:-1], nodes[1:]].sum() + problem.service[stops].sum()
            assert totals.time == 2 * time
            assert tours.visits[route, totals.length].gathered == case.worth(stops)
            assert tours.places[stops].tolist() == [(route, at + 1) for at in range(len(stops))]
            served += stops.tolist()
        assert sorted(served) == np.flatnonzero(tours.places["route"] >= 0).tolist()


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
def test_a_few_runs_find_the_best_tour_of_brute_force():
    for seed in range(6):
        case = OpenCase(seed, stops=6, vehicles=1)
        routes = (list(route) for size in range(7) for route in permutations(range(6), size))
        best = max(case.worth(route) for route in routes if case.is_feasible(0, route))
        assert (
            max(case.annealed(case.builder.nothing, 200).solution.worth for _ in range(5)) == best
        )


def test_an_area_crossover_has_the_guides_stops_in_the_area_and_the_origins_elsewhere():
    for seed in SEEDS[:10]:
        case = OpenCase(seed, stops=20, vehicles=2)
        origin, guide, area = case.random_solution(), case.random_solution(), set(range(8))
        child = area_crossover(case.data, origin, guide, np.array(sorted(area), np.int32))
        expected = (set(origin.visited) - area) | (set(guide.visited) & area)
        assert sorted(child.stops) == sorted(expected)


@pytest.mark.parametrize("change", [{"windows": [[5, 20]]}, {"windows": {"v0": []}}])
def test_hours_that_bind_rule_the_penalised_search_out(change):
    case = OpenCase(0, stops=5, vehicles=2)
    case.records["stops"][3] |= change
    case._build(case.records, 0)
    assert not has_only_shifts(case.data)


@pytest.mark.skipif(not COMPILED, reason="too slow uncompiled")
@pytest.mark.parametrize("threads", [1, 2])
def test_solve_finds_the_ring_among_poor_stops_and_repeats_itself(threads):
    """The shift just holds a ring of 80 rich stops; the 40 poor ones lie far off."""
    ring = [(np.cos(turn), np.sin(turn), 10) for turn in np.linspace(0, 2 * np.pi, 81)[:-1]]
    poor = [(3 + n % 7 / 5, n // 7 / 5, 1) for n in range(40)]
    instance = toptw.Instance(
        depots=[{"id": "home", "x": 100, "y": 0}],
        vehicles=[{"id": "van", "shift": [0, 630]}],
        stops=[
            {"id": str(n), "x": round(100 * x, 3), "y": round(100 * y, 3), "profit": profit}
            for n, (x, y, profit) in enumerate(ring + poor)
        ],
    )
    options = {"iterations": 10_000, "threads": threads, "settings": {"bound.share": 0}}
    result = toptw.solve(instance, **options)
    assert result.profit == 800
    assert result.routes == toptw.solve(instance, **options).routes
