"""What a workbook has that a CSV file has not."""

import datetime as dt

import pytest

import toptw
from tests.tabling import DAY, assert_warns, saved, shifts, times, windows, workbook
from toptw.ticks import TICKS

STOPS = [["id", "x", "y", "profit"], ["d", 0, 0], ["a", 3, 4, 1], ["b", 6, 8, 2]]
SQUARE = [[None, "d", "a", "b"], ["d", 0, 1, 2], ["a", 1, 0, 1], ["b", 2, 1, 0]]


def with_columns(headings, a, b=()):
    return workbook(stops=[STOPS[0] + headings, STOPS[1], STOPS[2] + a, STOPS[3] + list(b)])


def test_hidden_rows_are_used_and_named(caplog):
    book = workbook(stops=STOPS)
    book["stops"].row_dimensions[3].hidden = True
    assert toptw.read(saved(book)).stop_ids == ("a", "b")
    assert_warns(caplog, "row 3 is hidden, but used")


def test_a_merged_cell_counts_for_all_that_it_covers(caplog):
    book = with_columns(["service", "mon", "tue"], [20, "09:00-12:00"])
    book["stops"].insert_rows(1)
    book["stops"]["A1"] = "Next week"
    for cells in ("A1:G1", "E4:E5", "F4:G5"):
        book["stops"].merge_cells(cells)
    instance = toptw.read(saved(book), days="mon,tue")
    assert (instance.stops[1].service, windows(instance, "b")) == (20 * TICKS, [[(540, 720)]] * 2)
    assert not caplog.messages


def test_time_cells():
    nine, midnight = dt.datetime(2027, 3, 1, 9), dt.datetime(2027, 3, 2)
    book = with_columns(["open", "close", "service (mm:ss)"], [nine, midnight, dt.time(0, 5)])
    book["stops"]["G3"].number_format = "mm:ss"
    instance = toptw.read(saved(book), shift=DAY)
    assert (windows(instance), instance.stops[0].service) == ([[(540, 1020)]], 5 * TICKS)


def test_the_name_of_a_sheet_may_give_its_unit(caplog):
    book = workbook(
        stops=STOPS, **{"Drive times (h)": SQUARE}, Notes=[["by", "Ann"], ["for", "Bo"]]
    )
    assert times(toptw.read(saved(book), shift=DAY))[0] == [0, 60, 120]
    assert not caplog.messages


def test_depots_may_have_a_sheet_of_their_own(caplog):
    depots = [["id", "x", "y", "hours"], ["n", 0, 0, DAY], ["s", 1, 1, "09:00-12:00"]]
    fleet = [["id", "depot"], ["van", "n"], ["car", "s"]]
    instance = toptw.read(saved(workbook(stops=[STOPS[0], *STOPS[2:]], Depots=depots, Vans=fleet)))
    assert (instance.stop_ids, shifts(instance)) == (("a", "b"), [(480, 1020), (540, 720)])
    assert not caplog.messages


def test_no_sheet_is_passed_over_in_silence(caplog):
    book = workbook(
        stops=STOPS, matrix=SQUARE, Distances=SQUARE, Lists=SQUARE, fleet=[["id"], ["v"]]
    )
    book["matrix"].sheet_state = book["Lists"].sheet_state = "hidden"
    assert times(toptw.read(saved(book), fleet={"id": ["car"]}))[0] == [0, 5, 10]
    assert_warns(caplog, "'matrix': is hidden", "'Distances': is not used", "'fleet': is not used")


@pytest.mark.parametrize("rows", [[["kg", 5], ["eur", 9]], [["kg", "eur"], [5, 9]]])
def test_limits_go_down_or_across(rows):
    instance = toptw.read(saved(workbook(stops=STOPS, limits=rows)), limits={"eur": 7})
    assert instance.limits == {"kg": 5 * TICKS, "eur": 7 * TICKS}


def test_a_bad_limit_names_its_line():
    with pytest.raises(toptw.InputError, match="sheet 'limits', line 2: -9 is not between"):
        toptw.read(saved(workbook(stops=STOPS, limits=[["kg", 5], ["eur", -9]])))
