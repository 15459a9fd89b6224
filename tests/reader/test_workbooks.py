"""Workbooks: sheets, typed cells, formulas, damage and limits."""

import datetime
import io
import zipfile

import pytest
from openpyxl import Workbook

import egpzkit as ek
from egpzkit.reader import workbook


def saved(**sheets):
    book, file = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file)
    file.seek(0)
    return file


def edited(file, old, new):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(result, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    result.seek(0)
    return result


def test_a_table_under_a_title_on_the_only_sheet_with_numbers():
    rows = [["Trial"], [], [None, "Hours", "Failed"], [None, 1.234, True], [None, "7", False]]
    sample = ek.read(saved(Notes=[["See Pumps"]], Pumps=rows))
    assert (sample.time.tolist(), sample.event.tolist()) == ([1.234, 7], [True, False])
    assert "sheet 'Pumps'" in sample.description


def test_several_sheets_need_a_choice():
    sheets = {"A": [[1], [2]], "B": [[3], [4]]}
    with pytest.raises(ek.DataError, match="--sheet A"):
        ek.read(saved(**sheets))
    assert ek.read(saved(**sheets), sheet="b").time.tolist() == [3, 4]
    assert ek.read(saved(**sheets), sheet=2).time.tolist() == [1, 2]


def test_a_decimal_comma_applies_to_text_cells_only():
    sample = ek.read(saved(A=[["time"], [1.234], ["2,5"]]), decimal=",")
    assert sample.time.tolist() == [1.234, 2.5]


@pytest.mark.parametrize(
    "cell, message",
    [
        (datetime.date(2024, 1, 2), "is a date"),
        (datetime.timedelta(hours=30), "clock time"),
        ("=A2*2", "no saved result"),
        ("#DIV/0!", "not a number"),
    ],
)
def test_cells_that_are_not_lifetimes(cell, message):
    with pytest.raises(ek.DataError, match=f"Row 4, column 'time'.*{message}"):
        ek.read(saved(A=[["time"], [5], [], [cell]]))


def test_a_formula_gives_its_saved_result():
    file = edited(saved(A=[["time"], [5], ["=A2*2"], [7]]), b"</f><v />", b"</f><v>10</v>")
    assert ek.read(file).time.tolist() == [5, 10, 7]


def test_a_wrong_recorded_size_drops_no_row():
    file = edited(saved(A=[[5], [6], [7]]), b'ref="A1:A3"', b'ref="A1:A2"')
    assert ek.read(file).time.tolist() == [5, 6, 7]


def test_a_hidden_sheet_is_read_only_by_name():
    file = edited(
        saved(A=[[5], [6]]), b'sheetId="2" state="visible"', b'sheetId="2" state="hidden"'
    )
    with pytest.raises(ek.DataError, match="hidden sheet.*--sheet A"):
        ek.read(file)
    file.seek(0)
    assert ek.read(file, sheet="A").time.tolist() == [5, 6]


def test_a_merged_status_holds_for_its_rows_and_a_merged_title_stays_a_title():
    book, file = Workbook(), io.BytesIO()
    for row in [["Life test"], ["Hours", "Status"], [5, "F"], [7, "S"], [8]]:
        book.active.append(row)
    book.active.merge_cells("A1:B1")
    book.active.merge_cells("B4:B5")
    book.save(file)
    file.seek(0)
    assert ek.read(file).event.tolist() == [True, False, False]


def test_damage():
    with pytest.raises(ek.DataError, match="damaged"):
        ek.read(io.BytesIO(saved(A=[[5]]).read(900)))


@pytest.mark.parametrize("limit", ["MAX_WORKBOOK_BYTES", "MAX_WORKBOOK_CELLS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(workbook, limit, 2)
    with pytest.raises(ek.DataError, match="past the limit of 2"):
        ek.read(saved(A=[[5], [6], [7]]))
