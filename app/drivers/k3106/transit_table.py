"""A LAN port's transit table as rows, and the project's devices that belong in it."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from app.core.files.diagnostics import printable
from app.core.files.units import parse_integer
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.drivers.k3106 import PATH
from app.drivers.k3106.protocol import TRANSIT, TRANSIT_TO_PORT, Way
from app.drivers.k3106.settings import PORTS, Mode, id_words, parse_ids, spell_ids
from app.errors import InputError, UsageError
from app.i18n import tr

_PORT_OF_FUNCTION = dict(zip(TRANSIT_TO_PORT, PORTS, strict=False))
_ADDRESSES = range(0x100)


class Row(NamedTuple):
    address: int
    port: int


class Reached(NamedTuple):
    """A device behind the controller. The project does not always say on which `port` it is."""

    name: str
    address: int
    port: int | None


def key_of(port: int) -> str:
    return f"transit{port}"


def rows_of(lan: Mapping[str, Any]) -> list[Row]:
    """`lan` is as the project has it, so it may have slips. The settings' check names those."""
    rows: set[Row] = set()
    for port in PORTS:
        for word in id_words(str(lan.get(key_of(port), ""))):
            with contextlib.suppress(ValueError):
                rows.update(Row(address, port) for address in parse_ids(word))
    return sorted(rows)


def with_rows(lan: Mapping[str, Any], rows: Iterable[Row]) -> dict[str, Any]:
    """A port whose rows stay the same is not touched, so one that was unset stays unset."""
    new = set(rows)
    ports = {row.port for row in new ^ set(rows_of(lan))}
    return {**lan, **{key_of(port): spell_ids([at for at, on in new if on == port]) for port in ports}}


def parse_addresses(text: str, *, hexadecimal: bool) -> frozenset[int]:
    """One address, several, or ranges."""
    if hexadecimal:
        try:
            return parse_ids(text)
        except ValueError as error:
            raise InputError(str(error)) from None
    addresses: set[int] = set()
    for word in id_words(text):
        found = re.fullmatch(r"([0-9]{1,3}|0x[0-9a-f]{1,2})(?:-([0-9]{1,3}|0x[0-9a-f]{1,2}))?", word.lower())
        span = range(parse_integer(found[1]), parse_integer(found[2] or found[1]) + 1) if found else None
        if not span or span[-1] not in _ADDRESSES:
            cause = tr(
                "“{text}” is not a decimal address 0…255, or a range like 16-31.", text=printable(word)
            )
            raise InputError(cause)
        addresses.update(span)
    return frozenset(addresses)


def reached_by(
    controller: DeviceEntry, on_its_line: Iterable[DeviceEntry], by_gateway: Iterable[DeviceEntry]
) -> Iterator[Reached]:
    """`on_its_line` share the controller's RS-485 line. `by_gateway` are asked at its IP address."""
    own = _way(controller)
    for entries, is_by_gateway in ((on_its_line, False), (by_gateway, True)):
        for entry in entries:
            if own is None or (way := _way(entry)) is None:
                continue
            if way.hops and way.hops[:-1] == own.hops and way.hops[-1].address == own.address:
                function = way.hops[-1].function
                if port := _far_port(controller) if function == TRANSIT else _PORT_OF_FUNCTION.get(function):
                    yield Reached(entry.name, way.address, port)
            elif is_by_gateway and not way.hops:
                yield Reached(entry.name, way.address, None)
            elif way.hops == own.hops and _mode(controller, 1) in (Mode.MASTER, Mode.MULTI_MASTER):
                yield Reached(entry.name, way.address, 1)


def likely_port(controller: DeviceEntry) -> int:
    """Port 2, unless the project lets the gateway use port 1 alone."""
    return 1 if _mode(controller, 2) is Mode.SLAVE and _mode(controller, 1) is not Mode.SLAVE else 2


def _way(entry: DeviceEntry) -> Way | None:
    model = installed().models.get(entry.model)
    address = installed().stated_address(entry.model, entry.address)
    if model is None or not model.speaks_modbus:
        return None
    if path := PATH.of(entry.options):
        with contextlib.suppress(UsageError):  # the project's check names a wrong path
            return Way.parse(str(path))
        return None
    return None if address is None else Way((), address)


def _serial(controller: DeviceEntry, port: int) -> Mapping[str, Any]:
    section = controller.settings.get(f"serial{port}")
    return section if isinstance(section, Mapping) else {}


def _mode(controller: DeviceEntry, port: int) -> Mode | None:
    return Mode.given_in(_serial(controller, port))


def _far_port(controller: DeviceEntry) -> int:
    """Where function 0x6D leads. The project's line is taken to be serial port 1."""
    return 1 if _serial(controller, 1).get("transit_port") == 1 else 2
