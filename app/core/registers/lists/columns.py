"""Finding a list's header, and what each of its columns is for."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.core.registers.formats import Order
from app.core.registers.lists import words
from app.core.registers.lists.addresses import is_bare_hex, parse_addresses
from app.core.registers.lists.grid import Row
from app.core.registers.lists.roles import ADDRESSES, READERS, REPEATABLE, Role, fits, roles_titled

HEADER_WITHIN = 30
_SAMPLE = 200
# The words of these roles mean nothing else, so their cells tell them under any title.
_TELLING = (Role.ACCESS, Role.TABLE, Role.FORMAT)


@dataclass(frozen=True)
class Layout:
    """`header` are the indices of the rows that title the columns. A list may have none."""

    header: range
    titles: Sequence[str]
    roles: Sequence[Role]

    def columns(self, *roles: Role) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def title(self, column: int) -> str:
        return self.titles[column] or str(column + 1)


def layout_of(rows: Sequence[Row]) -> Layout:
    header = _header(rows)
    body = list(itertools.islice(section(rows, header.stop), _SAMPLE))
    # Headings stand alone in their rows, and say nothing about a column.
    body = [row for row in body if len(set(filter(None, row.cells))) > 1] or body
    width = max((len(row.cells) for row in (rows[header.start : header.stop] or body)), default=0)
    titles = _titles([rows[at] for at in header], width)
    cells = [[row.cell(at) for row in body if not words.is_blank(row.cell(at))] for at in range(width)]
    roles = [_role(title, column) for title, column in zip(titles, cells, strict=True)]
    _settle_addresses(roles, titles, cells)
    _settle_names(roles, titles, cells)
    _settle_size(roles, body)
    return Layout(header, titles, roles)


def section(rows: Sequence[Row], start: int) -> Iterator[Row]:
    """The rows from `start` up to the next header."""
    return itertools.takewhile(lambda row: not is_header(row), (rows[at] for at in range(start, len(rows))))


def header_merit(row: Row) -> int:
    """How many different things the row names, if it can be a header at all."""
    if _has_address(row):
        return 0
    named = {roles[0] for cell in row.cells if (roles := roles_titled(cell))}
    return len(named) if named & {*ADDRESSES, Role.OFFSET} else 0


def is_header(row: Row) -> bool:
    return header_merit(row) > 1


def _has_address(row: Row) -> bool:
    return any(fits(Role.ADDRESS, cell) for cell in row.cells if cell)


def _header(rows: Sequence[Row]) -> range:
    top = rows[:HEADER_WITHIN]
    merits = [header_merit(row) for row in top]
    first_data = next((at for at, row in enumerate(top) if _has_address(row)), 0)
    if max(merits, default=0) > 1:
        at = next(at for at, merit in enumerate(merits) if merit > 1)
    elif any(merits[:first_data] or merits):
        at = max(at for at, merit in enumerate(merits[:first_data] or merits[:1]) if merit or not at)
    elif first_data and all(top[first_data - 1].cells) and len(top[first_data - 1].cells) > 1:
        at = first_data - 1  # its titles are unknown to us
    else:
        return range(0)
    if at and merits[at - 1] and _is_second_tier(rows[at]) and len(set(filter(None, rows[at - 1].cells))) > 1:
        return range(at - 1, at + 1)
    return range(at, at + 1 + (at + 1 < len(rows) and _is_second_tier(rows[at + 1])))


def _is_second_tier(row: Row) -> bool:
    """Such as "Dec" and "Hex" under "Address"."""
    return not _has_address(row) and len({cell for cell in row.cells if roles_titled(cell)}) > 1


def _titles(header: Sequence[Row], width: int) -> list[str]:
    titles, above = [], ""
    for column in range(width):
        upper, lower = (" ".join(row.cell(column).split()) for row in [*header, Row(0, ()), Row(0, ())][:2])
        above = upper or (above if lower else "")  # a title that spans columns is saved in the first
        if lower and roles_titled(lower) and not set(roles_titled(above)) & set(ADDRESSES):
            titles.append(lower)
        else:
            titles.append(" ".join(dict.fromkeys(filter(None, (above, lower)))))
    return titles


def _mostly(role: Role, cells: Sequence[str]) -> bool:
    return 2 * sum(fits(role, cell) for cell in cells) > len(cells)


def _role(title: str, cells: Sequence[str]) -> Role:
    titled = roles_titled(title)
    if not cells:
        return Role.UNUSED if not titled or Role.SETTING in titled else titled[0]
    if titled[:1] in ((Role.ADDRESS,), (Role.NUMBER,)) and is_bare_hex(cells):
        return Role.HEX_ADDRESS
    if re.search(r"(?i)\bbits\b|разрядн|, бит", title) and set(cells) <= {"16", "32", "64"}:
        return Role.BITS
    if set(map(str.upper, cells)) <= set(Order):
        return Role.ORDER
    if Role.SETTING in titled and all(map(str.isdecimal, cells)) and not set(cells) <= {"0", "1"}:
        return Role.UNUSED  # "Parameter number"
    for role in titled:
        # A bare 4 under "Register type" may be function 4 or table 4x, which are different tables.
        is_doubtful = role is Role.FUNCTION and Role.TABLE in titled and set(cells) <= {"0", "1", "3", "4"}
        if _mostly(role, cells) and not is_doubtful:
            return role
    for role in (*_TELLING, Role.ALLOWED):
        is_telling = any(len(cell) > 1 and not cell.isdecimal() for cell in cells) or role is Role.ACCESS
        if role is Role.ALLOWED:
            is_telling = all("=" in cell for cell in cells)
        if is_telling and _mostly(role, cells):
            return role
    return titled[0] if titled else Role.UNUSED  # then each cell that does not fit is named


def _settle_addresses(roles: list[Role], titles: Sequence[str], cells: Sequence[Sequence[str]]) -> None:
    """An "offset" may be an address too. With no title for it, the address must be the only candidate."""
    known = [cells[at] for at, role in enumerate(roles) if role in ADDRESSES]
    for at, role in enumerate(roles):
        if role is Role.OFFSET and (not known or any(_run_together(cells[at], other) for other in known)):
            roles[at] = Role.ADDRESS
    if set(roles) & set(ADDRESSES):
        return
    candidates = {
        at: Role.HEX_ADDRESS if is_bare_hex(column) else Role.ADDRESS
        for at, column in enumerate(cells)
        if roles[at] is Role.UNUSED
        and titles[at] not in ("№", "#", "N", "No", "No.")
        and (is_bare_hex(column) or _mostly(Role.ADDRESS, column))
        and 2 * len(set(column)) > len(column)
    }
    columns = [cells[at] for at in candidates]
    if len(columns) == 1 or (len(columns) == 2 and _run_together(*columns)):
        for at, role in candidates.items():
            roles[at] = role


def _run_together(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether two columns give the same addresses, perhaps one of them with the table's digit."""
    if not one or len(one) != len(other) or not all(fits(Role.ADDRESS, cell) for cell in (*one, *other)):
        return False
    pairs = [
        sorted(parse_addresses(cell)[0].number for cell in pair) for pair in zip(one, other, strict=True)
    ]
    return all(high == low or (high - low > 9999 and (high - low) % 10000 < 2) for low, high in pairs)


def _settle_names(roles: list[Role], titles: Sequence[str], cells: Sequence[Sequence[str]]) -> None:
    """One column is the name: the one that is titled so most plainly, or else the first with words in it."""

    def plainness(at: int) -> tuple[bool, bool]:
        return bool(cells[at]), roles_titled(titles[at])[0] is Role.NAME

    named = sorted((at for at, role in enumerate(roles) if role is Role.NAME), key=plainness, reverse=True)
    for at in named[1:]:
        roles[at] = Role.NOTE
    wordy = [
        at
        for wanted in (Role.NOTE, Role.UNUSED)
        for at, role in enumerate(roles)
        if role is wanted and any(role is Role.NOTE or sum(map(str.isalpha, cell)) > 2 for cell in cells[at])
    ]
    if wordy and not named:
        roles[wordy[0]] = Role.NAME
    for at, role in enumerate(roles):
        if role not in REPEATABLE and role not in READERS and role in roles[:at]:
            roles[at] = Role.UNUSED


def _settle_size(roles: list[Role], body: Sequence[Row]) -> None:
    """A "size" counts bytes if it is twice the registers of every format beside it."""
    if Role.SIZE not in roles or Role.FORMAT not in roles or Role.COUNT in roles:
        return
    size, form = roles.index(Role.SIZE), roles.index(Role.FORMAT)
    kinds = [
        (words.kind(row.cell(form)), row.cell(size)) for row in body if fits(Role.FORMAT, row.cell(form))
    ]
    sized = [
        (kind, cell)
        for kind, cell in kinds
        if cell and kind.is_sized and not (kind.format.is_text or kind.bits)
    ]
    if sized and all(cell == str(2 * kind.format.registers) for kind, cell in sized):
        roles[size] = Role.BYTES
