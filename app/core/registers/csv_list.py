"""Register lists as spreadsheets save them: a header row, and a row for each value."""

import csv
import functools
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from app.core.files.csv_text import as_text, from_text
from app.core.files.diagnostics import BrokenFile, Diagnostic, latinised, printable
from app.core.files.source import Source
from app.core.files.units import parse_number
from app.core.plugins.schema import FieldSpec, fields_of, validate
from app.core.registers.watch import Watch
from app.errors import InputError
from app.i18n import LANGUAGES, speaking, tr

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_MOST_FINDINGS = 50
_ALIASES = {
    "address": ("addr", "register", "регистр", "адрес регистра"),
    "name": ("title", "tag", "название", "наименование", "параметр"),
    "format": ("type", "тип"),
    "scale": ("factor", "multiplier", "множитель", "коэффициент"),
    "unit": ("units", "единицы", "ед. изм.", "ед.изм."),
}
_FORMATS = {
    **dict.fromkeys(("uint16", "word"), "u16"),
    **dict.fromkeys(("uint32", "dword"), "u32"),
    **dict.fromkeys(("float", "float32", "real"), "f32"),
    "int16": "i16",
    "int32": "i32",
    "uint64": "u64",
    "int64": "i64",
    "double": "f64",
    "float64": "f64",
}
_WITH_TABLE = re.compile(r"(coil|di|hr|ir)\s*(.+)", re.IGNORECASE)


def load_watches(source: Source) -> list[Watch]:
    """Raises `BrokenFile` with every bad row. Columns that it does not know are passed over."""
    delimiter, keys, header_line = _header(source)
    watches, findings = [], []
    for line, cells in _rows(source, delimiter):
        is_blank = not any(cells) or cells[0].startswith("#")
        if line <= header_line or is_blank or list(map(_key_of, cells)) == keys:
            continue
        try:
            if any(cells[len(keys) :]):
                raise InputError(tr("This row has more cells than the header."))
            watches.append(
                _watch({key: cell for key, cell in zip(keys, cells, strict=False) if key and cell})
            )
        except BrokenFile as error:
            findings += [replace(item, file=source.name, line=line) for item in error.diagnostics]
        except InputError as error:
            findings.append(Diagnostic("VALUE", str(error), source.name, line))
        if len(findings) >= _MOST_FINDINGS:
            break
    if findings or not watches:
        raise BrokenFile(findings or [Diagnostic("EMPTY", tr("The list has no registers."), source.name)])
    return watches


def dump_watches(watches: Sequence[Watch], *, russian_excel: bool = False) -> bytes:
    text, keys = io.StringIO(), [spec.key for spec in fields_of(Watch) if not spec.hidden]
    writer = csv.writer(text, delimiter=";" if russian_excel else ",")
    writer.writerow(keys)
    for watch in watches:
        cells = watch.model_dump(mode="json") | {
            "scale": f"{watch.scale:.12g}".replace(".", ".,"[russian_excel])
        }
        writer.writerow(as_text(str(cells[key])) for key in keys)
    return text.getvalue().encode("utf-8-sig")


def _rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [from_text(cell.strip().strip("\ufeff\u200b")) for cell in cells]
    except csv.Error as error:
        raise BrokenFile([Diagnostic("SYNTAX", str(error), source.name, reader.line_num)]) from None


def _header(source: Source) -> tuple[str, list[str], int]:
    """The delimiter is the one under which a row names the most columns. A title may stand above it."""
    candidates = []
    for delimiter in _DELIMITERS:
        for (line, cells), _ in zip(_rows(source, delimiter), range(_HEADER_WITHIN), strict=False):
            if "address" in (keys := list(map(_key_of, cells))):
                candidates.append((delimiter, keys, line))
                break
    if not candidates:
        message = tr("No row names the columns. One of them must be “address”.")
        raise BrokenFile([Diagnostic("HEADER", message, source.name)])
    delimiter, keys, line = max(candidates, key=lambda candidate: sum(map(bool, candidate[1])))
    if twice := next((key for key in keys if key and keys.count(key) > 1), None):
        raise BrokenFile(
            [Diagnostic("HEADER", tr("Two columns mean “{name}”.", name=twice), source.name, line)]
        )
    return delimiter, keys, line


def _key_of(title: str) -> str:
    name = " ".join(title.casefold().replace("_", " ").split())
    known = (spec.key for specs in _specs() for spec in specs if name in _names(spec))
    return next(known, "")


def _names(spec: FieldSpec) -> tuple[str, ...]:
    return (spec.key, spec.title.casefold(), *_ALIASES.get(spec.key, ()))


@functools.cache
def _specs() -> list[list[FieldSpec]]:
    """In each language, since a list may be in either whatever the user's is."""
    found = []
    for code in LANGUAGES:
        with speaking(code):
            found.append(fields_of(Watch))
    return found


def _watch(cells: dict[str, str]) -> Watch:
    if "address" not in cells:
        raise InputError(tr("This row has no address."))
    if named := _WITH_TABLE.fullmatch(latinised(cells["address"])):
        cells |= {"table": named[1], "address": named[2]}
    data = {}
    for key, cell in cells.items():
        try:
            data[key] = _value(key, cell)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    if "table" not in data and 30001 <= data["address"] <= 49999:
        message = tr(
            "{address} may be a 3xxxx or 4xxxx number. Give the table and the wire address.",
            address=data["address"],
        )
        raise InputError(message)
    return validate(Watch, data)


def _value(key: str, cell: str) -> Any:
    specs = [spec for specs in _specs() for spec in specs if spec.key == key]
    if specs[0].kind is int and isinstance(number := parse_number(cell), float):
        if not re.fullmatch(r"[0-9]+[.,]0{1,2}", cell):  # "1,000" is a thousand to some
            raise InputError(tr("“{text}” is not a whole number.", text=printable(cell)))
        return int(number)
    values = (spec.parse(_FORMATS.get(cell.lower(), cell) if key == "format" else cell) for spec in specs)
    return next((value for value in values if not specs[0].choices or value in specs[0].choices), cell)
