"""Policies, ways to stop and carried pools on the command line."""

import json

import pytest

from tests.campaigning import rows_in, toptw
from toptw import Result, RoutePool, check, generate, solve
from toptw.api.policy_file import PolicyFile
from toptw.errors import InputError

FAULTY = """import toptw

class Faulty(toptw.Policy):
    def admit(self, routes):
        raise KeyError("mine")
"""


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "faulty.py").write_text(FAULTY)
    (instance := generate(50, seed=3, vehicles=3)).save("town.json")
    return instance


def test_a_failing_policy_leaves_the_best_plan_and_its_traceback(town):
    with pytest.raises(KeyError, match="mine"):
        toptw("solve", "town.json", "--policy", "faulty.py", "-o", "plan.json")
    assert check(town, Result.load("plan.json"))


def test_a_campaign_names_the_line_at_which_a_policy_failed(town, tmp_path, capsys):
    options = ("--iterations", 100, "--workers", 1, "--policy", "faulty.py:Faulty", "--gap", "50%")
    assert (
        toptw("bench", "town.json", *options, "--set", "search.ejection=false", "-o", "runs") == 1
    )
    said = capsys.readouterr()
    assert "KeyError: 'mine' (faulty.py, line 5, in admit)" in said.err
    assert "search.ejection changed nothing" in said.out
    (row,) = rows_in(tmp_path / "runs")
    assert (row["variant"].endswith("gap=0.5"), row["iterations"]) == (True, 0)


def test_a_policy_that_is_not_there_is_refused(town, tmp_path):
    with pytest.raises(InputError, match="did you mean 'Faulty'"):
        PolicyFile.named("faulty.py:Falty")
    (tmp_path / "empty.py").write_text("")
    with pytest.raises(InputError, match="must define one subclass"):
        PolicyFile.named("empty.py")


@pytest.mark.parametrize(
    ("option", "value"), [("target-profit", 100), ("gap", "40%"), ("no-improvement-iterations", 10)]
)
def test_a_way_to_stop(town, capsys, option, value):
    assert toptw("town.json", "--iterations", 10**9, "--json", f"--{option}", value) == 0
    assert json.loads(capsys.readouterr().out)["stopped_by"] == option.replace("-", "_")


def test_a_pool_is_carried_over_and_then_seeds_a_run(town, tmp_path, capsys):
    (pool := solve(town, iterations=2000).pool).save("old.pool")
    keys = town.to_dict()
    gone = keys["stops"].pop(town.stop_ids.index(pool[0].stops[0]))["id"]
    (tmp_path / "new.json").write_text(json.dumps(keys))
    assert toptw("new.json", "--pool", "old.pool") == 2
    assert "pool carry" in capsys.readouterr().err
    assert toptw("pool", "carry", "new.json", "old.pool", "-o", "new.pool") == 0
    went = sum(gone in route.stops for route in pool)
    assert f"and {went:,} went" in capsys.readouterr().err
    assert len(RoutePool.load("new.pool")) == len(pool) - went
    assert toptw("new.json", "--pool", "new.pool", "--iterations", 10) == 0
