"""What comes before the search may overrun a limit, but must not take the search's place."""

import json
import time

import pytest

import toptw
from toptw.budget import Budget
from toptw.cli.main import main
from toptw.cli.time_limit import CommandTimer
from toptw.io import reading
from toptw.solver import tasks


@pytest.fixture
def town(tmp_path):
    toptw.generate(60, vehicles=2).save(tmp_path / "town.json")
    return str(tmp_path / "town.json")


def slowed(monkeypatch, module, name, seconds):
    quick = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: time.sleep(seconds) or quick(*given))


@pytest.mark.parametrize("command", ["solve", "certify"])
def test_a_slow_start_leaves_a_search_and_is_named(town, command, capsys, caplog):
    assert main([command, town, "--time-limit", "1", "--json"], seconds_spent=30) == 0
    assert json.loads(capsys.readouterr().out)["iterations"] > 0
    assert "over the time limit of 1 s; beside the search: start-up 3" in caplog.text


def test_slow_reading_is_named(town, monkeypatch, caplog):
    main(["solve", town, "--time-limit", "0.1"])  # compilation would dwarf it
    caplog.clear()
    slowed(monkeypatch, reading, "read_instance", 0.3)
    assert main(["solve", town, "--time-limit", "0.1"]) == 0
    assert "reading" in caplog.text


@pytest.mark.parametrize("command", ["explain", "report"])
def test_the_commands_that_explain_say_so_too(town, tmp_path, command, caplog):
    plan, page = str(tmp_path / "plan.json"), ["-o", str(tmp_path / "page.html")]
    toptw.solve(toptw.read(town), iterations=10).save(plan)
    options = ["--time-limit", "0.1", *page * (command == "report")]
    assert main([command, town, plan, *options], seconds_spent=30) == 0
    assert "over the time limit of 0.1 s; beside the search: start-up 3" in caplog.text


def test_a_slow_first_plan_leaves_a_search(town, monkeypatch):
    slowed(monkeypatch, tasks, "SearchState", 0.7)
    assert toptw.solve(toptw.read(town), time_limit=0.6).iterations > 0


def test_a_limit_of_zero_asks_for_the_first_plan_alone(town, capsys, caplog):
    assert main(["solve", town, "--time-limit", "0", "--json"], seconds_spent=30) == 0
    assert json.loads(capsys.readouterr().out)["iterations"] == 0
    assert "time limit" not in caplog.text


def test_a_limit_that_is_kept_draws_no_word(caplog):
    timer = CommandTimer(seconds_spent=100)
    assert timer.left_of(1000) == pytest.approx(900, abs=5)
    assert timer.left_of(120) == 60
    timer.report_overrun(1000)
    assert not caplog.text


def test_cancelling_overrides_the_fair_share():
    budget = Budget(1e-6)
    budget.assure_fair_share(lambda: False)
    time.sleep(0.001)
    assert not budget.expired
    budget.cancel()
    assert budget.expired
