import pyscipopt
import pytest

import toptw
from tests import full_oracle
from tests.proving import crowded_case, crowded_records, new_prover, outcome, proven, small_case
from toptw.budget import Budget
from toptw.exact.arc_flow.graph import arc_graph
from toptw.exact.arc_flow.prover import ArcFlowProver
from toptw.solver.referee import Referee
from toptw.solver.standing import Standing
from toptw.ticks import TICKS


def solved(instance):
    prover = new_prover(instance, ArcFlowProver)
    with Budget() as budget:
        prover.advance(None, budget)
    return prover


def on_a_line(shift, *stops):
    stops = [{"id": n, "y": 0, "profit": 1} | stop for n, stop in enumerate(stops)]
    return toptw.Instance(
        depots=[{"id": "d", "x": 0, "y": 0}], vehicles=[{"shift": [0, shift]}], stops=stops
    )


def test_agrees_with_brute_force():
    for instance, best in [*map(small_case, range(300)), *map(crowded_case, range(15))]:
        assert outcome(solved(instance), instance) == best


def test_agrees_with_brute_force_under_the_full_rules():
    for seed in range(full_oracle.DAYS):
        records, best = full_oracle.solved_day(seed)
        instance = toptw.Instance(**records)
        if not (instance.problem.full and instance.problem.full.has_traffic):
            assert outcome(solved(instance), instance) == (best and best.profit * TICKS), seed


def test_a_plan_that_is_better_by_less_than_scip_can_tell_is_no_fault(caplog):
    stops = [{"id": at, "x": x, "y": 0, "profit": 900} for at, x in enumerate([7.000001, -7])]
    vehicles = [{"max_stops": 1, "time_cost": 1}]
    instance = toptw.Instance(depots=[{"id": "d", "x": 0, "y": 0}], vehicles=vehicles, stops=stops)
    standing = Standing(instance.problem, lambda *_: None)
    standing.offer_unchecked([[0]])
    referee = Referee(instance.problem, standing, ArcFlowProver(instance.problem, standing))
    with Budget() as budget:
        referee.advance(None, budget)
        assert standing.profit == 886 * TICKS - 2 and referee.judge(budget)
    assert (standing.verdict, standing.profit) == ("optimal", 886 * TICKS)
    assert "FAULT" not in caplog.text


def test_agrees_with_branch_and_price_beyond_brute_force():
    for seed in range(8):
        instance = toptw.Instance(**crowded_records(seed, 12))
        assert outcome(solved(instance), instance) == outcome(proven(instance), instance)


@pytest.mark.parametrize(("service", "served"), [(333.333333, 3), (333.333334, 2)])
def test_a_millionth_decides_although_the_model_rounds(service, served):
    instance = on_a_line(1000, *[{"x": 0, "service": service}] * 3)
    assert outcome(solved(instance), instance) == served * TICKS


def test_windows_eliminate_arcs_and_give_cliques():
    at_ten = [{"x": x, "windows": [[10, 10]]} for x in (1, 2, 3)]
    graph = arc_graph(on_a_line(30, *at_ten, {"x": 4, "windows": [[20, 21]]}).problem, 0)
    assert graph.cliques(larger_than=1, most=10) == [[0, 1, 2]]
    assert [arc[:2] for arc in graph.arcs if 4 not in arc[:2]] == [(0, 3), (1, 3), (2, 3)]


def test_a_scip_error_leaves_the_plan_and_a_valid_bound(monkeypatch, caplog):
    class Failing(pyscipopt.Model):
        def optimizeNogil(self):
            raise Exception("SCIP: error in LP solver!")

    instance, best = crowded_case(3)
    plan = proven(instance).incumbent.best.plan()
    monkeypatch.setattr(pyscipopt, "Model", Failing)
    prover = new_prover(instance, ArcFlowProver)
    prover.incumbent.offer_unchecked(plan)
    prover.advance(None, Budget())
    assert prover.incumbent.best.plan() == plan
    assert prover.incumbent.bound > best
    assert "failed" in caplog.text


def test_a_model_too_large_is_refused_at_once():
    with pytest.raises(toptw.InputError, match="use the default method"):
        toptw.certify(toptw.generate(400), method="arc-flow")
