import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.registers.lists.loading import load_list


def workbook(sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for area in merged:
        sheet.merge_cells(area)
    book.save(data := io.BytesIO())
    return Source(Path("list.xlsx"), data.getvalue())


def test_merged_cells_and_a_cover_sheet():
    rows = [
        ["Карта регистров"],
        ["Тип регистра", "Адрес", None, "Имя", "Множитель"],
        [None, "Dec", "Hex"],
        ["Input", 7, "0007", "Расход", 0.1],
        [None, 16.0, "0010", "Напор"],
        ["Уставки"],
        ["Holding", 7, "0007", "Предел"],
    ]
    merged = ["A1:E1", "A2:A3", "B2:C2", "D2:D3", "E2:E3", "A4:A5", "E4:E5", "A6:E6"]
    listing = load_list(workbook({"Титул": [["Регистры прибора"]], "Карта": rows}, merged))
    assert [(w.place(), w.name, w.scale, w.group) for w in listing.watches] == [
        ("IR 7", "Расход", 0.1, ""),
        ("IR 16", "Напор", 0.1, ""),
        ("HR 7", "Предел", 1, "Уставки"),
    ]
    assert "only “Карта” is read" in listing.findings[0].message


def test_a_choice_of_sheet_whose_name_gives_the_table():
    source = workbook({"Holding": [["address"], [1]], "Input registers": [["address"], [2]]})
    with pytest.raises(BrokenFile, match=r"Holding, Input registers\. Add --sheet"):
        load_list(source)
    with pytest.raises(BrokenFile, match="no sheet “x”"):
        load_list(source, "x")
    assert [load_list(source, sheet).watches[0].place() for sheet in ("holding", "2")] == ["HR 1", "IR 2"]


def test_a_formula_with_no_saved_result_is_named():
    with pytest.raises(BrokenFile, match=r":3:1: .*“=A2\+1” is not an address"):
        load_list(workbook({"a": [["address", "name"], [1, "a"], ["=A2+1", "b"]]}))


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(33 << 20))
    with pytest.raises(BrokenFile, match="limit of 32 MB"):
        load_list(Source(Path("list.xlsx"), data.getvalue()))
