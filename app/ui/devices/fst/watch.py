"""The one watch that all the live pages of a line share, so that nobody is asked twice."""

from weakref import WeakKeyDictionary

from app.core.plugins.device import Device
from app.drivers.fst import ANALYSERS, FST03V
from app.drivers.fst.live import LineWatch
from app.ui.state.link import Link
from app.ui.state.session import DeviceSession

_watches: WeakKeyDictionary[Link, LineWatch] = WeakKeyDictionary()


def names_on_line(session: DeviceSession) -> dict[int, str]:
    """The project's analysers, by address."""
    entries = session.project.content.site.devices_on(session.entry.connection)
    return {entry.address or FST03V.addresses[0]: entry.name for entry in entries if entry.model in ANALYSERS}


def watch_of(session: DeviceSession) -> LineWatch | None:
    """Once the port is closed, the last one stays, to be shown as stale."""
    link = session.link
    watch = _watches.get(link)
    if link.bus and (watch is None or watch.hear not in link.bus.listeners):
        watch = _watches[link] = LineWatch(Device(session.model, link.bus, name=link.connection.name))
    if watch:
        site = session.project.content.site
        entries = {address: site.device(name) for address, name in names_on_line(session).items()}
        watch.models = {address: entry.model for address, entry in entries.items()}
    return watch
