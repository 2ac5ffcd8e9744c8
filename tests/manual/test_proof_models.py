"""Keeps the exported models current. Set TOPTW_UPDATE_MODELS=1 to write them anew."""

import json
import os

import numpy as np
import pyscipopt
import pytest

import toptw
from tests.oracle import best_profit, feasible_routes
from tests.public import ROOT
from toptw.mip.master import Master

MODELS = ROOT / "models"
RECORDS = json.loads((MODELS / "example.json").read_text())


def write_master(instance, path):
    stops = len(instance.stops)
    sides = np.array([(-np.inf, most) for most in [*[1] * stops, 2]])
    master = Master(sides, [(stop, 1) for stop in range(stops)], penalty=12)
    routes = [
        [instance.stop_index[stop] for stop in route]
        for route in feasible_routes(RECORDS, RECORDS["vehicles"][0])
    ]
    profit = [stop["profit"] for stop in RECORDS["stops"]]
    master.add(
        [
            (sum(profit[s] for s in route), [(row, 1) for row in (*route, len(profit))])
            for route in routes
        ]
    )
    master.write(str(path))


def statements(path):
    return [line.split() for line in path.read_text().splitlines() if not line.startswith("\\")]


@pytest.mark.parametrize(
    ("name", "write"), [("master.lp", write_master), ("arc-flow.lp", toptw.export)]
)
def test_the_exported_model_is_current_and_has_the_right_optimum(name, write, tmp_path):
    path = (MODELS if os.environ.get("TOPTW_UPDATE_MODELS") else tmp_path) / name
    write(toptw.Instance(**RECORDS), path)
    assert statements(path) == statements(MODELS / name)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(MODELS / name))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(best_profit(RECORDS))
