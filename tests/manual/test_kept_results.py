"""The plans and certificates that the project keeps, where they differ from the published table."""

import csv
import json
import os

import pytest

import toptw
from tests.public import BENCHMARKS, ROOT, needs_public_files
from toptw.campaigns.best_known import GRID, SHIPPED, read_best_known

pytestmark = needs_public_files
ROWS = csv.DictReader(SHIPPED.read_text().splitlines())
TABLE = {f"{row['instance']}-{row['vehicles']}": row for row in ROWS if row["set"] == GRID}


def kept_in(folder):
    paths = sorted((ROOT / "benchmarks" / folder).glob("*.json"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def case_of(path):
    """The instance, its published value, and that of the table."""
    row = TABLE[path.stem]
    instance = toptw.read(BENCHMARKS / f"{row['instance']}.txt", vehicles=int(row["vehicles"]))
    return instance, int(row["published"] or row["best_known"]), int(row["best_known"])


def test_each_row_that_departs_from_the_literature_has_its_evidence():
    kept = {path.stem for path in (ROOT / "benchmarks").glob("*-table/*.json")}
    assert {case for case, row in TABLE.items() if row["published"]} <= kept


@kept_in("above-table")
def test_a_kept_plan_beats_the_published_value(path):
    (instance, published, best_known), plan = case_of(path), json.loads(path.read_text())
    verdict = toptw.check(instance, plan["routes"])
    assert verdict
    assert verdict.profit == plan["profit"] >= best_known
    assert verdict.profit > published


@kept_in("above-table/top-dang")
def test_a_kept_plan_without_windows_beats_the_table_of_its_set(path):
    folder, plan = BENCHMARKS.parent / "top-dang", json.loads(path.read_text())
    table = {row.instance: row.best_known for row in read_best_known(folder / SHIPPED.name)}
    verdict = toptw.check(toptw.read(folder / f"{path.stem}.txt"), plan["routes"])
    assert verdict
    assert verdict.profit == plan["profit"] > table[path.stem.lower()]


@kept_in("below-table")
def test_a_kept_certificate_rules_out_the_published_value(path):
    if path.stat().st_size > 100_000 and not os.environ.get("TOPTW_SLOW_TESTS"):
        pytest.skip("takes half a minute; set TOPTW_SLOW_TESTS")
    instance, published, best_known = case_of(path)
    verification = toptw.verify(instance, path)
    assert verification
    assert best_known <= verification.bound < published
