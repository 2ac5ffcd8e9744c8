"""What toptw writes is drawn rightly by maps, and read back by toptw."""

import json

import pytest

import toptw
from tests.tabling import read
from toptw.api.results import result_of


def test_a_route_is_cut_at_the_date_line(tmp_path):
    instance = read("id,lat,lon,profit / d,-16,179.9 / a,-16.4,-179.7,1", speed_kmh=90)
    result_of(instance, [[0]]).save(tmp_path / "plan.geojson")
    route = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    depot, stop, west, east = [179.9, -16], [-179.7, -16.4], [180, -16.1], [-180, -16.1]
    lines = [[depot, west], [east, stop, east], [west, depot]]
    assert route == {"type": "MultiLineString", "coordinates": lines}


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("heading", ["Stop #", "vehicle?", "Kind (old)", "Route", "STOP:"])
def test_a_plan_reads_back_whatever_columns_it_carries(tmp_path, ending, heading):
    pytest.importorskip("openpyxl")
    stops = f"id,x,y,profit,{heading} / d,0,0 / a,1,1,1,b / b,2,2,1,end"
    instance = read(stops, columns={"extra": heading})
    result_of(instance, [[1, 0]]).save(path := tmp_path / f"plan.{ending}")
    assert toptw.Result.load(path, instance).routes == [["b", "a"]]
