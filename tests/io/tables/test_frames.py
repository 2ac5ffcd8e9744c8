import datetime as dt

import numpy as np
import pytest

import toptw
from tests.planning import SAMPLES
from toptw.api.results import result_of

COLUMNS = {"x": [0, 3, 6], "y": [0, 4, 0.1], "profit": [0, 5, 7], "close": [30, 10, 20]}
EXPECTED = toptw.Instance(
    depots=[{"id": "0", "x": 0, "y": 0}],
    vehicles=[{"count": 2, "shift": [0, 30]}],
    stops=[
        {"id": "1", "x": 3, "y": 4, "profit": 5, "windows": [[0, 10]]},
        {"id": "2", "x": 6, "y": 0.1, "profit": 7, "windows": [[0, 20]]},
    ],
)
ROWS = list(zip(*COLUMNS.values(), strict=True))
RECORDS = [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]


@pytest.mark.parametrize(
    "stops",
    [
        RECORDS,
        COLUMNS,
        {key: np.array(cells, dtype=np.float32) for key, cells in COLUMNS.items()},
        np.array(ROWS, dtype=[(key, float) for key in COLUMNS]),
        [RECORDS[1] | {"id": 1}, RECORDS[0] | {"id": 0, "type": "depot"}, RECORDS[2] | {"id": 2}],
    ],
)
def test_every_shape_of_table_follows_the_depot_rule(stops):
    instance = toptw.Instance(stops=stops, vehicles=2)
    assert instance.fingerprint == EXPECTED.fingerprint
    assert instance.vehicle_names == EXPECTED.vehicle_names


def test_data_frames_for_stops_vehicles_and_travel():
    pd = pytest.importorskip("pandas")
    stops = pd.read_csv(SAMPLES / "stops.csv", dtype={"id": str}, index_col="id").convert_dtypes()
    stops["open"] = [dt.time.fromisoformat(text) for text in stops["open"]]
    travel = pd.read_csv(SAMPLES / "minutes.csv", index_col=0).iloc[::-1]
    instance = toptw.Instance(stops=stops, vehicles=pd.DataFrame({"van": ["a"]}), travel=travel)
    from_files = toptw.read(SAMPLES / "stops.csv", matrix=SAMPLES / "minutes.csv")
    assert instance.fingerprint == from_files.fingerprint
    assert [stop.extra for stop in instance.stops] == [stop.extra for stop in from_files.stops]


def test_a_bare_matrix_is_in_the_order_of_the_rows():
    stops = {"id": ["a", "home"], "type": ["", "depot"], "profit": [1, None]}
    instance = toptw.Instance(stops=stops, vehicles=1, travel=np.array([[0, 2], [5, 0]]))
    assert result_of(instance, [[0]]).schedule[0][0]["arrival"] == 5


@pytest.mark.parametrize(
    ("stops", "message"),
    [
        (COLUMNS | {"profit": [0, 5, -1]}, r"stops\[2\]\.profit: -1 is not between"),
        (COLUMNS | {"x": [0, 1]}, "differ in length"),
        ([1, 2], r"stops\[0\]: expected named fields"),
    ],
)
def test_errors_name_the_row_as_the_caller_counts_it(stops, message):
    with pytest.raises(toptw.InputError, match=message):
        toptw.Instance(stops=stops, vehicles=1)
