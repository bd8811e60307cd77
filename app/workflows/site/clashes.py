"""What is wrong between a project's devices, found with no line."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.model import Model
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.errors import UsageError
from app.i18n import tr
from app.link.port import EMULATOR, MODBUS_TCP, SERIAL, SOCKET, PortName
from app.link.settings import Line
from app.workflows.project.project import Project
from app.workflows.project.site import Connection

# By device, then by part: what the project wants, where that could be understood.
Values = Mapping[str, Mapping[Part[Any], Any]]
Finding = tuple[str, Diagnostic]


def clashes(project: Project, values: Values) -> list[Finding]:
    """Each finding comes with the name of the device that it concerns."""
    site, found = project.content.site, list(_between_models(project, values))
    connections = {connection.name: connection for connection in site.connections}
    holders: dict[object, str] = {}
    for index, entry in enumerate(site.devices):
        model, connection = installed().models.get(entry.model), connections[entry.connection]
        if model is None:
            continue
        own = [part.listens_at(value) for part, value in values.get(entry.name, {}).items()]
        findings = [
            *_check_address(entry, model, connection, [address for address, _ in own], holders),
            *_check_line(entry, model, connection, [line for _, line in own if line]),
        ]
        found += [(entry.name, replace(item, key=("devices", index, *item.key))) for item in findings]
    return [(name, replace(finding, file=str(project.path))) for name, finding in found]


def _check_address(
    entry: DeviceEntry,
    model: Model,
    connection: Connection,
    planned: list[int | None],
    holders: dict[object, str],
) -> Iterator[Diagnostic]:
    try:
        address = installed().address_of(model, entry.address, entry.options)
    except UsageError as error:
        yield Diagnostic("ADDRESS", str(error), key=("address",))
        return
    ways = tuple(route.ending_at.load()(way, 1) for route, way in installed().routes_taken(entry.options))
    for taken in dict.fromkeys([address, *(one for one in planned if one is not None)]):
        holder = holders.setdefault((connection.wire, ways, model.dialect, taken), entry.name)
        if holder != entry.name and taken is None:
            message = tr("“{other}” is on this port too, and neither has an address.", other=holder)
            yield Diagnostic("ADDRESS", message, key=("connection",))
        elif holder != entry.name:
            message = tr("Address {address} belongs to “{other}” as well.", address=taken, other=holder)
            yield Diagnostic("ADDRESS", message, key=("address",))
        elif taken != address:
            message = tr("Its settings will move it from address {old} to {new}.", old=address, new=taken)
            yield Diagnostic("ADDRESS", message, severity=Severity.WARNING, key=("address",))


def _check_line(
    entry: DeviceEntry, model: Model, connection: Connection, planned: list[Line]
) -> Iterator[Diagnostic]:
    scheme = PortName.parse(connection.port).scheme
    if scheme == MODBUS_TCP and not model.speaks_modbus:
        message = tr("This model does not speak Modbus TCP. Use socket://HOST:PORT.")
        yield Diagnostic("LINE", message, key=("connection",))
    if scheme not in (SERIAL, SOCKET, EMULATOR) or installed().routes_taken(entry.options):
        return
    fields = {"connection": connection.name, "line": connection.line}
    if model.fixed_line and model.line != connection.line:
        message = tr("It works only at {own}, but “{connection}” is at {line}.", own=model.line, **fields)
        yield Diagnostic("LINE", message, key=("connection",))
    for line in (line for line in planned if line != connection.line):
        message = tr("Its settings say {own}, but “{connection}” is at {line}.", own=line, **fields)
        yield Diagnostic("LINE", message, severity=Severity.WARNING, key=("connection",))


def _between_models(project: Project, values: Values) -> Iterator[Finding]:
    kinds: dict[tuple[str, str], tuple[Part[Any], dict[str, Any]]] = {}
    for name, parts in values.items():
        for part, value in parts.items():
            kinds.setdefault((part.model.id, part.spec.id), (part, {}))[1][name] = value
    places = {entry.name: index for index, entry in enumerate(project.content.site.devices)}
    for part, devices in kinds.values():
        for name, finding in part.clashes(devices):
            yield name, replace(finding, key=("devices", places[name], "settings", *finding.key))
