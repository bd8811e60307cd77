"""How a value becomes a request: its spelling, and the template that the spelling goes into."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from app.drivers.k3106.settings import SPEEDS

BYTE = "byte"
# In place of a spelling: Set alone steps to the next value.
BY_STEPS = "next"

FIELD = re.compile(r"\{(text|hex|length(?:\+\d{1,2})?|[0-9a-fA-F]{2}\*\d{1,3})\}")
_FILL = re.compile(r"\{(..)\*(\d+)\}")


def _kilobaud(point: str, unit: str = "") -> Callable[[int], str]:
    return lambda speed: f"{speed / 1000:.1f}{unit}".replace(".", point)


def _octets(pattern: str, between: str) -> Callable[[str], str]:
    return lambda address: between.join(format(int(octet), pattern) for octet in address.split("."))


def _pairs(between: str, case: Callable[[str], str]) -> Callable[[str], str]:
    return lambda mac: case(mac.replace(":", between))


_DOTTED = {"192.0.2.45": str, "192.000.002.045": _octets("03", "."), "C000022D": _octets("02X", "")}

# By the kind of value. Each spelling is named by how it spells 0xA7, 115200, 192.0.2.45 or that MAC.
SPELLINGS: Mapping[str, Mapping[str, Callable[[Any], str]]] = {
    BYTE: {
        "A7": "{:02X}".format,
        "a7": "{:02x}".format,
        "0A07": lambda byte: f"0{byte >> 4:X}0{byte & 15:X}",
    },
    "speed": {
        "115,2": _kilobaud(","),
        "115.2": _kilobaud("."),
        "115,2 kBd": _kilobaud(",", " kBd"),
        "115.2 kBd": _kilobaud(".", " kBd"),
        "115200": str,
        "0001C200": "{:08X}".format,
        "0B": lambda speed: f"{SPEEDS.index(speed):02X}",
        "0C": lambda speed: f"{SPEEDS.index(speed) + 1:02X}",
    },
    "ip": _DOTTED,
    "mask": _DOTTED,
    "mac": {
        _pairs(between, case)("02:1A:2B:3C:4D:5E"): _pairs(between, case)
        for case in (str.upper, str.lower)
        for between in (":", "-", ".", " ", "")
    },
}
# A place in the list of speeds is so small a number that one request may hold it by chance.
BY_PLACE = ("0B", "0C")


def kind_of(key: str) -> str:
    return key if key in SPELLINGS else BYTE


def payload(template: str, spelt: str, encoding: str) -> bytes:
    """The bytes that stand for the value. Raises `ValueError`."""
    return bytes.fromhex(spelt.zfill(2)) if "{hex}" in template else spelt.encode(encoding)


def render(template: str, value: bytes, text: bytes | None = None) -> bytes:
    """`text` is for a template that holds the value in both ways. Raises `ValueError`."""

    def field(found: re.Match[str]) -> str:
        name, _, more = found[1].partition("+")
        if name == "length":
            return bytes((len(value) + int(more or 0),)).hex()
        return {"text": (value if text is None else text).hex(), "hex": value.hex()}.get(name, found[0])

    digits = FIELD.sub(field, template)
    size = len(bytes.fromhex(_FILL.sub("", digits)))
    return bytes.fromhex(_FILL.sub(lambda fill: fill[1] * (int(fill[2]) - size), digits))


def reproduces(template: str, request: bytes) -> bool:
    """Whether some value makes this very request."""
    start = len(render(re.split(r"\{(?:text|hex)\}", template)[0], b""))
    ends = range(start + 1, min(len(request), start + 100) + 1)
    return any(render(template, request[start:end]) == request for end in ends)


def kind_typed(text: str) -> str | None:
    """The kind of value that a user's text looks like."""
    shapes = {
        BYTE: "[0-9a-f]{1,2}",
        "mask": r"255(\.\d+){3}",
        "ip": r"\d+(\.\d+){3}",
        "mac": "[0-9a-f]{2}([ :.-]?[0-9a-f]{2}){5}",
        "speed": r"\d+([.,]\d)?( ?kBd)?",
    }
    return next((kind for kind, shape in shapes.items() if re.fullmatch(shape, text, re.IGNORECASE)), None)
