"""Where a project's devices sit on their lines, and where their settings would move them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.errors import UsageError
from app.i18n import tr
from app.link.port import EMULATOR, MODBUS_TCP, SERIAL, SOCKET, PortName
from app.workflows.project.site import Site

# By device, then by part: what the project wants, where that could be understood.
Values = Mapping[str, Mapping[Part[Any], Any]]


class _Seat(NamedTuple):
    """Two devices with one seat would both answer a request."""

    wire: str
    ways: tuple[str, ...]
    dialect: object
    address: int | None


class Placement:
    """The keys of its findings are relative to the device's entry."""

    def __init__(self, site: Site, values: Values) -> None:
        self._site, self._values = site, values
        self._connections = {connection.name: connection for connection in site.connections}
        self._seats: dict[str, _Seat] = {}
        self._misaddressed: dict[str, str] = {}
        self._sitting: dict[_Seat, list[str]] = defaultdict(list)
        self._arriving: dict[_Seat, list[str]] = defaultdict(list)
        for entry in site.devices:
            if entry.model in installed().models:
                self._place(entry)

    def check_address(self, entry: DeviceEntry) -> Iterator[Diagnostic]:
        if entry.name in self._misaddressed:
            yield Diagnostic("ADDRESS", self._misaddressed[entry.name], key=("address",))
            return
        seat = self._seats[entry.name]
        other = _first_other(entry, self._sitting[seat])
        if other and seat.address is None:
            message = tr("“{other}” is on this port too, and neither has an address.", other=other)
            yield Diagnostic("ADDRESS", message, key=("connection",))
        elif other:
            message = tr("Address {address} belongs to “{other}” as well.", address=seat.address, other=other)
            yield Diagnostic("ADDRESS", message, key=("address",))

    def check_moves(self, entry: DeviceEntry) -> Iterator[Diagnostic]:
        """A move onto another device's address is an error, even if that one is to move away later."""
        for seat in self._moves(entry):
            old, new = self._seats[entry.name].address, seat.address
            if other := _first_other(entry, [*self._sitting[seat], *self._arriving[seat]]):
                message = tr(
                    "Its settings would move it to address {address}, which belongs to “{other}”.",
                    address=new,
                    other=other,
                )
                yield Diagnostic("ADDRESS", message, key=("address",))
            else:
                message = tr("Its settings will move it from address {old} to {new}.", old=old, new=new)
                yield Diagnostic("ADDRESS", message, severity=Severity.WARNING, key=("address",))

    def check_line(self, entry: DeviceEntry) -> Iterator[Diagnostic]:
        model, connection = installed().model(entry.model), self._connections[entry.connection]
        scheme = self._scheme(entry)
        if scheme == MODBUS_TCP and not model.speaks_modbus:
            message = tr("This model does not speak Modbus TCP. Use socket://HOST:PORT.")
            yield Diagnostic("LINE", message, key=("connection",))
        if scheme not in (SERIAL, SOCKET, EMULATOR) or installed().routes_taken(entry.options):
            return
        fields = {"connection": connection.name, "line": connection.line}
        if model.fixed_line and model.line != connection.line:
            message = tr("It works only at {own}, but “{connection}” is at {line}.", own=model.line, **fields)
            yield Diagnostic("LINE", message, key=("connection",))
        for part, value in self._values.get(entry.name, {}).items():
            if (line := part.listens_at(value)[1]) and line != connection.line:
                message = tr("Its settings say {own}, but “{connection}” is at {line}.", own=line, **fields)
                yield Diagnostic("LINE", message, severity=Severity.WARNING, key=("connection",))

    def _place(self, entry: DeviceEntry) -> None:
        model, routes = installed().model(entry.model), installed().routes_taken(entry.options)
        try:
            address = installed().address_of(model, entry.address, entry.options)
        except UsageError as error:
            self._misaddressed[entry.name] = str(error)
            return
        # A way ends at the device's own address, so that end is made the same for all.
        ways = tuple(route.ending_at.load()(way, 1) for route, way in routes)
        seat = _Seat(self._connections[entry.connection].wire, ways, model.dialect, address)
        self._seats[entry.name] = seat
        self._sitting[seat].append(entry.name)
        for new in self._moves(entry):
            self._arriving[new].append(entry.name)

    def _moves(self, entry: DeviceEntry) -> list[_Seat]:
        if (seat := self._seats.get(entry.name)) is None:
            return []
        over_lan = self._scheme(entry) == MODBUS_TCP and not seat.ways
        values = self._values.get(entry.name, {}).items()
        addresses = (
            part.unit_on_lan(value) if over_lan else part.listens_at(value)[0] for part, value in values
        )
        return [seat._replace(address=new) for new in addresses if new not in (None, seat.address)]

    def _scheme(self, entry: DeviceEntry) -> str:
        return PortName.parse(self._connections[entry.connection].port).scheme


def on_same_wire(site: Site, entry: DeviceEntry) -> list[DeviceEntry]:
    """The other devices of its port, which several connections may name."""
    wire = site.connection(entry.connection).wire
    connections = {connection.name for connection in site.connections if connection.wire == wire}
    return [other for other in site.devices if other.connection in connections and other.name != entry.name]


def overhearing(site: Site, entry: DeviceEntry) -> list[str]:
    """The other devices that would obey a write to address 0 that is meant for this one."""
    if PortName.parse(site.connection(entry.connection).port).scheme == MODBUS_TCP:
        return []
    routes = installed().routes_taken(entry.options)
    return [
        other.name for other in on_same_wire(site, entry) if installed().routes_taken(other.options) == routes
    ]


def _first_other(entry: DeviceEntry, names: list[str]) -> str:
    return next((name for name in names if name != entry.name), "")
