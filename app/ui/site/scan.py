"""Finding the devices on a port, and taking them into the project."""

import asyncio
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QProgressBar

from app.core.connect import open_bus, open_emulated_bus
from app.core.plugins.job import Job
from app.core.plugins.registry import installed
from app.core.plugins.schema import Settings, fields_of, setting
from app.errors import Cancelled, NaladkaError, UsageError
from app.i18n import N_, tr
from app.link.bus import Bus
from app.link.port import EMULATOR, PortName
from app.link.settings import Line
from app.ui.dialogs.connection import PortChooser
from app.ui.dialogs.form import Dialog, Validated
from app.ui.dialogs.messages import accepted, agree, file_to_save
from app.ui.shell.frame import Frame
from app.ui.state import transfers
from app.ui.tasks import in_thread, report
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.line import scan as scanning
from app.workflows.line.adding import can_add, name_in, with_finds
from app.workflows.line.scan import Answer, Found
from app.workflows.line.scan_table import save_csv
from app.workflows.project.site import Connection

_ANY_LINE = N_("Such as 9600,8N2. Leave it empty to try the usual ones.")
_TONES = {Answer.DEVICE: Tone.TEXT, Answer.UNREACHABLE: Tone.MUTED, Answer.COLLISION: Tone.ERROR}


class ScanSettings(Settings):
    port: str = setting(N_("Port"), "")
    line: str = setting(N_("Line"), "", help=_ANY_LINE)
    first: int = setting(N_("Lowest address to ask"), 0, limits=(0, 255))
    last: int = setting(N_("Highest address to ask"), 255, limits=(0, 255))
    timeout: int = setting(N_("Reply timeout"), 100, unit=N_("ms"), limits=(10, 10_000))
    modbus_ascii: bool = setting("Modbus ASCII", False)


class ScanDialog(Dialog):
    help_topic = "line-trouble.md#scanning"

    def __init__(self, window: Frame, chosen: Connection | None = None) -> None:
        super().__init__(tr("Scan a port"))
        self._window, self._job = window, Job()
        workspace, name = window.workspace, window.tree.connection
        self._link = workspace.links[name] if workspace and name and not chosen else None
        self.scanned = self._link.connection if self._link else chosen or Connection(name=tr("Line"))
        self.finds: list[Found] = []
        self._chooser = PortChooser()
        form = Form(ScanSettings, [spec.key for spec in fields_of(ScanSettings)], {"port": self._chooser})
        self.start = button(tr("Start the scan"), self.scan, "radar")
        self.stop = button(tr("Break off"), lambda: self._job.cancelled.set(), "stop")
        self.fields = Validated(form, ScanSettings, self.start)
        self.fields.set_data(
            {
                "port": self.scanned.port if self._link or chosen else "",
                "modbus_ascii": self.scanned.modbus_ascii,
            }
        )
        if isinstance(line := form.editors["line"], Field):
            line.hint.say(tr(_ANY_LINE), Tone.MUTED)
        self.progress, self.status = QProgressBar(), Label(wrap=True)
        self.results = TextList(
            tr("Address"),
            tr("Line"),
            tr("Model"),
            tr("Result"),
            placeholder=tr("The devices that answer appear here."),
        )
        self.results.itemChanged.connect(lambda: self.ok.setEnabled(bool(self.chosen())))
        self.reading = QCheckBox(tr("Read what they hold into the project"))
        self.reading.setChecked(True)
        self.ok.setText(tr("Add to the project"))
        self.ok.setEnabled(False)
        self.save = self.add_button(tr("Save as CSV…"), self._save)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setText(tr("Close"))
        controls = row(self.start, self.stop, self.progress)
        self.setLayout(
            column(form, controls, self.status, self.results, row(self.reading, self.buttons), margin=12)
        )
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)
        self.finished.connect(lambda: self._job.cancelled.set())
        self.idle = asyncio.Event()
        self._set_running(False)
        self.resize(820, 600)

    def chosen(self) -> list[Found]:
        items = (self.results.topLevelItem(index) for index in range(self.results.topLevelItemCount()))
        ticked = [bool(item and item.checkState(0) == Qt.CheckState.Checked) for item in items]
        return [found for found, is_ticked in zip(self.finds, ticked, strict=False) if is_ticked]

    async def scan(self) -> None:
        settings, job = self.fields.settings, Job()
        assert settings
        line = Line().overridden(settings.line) if settings.line.strip() else None
        name = PortName.parse(settings.port)
        if settings.port != self.scanned.port:
            self.scanned = Connection(name=self.scanned.name, port=settings.port, usb=self._chooser.usb)
        self.scanned = self.scanned.model_copy(update={"modbus_ascii": settings.modbus_ascii})
        self._job, self.finds = job, []
        self.results.clear()
        self._set_running(True)
        try:
            bus = await self._open(name, settings.timeout / 1000)
            try:
                await self._scan(bus, line, range(settings.first, settings.last + 1))
            finally:
                job.cancelled.set()
                await in_thread(bus.close)
        except NaladkaError as error:
            self.status.say(error.reason, Tone.MUTED if isinstance(error, Cancelled) else Tone.ERROR)
        finally:
            self._set_running(False)

    async def _open(self, name: PortName, timeout: float) -> Bus:
        window, model = self._window, installed().model(installed().generic_model or "")
        settings = replace(self.scanned.port_settings, reply_timeout=timeout)
        if name.scheme != EMULATOR:
            if window.workspace:
                await window.workspace.free_port(self.scanned.wire)
            bus = open_bus(name, settings, model, usb=self.scanned.usb, traffic=window.log)
        elif window.workspace and self._link:
            devices = window.workspace.project.content.site.devices_on(self._link.connection.name)
            bus = open_emulated_bus(self._link.emulated_line(devices), settings, model, window.log)
        else:
            raise UsageError(tr("To scan emulators, choose their connection in the site tree first."))
        bus.exchanges_allowed = window.exchanges_allowed
        return bus

    async def _scan(self, bus: Bus, line: Line | None, addresses: range) -> None:
        self.status.say(tr("Listening first…"), Tone.MUTED)
        await ask_if_busy(await asyncio.wrap_future(bus.submit(partial(scanning.is_busy, bus))))
        self.status.say("")
        finds = scanning.scan(bus, list(installed().models.values()), self._job, line, addresses)
        await asyncio.wrap_future(bus.submit(lambda: list(map(self.finds.append, finds))))
        self._show_progress()  # the count must not come before the rows that it counts
        verdict = (
            tr("Found: {count}", count=len(self.finds)) if self.finds else scanning.nobody_found(bus.name)
        )
        self.status.say("\n".join([verdict, *(notice.text for notice in bus.take_notices())]))

    async def _save(self) -> None:
        workspace = self._window.workspace
        folder = workspace.project.folder if workspace else Path.home()
        if path := await file_to_save(tr("Save as CSV…"), folder / "scan.csv"):
            save_csv(path, list(self.finds))

    def _set_running(self, running: bool) -> None:
        self.fields.form.setEnabled(not running)
        self.start.setVisible(not running)
        self.stop.setVisible(running)
        (self._timer.start if running else self._timer.stop)()
        (self.idle.clear if running else self.idle.set)()
        self._show_progress()

    def _show_progress(self) -> None:
        self.progress.setRange(0, self._job.total or 1)
        self.progress.setValue(self._job.done)
        finds, shown = list(self.finds), self.results.topLevelItemCount()
        self.save.setEnabled(bool(finds))
        if len(finds) == shown:
            return
        for item, found in list(zip(self.results.show_rows(map(self._texts, finds)), finds, strict=True))[
            shown:
        ]:
            item.setForeground(3, _TONES.get(found.answer, Tone.WARNING).color)
            if can_add(found) and not self._name_of(found):
                item.setCheckState(0, Qt.CheckState.Checked)
        self.results.fit()

    def _texts(self, found: Found) -> tuple[str, ...]:
        model, name = installed().models.get(found.identity.model or ""), self._name_of(found)
        result = f"{tr(found.answer.value)}: {found.identity.description}"
        known = f" ({tr('in the project as “{name}”', name=name)})" if name else ""
        return found.addresses, str(found.line), tr(model.title) if model else "?", result + known

    def _name_of(self, found: Found) -> str:
        workspace = self._window.workspace
        return name_in(workspace.project.content.site, self.scanned, found) if workspace else ""


async def ask_if_busy(is_busy: bool) -> None:
    question = tr("Someone else is talking on this line. Our requests would disturb them.")
    if is_busy and not await agree(question, tr("Send all the same")):
        raise Cancelled(tr("Cancelled."))


async def scan_port(window: Frame, chosen: Connection | None = None) -> None:
    """The scan of a port that is `chosen` already starts at once."""
    dialog = ScanDialog(window, chosen)
    if chosen:
        dialog.start.click()
    is_accepted = await accepted(dialog, closing=dialog.idle.wait)
    finds, scanned, reading = dialog.chosen(), dialog.scanned, dialog.reading.isChecked()
    if is_accepted:
        await window.projects.have_one()
    if not (is_accepted and (workspace := window.workspace)):
        return
    known, project = set(workspace.sessions), workspace.project
    workspace.edit(tr("Add to the project"), with_finds(project.content, scanned, finds))
    for session in [session for name, session in workspace.sessions.items() if name not in known]:
        window.tree.select(session.entry.name)
        try:
            if reading:
                await transfers.connect_and_read(session)
        except NaladkaError as error:
            report(error)
