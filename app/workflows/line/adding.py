"""Taking what a scan has found into a project."""

from collections.abc import Iterable

from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.i18n import tr
from app.link.port import EMULATOR_PORT
from app.workflows.line.scan import Answer, Found
from app.workflows.project.site import Connection, Site, free_name
from app.workflows.project.snapshot import Snapshot


def can_add(found: Found) -> bool:
    return found.answer in (Answer.DEVICE, Answer.EXCEPTION) and found.identity.model in installed().models


def name_in(site: Site, scanned: Connection, found: Found) -> str:
    """The project's name for a find, if it has it already."""
    wires = {connection.name for connection in site.connections if connection.wire == scanned.wire}
    place = (found.identity.model, found.address)
    on_the_wire = (d for d in site.devices if d.connection in wires)
    known = (
        d.name for d in on_the_wire if (d.model, installed().stated_address(d.model, d.address)) == place
    )
    return next(known, "")


def with_finds(content: Snapshot, scanned: Connection, finds: Iterable[Found]) -> Snapshot:
    """A connection is made for each speed that has none."""
    for found in finds:
        site, model = content.site, installed().model(found.identity.model or "")
        fitting = (c for c in site.connections if c.wire == scanned.wire and c.line == found.line)
        connection = next(fitting, None)
        if connection is None:
            wish = tr("Line") if scanned.port == EMULATOR_PORT else scanned.shown_port.removeprefix("/dev/")
            name = free_name(wish, {other.name for other in site.connections})
            connection = scanned.with_line(found.line).model_copy(update={"name": name})
            content = content.with_site(site.with_connection(connection))
        wish = tr(model.title) + ("" if found.address is None else f" #{found.address}")
        name = free_name(wish, {device.name for device in site.devices})
        entry = DeviceEntry(name=name, model=model.id, connection=connection.name, address=found.address)
        content = content.with_new_device(entry)
    return content
