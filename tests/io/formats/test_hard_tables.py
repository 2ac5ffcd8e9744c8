"""Quotes that span lines, and tables that are far too large."""

import pytest

import toptw
from tests.planning import written
from toptw.io.formats import table_instance, wide_table, workbook

HEAD = "id,x,y,profit,close,note\nd,0,0,0,9,\n"


def test_a_note_may_span_lines(tmp_path, no_warnings):
    note = 'Ring "twice"\ndoors 1, 2, 3, 4, 5, 6'
    quoted = note.replace('"', '""')
    instance = toptw.read(written(tmp_path, f'{HEAD}a,1,0,5,9,"{quoted}"\nb,2,0,5,9,\n'))
    assert (instance.stop_ids, instance.stops[0].extra["note"]) == (("a", "b"), note)


@pytest.mark.parametrize("rest", ["", '"back, door"'])
def test_a_quote_that_is_left_open_is_refused(tmp_path, rest):
    with pytest.raises(toptw.InputError, match="line 3: a quote opens here and is not closed"):
        toptw.read(written(tmp_path, f'{HEAD}a,1,0,5,9,"Ring\nb,2,0,5,9,{rest}\n'))


def test_two_stray_quotes_that_pair_up_draw_one_warning(tmp_path, caplog):
    toptw.read(written(tmp_path, f'{HEAD}a,1,0,5,9,"Ring\nb,2,0,5,9,pipe of 3"\n'))
    assert caplog.text.count("line 3: a quoted cell starts here") == 1


def test_a_line_of_endless_words_is_refused(tmp_path):
    with pytest.raises(toptw.InputError, match="line 2: more than 44,000 cells in a row"):
        toptw.read(written(tmp_path, "sep= \nid x y profit " + "1  " * 50_000))


@pytest.mark.parametrize("names", [["Sheet1"], ["Customers", "notes"]])
def test_a_long_workbook_is_refused_unread(tmp_path, monkeypatch, names):
    book = pytest.importorskip("openpyxl").Workbook()  # its own first sheet stays empty
    for name, rows in zip(names, (200, 1), strict=False):
        sheet = book.create_sheet(name)
        for row in [["id", "x", "y", "profit"], *([f"s{at}", at, 0, 0] for at in range(rows))]:
            sheet.append(row)
    book.save(tmp_path / "long.xlsx")
    assert len(toptw.read(tmp_path / "long.xlsx").stops) == 199
    monkeypatch.setattr(table_instance, "MAX_STOPS", 90)
    monkeypatch.setattr(table_instance, "MAX_DEPOTS", 10)
    monkeypatch.delattr(workbook, "sheets_of")
    with pytest.raises(toptw.InputError, match=f"'{names[0]}': more than the limit of 100 rows"):
        toptw.read(tmp_path / "long.xlsx")


def test_a_wide_table_is_counted_on_its_known_columns(tmp_path, monkeypatch, caplog):
    def read(depots):
        lines = [[*(f"c{at}" for at in range(150)), "id", "x", "y", "profit", "type"]]
        for at in range(12):
            lines += [[*["ab"] * 150, at, at, 0, *(("", "depot") if at < depots else (1, ""))]]
        return toptw.read(written(tmp_path, "\n".join(",".join(map(str, c)) for c in lines)))

    for module in (table_instance, wide_table):
        monkeypatch.setattr(module, "MAX_STOPS", 10)
    assert len(read(depots=2).stops) == 10
    monkeypatch.delattr(table_instance, "from_sheets")
    with pytest.raises(toptw.InputError, match="more than the limit of 10 stops"):
        read(depots=0)
    assert "first row" not in caplog.text
