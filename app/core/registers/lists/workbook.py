"""Grids from an Excel workbook, one for each sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils import range_boundaries

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import Source
from app.core.registers.lists.grid import MOST_COLUMNS, MOST_ROWS, Grid, Row, tidy_rows
from app.i18n import tr

LARGEST_UNPACKED = 32 * 1024 * 1024
_LAST_ROW_OF_EXCEL = 1_048_576


def grids_of_workbook(source: Source) -> list[Grid]:
    try:
        _refuse_if_too_large(source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we do not read
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            return [_grid(sheet, source.name) for sheet in book.worksheets]
    except BrokenFile:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged archive or its XML raises
        message = tr("This is not a sound .xlsx workbook: {cause}", cause=error)
        raise BrokenFile([Diagnostic("SYNTAX", message, source.name)]) from None


def _refuse_if_too_large(source: Source) -> None:
    """The archive's own directory is enough, since zipfile unpacks no member past the size given there."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            message = tr(
                "The workbook unpacks to more than the limit of {size} MB.", size=LARGEST_UNPACKED >> 20
            )
            raise BrokenFile([Diagnostic("SIZE", message, source.name)])


def _grid(sheet: Any, file: str) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines = zip(range(1, _LAST_ROW_OF_EXCEL + 1), sheet.iter_rows(), strict=False)
    rows = tidy_rows(file, ((line, map(_text, cells)) for line, cells in lines))
    width = max((len(row.cells) for row in rows), default=0)
    cells = {row.line: [row.cell(at) for at in range(width)] for row in rows}
    for area, text in _unread_areas(sheet):
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(area))
        if top not in cells or left > width:
            continue
        # An address that spans rows belongs to each. What spans columns stays in the first, as in CSV.
        for line in range(top, min(bottom, top + MOST_ROWS) + 1):
            if line in cells and right <= MOST_COLUMNS:
                cells[line][left - 1] = text or cells[top][left - 1]
    return Grid(file, [Row(line, row) for line, row in cells.items()], sheet.title)


def _unread_areas(sheet: Any) -> Iterator[tuple[str, str]]:
    """What a read-only sheet does not tell: merged cells, and formulas that were saved with no result."""
    with sheet._get_source() as xml:
        for _, element in ElementTree.iterparse(xml):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                yield element.attrib["ref"], ""
            elif tag == "c" and (formula := element.find("{*}f")) is not None:
                if not element.findtext("{*}v") and element.get("t") != "str":
                    yield element.attrib["r"], f"={formula.text or ''}"
            elif tag == "row":
                element.clear()


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        # Bit 10 of register 7 is kept as the number 7.1, and only its format shows it as 7.10.
        return (
            f"{value:.2f}" if cell.number_format == "0.00" and round(value, 2) == value else f"{value:.15g}"
        )
    return "" if value is None else str(value)
