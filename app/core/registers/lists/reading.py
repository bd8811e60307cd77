"""From a grid to the values that it lists. Whatever is not understood, or not used, is named."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from app.core.files.diagnostics import BrokenFile, Diagnostic, Severity, printable
from app.core.plugins.schema import validate
from app.core.registers.lists import words
from app.core.registers.lists.addresses import Address, Numbering
from app.core.registers.lists.columns import Layout, is_header, layout_of, section
from app.core.registers.lists.entry import Entry
from app.core.registers.lists.grid import Grid
from app.core.registers.lists.roles import ADDRESSES, REPEATABLE, Role, counts_from_one, fits
from app.core.registers.lists.rows import RowReader
from app.core.registers.watch import Watch
from app.errors import InputError
from app.i18n import N_, tr
from app.link.modbus.tables import ADDRESS_SPACE, Table

MOST_VALUES = 100_000
NUMBERING = "NUMBERING"
_MOST_FINDINGS = 50
_OWN_TABLE = re.compile(r"(coil|di|hr|ir)(?![a-z])", re.IGNORECASE)
_PROSE = (Role.UNUSED, Role.NAME, Role.NOTE, Role.GROUP)


@dataclass
class Listing:
    watches: list[Watch] = field(default_factory=list)
    # For each of them, the index of its row in the grid.
    rows: list[int] = field(default_factory=list)
    findings: list[Diagnostic] = field(default_factory=list)
    # None while the question is open.
    numbering: Numbering | None = None

    @property
    def ok(self) -> bool:
        return not any(finding.is_error for finding in self.findings)


def read_list(grid: Grid, layout: Layout | None = None, numbering: Numbering | None = None) -> Listing:
    return _Reader(grid, layout or layout_of(grid.rows)).read(numbering)


class _Reader:
    def __init__(self, grid: Grid, layout: Layout) -> None:
        self._grid, self._layout = grid, layout
        self._listing = Listing(findings=list(grid.notes))
        self._entries: list[Entry] = []
        self._passed_over: list[int] = []
        self._told: set[str] = set()
        self._group = ""
        self._table = words.table_in_heading(grid.sheet)
        self._has_bits = False
        # Some rows name a function that writes, so the others can only be read.
        self._tells_writes = False
        # Merged cells leave blanks under their first in CSV.
        self._table_above: Table | None = None
        self._header_line = 1

    def read(self, numbering: Numbering | None) -> Listing:
        listing, rows, header = self._listing, self._grid.rows, self._layout.header
        for row in rows[: header.start]:
            self._table = words.table_in_heading(" ".join(row.cells)) or self._table
        if not self._begin(self._layout, rows[header.start].line if rows else 1, header.stop):
            return listing
        for at in range(header.stop, len(rows)):
            try:
                self._take(at)
            except InputError as error:
                self._say("VALUE", str(error), rows[at].line)
        listing.numbering = numbering or self._evident_numbering()
        if listing.numbering:
            self._place_all(listing.numbering)
        if lines := self._passed_over:
            shown = printable(", ".join(map(str, lines)))
            message = tr(
                "Headings and comments passed over: {count} (rows {rows}).", count=len(lines), rows=shown
            )
            self._warn(lines[0], message)
        if listing.ok and not listing.watches:
            self._say("EMPTY", tr("The list has no registers."), 1)
        listing.findings.sort(key=lambda finding: finding.line)
        return listing

    def _begin(self, layout: Layout, line: int, start: int) -> bool:
        """Take up a header. False if its rows cannot be read."""
        if not layout.columns(*ADDRESSES):
            self._say("HEADER", tr("No row names the columns. One of them must be “address”."), line)
            return False
        for role in dict.fromkeys(layout.roles):
            if role not in REPEATABLE and len(columns := layout.columns(role)) > 1:
                titles = ", ".join(map(layout.title, columns))
                self._say(
                    "HEADER", f"{tr('Two columns mean “{name}”.', name=tr(role.value))} ({titles})", line
                )
                return False
        body = list(section(self._grid.rows, start))
        addresses = [row.cell(at) for at in layout.columns(Role.ADDRESS, Role.NUMBER) for row in body]
        self._has_bits |= any(re.search(r"[0-9]\.(0?[1-9]|[1-9][0-9])$", cell) for cell in addresses)
        if len(layout.columns(*ADDRESSES)) == 1 and any(
            re.fullmatch("0[0-9][1-9][0-9]", cell) for cell in addresses
        ):
            self._warn(
                line, tr("The addresses are read as decimal. If they are hex, put “hex” in their title.")
            )
        functions = {row.cell(at) for at in layout.columns(Role.FUNCTION) for row in body}
        self._tells_writes = any(map(words.names_a_write, functions))
        self._layout, self._header_line, self._table_above = layout, line, None
        return True

    def _take(self, at: int) -> None:
        row, layout = self._grid.rows[at], self._layout
        address_cells = [
            cell for column in layout.columns(*ADDRESSES) if not words.is_blank(cell := row.cell(column))
        ]
        has_address = any(fits(Role.HEX_ADDRESS, cell) and re.search("[0-9]", cell) for cell in address_cells)
        if not has_address and self._is_no_register(at, address_cells):
            return
        if self._grid.is_delimited and any(row.cells[len(layout.roles) :]):
            raise InputError(tr("This row has more cells than the header."))
        for column in filter(row.cell, layout.columns(Role.UNUSED)):
            title = printable(layout.title(column))
            self._warn(self._header_line, tr("Column “{title}” is not used.", title=title))
        reader = RowReader(layout, row, partial(self._warn, row.line))
        address, is_on_wire = reader.address(has_bits=self._has_bits)
        if address is None:
            if not (reader.text(Role.BIT) and self._entries):
                raise InputError(tr("This row has no address."))
            # The bits of a register are often listed under it.
            address, is_on_wire = replace(self._entries[-1].address, span=1), self._entries[-1].is_on_wire
        is_ours = any(_OWN_TABLE.match(cell) for cell in (*address_cells, reader.text(Role.TABLE)))
        address = replace(address, table=self._table_of(reader, address))
        fields = {"group": self._group} | reader.fields(address)
        if self._tells_writes and not words.names_a_write(reader.text(Role.FUNCTION)):
            fields["read_only"] = True
        self._add(Entry(at, address, is_on_wire, is_ours, fields))

    def _add(self, entry: Entry) -> None:
        above = self._entries[-1] if self._entries else None
        if above and above.has_register_of(entry):
            message = tr("A row that gives a further register of the value above is taken as part of it.")
            self._warn(self._grid.rows[entry.at].line, message)
        elif above and above.has_names_of(entry):
            above.add_names(entry.fields["labels"])
        else:
            self._entries.append(entry)

    def _table_of(self, reader: RowReader, address: Address) -> Table | None:
        if table := reader.table(address.table):
            cell = reader.text(Role.TABLE) or reader.text(Role.FUNCTION)
            # In our own spelling a blank is a holding register.
            self._table_above = None if not cell or cell in tuple(Table) else table
            return table
        if self._table_above not in (None, self._table or Table.HR):
            reader.warn(tr("A row that names no table takes that of the row above."))
        return self._table_above or self._table

    def _is_no_register(self, at: int, address_cells: Sequence[str]) -> bool:
        """Deal with a further header, a comment, a heading, or named values that run on from above."""
        row, layout = self._grid.rows[at], self._layout
        filled = {column: cell for column, cell in enumerate(row.cells) if cell}
        roles = {layout.roles[column] if column < len(layout.roles) else Role.UNUSED for column in filled}
        first = next(iter(filled.values()))
        if any(list(row.cells) == list(self._grid.rows[top].cells) for top in layout.header):
            return at in layout.header or self._begin(layout, self._header_line, at + 1)
        if first.startswith(("#", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#[А-Я/]+!?", first):
            self._passed_over.append(row.line)
            return True
        if is_header(row):
            further = layout_of(self._grid.rows[at:])
            header = range(at, at + len(further.header))
            self._begin(replace(further, header=header), row.line, header.stop)
            return True
        if roles == {Role.ALLOWED} and self._entries and "labels" in self._entries[-1].fields:
            more = RowReader(layout, row, partial(self._warn, row.line)).allowed().get("labels", "")
            self._entries[-1].add_names(more)
            return True
        # A lone "12x" or "1O" is a mistyped address, and "2. Pumps" is a heading.
        is_mistyped = any(
            re.search("[0-9]", cell) and not re.search(r"[^\W\d]{4}", cell) for cell in address_cells
        )
        is_alone = len(set(filled.values())) == 1
        is_prose = roles <= set(_PROSE) or (is_alone and (0 in filled or roles & {*_PROSE, *ADDRESSES}))
        if is_mistyped or not is_prose:
            return False
        self._passed_over.append(row.line)
        if is_alone and re.search(r"\w", first):
            self._group = " ".join(first.split())
            if table := words.table_in_heading(first):
                self._table, self._table_above = table, None
        return True

    def _evident_numbering(self) -> Numbering | None:
        """None if the user must be asked."""
        if self._grid.is_on_wire:
            return Numbering.WIRE
        doubtful = list(self._maybe_modicon())
        if not doubtful:
            titles = [self._layout.title(at) for at in self._layout.columns(*ADDRESSES)]
            return Numbering.FROM_ONE if all(map(counts_from_one, titles)) else Numbering.WIRE
        if all(len(entry.address.digits) == 6 for entry in doubtful) and any(
            entry.address.number >= ADDRESS_SPACE for entry in doubtful
        ):
            return Numbering.MODICON
        row = self._grid.rows[doubtful[0].at]
        message = tr(
            "{address} may be a 3xxxx or 4xxxx number, or an address on the wire. Choose the numbering.",
            address=doubtful[0].address.digits or doubtful[0].address.number,
        )
        hint = N_("Add --numbering 40001 if 40001 is HR 0, or --numbering 0 for wire addresses.")
        self._listing.findings.append(
            Diagnostic(NUMBERING, message, self._grid.file, row.line, hint=tr(hint))
        )
        return None

    def _maybe_modicon(self) -> Iterator[Entry]:
        for entry in self._entries:
            address, modicon = entry.address, entry.address.as_modicon()
            if not modicon or entry.is_on_wire or (entry.is_ours and address.number < ADDRESS_SPACE):
                continue
            # With no table, 10001 is more often a holding register than a discrete input.
            if address.table is modicon[0] or (address.table is None and modicon[0] is not Table.DI):
                yield entry

    def _place_all(self, numbering: Numbering) -> None:
        total = 0
        for entry in self._entries:
            line = self._grid.rows[entry.at].line
            try:
                address = entry.address if entry.is_on_wire else entry.address.on_wire(numbering)
                watch = validate(
                    Watch, {**entry.fields, "table": address.table or Table.HR, "address": address.number}
                )
            except BrokenFile as error:
                for finding in error.diagnostics:
                    self._say("VALUE", ": ".join([*map(str, finding.key), finding.message]), line)
            except InputError as error:
                self._say("VALUE", str(error), line)
            else:
                if (total := total + watch.count) > MOST_VALUES:
                    self._say(
                        "SIZE", tr("A list may stand for up to {count} values.", count=MOST_VALUES), line
                    )
                    return
                self._listing.watches.append(watch)
                self._listing.rows.append(entry.at)

    def _warn(self, line: int, message: str) -> None:
        """Each warning is given once, at its first row."""
        if message not in self._told:
            self._told.add(message)
            self._say("NOTE", message, line, Severity.WARNING)

    def _say(self, code: str, message: str, line: int, severity: Severity = Severity.ERROR) -> None:
        findings = self._listing.findings
        if sum(finding.severity is severity for finding in findings) < _MOST_FINDINGS:
            findings.append(Diagnostic(code, message, self._grid.file, line, severity=severity))
