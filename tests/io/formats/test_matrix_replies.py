import json
from random import Random

import pytest

import toptw
from tests.io.formats.test_fuzzing import assert_mixed, with_another_value
from tests.mutation import ROUNDS
from tests.planning import written
from toptw.ticks import NO_ROAD, TICKS

POINTS = [(50.0, 8.0), (50.1, 8.0), (50.0, 8.2)]
SECONDS = [[0, 600, 900], [660, 0, None], [930, 1200, 0]]
LEGS = [
    [{"from_index": i, "to_index": j, "time": time, "distance": 1} for j, time in enumerate(row)]
    for i, row in enumerate(SECONDS)
]
LOCATIONS = [{"location": [lon, lat]} for lat, lon in POINTS]
NAMED = [{"lat": lat, "lon": lon} for lat, lon in POINTS]
REPLIES = {
    "osrm": {"code": "Ok", "durations": SECONDS, "fallback_speed_cells": []},
    "openrouteservice": {"durations": SECONDS, "sources": [*LOCATIONS[:2], None], "metadata": {}},
    "valhalla": {"sources_to_targets": LEGS, "sources": NAMED, "targets": [NAMED]},
    "valhalla, flat": {"sources_to_targets": [leg for row in LEGS for leg in row][::-1]},
    "valhalla, concise": {"sources_to_targets": {"durations": SECONDS, "distances": []}},
    "graphhopper": {"weights": [[1] * 3] * 3, "times": SECONDS, "hints": [], "info": {}},
    "graphhopper, batch": {"status": "finished", "solution": {"times": SECONDS}},
}


def read(folder, reply, points=POINTS):
    places = [
        {"id": str(at), **dict(zip(("lat", "lon"), point, strict=False))}
        for at, point in enumerate(points)
    ]
    stops = [place | {"profit": 1} for place in places[1:]]
    data = {"depots": places[:1], "vehicles": [{"shift": ["08:00", "16:00"]}], "stops": stops}
    matrix = written(folder, json.dumps(reply), "reply.json")
    return toptw.read(written(folder, json.dumps(data), "stops.json"), matrix=matrix)


@pytest.mark.parametrize("name", REPLIES)
def test_each_gives_minutes(tmp_path, no_warnings, name):
    travel = read(tmp_path, REPLIES[name]).problem.travel[[2, 0, 1]][:, [2, 0, 1]]
    minutes = [[None if ticks == NO_ROAD else ticks / TICKS for ticks in row] for row in travel]
    assert minutes == [[0, 10, 15], [11, 0, None], [15.5, 20, 0]]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("osrm", {"fallback_speed_cells": [[0, 1], [1, 0]]}, "no road for 2 legs"),
        ("openrouteservice", {"sources": [None, *LOCATIONS[:2]]}, "openrouteservice measured"),
        ("valhalla", {"targets": NAMED[::-1]}, "Valhalla measured from points far from 0 and 2"),
        ("valhalla", {"warnings": [{"code": 1, "text": "clamped"}]}, "warned: 'clamped'"),
    ],
)
def test_doubts(tmp_path, caplog, name, change, message):
    read(tmp_path, REPLIES[name] | change)
    assert message in caplog.text


def test_unlike_sides_are_noticed_without_coordinates(tmp_path, caplog):
    read(tmp_path, REPLIES["valhalla"] | {"targets": NAMED[::-1]}, [()] * 3)
    assert "not the same places" in caplog.text


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"error_code": 154, "error": "Too far"}, "replied with an error: 'Too far'"),
        ({"error": {"code": 6004, "message": "Too many"}}, "replied with an error: 'Too many'"),
        ({"message": "Wrong key", "hints": []}, "replied with an error: 'Wrong key'"),
        ({"status": "processing"}, "had not finished"),
        ({"weights": SECONDS}, "has no 'durations' or 'times'"),
        ({"sources_to_targets": LEGS[:1]}, "3 targets for 1 sources"),
        ({"sources_to_targets": [LEGS[0]] * 3}, "stand twice"),
    ],
)
def test_replies_without_a_square_of_times_are_refused(tmp_path, reply, message):
    with pytest.raises(toptw.InputError, match=f"reply.json.*{message}"):
        read(tmp_path, reply)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", REPLIES)
def test_damaged_replies(tmp_path, name):
    def attempt(rng: Random):
        read(tmp_path, with_another_value(REPLIES[name], rng))

    assert_mixed(attempt, ROUNDS // 3)
