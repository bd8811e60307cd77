"""From a file of any kind to its grids, and to the list that it holds."""

from collections.abc import Sequence
from dataclasses import replace

from app.core.files.diagnostics import BrokenFile, Diagnostic, Severity, printable
from app.core.files.source import Source
from app.core.plugins.options import Options
from app.core.registers.lists.addresses import Numbering
from app.core.registers.lists.columns import HEADER_WITHIN, header_merit
from app.core.registers.lists.grid import Grid
from app.core.registers.lists.reading import Listing, read_list
from app.core.registers.lists.text_grid import grid_of_text
from app.core.registers.lists.wirenboard import grid_of_template
from app.core.registers.options import NUMBERING
from app.errors import UsageError
from app.i18n import tr

SUFFIXES = (".csv", ".tsv", ".txt", ".md", ".xlsx", ".json")
_ZIP, _OLD_OFFICE, _PDF = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-"


def grids_of(source: Source, language: str = "") -> list[Grid]:
    """The content tells the kind of file. `language` picks among a template's translations."""
    if source.data.startswith(_ZIP):
        from app.core.registers.lists.workbook import grids_of_workbook  # openpyxl is slow to import

        return [grid for grid in grids_of_workbook(source) if grid.rows] or [Grid(source.name, ())]
    if source.data.startswith((_OLD_OFFICE, _PDF)):
        message = tr(
            "This kind of file is not read. Save it as .xlsx with no password, or copy the table out."
        )
        raise BrokenFile([Diagnostic("SYNTAX", message, source.name)])
    if source.path.suffix.lower() == ".json" or source.text.lstrip().startswith("{"):
        return [grid_of_template(source, language)]
    return [grid_of_text(source.text, source.name)]


def with_registers(grids: Sequence[Grid]) -> list[Grid]:
    """The sheets that have a list's header, or all of them if none has."""
    merits = [max(map(header_merit, grid.rows[:HEADER_WITHIN]), default=0) for grid in grids]
    least = min(max(merits), 2)  # a cover that only mentions registers does not count beside a real header
    return [grid for grid, merit in zip(grids, merits, strict=True) if merit >= least]


def load_list(
    source: Source, sheet: str | None = None, numbering: Numbering | None = None, language: str = ""
) -> Listing:
    """Raises `BrokenFile` with every finding if one is an error."""
    listing = read_list(_chosen(grids_of(source, language), sheet), numbering=numbering)
    if not listing.ok:
        raise BrokenFile(listing.findings)
    return listing


def numbering_of(options: Options) -> Numbering | None:
    if (name := NUMBERING.of(options)) not in (None, *Numbering):
        raise UsageError(
            tr("“{value}” is none of: {known}.", value=printable(name), known=", ".join(Numbering))
        )
    return Numbering(name) if name else None


def _chosen(grids: Sequence[Grid], sheet: str | None) -> Grid:
    file, names = grids[0].file, ", ".join(grid.sheet for grid in grids)
    if sheet is not None:
        for number, grid in enumerate(grids, 1):
            if sheet.casefold() in (grid.sheet.casefold(), str(number)):
                return grid
        message = tr(
            "There is no sheet “{name}”. The sheets are: {known}.", name=printable(sheet), known=names or "—"
        )
        raise BrokenFile([Diagnostic("SHEET", message, file)])
    grid, *others = with_registers(grids)
    if others:
        message = tr("Choose one of the sheets: {known}.", known=names)
        raise BrokenFile([Diagnostic("SHEET", message, file, hint=tr("Add --sheet NAME."))])
    if len(grids) > 1:
        message = tr("Of the sheets {known}, only “{name}” is read.", known=names, name=grid.sheet)
        return replace(grid, notes=[Diagnostic("SHEET", message, file, severity=Severity.WARNING)])
    return grid
