import csv
import datetime as dt
import json
from dataclasses import replace

import pytest

import toptw
from tests.planning import (
    HOSTILE,
    SAMPLES,
    hostile_plan,
    sample_text,
    two_days,
    working_day,
    written,
)
from toptw.api.results import result_without_plan
from toptw.io import writing
from toptw.io.formats import timetable
from toptw.io.reading import read_plan


def test_the_text_timetable():
    instance, result = two_days()
    phase = {"runs": 1, "iterations": 1200, "seconds": 0.5, "improvements": 2, "gain": 18.5}
    result = replace(result, bound=20, phases={"restart": phase}, iterations=1200, seconds=0.5)
    assert timetable.dumps(instance, result).splitlines() == [
        "two days: feasible, profit 18.5",
        "  bound   20, a gap of 7.5%. "
        "The bound may just be loose: it does not show that a better plan exists.",
        "  served  3 of 4 stops, by 2 of 2 vehicles",
        "  travel  2 h 42, and 0 min of waiting",
        "",
        "mon: 2 stops, profit 11, travel 2 h 32, 09:00-13:32",
        "  stop               arrive  wait  start  leave  profit  open",
        "  hotel                                   09:00",
        "  café                09:16        09:16  09:46       2",
        "  palace (required)   10:56        10:56  12:26       9  09:30-12:00 14:00-17:00",
        "  hotel               13:32",
        "",
        "tue: 1 stop, profit 7.5, travel 10 min, 09:50-11:00",
        "  stop    arrive  wait  start  leave  profit  open",
        "  hotel                        09:50",
        "  museum   10:00        10:00  11:00     7.5  10:00-18:00",
        "",
        "Left out, with profits: concert (8).",
        "`toptw explain` says why.",
        "",
        "Search: 1,200 iterations in 0.5 s",
        "  phase    runs  iterations  seconds  improvements  profit gained",
        "  restart     1       1,200     0.50             2           18.5",
    ]


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_a_plan_the_required_stops_are_named(status):
    instance, _ = two_days()
    text = timetable.dumps(instance, result_without_plan(instance, status, [0, 1]))
    assert "palace and museum" in " ".join(text.split())
    assert ("No plan can" in text) == (status == "infeasible")


def test_the_csv_timetable_is_the_sample(tmp_path):
    writing.save(*two_days(), tmp_path / "plan.CSV")
    assert (tmp_path / "plan.CSV").read_text(encoding="utf-8") == sample_text("timetable.csv")


def test_text_stays_text_in_csv(tmp_path):
    instance, result = hostile_plan()
    writing.save(instance, result, path := tmp_path / "plan.csv")
    cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert any(cell.endswith("+1d") for cell in cells)
    assert read_plan(path).routes == result.routes
    assert toptw.check(instance, read_plan(path))


def test_a_workbook_has_text_and_real_times(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    instance, result = hostile_plan()
    writing.save(instance, result, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert (book["Timetable"]["B3"].value, book["Timetable"]["H2"].value) == (
        HOSTILE[0],
        dt.time(22),
    )
    assert book["Left out"].max_row == 2
    assert read_plan(path, instance).routes == result.routes


def test_a_timetable_edited_in_a_spreadsheet(tmp_path):
    instance = toptw.read(SAMPLES / "stops.csv", 2, speed_kmh=40)
    text = "My plan\nVehicle;Stop;Kind;Start\nVehicle-2;mill;start;08:00\nvehicle-1;yard;start\n"
    text += "vehicle-2;7;visit;junk\n;;\nvehicle-1;café nord\nvehicle-2;yard;end"
    plan = read_plan(written(tmp_path, text), instance)
    assert (plan.vehicles, plan.routes) == (
        ["vehicle-2", "vehicle-1"],
        [["mill", "007"], ["Café Nord"]],
    )
    with pytest.raises(toptw.InputError, match="line 7: column 'Vehicle': is empty"):
        read_plan(written(tmp_path, text.replace("vehicle-1;café", ";café")), instance)


def test_geojson_has_longitude_first(tmp_path):
    writing.save(*two_days(), tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    assert features[1]["geometry"] == {
        "type": "LineString",
        "coordinates": [[16.37, 48.2], [16.36, 48.2]],
    }
    places = {feature["properties"].get("id"): feature["properties"] for feature in features}
    assert (places["café"]["start"], places["café"]["note"]) == ("09:16", "cash only")
    assert places["concert"]["kind"] == "left out"


def test_geojson_has_the_working_day(tmp_path):
    writing.save(*working_day(), tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    route, *places = (feature["properties"] for feature in features)
    assert (route["profit"], route["collected"], route["cost"]) == (-35, 80, 115)
    assert (route["breaks"], route["loads"]) == ([{"start": "09:15", "end": "09:45"}], {"kg": 40})
    assert [place["profit"] for place in places if place["kind"] == "visit"] == [50, 30]


def test_a_workbook_sums_up_the_working_day(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    writing.save(*working_day(), path := tmp_path / "plan.xlsx")
    summary = dict(openpyxl.load_workbook(path)["Summary"].values)
    amounts = [summary[key] for key in ("profit", "collected", "cost", "base profit", "eur used")]
    assert amounts == [-28, 87, 115, 7, "90 of 400"]
    assert summary["van"].endswith("40 of 60 kg, working time 2 h 20 of 5 h 00, stops 2 of 4")
