"""Files of 1.1.0, with the keys that it added for the working day and replanning, open whole."""

import shutil
from pathlib import Path

import pytest

import toptw
from tests.compatibility.kit import (
    SAMPLES,
    assert_holds,
    pool_of_members,
    read_csv,
    read_json,
    read_rows,
    run,
)

BEST, PROFIT = [["mill", "shop"], ["farm", "inn"]], 90.262599
FINGERPRINT = "a702d5aaf9a4e60eee50fac9a2f41723"


@pytest.fixture(autouse=True)
def among_the_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES.with_name("release-1.1.0"), tmp_path / "samples"))


@pytest.fixture
def day(among_the_samples):
    return toptw.read("day.json")


def test_a_saved_instance_keeps_its_fingerprint_and_its_keys(day):
    saved = toptw.read("saved.json")
    assert saved == day and saved.fingerprint == FINGERPRINT
    assert_holds(saved.to_dict(), read_json("saved.json"))


@pytest.mark.parametrize("name", ["result.json", "replan.json"])
def test_a_result_keeps_every_key(day, name):
    result = toptw.Result.load(name)
    assert_holds(result.to_dict(), read_json(name))
    assert_holds(toptw.check(day, result), {"profit": PROFIT, "violations": []})
    assert result.plan[0].breaks == (toptw.PlannedBreak(690, 720),)


@pytest.mark.parametrize("name", ["timetable.csv", "plan.sol"])
def test_a_plan_in_another_form(day, name):
    plan = toptw.Result.load(name, day)
    assert plan.routes == BEST
    assert_holds(toptw.check(day, plan), {"profit": PROFIT, "violations": []})


def test_a_replan_is_replanned(day):
    later = toptw.solve(day, start=toptw.Result.load("replan.json"), now="14:00", iterations=20)
    assert_holds(later, {"routes": BEST, "profit": PROFIT})


def test_a_pool_with_a_base_profit(day):
    pool = pool_of_members("pool-members.json", "routes.pool")
    assert [(route.stops, route.profit, route.phase) for route in pool] == [
        (("shop", "quarry"), 48.710522, "greedy"),
        (("farm", "inn"), 33, "greedy"),
        (("mill", "shop"), 55.262599, "restart"),
        (("farm", "cafe"), 31, "restart"),
    ]
    assert pool.best_profit == toptw.recombine(day, pool).profit == PROFIT


def test_a_certificate_of_a_working_day(day):
    assert_holds(toptw.verify(day, "proof.json"), {"status": "optimal", "bound": PROFIT})


def test_a_campaign_keeps_its_rows_and_reports_them():
    """Only rows with today's keys reach the reports, so an old row is given such a key."""
    command = "bench day.json --iterations 200 --workers 1 -o campaign"
    rows = Path("campaign/runs.jsonl")
    old = rows.read_bytes()
    run(command)
    first, *_, new = read_rows("campaign")
    assert rows.read_bytes().startswith(old) and new["version"] == toptw.__version__
    rows.write_bytes(old.replace(first["key"].encode(), new["key"].encode()))
    run(command)
    promised = {"version": "1.1.0", "profit": str(PROFIT), "bound": "103.422036", "pool_size": "6"}
    assert_holds(read_csv("campaign/runs.csv"), [promised])
