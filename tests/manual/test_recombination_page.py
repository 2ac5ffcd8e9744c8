"""Runs the examples in docs/recombination.md as they stand."""

import re

import pytest

from tests.campaigning import toptw
from tests.public import ROOT
from toptw import check

PAGE = (ROOT / "docs" / "recombination.md").read_text()


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_python_examples():
    names = {}
    for block in blocks("python"):
        exec(block, names)
    packed, restricted, pool = names["packed"], names["restricted"], names["pool"]
    assert check(names["instance"], packed.result)
    assert packed.profit == max(run.profit for run in names["runs"]) + packed.gain
    assert packed.profit == sum(route.profit for route in packed.origins) >= restricted.profit
    assert {"1", "2"} & set(restricted.result.unvisited)
    assert [tuple(route) for route in names["routes"]] == [route.stops for route in pool]
    assert names["profits"].tolist() == [route.profit for route in pool]


def test_the_commands():
    for line in blocks("sh")[0].splitlines():
        assert toptw(*line.split()[1:]) == 0, line
    assert toptw("check", "town.json", "plan.json") == 0
