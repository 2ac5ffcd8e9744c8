import os
import re
import sys

import pytest

from benchmarks.loopback import LoopbackCluster
from tests.campaigning import (
    PATIENCE_SECONDS,
    UNPROVEN,
    rows_in,
    toptw,
    toptw_process,
    wait_until,
    write_instances,
)
from tests.public import ROOT

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere" / "deeper").mkdir(parents=True)
    with LoopbackCluster(tmp_path / "elsewhere" / "deeper") as cluster:
        yield cluster


@pytest.fixture
def options(tmp_path, cluster, monkeypatch):
    """The paths are relative, so they mean nothing to a worker."""
    monkeypatch.chdir(ROOT)
    folder, out = map(os.path.relpath, (write_instances(tmp_path / "in", 60), tmp_path / "out"))
    return (folder, "--cases", "town-1:2", "-o", out, "--scheduler", cluster.address)


def test_killing_a_worker_and_then_the_client_loses_and_repeats_nothing(cluster, options, tmp_path):
    out, seeds = tmp_path / "out", 24
    command = ("bench", *options, "--seeds", seeds, "--time-limit", 0.1, *UNPROVEN, "--pack-union")
    doomed = cluster.add_worker()
    with toptw_process(*command) as client:
        wait_until(lambda: len(rows_in(out)) >= 2)
        doomed.kill()
        heir = cluster.add_worker()
        wait_until(lambda: any(row["worker"].endswith(f":{heir.pid}") for row in rows_in(out)))
        client.kill()
    before = rows_in(out)
    assert len(before) < seeds

    assert toptw(*command) == 0
    *runs, union = rows_in(out)
    assert runs[: len(before)] == before
    assert sorted(run["seed"] for run in runs) == list(range(seeds))
    assert {int(run["worker"].rpartition(":")[2]) for run in runs} == {doomed.pid, heir.pid}
    assert len(list((out / "pools").iterdir())) == seeds
    assert union["profit"] >= max(run["profit"] for run in runs)

    assert toptw("bench", "compare", out, "-o", tmp_path / "paper") == 0
    assert re.search(rf"\| hybrid.*\| +{seeds} \|", (tmp_path / "paper" / "overall.md").read_text())

    assert toptw("pool", "study", *options, "--iterations", 200) == 0
    assert {row["worker"] for row in rows_in(out)[seeds:]} == {union["worker"]}


def test_a_client_without_workers_says_so_and_can_be_ended(options):
    with toptw_process("bench", *options) as client:
        assert "waiting for a worker" in client.stderr.readline()
        client.terminate()
        assert client.wait(PATIENCE_SECONDS) == 130


def test_losing_the_scheduler_is_an_error_and_not_a_hang(cluster, options):
    with toptw_process("bench", *options) as client:
        client.stderr.readline()
        cluster.scheduler.kill()
        _, said = client.communicate(timeout=PATIENCE_SECONDS)
    assert (client.returncode, "lost the scheduler" in said) == (2, True)
    assert "Traceback" not in said


def test_a_malformed_address_gets_one_line(tmp_path):
    folder = write_instances(tmp_path / "in")
    with toptw_process("bench", folder, "-m", 1, "-o", tmp_path, "--scheduler", "no://") as client:
        _, said = client.communicate(timeout=PATIENCE_SECONDS)
    assert (client.returncode, said.count("\n")) == (2, 1)


def test_without_dask_the_message_says_how_to_get_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    folder = write_instances(tmp_path / "in")
    assert toptw("bench", folder, "-m", 1, "-o", tmp_path, "--scheduler", "unused") == 2
    assert 'pip install ".[cluster]"' in capsys.readouterr().err
