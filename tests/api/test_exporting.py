"""The files that `export` writes, solved by HiGHS and by SCIP, against brute force."""

import csv
import json
import re
from random import Random

import highspy
import pyscipopt
import pytest

import toptw
from tests import full_oracle
from tests.proving import small_case
from tests.proving_days import mixed_day
from tests.public import PUBLIC
from toptw.cli.main import main
from toptw.exact.arc_flow.model import ArcFlowModel
from toptw.ticks import TICKS

RULES = [rule for rule in full_oracle.RULES if rule != "traffic"]


def by_highs(path):
    """The optimum, or None, and the value of each variable."""
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(option, value)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, {}
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getInfo().objective_function_value, dict(values)


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    assert {row.getConshdlrName() for row in scip.getConss()} <= {"linear"}
    scip.optimize()
    return None if scip.getStatus() == "infeasible" else scip.getObjVal()


def assert_optimum(instance, best, folder, seed=0):
    """The two solvers take the two forms by turns."""
    paths = [folder / "model.lp", folder / "model.mps"][:: 1 if seed % 2 else -1]
    for path in paths:
        toptw.export(instance, path)
    expected = None if best is None else pytest.approx(float(best), abs=1e-4)
    assert (by_highs(paths[0])[0], by_scip(paths[1])) == (expected, expected), seed


@pytest.mark.parametrize("family", [small_case, mixed_day])
def test_plain_instances_and_working_days(family, tmp_path):
    for seed in range(full_oracle.DAYS // 4):
        instance, best = family(seed)
        assert_optimum(instance, best and best / TICKS, tmp_path, seed)


@pytest.mark.parametrize("rule", RULES)
def test_each_of_the_full_rules_alone_and_among_others(rule, tmp_path):
    for seed in range(full_oracle.DAYS // 10):
        seed += 1000 * RULES.index(rule)
        others = Random(seed).sample(RULES, seed % 4 * 2)
        records = full_oracle.random_day(seed, 5, [rule, *others])
        found = full_oracle.best_plan(records)
        assert_optimum(toptw.Instance(**records), found and found[0].profit, tmp_path, seed)


@pytest.mark.skipif(not (PUBLIC / "more-rules").is_dir(), reason="no solved cases here")
def test_the_public_case_of_each_rule(tmp_path):
    for case in csv.DictReader((PUBLIC / "more-rules" / "expected.csv").read_text().splitlines()):
        instance = toptw.read(PUBLIC / "more-rules" / case["file"])
        if not any(travel.traffic for travel in instance.travels):
            assert_optimum(instance, float(case["best_profit"]), tmp_path)


def on_a_line(*stops, **vehicle):
    return toptw.Instance(
        depots=[{"id": "yard", "x": 0, "y": 0}],
        vehicles=[vehicle],
        stops=[{"id": at, "x": 0, "y": 0, "profit": 1} | one for at, one in enumerate(stops)],
    )


@pytest.mark.parametrize("key", ["window", "after"])
@pytest.mark.parametrize(("closes", "best"), [(13, 1), (14, 2)])
def test_one_break_may_push_the_next_past_its_window(key, closes, best, tmp_path):
    stops = {"service": 9, "windows": [[0, 0]]}, {"x": 1, "windows": [[30, 40]]}
    breaks = [{key: [1, 10], "duration": 5}, {key: [6, closes], "duration": 1}]
    assert_optimum(on_a_line(*stops, breaks=breaks), best, tmp_path)


def test_stops_that_take_almost_no_time_make_no_circle_of_their_own(tmp_path):
    far = [{"x": 400, "service": 0.000001}] * 3
    assert_optimum(on_a_line(*far, {"x": -450, "profit": 4}, shift=[0, 1000]), 4, tmp_path)


@pytest.mark.parametrize("stops", [[], [{"x": 99}]])
def test_nothing_to_serve(stops, tmp_path):
    assert_optimum(on_a_line(*stops, shift=[0, 9]), 0, tmp_path)


@pytest.mark.parametrize("name", ["model.lp", "MODEL.MPS"])
def test_any_ids_can_be_told_from_the_solution(name, tmp_path):
    ids = ["Café\nEnd", "e1 >= 2", "ENDATA", "倉庫 \\ *"]
    stops = [{"id": one, "x": 3 * at, "windows": [[0, 7]]} for at, one in enumerate(ids)]
    instance = on_a_line(*stops, {"id": "x" * 999, "x": -99}, shift=[0, 20])
    instance.save(tmp_path / "day.json")
    path = tmp_path / name
    assert main(["export", str(tmp_path / "day.json"), "-o", str(path)]) == 0
    text = path.read_text(encoding="ascii")
    assert max(map(len, text.splitlines())) < 255
    legend = dict(re.findall(r'^. stop (\d+) (".*")$', text, re.MULTILINE))
    _, values = by_highs(path.rename(tmp_path / f"read{path.suffix.lower()}"))
    served = [json.loads(own) for at, own in legend.items() if values[f"served_{at}"] > 0.5]
    assert served == ids[:3]


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (lambda: toptw.Instance(**full_oracle.random_day(1, rules=["traffic"])), "traffic"),
        (lambda: toptw.generate(400), "100,000 pairs"),
        (lambda: on_a_line(*[{}] * 300, reloads={"most": 1}), "rows"),
    ],
)
def test_a_refusal_comes_before_the_model(instance, cause, tmp_path, monkeypatch):
    monkeypatch.delattr(ArcFlowModel, "build")
    with pytest.raises(toptw.InputError, match=cause):
        toptw.export(instance(), tmp_path / "model.mps")
    assert not list(tmp_path.iterdir())


def test_it_replaces_only_its_own_kind_of_file(tmp_path):
    instance, path = on_a_line({}), tmp_path / "model.lp"
    path.write_text("Maximize\n x\nEnd\n")
    with pytest.raises(toptw.InputError, match="--force"):
        toptw.export(instance, path)
    with pytest.raises(toptw.InputError, match="must end in"):
        toptw.export(instance, tmp_path / "model")
    toptw.export(instance, path, force=True)
    toptw.export(instance, path)
    assert by_scip(path) == 1
