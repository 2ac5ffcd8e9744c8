"""Certificates of formats 3 and 4 keep verifying, and the keys that 2.1.0 added keep opening."""

import shutil

import pytest

import toptw
from tests.compatibility.kit import SAMPLES, pool_of_members, read_json, run

FOLDER = SAMPLES.with_name("release-2.0.0")
LATER = SAMPLES.with_name("release-2.1.0")


@pytest.mark.parametrize(("name", "key"), [("day", "enumeration"), ("full", "exhaustion")])
def test_a_certificate_of_format_3(name, key):
    proof = FOLDER / f"{name}.proof.json"
    stored = read_json(proof)
    assert stored["format"] == 3 and key in stored["tree"][0]
    verification = toptw.verify(toptw.read(FOLDER / f"{name}.json"), proof)
    assert (verification.status, verification.bound) == ("optimal", stored["bound"] / 10**6)


@pytest.mark.parametrize(
    ("name", "key"), [("day", "travel"), ("full", "walks"), ("sites", "sites"), ("tour", "tour")]
)
def test_a_certificate_of_format_4(name, key):
    proof = LATER / f"{name}.proof.json"
    stored = read_json(proof)
    assert stored["format"] == 4 and f'"{key}"' in proof.read_text()
    verification = toptw.verify(toptw.read(LATER / f"{name}.json"), proof)
    assert (verification.status, verification.bound) == ("optimal", stored["bound"] / 10**6)


def test_results_with_a_travel_bound_and_with_a_way_to_stop():
    proven, stopped = (toptw.Result.load(LATER / name) for name in ("result.json", "stopped.json"))
    assert toptw.check(toptw.read(LATER / "day.json"), proven)
    assert proven.travel_bound == proven.travel > 0
    assert (stopped.stopped_by, stopped.idle_settings) == ("target_profit", ["memory.tolerance"])


def test_a_pool_with_its_runs(tmp_path):
    pool = pool_of_members(LATER / "pool-members.json", tmp_path / "routes.pool")
    assert [(run.source, run.seed) for run in pool.runs] == [("toptw", 3), ("exact", None)]
    assert (pool[0].stops, pool[0].source) == (("0", "4", "1"), "toptw")
    assert toptw.recombine(toptw.read(LATER / "day.json"), pool).profit == pool.best_profit


def test_a_campaign_with_a_policy_and_a_way_to_stop():
    shutil.copytree(LATER / "campaign", "later")
    assert "FairShare" in run("bench compare later -o paper").out
