import os
from dataclasses import dataclass, replace

import pytest

import toptw
from tests.campaigning import rows_in, write_instances
from toptw.api.results import result_of
from toptw.campaigns.campaign import Campaign
from toptw.campaigns.cases import select_cases
from toptw.campaigns.execution import execute
from toptw.campaigns.journal import Journal
from toptw.campaigns.local import LocalWorkers
from toptw.campaigns.runs import Run
from toptw.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Scripted(Run):
    """Serves one stop, and then misbehaves as its name says."""

    def warm_up(self, instance, scratch_folder):
        pass

    def perform(self, instance, scratch_folder):
        result = result_of(instance, [[0]])
        match self.name:
            case "dies":
                os._exit(9)
            case "raises":
                raise MemoryError("no room")
            case "boasts":
                result.profit += 1
            case "cheats":
                result.routes = [["1", "1"]]
            case "underbids":
                result.bound = 0
        return result, {}


@pytest.fixture
def case(tmp_path):
    return select_cases([write_instances(tmp_path / "in", 5)], ["town-1"], [1], [])[0]


def test_a_bad_run_costs_only_itself_and_leaves_no_row(case, tmp_path):
    news = {
        "dies": "died with status 9",
        "raises": "MemoryError: no room",
        "boasts": "it claims",
        "cheats": "the checker refused",
        "underbids": "lies below",
        "honest": "feasible",
    }
    runs, said = [Scripted(case=case, name=name) for name in news], []
    with Journal(tmp_path / "out") as journal:
        campaign = Campaign(journal, lambda: LocalWorkers(1), said.append)
        campaign.complete([*runs, runs[-1], replace(runs[-1], version="0")])
    assert len(campaign.failures) == 6
    for line, expected in zip(said, [*news.values(), "not 0"], strict=True):
        assert expected in line
    assert [row["variant"] for row in rows_in(tmp_path / "out")] == ["honest"]


def test_a_worker_warms_up_once_and_before_its_first_run(case):
    calls = []

    class Watched(Scripted):
        task = "watched"

        def warm_up(self, instance, scratch_folder):
            calls.append("warm up")

        def perform(self, instance, scratch_folder):
            calls.append(self.seed)
            return super().perform(instance, scratch_folder)

    for seed in range(3):
        execute(Watched(case=case, seed=seed), {case.path.name: case.path.read_bytes()})
    assert calls == ["warm up", 0, 1, 2]


def test_a_setting_is_judged_by_the_run_and_not_by_its_warm_up(tmp_path):
    """The warm-up is too short for the Lagrangian heuristic, which alone uses the memory here."""
    toptw.generate(450, seed=1, vehicles=6).save(path := tmp_path / "fleet.json")
    (case,), files = select_cases([path], ["fleet"], [6], []), {path.name: path.read_bytes()}
    run = Run(case=case, iterations=20_000, settings=Settings().changed({"memory.starts": False}))
    assert "negotiation" in execute(run, files).row.phases
    assert "memory.starts would change nothing" in execute(replace(run, iterations=100), files)


def test_a_run_is_known_by_what_it_was_asked_and_not_by_where_its_file_lies(case, tmp_path):
    run = Run(case=case)
    moved = select_cases([write_instances(tmp_path / "moved", 5)], ["town-1"], [1], [])[0]
    edited = select_cases([write_instances(tmp_path / "edited", 6)], ["town-1"], [1], [])[0]
    assert Run(case=moved).key == run.key
    others = [
        Run(case=edited),
        Run(case=replace(case, vehicles=2)),
        replace(run, seed=1),
        replace(run, time_limit=1),
        replace(run, stop_at=5),
        replace(run, settings=Settings.preset("thesis")),
        Scripted(case=case, threads=2),
    ]
    assert len({other.key for other in (run, *others)}) == len(others) + 1
