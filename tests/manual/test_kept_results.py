"""The plans and certificates that the project keeps, where they differ from the published table."""

import json
import os

import pytest

import toptw
from tests.public import BENCHMARKS, ROOT, needs_public_files
from toptw.campaigns.best_known import GRID, read_best_known

pytestmark = needs_public_files
TABLE = {f"{row.instance}-{row.vehicles}": row for row in read_best_known() if row.set == GRID}


def kept_in(folder):
    paths = sorted((ROOT / "benchmarks" / folder).glob("*.json"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def case_of(path):
    row = TABLE[path.stem]
    return toptw.read(BENCHMARKS / f"{row.instance}.txt", vehicles=row.vehicles), row.best_known


@kept_in("above-table")
def test_a_kept_plan_beats_the_table(path):
    (instance, best_known), plan = case_of(path), json.loads(path.read_text())
    verdict = toptw.check(instance, plan["routes"])
    assert verdict
    assert verdict.profit == plan["profit"] > best_known


@kept_in("below-table")
def test_a_kept_certificate_rules_out_the_table(path):
    if path.stat().st_size > 100_000 and not os.environ.get("TOPTW_SLOW_TESTS"):
        pytest.skip("takes half a minute; set TOPTW_SLOW_TESTS")
    instance, best_known = case_of(path)
    verification = toptw.verify(instance, path)
    assert verification
    assert verification.bound < best_known
