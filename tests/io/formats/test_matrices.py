import json
import re

import pytest

import toptw
from tests.planning import SAMPLES, sample_text, written
from tests.tabling import times

IDS = ["yard", "007", "Café Nord", "mill"]
TIMES = [[0, 6.5, 9, 12], [7, 0, 8, None], [9.25, 8, 0, 17], [12, 18, 16.5, 0]]
SQUARE, OSRM = sample_text("minutes.csv"), sample_text("osrm.json")
HEADER, BODY = SQUARE.split("\n", 1)
BARE = re.sub(r"(?m)^[^,]*,", "", BODY)
FORMS = {
    "labelled": SQUARE,
    "bare": BARE,
    "bare, with decimal commas": BARE.replace(",", ";").replace(".", ","),
    "bare, with spaces": BARE.replace(",\n", ",inf\n").replace(",", "  "),
    "header only": ",".join(IDS) + "\n" + BARE,
    "row ids only": BODY,
    "no corner": ",".join(IDS) + "\n" + BODY,
    "title, and ids respelled": "Minutes\n\n" + SQUARE.replace("007", "7").upper(),
    "rows reversed, and one place more": "\n".join(
        [HEADER + ",other", "other,1,1,1,1,0", *BODY.splitlines()[::-1]]
    ),
    "durations": SQUARE.replace(",6.5", ",0:06:30").replace(",\n", ",n/a\n"),
    "legs": "From,To,Duration (s)\n"
    + "".join(
        f"{a},{b},{time * 60}\n"
        for a, row in zip(IDS, TIMES, strict=True)
        for b, time in zip(IDS, row, strict=True)
        if time
    ),
    "osrm": OSRM,
    "json": json.dumps({"ids": IDS, "matrix": TIMES}),
}


def read(tmp_path, text, **options):
    return toptw.read(SAMPLES / "stops.csv", matrix=written(tmp_path, text, "m.csv"), **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_times(tmp_path, caplog, form):
    assert times(read(tmp_path, FORMS[form])) == TIMES
    assert not caplog.messages


@pytest.mark.parametrize("header", ["", "0,1,2\n", "labels"])
def test_numeric_ids_are_not_mistaken_for_times(tmp_path, header):
    text = header + "0,1,2\n1,0,5\n2,4,0\n"
    if header == "labels":
        text = ",0,1,2\n0,0,1,2\n1,1,0,5\n2,2,4,0\n"
    stops = written(tmp_path, "id,profit\n0,0\n1,1\n2,1")
    instance = toptw.read(stops, matrix=written(tmp_path, text, "m.csv"))
    assert times(instance) == [[0, 1, 2], [1, 0, 5], [2, 4, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE.replace("mill", "mile"), "line 1: .* no column for 'mill'"),
        (SQUARE + "mill,1,1,1,0", "a second row for 'mill'"),
        (SQUARE.replace("17", "-17"), "line 4: -17.0 is not between"),
        (SQUARE.replace("17", "far"), "line 4: expected a number, found 'far'"),
        ("from,to,time\nyard,mill,1\nmill,yard,far", "line 3: expected a number"),
        ("from,to,time\nyard,mill,1\nyard,mill,2", "line 3: a second time from 'yard' to 'mill'"),
        ("0,1\n1,0", "has no ids, and 2 rows of 2 for the instance's 4 places"),
        ('{"code": "TooBig", "message": "Too many"}', "OSRM replied with an error: 'Too many'"),
        ('{"code": "Ok", "distances": []}', "has no 'durations'"),
        ('{\n"durations": [[0]]}', "line 2: durations: 1 rows for 4 ids"),
    ],
)
def test_errors(tmp_path, text, message):
    with pytest.raises(toptw.InputError, match=f"m.csv.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (OSRM, "minutes", "is it in seconds or metres?"),
        (SQUARE, "seconds", "is it in hours?"),
        (re.sub(r"\[(5\.\d+), (52\.\d+)\]", r"[\2, \1]", OSRM), None, "lat and lon are swapped"),
        (OSRM.replace("52.1251", "52.0499"), None, "far from 007"),
        (f"{HEADER}\nyard,0,6,9,12\n007,,0,8,9\nCafé Nord,,,0,17\nmill,,,,0", None, "half of"),
    ],
)
def test_doubtful_matrices_draw_a_warning(tmp_path, caplog, text, unit, message):
    read(tmp_path, text, matrix_unit=unit)
    assert message in caplog.text


def test_seconds_are_noticed_without_coordinates(tmp_path, caplog):
    stops = written(tmp_path, "id,profit,hours\nd,0,08:00-16:00\na,1,")
    toptw.read(stops, matrix=written(tmp_path, "0,900\n900,0", "m.csv"))
    assert "another unit" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,6,9,12\n0,0,8,9\n0,0,0,17\n0,0,0,0", "half of the travel matrix is 0"),
        ("0,6,,12\n6,0,,9\n9,8,0,17\n12,9,,0", "no road leads to 'Café Nord'"),
        ("0\n6,0,8,9\n9,8,0,17\n12,9,7,0", "no road leads from 'yard'"),
        ("0,6,9,\n6,0,8,\n9,8,0,\n12,9,17,", "no road leads to 'mill'"),
        (f"{HEADER}\nyard,0,6,9\n007,6,0,8\nCafé Nord,9,8,0\nmill", "row and column of 'mill'"),
    ],
)
def test_gaps_draw_a_warning(tmp_path, caplog, text, message):
    read(tmp_path, text)
    assert [message in warning for warning in caplog.messages] == [True]


def test_durations_in_json_go_by_their_ids(tmp_path):
    seconds = [[time and time * 60 for time in row[::-1]] for row in TIMES[::-1]]
    assert times(read(tmp_path, json.dumps({"ids": IDS[::-1], "durations": seconds}))) == TIMES


def test_a_decimal_comma_among_legs_is_refused(tmp_path):
    legs = "from,to,time\n" + "yard,mill,1\n" * 60 + "mill,yard,1,5"
    with pytest.raises(toptw.InputError, match="line 62: 4 cells under 3 headings"):
        read(tmp_path, legs)
