"""A grid from a device template of Wiren Board's wb-mqtt-serial: its channels, and its parameters."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from app.core.files.diagnostics import BrokenFile, Diagnostic, Severity, printable
from app.core.files.source import Source
from app.core.registers.lists import words
from app.core.registers.lists.grid import Grid, tidy_rows
from app.core.registers.lists.roles import Role, fits
from app.i18n import tr

Item = Mapping[str, Any]

_TITLES = (
    *("name", "table", "address", "format", "order", "length", "scale", "offset", "unit"),
    *("min", "max", "default", "values", "access", "setting", "group", "description"),
)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"?|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_STRING_OR_LAST_COMMA = re.compile(r'"(?:[^"\\\n]|\\.)*"?|,(?=\s*[\]}])')
# Its "string" has a letter in each register, and its "string8" two.
_FORMATS = {"string": "letters", "char8": "letters", "string8": "text"}
# By whether the words, and the bytes in each, come low first.
_ORDERS = {(False, False): "", (True, False): "CDAB", (False, True): "BADC", (True, True): "DCBA"}
_UNITS_OF_TYPES = {
    "temperature": "°C",
    "rel_humidity": "%",
    "atmospheric_pressure": "mbar",
    "pressure": "bar",
    "power": "W",
    "power_consumption": "kWh",
    "voltage": "V",
    "current": "A",
    "resistance": "Ohm",
    "concentration": "ppm",
    "lux": "lx",
    "sound_level": "dB",
}


def grid_of_template(source: Source, language: str = "") -> Grid:
    """With a `language`, names are taken from the template's own translations."""
    device = _device(source)
    translations = _table(_table(device.get("translations")).get(language))
    groups = {str(group.get("id")): group.get("title") for group in _items(device.get("groups"))}
    rows, left_out, line = [], [], _Lines(source.text)
    for item, is_parameter in _registers(device):
        name = str(item.get("name") or item.get("title") or item.get("id") or "")
        cells = _cells(
            {**item, "group": groups.get(str(item.get("group")))}, name, is_parameter, translations
        )
        is_known = fits(Role.TABLE, cells["table"]) and fits(Role.FORMAT, cells["format"])
        if is_known and not words.is_blank(cells["address"]):
            rows.append((line.of(name), [cells[title] for title in _TITLES]))
        else:
            left_out.append(name)
    notes = []
    if left_out:
        names = printable(", ".join(left_out), 200)
        notes.append(tr("Left out, as they are not plain registers that can be read: {names}.", names=names))
    if device.get("setup") or device.get("subdevices"):
        notes.append(tr("The template's “setup” and “subdevices” are not used."))
    if any("condition" in item for item, _ in _registers(device)):
        notes.append(tr("The template's conditions are not applied. Each stands in its value's description."))
    found = [Diagnostic("UNUSED", note, source.name, severity=Severity.WARNING) for note in notes]
    return Grid(source.name, tidy_rows(source.name, [(1, _TITLES), *rows]), notes=found, is_on_wire=True)


class _Lines:
    """Where a name first stands in the file, since `json` keeps no places."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, int] = {}
        for number, line in enumerate(text.split("\n"), 1):
            for name in re.findall(r'"(?:name|title)"\s*:\s*"([^"]*)"', line):
                self._lines.setdefault(name, number)

    def of(self, name: str) -> int:
        return self._lines.get(name, 1)


def _device(source: Source) -> Item:
    def blanked(found: re.Match[str]) -> str:
        return found[0] if found[0].startswith('"') else re.sub(r"[^\n]", " ", found[0])

    def broken(message: str, line: int = 1, column: int = 1) -> BrokenFile:
        return BrokenFile([Diagnostic("SYNTAX", message, source.name, line, column)])

    try:
        data = json.loads(_STRING_OR_LAST_COMMA.sub(blanked, _STRING_OR_COMMENT.sub(blanked, source.text)))
    except json.JSONDecodeError as error:
        raise broken(
            tr("This is not sound JSON: {cause}", cause=error.msg), error.lineno, error.colno
        ) from None
    except (RecursionError, ValueError) as error:
        raise broken(tr("This is not sound JSON: {cause}", cause=error)) from None
    if not (device := _table(_table(data).get("device"))):
        raise broken(tr("This is not a Wiren Board device template: it has no “device”."))
    if (protocol := str(device.get("protocol", "modbus"))) not in ("modbus", "modbus-tcp"):
        raise broken(
            tr("This template is for the protocol “{name}”, not for Modbus.", name=printable(protocol))
        )
    return device


def _table(value: Any) -> Item:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _items(value: Any) -> list[Item]:
    """Older templates keep parameters in a table by their ids."""
    if isinstance(value, dict):
        value = [{"id": key, **_table(item)} for key, item in value.items()]
    return [_table(item) for item in _list(value)]


def _registers(device: Item) -> Iterator[tuple[Item, bool]]:
    for channel in _items(device.get("channels")):
        pieces = enumerate(_items(channel.get("consists_of")), 1)
        named: list[Item] = [
            {**channel, **piece, "name": f"{channel.get('name')} {number}"} for number, piece in pieces
        ]
        yield from ((item, False) for item in named or [channel])
    yield from ((parameter, True) for parameter in _items(device.get("parameters")))


def _cells(item: Item, name: str, is_parameter: bool, translations: Item) -> dict[str, str]:
    def text(key: str, default: str = "") -> str:
        return default if item.get(key) is None else str(item[key])

    def translated(words: object) -> str:
        return str(translations.get(str(words), words or ""))

    values, titles = _list(item.get("enum")), _list(item.get("enum_titles"))
    names = [re.sub("[;=]", ",", translated(title)) for title in titles]
    names += map(str, values[len(names) :])
    form = text("format", "u16")
    # We write where we read, so a value that is written elsewhere is only shown.
    is_read_only = item.get("readonly") or text("write_address", text("address")) != text("address")
    is_low_first = (text("word_order") == "little_endian", text("byte_order") == "little_endian")
    # Limits beside a list of values only repeat it.
    limits = {key: "" if values else text(key) for key in ("min", "max")}
    return limits | {
        **{key: text(key) for key in ("address", "scale", "offset", "default")},
        "name": translated(name),
        "table": text("reg_type", "holding"),
        "format": _FORMATS.get(form, form),
        "order": _ORDERS[is_low_first],
        "length": "1" if form == "char8" else text("string_data_size"),
        "unit": text("units", _UNITS_OF_TYPES.get(text("type"), "")).replace("deg C", "°C"),
        "values": "; ".join(f"{value}={title}" for value, title in zip(values, names, strict=False)),
        "access": "R" if is_read_only else "RW",
        "setting": "yes" if is_parameter else "no",
        "group": translated(item.get("group")),
        "description": " ".join(filter(None, [translated(item.get("description")), text("condition")])),
    }
