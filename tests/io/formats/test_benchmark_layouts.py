import numpy as np
import pytest

import toptw
from tests.planning import SAMPLES, sample_text, written
from tests.public import BENCHMARKS, PUBLIC, needs_public_files
from toptw.api.results import result_of
from toptw.ticks import TICKS

CHAO, SOLOMON = PUBLIC / "benchmarks" / "chao", PUBLIC / "benchmarks" / "solomon"


def test_solomons_layout_gives_the_instance_that_leuvens_does():
    solomon = toptw.read(SAMPLES / "solomon.txt")
    assert solomon.fingerprint == toptw.read(SAMPLES / "leuven.txt", 1).fingerprint
    assert len(solomon.vehicle_names) == 2
    assert result_of(solomon, [[2], []]).schedule[0] == [
        {"stop": "3", "arrival": 10.6, "wait": 0, "start": 10.6, "departure": 18.1}
    ]


def test_solomon_files_keep_their_decimals_and_ids(tmp_path):
    text = sample_text("solomon.txt").replace("    3           2 ", "   77         2.5 ")
    visit = result_of(toptw.read(written(tmp_path, text), 1), [[2]]).schedule[0][0]
    assert (visit["stop"], visit["arrival"]) == ("77", 10.25)


def test_chaos_routes_run_from_the_first_point_to_the_last():
    instance = toptw.read(SAMPLES / "chao.txt")
    assert result_of(instance, [[0], [1]]).travel == 10 + 1.802776 + 4.609773
    assert toptw.check(instance, [["1", "2"]]).violations == [
        "vehicle-1 finishes at 14.83, 2.33 after its shift ends at 12.5"
    ]


def test_dangs_files_are_chaos_with_semicolons(tmp_path):
    text = "n;3\nm;2\ntmax;10.5\n0;0;0\n3;4;7\n0;0;0\n"
    assert result_of(toptw.read(written(tmp_path, text)), [[0], []]).profit == 7


def test_souffriaus_windows_alternate_and_his_limits_hold_for_the_plan(no_warnings):
    instance = toptw.read(SAMPLES / "tourist.txt", 3)
    odd, even = [(0, 10), (20, 30)], [(10, 20), (30, 40)]
    for stop, windows in enumerate([[odd, even, odd], [even, odd, even]]):
        found = [instance.problem.windows(tour, stop) for tour in range(3)]
        assert (np.array(found) // TICKS == windows).all()
    assert toptw.check(instance, [["2"], ["3"]]).violations == []
    assert "type 1" in toptw.check(instance, [["2"], ["4"]]).violations[0]
    assert "budget" in "".join(toptw.check(instance, [["2"], ["3"], ["4"]]).violations)


def test_cordeaus_depots_come_last_and_his_duration_limit_counts(no_warnings):
    instance = toptw.read(SAMPLES / "cordeau.txt")
    assert ([depot.id for depot in instance.depots], instance.stop_ids) == (
        ["4", "5"],
        ("1", "2", "3"),
    )
    assert toptw.check(instance, [["1"], ["3"]]).violations == []  # it need not leave at 0
    assert not toptw.check(instance, [["2"], []])
    assert toptw.check(instance, [[], ["2"]])
    assert len(toptw.read(SAMPLES / "cordeau.txt", 2).vehicle_names) == 4


@pytest.mark.parametrize(
    "text",
    [
        "4 1 2 1|15 9|0 0 0 0 0 0 0 0 99|1 3 4 5 1 1 1 1 0 99|2 3 4 6 1 1 1 1 0 99",
        "6 1 2 1|0 9|1 3 4 0 1 1 1 1 0 5|2 3 4 0 1 1 1 1 0 4|3 0 0 0 0 0 0 0 99",
        "2 1 2 1|15 9|1 3 4 5 1 1 1 1|2 3 4 6 1 1 1 1|3 0 0 0 0 0 0",
        "3 1 2 2|0 9|0 9|0 0 0 0 0 0 0|1 3 4 0 1 1 1 2|2 3 4 0 1 1 1 1",
    ],
)
def test_cordeaus_other_types(tmp_path, text):
    instance = toptw.read(written(tmp_path, text.replace("|", "\n")))
    assert toptw.check(instance, [["1"]]).violations == []
    assert not toptw.check(instance, [["2"]])


def test_leuvens_files_do_not_use_the_duration_in_their_header(tmp_path):
    text = sample_text("leuven.txt").replace("4 2 3 1\n0 200", "6 2 3 4\n5 200")
    usual = toptw.read(SAMPLES / "leuven.txt", 1)
    assert toptw.read(written(tmp_path, text), 1).fingerprint == usual.fingerprint


def test_periodic_visits_are_refused(tmp_path):
    with pytest.raises(toptw.InputError, match="line 5: a visit frequency of 2 is not modelled"):
        toptw.read(written(tmp_path, "1 1 1 2\n0 9\n0 9\n0 0 0 0 0 0 0\n1 3 4 0 1 2 1 3\n"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("leuven.txt", "4 2 3 1", "4 2 4 1", "line 1: the header announces 4 stops, but 3 follow"),
        ("leuven.txt", "20.00 11.00", "20.00 x", "line 5: expected a number, found 'x'"),
        ("leuven.txt", "1 1 1 30 40", "40", "line 5: a row has at least 9 fields"),
        ("leuven.txt", "30 40", "40 30", "line 5: windows: .* ends before it starts"),
        ("leuven.txt", "  3 2.00", "  1 2.00", "line 6: id: the id '1' is used twice"),
        ("solomon.txt", " 7.5", "", "line 13: a row has 7 fields"),
        ("solomon.txt", " 7.5", " -7.5", "line 13: service: -7.5 is not between"),
        ("cordeau.txt", "6 1 3 2", "6 1 3 3", "line 1: the header announces 3 lines"),
        ("cordeau.txt", "6 1 3 2", "8 1 3 2", "line 1: type: expected a whole number"),
        ("cordeau.txt", " 50 60", " 50", "line 4: a row has 9 fields and its list"),
        ("tourist.txt", "40 0 30", "40 2 30", "line 4: E: expected a whole number from 0 to 1"),
        ("tourist.txt", "40 0 30", "40 0", "line 4: a row has 22 fields"),
        ("chao.txt", "m 2", "m 0", "line 2: m: expected a whole number"),
        ("chao.txt", "tmax", "time", "line 3: expected `tmax`"),
        ("chao.txt", "n 4", "n 5", "line 1: the header announces 5 points"),
        ("chao.txt", "\t10", "\t1e99", "line 5: profit: .* is not between"),
    ],
)
def test_errors_name_the_line(tmp_path, name, old, new, message):
    with pytest.raises(toptw.InputError, match=f"{name}, {message}"):
        toptw.read(written(tmp_path, sample_text(name).replace(old, new), name), 1)


def test_leuvens_layout_needs_a_fleet_size():
    with pytest.raises(toptw.InputError, match="give -m"):
        toptw.read(SAMPLES / "leuven.txt")


@needs_public_files
@pytest.mark.skipif(not SOLOMON.is_dir(), reason="no Solomon files here")
@pytest.mark.parametrize("name", ["C101", "R112", "RC208"])
def test_public_solomon_files_equal_those_derived_from_them(name):
    derived = toptw.read(BENCHMARKS / f"{name.lower()}.txt", 1)
    assert toptw.read(SOLOMON / f"{name}.txt").fingerprint == derived.fingerprint


@pytest.mark.skipif(not CHAO.is_dir(), reason="no Chao files here")
@pytest.mark.parametrize(("name", "optimum"), [("p4.2.a", 206), ("p4.3.a", 0), ("p4.4.e", 183)])
def test_public_chao_files_reach_their_published_optima(name, optimum):
    assert toptw.solve(toptw.read(CHAO / f"{name}.txt"), iterations=5000).profit == optimum
