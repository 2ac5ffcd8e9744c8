import json

import pytest

from tests.campaigning import toptw
from tests.pooling import LINE, full_pool, line_pool
from toptw import RoutePool


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.json").write_text(json.dumps(LINE))
    line_pool()[1].save("pool")
    full_pool(0)[2].save("foreign")


def test_info(capsys):
    assert toptw("pool", "info", "pool", "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["format"], facts["routes"], facts["phases"]) == (1, 5, {"given": 5})
    assert facts["route_profit"] == {"least": 2, "median": 4, "most": 9.5}
    RoutePool.empty(line_pool()[0]).save("empty")
    assert toptw("pool", "info", "empty") == 0
    assert capsys.readouterr().out.split()[:2] == ["routes", "0"]


def test_merge_may_write_over_an_input():
    instance, _ = line_pool()
    other = RoutePool.empty(instance)
    other.add_plan(instance, [["d"], ["b", "a"]])
    other.save("other")
    assert toptw("pool", "merge", "pool", "other", "-o", "pool") == 0
    assert (len(RoutePool.load("pool")), RoutePool.load("pool").best_profit) == (6, 11.5)


@pytest.mark.parametrize(("vehicles", "profit"), [(2, 15.5), (1, 9.5)])
def test_pack_prints_an_ordinary_result_that_claims_no_proof(capsys, vehicles, profit):
    assert toptw("pool", "pack", "line.json", "pool", "-m", vehicles, "--json", "-o", "r.json") == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["profit"], result["status"], result["bound"]) == (profit, "feasible", None)
    assert toptw("check", "line.json", "r.json", "-m", vehicles) == 0


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_exported_model_solves_to_the_profit_in_the_users_units(name):
    from pyscipopt import Model

    assert toptw("pool", "export", "line.json", "pool", "-o", name) == 0
    model = Model()
    model.hideOutput()
    model.readProblem(name)
    model.optimize()
    assert model.getObjVal() == pytest.approx(15.5)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("pack line.json foreign", "foreign: the pool belongs to another instance"),
        ("export line.json foreign -o m.lp", "foreign: the pool belongs to another instance"),
        ("merge pool foreign -o both", "foreign: belongs to another instance"),
        ("merge pool pool -o no/where", "no/where: cannot be written"),
        ("pack line.json pool -o pool", "is the pool file"),
        ("info line.json", "line.json: is not a route pool"),
    ],
)
def test_bad_input_is_refused_by_name(capsys, command, message):
    assert toptw("pool", *command.split()) == 2
    assert message in capsys.readouterr().err
