"""Rerouting and enumeration, against the checker's drive and brute force."""

import numpy as np
import pytest

import toptw
from tests import day_oracle
from tests.search.kit import GO_ON, SEEDS, Case
from toptw.search.memory.route_store import filled
from toptw.search.travel.enumeration import best_by_enumeration
from toptw.search.travel.rerouting import Prices, price_ceilings
from toptw.search.worker import Effort, Job, Worker
from toptw.ticks import TICKS


def _reroute(case, start, is_wanted, scales, effort, least):
    ceilings, least = price_ceilings(case.data, is_wanted), least * scales.temperature
    job = Job(effort, scales, 0, case.rng)
    prices = Prices(np.minimum(ceilings, least), ceilings, least)
    return Worker(case.space, GO_ON).reroute(start.flat, job, prices, 6)


def test_rerouting_keeps_the_rules_and_its_accounts():
    gains = 0
    for seed in SEEDS:
        case = Case(seed)
        start = case.random_solution()
        is_wanted = np.isin(np.arange(case.problem.stop_count), start.visited)
        scales = case.space.travel_scales(start)
        result = _reroute(case, start, is_wanted, scales, Effort(150, 1.0, 0.1), least=2)
        for solution in (result.solution, result.last):
            case.assert_true(solution)
            assert is_wanted[solution.visited].all()
        assert result.solution.rank >= max(start.rank, result.last.rank)
        gains += result.solution.rank > start.rank
        entries, stops = filled(result.log)
        for entry in entries:
            vehicle = case.problem.vehicle_type.tolist().index(entry["vehicle_type"])
            assert case.is_feasible(vehicle, stops[entry["offset"] :][: entry["length"]].tolist())
    assert gains > len(SEEDS) / 5


def test_cold_rerouting_at_true_prices_never_ends_worse_than_it_began():
    for seed in SEEDS:
        case = Case(seed)
        start, everything = case.random_solution(), np.ones(case.problem.stop_count, bool)
        scales = case.space.scales(start)._replace(temperature=1.0, travel_weight=1e-12)
        result = _reroute(case, start, everything, scales, Effort(60, 1e-9, 1e-9), least=1e18)
        if case.space.shortcut * scales.travel_weight < 1:  # else a missing road outweighs worth
            assert result.last.worth == result.solution.worth


@pytest.mark.parametrize("seed", SEEDS[:80])
def test_enumeration_finds_the_most_profit_and_then_the_least_travel(seed):
    records = day_oracle.random_day(seed, 6)
    records.pop("limits", None)
    for vehicle in records["vehicles"]:
        vehicle.pop("breaks", None)
        vehicle.pop("max_duration", None)
    case = Case.of(records, seed)
    flat, worth = best_by_enumeration(case.data)
    found = case.builder.from_flat(flat)
    case.assert_true(found)
    assert found.worth == worth
    if best := day_oracle.best_plan(records):
        assert (found.profit, found.travel) == (best[0] * TICKS, best[1] * TICKS)
    else:
        assert case.problem.missing(found.visited)


def test_enumeration_declines_where_a_sooner_and_shorter_route_need_not_be_better():
    records = toptw.generate(6, vehicles=1).to_dict()
    records["vehicles"][0]["max_duration"] = 200
    assert best_by_enumeration(Case.of(records).data) is None
