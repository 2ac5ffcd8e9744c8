import csv
import json
import os
import signal

import psutil
import pytest

from tests.campaigning import (
    PATIENCE_SECONDS,
    UNPROVEN,
    rows_in,
    toptw,
    toptw_process,
    wait_until,
    write_instances,
)
from toptw import RoutePool, certify, generate, read, solve
from toptw.campaigns.runs import Proof


@pytest.fixture
def bench(tmp_path):
    folder = write_instances(tmp_path / "in", 60)
    return ("bench", folder, "-o", tmp_path / "out", "--workers", 1)


def test_the_whole_product_is_run_once_and_a_row_is_what_solve_gives(bench, tmp_path, capsys):
    out = tmp_path / "out"
    command = (*bench, "-m", 1, 2, "--iterations", 300, "--set", "packing.rounds=0,2")
    assert toptw(*command) == 0
    first = rows_in(out)
    assert toptw(*command, "--seeds", 2) == 0
    assert "8 of 16 runs are already" in capsys.readouterr().err
    rows = rows_in(out)
    assert rows[:8] == first
    assert len({(row["case"], row["variant"], row["seed"]) for row in rows}) == len(rows) == 16
    assert len(list(csv.DictReader((out / "runs.csv").read_text().splitlines()))) == 16
    instance = read(tmp_path / "in" / "town-2.txt", 2)
    direct = solve(instance, iterations=300, seed=1, settings={"packing.rounds": 2})
    assert (rows[-1]["case"], rows[-1]["routes"]) == ("town-2:2", direct.routes)


def test_a_run_stops_at_the_table_and_a_plan_above_it_is_kept(bench, tmp_path, capsys):
    (table := tmp_path / "table.csv").write_text("instance,vehicles,best_known\ntown-1,2,20\n")
    endless = ("--time-limit", 10**6, *UNPROVEN, "--stop-at-best-known")
    assert toptw(*bench, "--best-known", table, "--cases", "grid", *endless) == 0
    assert "is above the table's 20" in capsys.readouterr().out
    (kept,) = (tmp_path / "out" / "above").iterdir()
    assert json.loads(kept.read_text())["routes"] == rows_in(tmp_path / "out")[0]["routes"]
    assert toptw("check", tmp_path / "in" / "town-1.txt", kept, "-m", 2) == 0


def test_the_union_holds_every_pool_and_is_no_worse_than_any_run(bench, tmp_path):
    out = tmp_path / "out"
    options = ("--cases", "town-1:2", "--seeds", 3, "--iterations", 200, "--pack-union")
    assert toptw(*bench, *options) == 0
    *runs, union = rows_in(out)
    assert union["task"] == "union"
    assert union["profit"] >= max(run["profit"] for run in runs)
    pools = [RoutePool.load(path) for path in (out / "pools").iterdir()]
    sets = {frozenset(route.stops) for pool in pools for route in pool}
    assert (len(pools), len(sets)) == (3, union["measures"]["pool_size"])
    (result,) = (out / "unions").glob("*.json")
    assert toptw("check", tmp_path / "in" / "town-1.txt", result, "-m", 2) == 0


def test_a_proof_campaign_verifies_lists_and_keeps_its_proofs(bench, tmp_path):
    out = tmp_path / "out"
    assert toptw(*bench, "--cases", "town-1:1", "--certify", "--first-stops", 6, 9) == 0
    assert [(row["stops"], row["measures"]["verified"]) for row in rows_in(out)] == [(6, 1), (9, 1)]
    listed = list(csv.DictReader((out / "proven.csv").read_text().splitlines()))
    assert [line["case"] for line in listed] == ["town-1-6:1", "town-1-9:1"]
    (certificate,) = (out / "certificates").glob("town-1-9-*")
    assert toptw("verify", out / "instances" / "town-1-9.txt", certificate, "-m", 1) == 0


def test_a_proof_campaign_does_not_wait_for_travel_to_be_shortened(tmp_path):
    instance, order = generate(8, vehicles=8), Proof(case=None, method="branch-and-price")
    assert "shortening" in certify(instance).phases
    result, measures = order.perform(instance, tmp_path)
    assert (result.status, measures["verified"]) == ("optimal", 1)
    assert "shortening" not in result.phases


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_the_workers_and_loses_no_finished_row(bench, tmp_path, ending):
    out = tmp_path / "out"
    command = (*bench, "--cases", "town-1:2", *UNPROVEN, "--time-limit", 0.05)
    with toptw_process(*command, 10**6) as process:
        wait_until(lambda: rows_in(out))
        workers = psutil.Process(process.pid).children()
        (os.killpg if ending == signal.SIGINT else os.kill)(process.pid, ending)
        # The workers hold these pipes too, so this returns only once they are gone.
        printed, said = process.communicate(timeout=PATIENCE_SECONDS)
    assert workers
    assert "Traceback" not in said
    if ending != signal.SIGKILL:
        assert (process.returncode, "## Overall" in printed) == (130, True)
    kept = rows_in(out)
    assert toptw(*command) == 0
    assert rows_in(out) == kept
    assert len(kept) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--set", "packing.round=1"), "did you mean 'packing.rounds'"),
        (("--variant", "packing"), "KEY=VALUE"),
        (("--preset", "theses"), "did you mean 'thesis'"),
        (("--method", "arc-flow"), "belongs to --certify"),
        (("--best-known", "missing.csv"), "cannot be read"),
        (("-o", __file__), "cannot be written"),
    ],
)
def test_bad_options_are_refused_before_any_run(bench, tmp_path, capsys, options, message):
    assert toptw(*bench, "-m", 1, *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
