"""One device of the project while the window is open. Pages reach everything through it."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cached_property, partial
from typing import Any, Protocol, TypeVar

from PySide6.QtCore import QObject, Signal, SignalInstance

from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import Diagnostic
from app.core.plugins import identifying
from app.core.plugins.device import Device, Endpoint
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.evidence import Evidence
from app.core.plugins.identity import Identity
from app.core.plugins.job import Job
from app.core.plugins.model import START, Action, Model
from app.core.plugins.options import UNIDENTIFIED, Options
from app.core.plugins.part import Parsed, Part
from app.core.plugins.registry import installed
from app.errors import Cancelled, DamagedReply, NaladkaError, NoReply, PortError
from app.i18n import tr
from app.link.bus import Bus
from app.link.habits import Notice
from app.ui.dialogs.messages import agree
from app.ui.state.check import Check
from app.ui.state.jobs import Jobs
from app.ui.state.link import Link
from app.ui.state.link_state import State
from app.ui.state.result import Result, Results
from app.workflows import operations
from app.workflows.project.project import Project
from app.workflows.project.snapshot import Snapshot
from app.workflows.writing import journal

T = TypeVar("T")

_LOCK_PATIENCE = 0.02


class Owner(Protocol):
    """What a session and its pages may ask of the workspace that holds it."""

    project: Project
    jobs: Jobs

    @property
    def said(self) -> SignalInstance: ...

    def edit(self, title: str, content: Snapshot, *, device: str = "", merge: object = None) -> None: ...

    def recheck(self) -> None: ...

    async def bus_for(self, session: "DeviceSession") -> Bus: ...

    def release(self, link: Link) -> None: ...

    def use_emulator(self, link: Link, on: bool) -> None: ...

    def follow(self, session: "DeviceSession", endpoint: Endpoint) -> None: ...


class DeviceSession(QObject):
    changed = Signal()  # the project's content
    checked = Signal()  # `checks` have caught up with it
    state_changed = Signal()
    noticed = Signal()

    def __init__(self, workspace: Owner, entry: DeviceEntry, model: Model, link: Link) -> None:
        super().__init__()
        self.workspace = workspace
        self.entry = entry
        self.model = model
        self.link = link
        self.checks: dict[str, Check] = {}
        # The id of the page that is shown.
        self.page = ""
        self.connected = False
        self.failure = ""
        # What has been found out about its habits, until the user has seen it.
        self.notices: list[Notice] = []
        # On the monotonic clock: when the device last answered, or failed to.
        self.last_asked = 0.0
        self.results = Results(lambda: self.where)
        self.results.told.connect(self._say)
        self.identity: Identity | None = None
        # By part: what the device was last seen to hold.
        self.held: dict[str, Any] = {}
        self.held_at: dict[str, datetime] = {}
        # The parts that a cut write has left in an unknown state, until they are read again.
        self.cut: set[str] = set()
        # The parts of `held` that are not as the project has them.
        self.differing: set[str] = set()
        # What the user has vouched for, until the device is disconnected.
        self.alone = False
        self._vouched: dict[str, Any] = {}

    @cached_property
    def parts(self) -> dict[str, Part[Any]]:
        return {spec.id: self.model.part(spec.id) for spec in self.model.parts}

    @property
    def project(self) -> Project:
        return self.workspace.project

    @property
    def address(self) -> int | None:
        if self._has_moved:
            return self.link.moved[self.entry.name]
        return installed().address_of(self.model, self.entry.address, self.entry.options)

    @property
    def state(self) -> State:
        if not self.connected:
            return State.OFFLINE
        return State.FAILING if self.failure else State.EMULATOR if self.link.emulated else State.ONLINE

    @property
    def differs(self) -> bool:
        return bool(self.cut or self.differing)

    @property
    def where(self) -> str:
        port = tr("emulator") if self.link.emulated else self.link.connection.shown_port
        address = installed().stated_address(self.entry.model, self.entry.address)
        address = self.link.moved[self.entry.name] if self._has_moved else address
        return port if address is None else f"{port}, {tr('address {address}', address=address)}"

    @property
    def busy(self) -> bool:
        return any(entry.owner == self.entry.name for entry in self.workspace.jobs.running)

    def holds(self, part_id: str) -> bool:
        """Whether the project has content for the part."""
        return self.project.holds(self.entry, self.parts[part_id])

    @property
    def can_run(self) -> bool:
        return self.link.emulated or self.model.action(START) is not None

    def can_read(self, part_id: str) -> bool:
        reading = self.parts[part_id].how_read(self.entry.options, emulated=self.link.emulated)
        return self.link.emulated or reading.evidence is not Evidence.PROVISIONAL

    def findings(self) -> list[tuple[str, Diagnostic]]:
        """Those of `checks`, each with its part. A part that the user has not made has nothing wrong."""
        return [
            (part_id, finding)
            for part_id, check in self.checks.items()
            if check.has_content
            for finding in check.parsed.diagnostics
        ]

    def parsed(self, part_id: str) -> Parsed[Any]:
        """What the project wants the part to hold, right now. `checks` has it without the wait, but later."""
        check = self.checks.get(part_id)
        if check is None or not check.is_current(self.project, self.entry):
            check = self.checks[part_id] = Check.of(self.project, self.entry, self.parts[part_id])
        return check.parsed

    def wanted(self, part: Part[Any]) -> Parsed[Any] | None:
        """The same, but None if the project has no content for the part."""
        return self.parsed(part.spec.id) if self.holds(part.spec.id) else None

    def edit(self, title: str, merge: object = None, **fields: Any) -> None:
        """Change fields of the device's entry, undoably. Quick edits with an equal `merge` are one step."""
        content = self.project.content.with_device_fields(self.entry.name, **fields)
        self.workspace.edit(title, content, device=self.entry.name, merge=merge)

    def edit_file(self, title: str, name: str, text: str, merge: object = None) -> None:
        self.project.content = self.project.including(name)
        self.workspace.edit(
            title, self.project.content.with_file(name, text), device=self.entry.name, merge=merge
        )

    def note_held(self, part_id: str, value: Any | None) -> None:
        """None says that it is not known any more."""
        self.held = {key: item for key, item in {**self.held, part_id: value}.items() if item is not None}
        if value is not None:
            self.cut.discard(part_id)
            self.held_at[part_id] = datetime.now()
        self.compare()

    def note_cut(self, part_ids: Iterable[str]) -> None:
        """A write of these parts began, and did not end verified."""
        self.cut.update(part_ids)
        self.held = {key: item for key, item in self.held.items() if key not in self.cut}
        self.compare()

    def compare(self) -> None:
        wanted = {part_id: self.parsed(part_id).value for part_id in self.held if self.holds(part_id)}
        self.differing = {
            part_id
            for part_id, value in wanted.items()
            if value is None or self.parts[part_id].changes(self.held[part_id], value)
        }
        self.state_changed.emit()

    async def connect_device(self) -> None:
        """Open the port and identify the device. One that is silent stays connected, and shows as failing."""
        if self.connected:
            return
        bus = await self.workspace.bus_for(self)
        self.connected = True
        try:
            if bus.settings.listen_only:
                await self.run(tr("Connecting"), lambda device: device.bus.open())
            else:
                self.identity = await self._identify()
        except (NoReply, DamagedReply):
            raise
        except BaseException:
            self.disconnect_device()
            raise
        finally:
            self.state_changed.emit()

    def disconnect_device(self) -> None:
        self.workspace.jobs.cancel(self.entry.name)
        self.connected = self.alone = False
        self.failure, self.identity, self.held, self._vouched = "", None, {}, {}
        self.cut.clear()
        self.differing.clear()
        self.workspace.release(self.link)
        self.state_changed.emit()

    async def run(self, title: str, work: Callable[[Device], T], options: Options | None = None) -> T:
        """Connect if need be, and do `work` on the bus's thread, with a progress bar and Cancel."""
        await self.connect_device()
        with self.workspace.jobs.started(self.entry.name, title) as job:
            return await self._submit(work, job, options or {})

    async def ask(self, work: Callable[[Device], T]) -> T:
        """The same for a poll: short, and with nothing shown."""
        return await self._submit(work, Job(), {})

    async def permit(self, warning: str, verb: str) -> None:
        """Ask what needs asking before a change, with `verb` on the button. A no raises `Cancelled`."""
        if warning and not self.link.emulated:
            question = tr("“{name}” is a real device.", name=self.entry.name)
            if not await agree(f"{question}\n\n{warning}", verb):
                raise Cancelled(tr("Cancelled."))
        if not self.alone and installed().needs_lone_device(self.model, self.address, self.entry.options):
            question = tr("Every slave obeys a write to address 0. The device must be alone on the line.")
            if not self.link.emulated and not await agree(question, tr("It is alone")):
                raise Cancelled(tr("Cancelled."))
            self.alone = True

    async def change(self, what: str, work: Callable[[Device], T], warning: str = "", verb: str = "") -> T:
        """Change something outside the safe write: `permit`, then `run`.

        `what` goes into the journal, and names the result. The button says "Write" unless there is a `verb`.
        """

        def journaled(device: Device) -> T:
            with journal.writing(device, what):
                return work(device)

        await self.permit(warning, verb or tr("Write"))
        with self.results.of(what):
            if self.connected and self.identity is None:  # it was silent, and may be another model
                with contextlib.suppress(NoReply, DamagedReply):
                    self.identity = await self._identify()
            answer = await self.run(tr("Writing"), journaled)
        self.results.done(what)
        return answer

    async def act(self, action: Action, options: Options | None = None, *, warned: bool = False) -> str:
        """Run one of the model's actions. `warned` says that the user has agreed to its warning already."""
        title = tr(action.capability.title)
        with self.results.of(title):
            action.capability.require(emulated=self.link.emulated)
        if action.warning:
            await self.permit("" if warned else f"{title}. {tr(action.warning)}", title)
        with self.results.of(title):
            if action.blind:
                with contextlib.suppress(NoReply, DamagedReply):
                    await self.connect_device()
            text = await self.run(title, partial(operations.run_action, action=action), options)
        self.results.done(title, text)
        return text

    @contextlib.contextmanager
    def emulator(self, *, patient: bool = True) -> Iterator[Emulator | None]:
        """The device's emulator, held still. None if there is none, or if it is busy and we cannot wait."""
        line, emulator = self.link.line, self.link.emulator_of(self.entry.name)
        if (
            line is None
            or emulator is None
            or not line.lock.acquire(timeout=-1 if patient else _LOCK_PATIENCE)
        ):
            yield None
            return
        try:
            yield emulator
        finally:
            line.lock.release()

    @property
    def _has_moved(self) -> bool:
        return self.link.emulated and self.entry.name in self.link.moved

    def _say(self, result: Result) -> None:
        self.workspace.said.emit(" ".join([result.verdict, *result.remarks]))

    async def _identify(self) -> Identity:
        try:
            return await self.run(tr("Connecting"), identifying.confirm_model)
        except identifying.Unidentified as error:
            if not await agree(error.question, tr("It is this model")):
                raise Cancelled(tr("Cancelled.")) from None
        self._vouched[UNIDENTIFIED.name] = True
        return await self.run(tr("Connecting"), identifying.confirm_model)

    async def _submit(self, work: Callable[[Device], T], job: Job, options: Options) -> T:
        bus = self.link.bus
        if bus is None or not self.connected:
            raise Cancelled(tr("Cancelled."))
        device = self._device(bus, job, options)
        before = device.endpoint
        try:
            result = await asyncio.wrap_future(bus.submit(partial(work, device)))
        except NaladkaError as error:
            error.device_name = self.entry.name
            cause = error.__cause__ if isinstance(error.__cause__, NaladkaError) else error
            if isinstance(cause, PortError | NoReply | DamagedReply):
                self.set_failure(cause.reason)
            raise
        finally:
            self.last_asked = time.monotonic()
            if notices := bus.take_notices(self.entry.name):
                self.notices += notices
                self.noticed.emit()
            if device.endpoint != before:
                if device.emulated and self.link.has_hardware:
                    self.link.moved[self.entry.name] = device.address
                else:
                    self.workspace.follow(self, device.endpoint)
        self.set_failure("")
        return result

    def _device(self, bus: Bus, job: Job, options: Options) -> Device:
        entry = self.entry
        own = installed().moved_to(self.address, entry.options) if self._has_moved else entry.options
        return Device(
            self.model,
            bus,
            self.address,
            entry.name,
            self.link.emulated,
            self.alone,
            {**own, **self._vouched, **options},
            entry.settings,
            job,
            str(self.project.path),
        )

    def set_failure(self, text: str) -> None:
        if self.connected and text != self.failure:
            self.failure = text
            self.state_changed.emit()
