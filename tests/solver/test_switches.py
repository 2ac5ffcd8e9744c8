"""Each part of the method has a switch that turns off that part alone. None idles in silence."""

import pytest

import toptw
from toptw.model.generator import random_records
from toptw.search.starts.builder import StartBuilder
from toptw.search.worker import Worker
from toptw.solver.state import SearchState
from toptw.solver.strategies import multistart

TOWN = toptw.generate(50, seed=3, vehicles=3)
FLEET = toptw.generate(150, seed=1, vehicles=6)
LARGE = toptw.generate(450, seed=1, vehicles=3)


def changed(stops, vehicles, change):
    records = random_records(stops, 1, vehicles)
    for stop in records["stops"]:
        change(stop)
    return toptw.Instance(**records)


FREE = changed(100, 1, lambda stop: stop.pop("windows"))
ALL_FIT = toptw.generate(12, seed=1, vehicles=4)
TIGHT = changed(50, 3, lambda stop: stop.update(required=int(stop["id"]) <= 36))


def ran(instance, iterations, **changes):
    settings = {key.replace("_", ".", 1): value for key, value in changes.items()}
    result = toptw.solve(instance, iterations=iterations, settings=settings)
    assert not result.idle_settings
    assert all(phase["runs"] for phase in result.phases.values())
    return set(result.phases)


@pytest.mark.parametrize(
    ("instance", "iterations", "switch", "gone", "stay"),
    [
        (TOWN, 20_000, {"relinking_path": "off"}, "relinking", "multistart packing proof descent"),
        (TOWN, 20_000, {"packing_rounds": 0}, "packing", "multistart relinking proof descent"),
        (TOWN, 20_000, {"bound_share": 0}, "proof", "multistart relinking packing descent"),
        (TOWN, 20_000, {"search_descent": False}, "descent", "multistart relinking packing proof"),
        (FLEET, 30_000, {"packing_rounds": 0}, "packing", "negotiation annealing proof"),
        (FLEET, 30_000, {"search_lagrangian": False}, "negotiation", "packing proof"),
        (LARGE, 6000, {"search_regions": False, "bound_share": 0}, "region", "descent"),
        (ALL_FIT, 6000, {"search_shortening": False}, "shortening", "descent"),
        (TIGHT, 3000, {"search_ejection": False}, "feasibility", "descent"),
    ],
)
def test_a_switch_takes_out_its_own_phase(instance, iterations, switch, gone, stay):
    others = {"bound_share": 0} if instance is LARGE else {}
    assert {gone, *stay.split()} <= ran(instance, iterations, **others)
    left = ran(instance, iterations, **switch)
    assert gone not in left
    assert set(stay.split()) <= left


@pytest.mark.parametrize(
    ("instance", "switch", "owner", "method"),
    [
        (TOWN, "memory_starts", StartBuilder, "remembered"),
        (FREE, "search_penalised", Worker, "anneal_penalised"),
    ],
)
def test_a_switch_takes_out_a_part_without_a_phase(monkeypatch, instance, switch, owner, method):
    calls, original = [], getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *a, **k: calls.append(1) or original(*a, **k))
    assert "relinking" in ran(instance, 20_000, bound_share=0, **{switch: False})
    assert not calls
    ran(instance, 20_000, bound_share=0)
    assert calls


@pytest.mark.parametrize(
    ("instance", "changes", "remedy"),
    [
        (FLEET, {"relinking.path": "off"}, "search.lagrangian"),
        (FLEET, {"search.elites": 5}, "search.lagrangian"),
        (LARGE, {"memory.starts": False}, "search.regions"),
        (FREE, {"relinking.path": "stepwise"}, "search.penalised"),
    ],
)
def test_a_setting_of_a_replaced_part_is_refused_with_a_remedy_that_works(
    instance, changes, remedy
):
    iterations = 30_000 if instance is FLEET else 100
    with pytest.raises(toptw.InputError, match=f"{next(iter(changes))}.*{remedy}=false"):
        toptw.solve(instance, iterations=iterations, settings=changes)
    assert toptw.solve(instance, iterations=iterations, settings=changes | {remedy: False}).profit


@pytest.mark.parametrize(
    ("instance", "changes"),
    [
        (TOWN, {"search.lagrangian": False}),
        (TOWN, {"search.ejection": False}),
        (TOWN, {"memory.tolerance": 0.5, "memory.admit": "accepted"}),
        (TOWN, {"packing.columns": 50, "packing.rounds": 0}),
        (TOWN.with_vehicles(1), {"packing.rounds": 3}),
    ],
)
def test_a_setting_with_nothing_to_do_is_named(caplog, instance, changes):
    key = next(iter(changes))
    assert toptw.solve(instance, iterations=10, settings=changes).idle_settings == [key]
    assert f"{key} changes nothing" in caplog.text


def test_the_thesis_preset_packs_when_asked_to():
    result = toptw.solve(TOWN, iterations=3000, preset="thesis", settings={"packing.rounds": 3})
    assert result.phases["packing"]["runs"] >= 2


def test_the_thesis_preset_gives_the_greedy_start_a_full_run_and_restarts_from_guides(monkeypatch):
    starts, guides = [], []
    improve, path = SearchState.improve, StartBuilder.path

    def note_start(state, search, start, effort, phase):
        starts.append((start.stops[: start.offsets[-1]].tolist(), effort.iterations, phase))
        improve(state, search, start, effort, phase)

    def note_guide(builder, origin, guide):
        guides.append(sorted(guide.visited.tolist()))
        return path(builder, origin, guide)

    monkeypatch.setattr(SearchState, "improve", note_start)
    monkeypatch.setattr(StartBuilder, "path", note_guide)
    toptw.solve(TOWN, iterations=3000, preset="thesis")
    assert starts[0][1:] == starts[1][1:] == (50, "multistart")
    assert guides[0] in [sorted(stops) for stops, _, phase in starts if phase == "restart"]


def test_a_small_fleet_gets_negotiated_starts_unless_they_are_switched_off(monkeypatch):
    monkeypatch.setattr(multistart, "_LEAST_SIZE", 0)  # which saves the test a long epoch
    instance = toptw.generate(100, seed=1, vehicles=3)
    assert {"negotiation", "relinking"} <= ran(instance, 60_000, bound_share=0)
    assert "negotiation" not in ran(instance, 60_000, bound_share=0, search_lagrangian=False)
