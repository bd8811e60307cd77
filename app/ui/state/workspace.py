"""The open project: its undo history, and a session for each device."""

import asyncio
import copy
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoStack

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.device import Endpoint
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import titles_along
from app.i18n import tr
from app.link.bus import Bus
from app.link.traffic import TrafficLog
from app.ui.state.check import Check
from app.ui.state.edits import Edit, Spot
from app.ui.state.heartbeat import keep_watch
from app.ui.state.jobs import Jobs
from app.ui.state.link import Link
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread, spawn
from app.workflows.project.equipping import equip
from app.workflows.project.project import Project
from app.workflows.project.snapshot import Snapshot
from app.workflows.site.acceptance.review import TESTS
from app.workflows.site.checking import in_tests
from app.workflows.site.clashes import clashes

_CHECK_AFTER = 0.2
_UNDO_STEPS = 500


class Workspace(QObject):
    changed = Signal()
    checked = Signal()
    state_changed = Signal(str)
    said = Signal(str)
    undone = Signal(object)  # the `Spot` that an undo or redo concerned

    def __init__(self, project: Project, traffic: TrafficLog, jobs: Jobs) -> None:
        super().__init__()
        self.project = project
        self.traffic = traffic
        self.jobs = jobs
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self.links: dict[str, Link] = {}
        # A device whose plugin is missing has none, but stays in the project.
        self.sessions: dict[str, DeviceSession] = {}
        self.exchanges_allowed = True
        self._clashes: list[tuple[str, Diagnostic]] = []
        self._checking: asyncio.Task[None] | None = None
        self.show(project.content)
        self._watching = spawn(keep_watch(self.sessions, jobs))

    def edit(self, title: str, content: Snapshot, *, device: str = "", merge: object = None) -> None:
        if content != self.project.content:
            spot = Spot(device, self.sessions[device].page if device in self.sessions else "")
            self.history.push(
                Edit(title, (self.project.content, content), spot, merge, self.show, self._revisit)
            )

    def show(self, content: Snapshot) -> None:
        """Make `content` the present one. All but the undo history go through `edit`."""
        self.project.content = content
        self._match_links()
        self._match_sessions()
        self.changed.emit()
        for session in self.sessions.values():
            session.changed.emit()
        self.recheck()

    @property
    def is_checked(self) -> bool:
        return self._checking is None or self._checking.done()

    async def until_checked(self) -> None:
        while self._checking and not self._checking.done():
            await asyncio.wait([self._checking])

    def check_afresh(self) -> None:
        """For when the project has moved, since findings name their files."""
        for session in self.sessions.values():
            session.checks.clear()
        self.show(self.project.content)

    def recheck(self) -> None:
        if self._checking:
            self._checking.cancel()
        self._checking = spawn(self._check(_CHECK_AFTER if self._checking else 0))

    def findings(self) -> list[tuple[str, str, Diagnostic]]:
        """Each with its device and part."""
        found = []
        for entry in self.project.content.site.devices:
            if session := self.sessions.get(entry.name):
                found += [(entry.name, part_id, finding) for part_id, finding in session.findings()]
            else:
                message = tr("No plugin has the model “{model}”.", model=entry.model)
                found.append((entry.name, "", Diagnostic("MODEL", message, str(self.project.path))))
        return found + [(name, "", finding) for name, finding in self._clashes]

    def place_of(self, device: str, part_id: str, finding: Diagnostic) -> str:
        """Where a finding is, in the words of the window's own labels."""
        if finding.key[:1] == (TESTS,):
            return tr("Acceptance tests")
        session = self.sessions.get(device)
        part = session.parts.get(part_id) if session else None
        if isinstance(part, SettingsPart):
            return " / ".join(titles_along(part.schema, finding.key)) or tr(part.spec.title)
        if part:
            return finding.place
        # A finding about the device as a whole has its key in the project's list of devices.
        key = finding.key[2:]
        if session and "settings" in session.parts and key[:1] == ("settings",):
            return self.place_of(device, "settings", replace(finding, key=key[1:]))
        return " / ".join(titles_along(DeviceEntry, key[:1])) or tr("Device")

    async def bus_for(self, session: DeviceSession) -> Bus:
        devices = self.project.content.site.devices_on(session.entry.connection)
        if not session.link.emulated:
            await self.free_port(session.link.connection.wire, session.link)
        bus = await session.link.opened(session.model, devices)
        self._equip(session.link)
        bus.exchanges_allowed = self.exchanges_allowed
        return bus

    async def free_port(self, wire: str, sparing: Link | None = None) -> None:
        """A port is exclusive, so whoever else has it lets go."""
        for link in list(self.links.values()):
            if link is not sparing and not link.emulated and link.connection.wire == wire:
                self._disconnect(link)
                await link.closed()

    def release(self, link: Link) -> None:
        if not any(session.connected for session in self._sessions_on(link)):
            link.close()

    def use_emulator(self, link: Link, on: bool) -> None:
        self._disconnect(link)
        link.prefers_emulator = on
        for session in self._sessions_on(link):
            session.state_changed.emit()

    def allow_exchanges(self, allowed: bool) -> None:
        self.exchanges_allowed = allowed
        for link in self.links.values():
            if link.bus:
                link.bus.exchanges_allowed = allowed

    def follow(self, session: DeviceSession, endpoint: Endpoint) -> None:
        """A write has moved the device, so the project must know where it is now."""
        content = self.project.reached_at(session.entry, endpoint)
        link = session.link
        link.connection = content.site.connection(link.connection.name)  # the bus is there already
        session.entry = content.site.device(session.entry.name)
        self.edit(tr("New address or line"), content, device=session.entry.name)
        if link.connection.line != endpoint.line:
            self._disconnect(link)
            self.said.emit(
                tr("The device is at {line} now, unlike the others on its line.", line=endpoint.line)
            )

    async def close(self) -> None:
        self._watching.cancel()
        if self._checking:
            self._checking.cancel()
        for link in self.links.values():
            self._disconnect(link)
            link.discard()
        await asyncio.gather(*(link.closed() for link in self.links.values()))

    def _revisit(self, text: str, spot: Spot) -> None:
        self.undone.emit(spot)
        self.said.emit(text)

    def _sessions_on(self, link: Link) -> list[DeviceSession]:
        return [session for session in self.sessions.values() if session.link is link]

    def _disconnect(self, link: Link) -> None:
        for session in self._sessions_on(link):
            if session.connected:
                session.disconnect_device()
        link.close()

    def _match_links(self) -> None:
        site = self.project.content.site
        connections = {connection.name: connection for connection in site.connections}
        for name in self.links.keys() - connections.keys():
            self._disconnect(self.links[name])
            self.links.pop(name).discard()
        for name, connection in connections.items():
            link = self.links.get(name) or self.links.setdefault(name, Link(connection, self.traffic))
            if link.connection != connection:
                self._disconnect(link)
                link.connection = connection
            if link.line:
                link.populate(site.devices_on(name))
                self._equip(link)

    def _equip(self, link: Link) -> None:
        for entry in self.project.content.site.devices_on(link.connection.name):
            if link.line and (emulator := link.emulator_of(entry.name)) and emulator.model.generic:
                with link.line.lock:
                    equip(emulator, self.project, entry)

    def _match_sessions(self) -> None:
        entries = {entry.name: entry for entry in self.project.content.site.devices}
        for name, session in list(self.sessions.items()):
            was, now = session.entry, entries.get(name)
            stays = now and now.model == was.model and self.links[now.connection] is session.link
            if session.connected and not (
                now and stays and (now.address, now.options) == (was.address, was.options)
            ):
                session.disconnect_device()
            if now and stays:
                session.entry = now
            else:
                del self.sessions[name]
        for name, entry in entries.items():
            if name not in self.sessions and (model := installed().models.get(entry.model)):
                session = self.sessions[name] = DeviceSession(
                    self, entry, model, self.links[entry.connection]
                )
                session.state_changed.connect(partial(self.state_changed.emit, name))

    async def _check(self, delay: float) -> None:
        await asyncio.sleep(delay)
        project = copy.copy(self.project)  # its content must hold still while another thread reads it
        stale = [
            (session, session.entry, part)
            for session in self.sessions.values()
            for part_id, part in session.parts.items()
            if part_id not in session.checks or not session.checks[part_id].is_current(project, session.entry)
        ]
        checks = await in_thread(lambda: [Check.of(project, entry, part) for _, entry, part in stale])
        for (session, _, part), check in zip(stale, checks, strict=True):
            session.checks[part.spec.id] = check
        values = {
            name: {
                session.parts[key]: check.parsed.value
                for key, check in session.checks.items()
                if check.has_content and check.parsed.ok
            }
            for name, session in self.sessions.items()
        }
        self._clashes = await in_thread(lambda: [*clashes(project, values), *in_tests(project, values)])
        for session in self.sessions.values():
            if session.held:
                session.compare()
            session.checked.emit()
        self.checked.emit()
