"""A grid from text: CSV of any kind, a Markdown table, or lines copied out of a PDF."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from app.core.files.csv_text import from_text
from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.registers.lists.columns import HEADER_WITHIN, header_merit
from app.core.registers.lists.grid import MOST_COLUMNS, Grid, Row, tidy_rows
from app.core.registers.lists.roles import ADDRESSES, READERS, Role, fits, roles_titled
from app.i18n import tr

_TOP = 60_000  # the header is looked for in so many characters
_DELIMITERS = "\t;|,"
_RULE = re.compile(r"[-=:+| ]*[-=]{3}[-=:+| ]*|sep=.")
_WIDE_GAP = re.compile(r" {2,}")
# Words that go on with the title before them, as in "Data type" and «Ед. изм.».
_TITLE_ENDINGS = re.compile(
    r"\(.*\)|изм\.?|измерения|данных|регистра|параметра|value|code|factor|по|умолчанию", re.I
)
_TITLE_BEGINNINGS = re.compile(r"data|word|byte|modbus|start|код", re.I)
_PAGE_NUMBER = re.compile(r"(page|стр\w*\.?)? ?[0-9]+( (of|из) [0-9]+)?", re.I)
_UNTITLED = (Role.ADDRESS, Role.NAME, Role.FORMAT, Role.ACCESS, Role.NOTE)


def grid_of_text(text: str, file: str) -> Grid:
    """The delimiter is the one under which a row names the most columns, or else parts rows most evenly."""
    top = text[:_TOP]
    merits = {mark: _merit(list(itertools.islice(_split(top, mark), HEADER_WITHIN))) for mark in _DELIMITERS}
    delimiter = max(merits, key=lambda mark: merits[mark])
    named, even = merits[delimiter]
    lines = [line.strip() for line in text.replace("\xa0", " ").split("\n")]
    titles = max(
        (_titles_in(line) for line in lines[:HEADER_WITHIN]), key=lambda cells: header_merit(Row(0, cells))
    )
    # A line of CSV has no spaces between its titles, or else has a delimiter beside each.
    is_spaced = header_merit(Row(0, titles)) > max(named, 1) and not (named and even and delimiter != ",")
    if is_spaced or not (named or even):
        return Grid(file, tidy_rows(file, _spaced_rows(lines, titles if is_spaced else [])))
    try:
        _refuse_open_quote(text, delimiter, file)
        rows = tidy_rows(file, _split(text, delimiter))
    except csv.Error as error:
        raise BrokenFile([Diagnostic("SYNTAX", str(error), file)]) from None
    return Grid(file, rows, is_delimited=True)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if not _RULE.fullmatch(delimiter.join(cells)):
            yield line, [from_text(cell.strip()) for cell in cells]
        line = reader.line_num + 1


def _refuse_open_quote(text: str, delimiter: str, file: str) -> None:
    """It would swallow all the rows after it. A row of our own, put at the end, shows whether it has."""
    *_, (line, cells) = _split(text + "\nend", delimiter)
    if cells != ["end"]:
        raise BrokenFile([Diagnostic("SYNTAX", tr("A quote in this row is not closed."), file, line)])


def _merit(rows: Sequence[tuple[int, list[str]]]) -> tuple[int, int]:
    """How many columns a row names, and how many rows have the usual number of cells, if most do."""
    widths = Counter(len(cells) for _, cells in rows if any(cells))
    width, even = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    named = max((header_merit(Row(line, cells[:MOST_COLUMNS])) for line, cells in rows), default=0)
    # A comma between digits and nowhere else is a decimal one.
    is_decimal = all(
        len(cells) > 1 and " " in cells[0].strip() and cells[1][:1].isdigit() for _, cells in rows
    )
    return named, even if width > 1 and not is_decimal else 0


def _titles_in(line: str) -> list[str]:
    if _WIDE_GAP.search(line):
        return _WIDE_GAP.split(line)[:MOST_COLUMNS]
    titles: list[str] = []
    for word in line.split()[:MOST_COLUMNS]:
        is_register_type = titles[-1:] == ["Register"] and word in ("type", "address", "name")
        if titles and (
            _TITLE_ENDINGS.fullmatch(word) or _TITLE_BEGINNINGS.fullmatch(titles[-1]) or is_register_type
        ):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _spaced_rows(lines: Sequence[str], titles: list[str]) -> Iterator[tuple[int, list[str]]]:
    roles = [next(iter(roles_titled(title)), Role.UNUSED) for title in titles] or _UNTITLED
    for number, line in _unwrapped(lines, roles):
        phrases = _WIDE_GAP.split(line)
        if titles and _titles_in(line) == titles:
            yield number, titles
        elif titles and _PAGE_NUMBER.fullmatch(line):
            yield number, [f"# {line}"]
        elif len(phrases) > 1 and len(phrases) == len(titles or phrases):
            yield number, phrases
        elif _has_address(line, roles) or _has_format(line):
            yield number, _spread(line.split(), roles)
        else:
            yield number, [line]


def _unwrapped(lines: Sequence[str], roles: Sequence[Role]) -> list[tuple[int, str]]:
    """A long name runs on to the next line, and takes the rest of its row along."""
    joined: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        above = joined[-1][1] if joined else ""
        is_cut = Role.FORMAT in roles and _has_address(above, roles) and not _has_format(above)
        if is_cut and not _has_address(line, roles) and (_has_format(line) or line[:1].islower()):
            joined[-1] = joined[-1][0], f"{above} {line}"
        elif line and not _RULE.fullmatch(line):
            joined.append((number, line))
    return joined


def _has_address(line: str, roles: Sequence[Role]) -> bool:
    words = line.split()[: 1 if roles[0] in ADDRESSES else MOST_COLUMNS]
    return any(word[0].isdigit() and fits(Role.HEX_ADDRESS, word) for word in words)


def _has_format(line: str) -> bool:
    return any(
        len(word) > 2 and word.isascii() and fits(Role.FORMAT, word) for word in line.split()[:MOST_COLUMNS]
    )


def _spread(words: list[str], roles: Sequence[Role]) -> list[str]:
    """Share out a line's words among the columns. A name takes words until the next column knows one."""
    cells = []
    for at, role in enumerate(roles):
        later = roles[at + 1 :]
        if not later:
            taken = len(words)
        elif role in (Role.NAME, Role.NOTE, Role.GROUP, Role.ALLOWED):
            taken = _end_of_phrase(words, later)
        elif role in (Role.TABLE, Role.FORMAT) and len(words) > 1 and _is_one_term(role, words[:2]):
            taken = 2
        else:
            is_left_empty = words and not _suits(role, words[0]) and len(words) <= len(later)
            taken = 0 if is_left_empty else 1
        cells.append(" ".join(words[:taken]))
        words = words[taken:]
    return cells


def _suits(role: Role, word: str) -> bool:
    """A column that is titled "Type" may hold either."""
    return fits(role, word) or (role is Role.FORMAT and fits(Role.TABLE, word))


def _is_one_term(role: Role, pair: Sequence[str]) -> bool:
    return fits(role, " ".join(pair)) and not pair[1].isdecimal()


def _end_of_phrase(words: Sequence[str], later: Sequence[Role]) -> int:
    latest = max(len(words) - len(later), 1)
    if later[0] not in READERS:
        return latest
    ends = [at for at in range(1, min(len(words), MOST_COLUMNS)) if _suits(later[0], words[at])]
    # In "Pump 1 10", the scale is the last number that leaves a word for each column after it.
    return max((at for at in ends if at <= latest), default=ends[0] if ends else len(words))
