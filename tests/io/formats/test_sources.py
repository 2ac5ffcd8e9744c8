"""Open files, buffers and encodings."""

from io import BytesIO, StringIO

import pytest

import toptw
from tests.planning import SAMPLES, written
from tests.tabling import assert_warns


def table(name, encoding):
    return BytesIO(f"id,x,y,profit\nd,0,0,\n{name},1,1,5\n".encode(encoding))


@pytest.mark.parametrize("name", ["stops.csv", "instance-1.json"])
def test_an_open_file_or_a_buffer_reads_as_its_path(name):
    path, options = SAMPLES / name, {"speed_kmh": 9}
    expected = toptw.read(path, **options).fingerprint
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for file in (binary, text, BytesIO(path.read_bytes()), StringIO(path.read_text("utf-8"))):
            assert toptw.read(file, **options).fingerprint == expected
    with pytest.raises(toptw.InputError, match=f"{name}: cannot be read"):
        toptw.read(binary)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[(name, "cp1250") for name in ("Łódź", "Wrocław", "Dvořák", "Győr", "České Budějovice")],
        ("Москва", "cp1251"),
        ("Уфа", "koi8-r"),
        ("東京", "cp932"),
    ],
)
def test_other_code_pages_are_noticed_and_can_be_named(caplog, name, encoding):
    assert toptw.read(table(name, encoding), encoding=encoding).stop_ids == (name,)
    assert toptw.read(table(name, "utf-8"), encoding=encoding).stop_ids == (name,)
    assert not caplog.messages
    toptw.read(table(name, encoding))
    assert_warns(caplog, "line 3: ")
    assert "--encoding" in caplog.text


@pytest.mark.parametrize(
    "name",
    [
        "Größe",
        "Crème brûlée",
        "São João",
        "Århus Sø",
        "Muñoz",
        "Forlì",
        "£5 \u2013 “Bob\u2019s” 3°",
    ],
)
def test_western_text_draws_no_warning(caplog, name):
    assert toptw.read(table(name, "cp1252")).stop_ids == (name,)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        (None, "is not text in a known encoding; give its --encoding"),
        ("ascii", "line 3: is not text in ascii"),
        ("klingon", "unknown encoding 'klingon'"),
        ("zlib", "unknown encoding 'zlib'"),
    ],
)
def test_errors(tmp_path, encoding, message):
    with pytest.raises(toptw.InputError, match=message):
        toptw.read(written(tmp_path, table("東京、", "cp932").read()), encoding=encoding)


def test_a_plan_that_a_spreadsheet_saved_in_its_code_page(tmp_path):
    plan = written(tmp_path, "vehicle;stop\nvan;Łódź".encode("cp1250"), "plan.csv")
    assert toptw.Result.load(plan, encoding="cp1250").routes == [["Łódź"]]
