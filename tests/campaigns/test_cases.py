from collections import Counter
from random import Random

import pytest

from tests.campaigning import write_instances
from tests.mutation import ROUNDS, mutated
from tests.public import BENCHMARKS, needs_public_files
from toptw import InputError, read
from toptw.campaigns.best_known import read_best_known
from toptw.campaigns.cases import cut_cases, select_cases

TABLE = b"""instance,vehicles,best_known,set,panel,thesis_record
town-1,1,100,grid,1,
town-1,2,200.5,grid,0,199
town-1,2,999,all-visits,0,
Town-2,1,110,,,
"""


@pytest.fixture
def select(tmp_path):
    folder = write_instances(tmp_path / "instances", 5, ("town-1", "town-2", "farm"))
    (folder / "README.txt").write_text("not an instance")
    (tmp_path / "table.csv").write_bytes(TABLE)
    table = read_best_known(tmp_path / "table.csv")
    return lambda selectors, fleets=(): select_cases([folder], selectors.split(), fleets, table)


def test_the_shipped_table_is_whole():
    table = read_best_known()
    assert Counter(known.set for known in table) == {"grid": 304, "all-visits": 66}
    assert sum(known.panel for known in table) == 24
    assert sum(known.thesis_record is not None for known in table) == 12


@needs_public_files
def test_all_visits_values_are_the_sums_of_the_public_profits():
    cases = select_cases([BENCHMARKS], ["all-visits"], [], read_best_known())
    assert len(cases) == 66
    for case in cases:
        rows = [line.split() for line in case.path.read_text().splitlines() if line.strip()]
        assert case.vehicles == int(rows[0][1])
        assert case.best_known == sum(float(row[4]) for row in rows[2:])


@pytest.mark.parametrize(
    ("selectors", "fleets", "expected"),
    [
        ("grid", [], {"town-1:1": 100, "town-1:2": 200.5, "town-2:1": 110}),
        ("grid", [2], {"town-1:2": 200.5}),
        ("panel all-visits", [], {"town-1:1": 100, "town-1:2:all": 999}),
        ("thesis-records town-1:2", [], {"town-1:2": 200.5}),
        ("town", [2], {"town-1:2": 200.5, "town-2:2": None}),
        ("TOWN-2 f*:3", [], {"town-2:1": 110, "farm:3": None}),
        ("", [1], {"farm:1": None, "town-1:1": 100, "town-2:1": 110}),
    ],
)
def test_selectors(select, selectors, fleets, expected):
    assert {case.label: case.best_known for case in select(selectors, fleets)} == expected


@pytest.mark.parametrize(
    ("selectors", "message"),
    [("pannel", "did you mean 'panel'"), ("farm", "give -m"), ("farm:0", "whole number")],
)
def test_bad_selectors_are_refused_before_any_run(select, selectors, message):
    with pytest.raises(InputError, match=message):
        select(selectors)


def test_a_set_is_never_silently_incomplete(tmp_path):
    folder = write_instances(tmp_path, 5, ("c103",))
    with pytest.raises(InputError, match="panel needs the file of c108"):
        select_cases([folder], ["panel"], [], read_best_known())


def test_a_cut_case_has_the_first_stops_and_no_table_value(select, tmp_path):
    (whole,) = select("town-1:2")
    (cut,) = cut_cases([whole], 3, tmp_path)
    assert (cut.label, cut.best_known) == ("town-1-3:2", None)
    assert read(cut.path, 2).stops == read(whole.path, 2).stops[:3]
    with pytest.raises(InputError, match="has 5 stops"):
        cut_cases([whole], 6, tmp_path)
    with pytest.raises(InputError, match="cannot be cut"):
        cut_cases(select("all-visits"), 3, tmp_path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"town-2,1,5,,,", "stands twice"),
        (b"x,1,many,,,", "best_known: expected a number"),
        (b"x,1.5,5,,,", "vehicles"),
        (b"x,1", "2 fields"),
    ],
)
def test_a_bad_table_row_is_named(tmp_path, line, message):
    (tmp_path / "t.csv").write_bytes(TABLE + line)
    with pytest.raises(InputError, match=f"t.csv, line 6: .*{message}"):
        read_best_known(tmp_path / "t.csv")


def test_damaged_tables_raise_nothing_but_input_errors(tmp_path):
    rng, refused = Random(0), 0
    for _ in range(ROUNDS):
        (tmp_path / "t.csv").write_bytes(mutated(TABLE, rng))
        try:
            read_best_known(tmp_path / "t.csv")
        except InputError:
            refused += 1
    assert refused > ROUNDS / 2
