"""Taking what a scan has found into a project."""

from collections.abc import Iterable
from dataclasses import replace

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.model import Model
from app.core.plugins.registry import installed
from app.i18n import tr
from app.link.port import EMULATOR_PORT, SERIAL, PortName
from app.link.settings import Line
from app.workflows.line.scan import Answer, Found
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site, free_name
from app.workflows.project.snapshot import Snapshot


def can_add(found: Found) -> bool:
    return found.answer in (Answer.DEVICE, Answer.EXCEPTION) and found.identity.model in installed().models


def name_in(site: Site, scanned: Connection, found: Found) -> str:
    """The project's name for a find, if it has it already."""
    return name_at(site, scanned, found.identity.model, found.address)


def name_at(site: Site, connection: Connection, model_id: str | None, address: int | None) -> str:
    """The project's name for the device at this place. Empty if it has none."""
    wires = {other.name for other in site.connections if other.wire == connection.wire}
    on_the_wire = (d for d in site.devices if d.connection in wires)
    place = (model_id, address)
    known = (
        d.name for d in on_the_wire if (d.model, installed().stated_address(d.model, d.address)) == place
    )
    return next(known, "")


def with_finds(content: Snapshot, scanned: Connection, finds: Iterable[Found]) -> Snapshot:
    for found in finds:
        model = installed().model(found.identity.model or "")
        content = with_device(content, scanned.with_line(found.line), model, found.address)
    return content


def with_device(content: Snapshot, connection: Connection, model: Model, address: int | None) -> Snapshot:
    """The new device is the site's last."""
    site, name = with_connection(content.site, connection)
    wish = tr(model.title) + ("" if address is None else f" #{address}")
    own = free_name(wish, {device.name for device in site.devices})
    entry = DeviceEntry(name=own, model=model.id, connection=name, address=address)
    return content.with_site(site).with_new_device(entry)


def with_connection(site: Site, wanted: Connection) -> tuple[Site, str]:
    """A connection is made unless this port has one at this speed. Also returns its name."""
    for connection in site.connections:
        if all(getattr(connection, key) == getattr(wanted, key) for key in ("wire", "line", "modbus_ascii")):
            return site, connection.name
    wish = tr("Line") if wanted.port == EMULATOR_PORT else wanted.shown_port.removeprefix("/dev/")
    name = free_name(wish, {other.name for other in site.connections})
    return site.with_connection(wanted.model_copy(update={"name": name})), name


def truer_connection(project: Project, entry: DeviceEntry) -> Connection | None:
    """The device's connection with the line that its settings name, if finding it could not have told that.

    A device answers at either number of stop bits, and through a socket at any line.
    """
    connection = project.content.site.connection(entry.connection)
    own = _stated_line(project, entry)
    if own is None or own == connection.line:
        return None
    is_serial = PortName.parse(connection.port).scheme == SERIAL
    if is_serial and replace(own, stop_bits=connection.stop_bits) != connection.line:
        return None  # the setting waits for a restart
    others = {_stated_line(project, other) for other in project.content.site.neighbours(entry)}
    return None if others - {None, own} else connection.with_line(own)


def _stated_line(project: Project, entry: DeviceEntry) -> Line | None:
    model = installed().models.get(entry.model)
    if model is None or model.fixed_line:
        return model.line if model else None
    values = {part: one.value for part, one in project.wanted(entry).items() if one and one.value is not None}
    return next(filter(None, (part.listens_at(value)[1] for part, value in values.items())), None)
