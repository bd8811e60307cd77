"""The guided lesson: a tap records the vendor's terminal, and each step is ticked as it is seen."""

import asyncio
import contextlib
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from app.core.files import capture
from app.core.files.source import cannot_write
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.schema import Settings, fields_of, setting
from app.drivers.k3106 import PATH
from app.drivers.k3106.learning import command, lesson
from app.drivers.k3106.learning.learner import learn
from app.drivers.k3106.terminal.profile import installed_path
from app.errors import NaladkaError, PortError
from app.folders import home
from app.i18n import N_, tr
from app.link.port import EMULATOR_PORT, MODBUS_TCP, SERIAL, SOCKET, PortName
from app.link.settings import Line, PortSettings
from app.link.traffic import TrafficLog
from app.ui import theme
from app.ui.dialogs.connection import PortChooser
from app.ui.dialogs.form import Dialog, Validated
from app.ui.dialogs.messages import file_to_open
from app.ui.shell.frame import Frame
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.captures.tap import Tap

_LOOK_EVERY = 0.2
_HERE, _MODBUS_PORT, _SERVICE_PORT = "127.0.0.1", 502, 5001


class Wiring(Settings):
    port: str = setting(N_("The device's port"), "")
    line: str = setting(N_("Line"), str(Line()))
    listen: str = setting(
        N_("The other program's port"),
        "",
        help=N_("Empty: only listen, with a second adapter."),
    )


class LessonDialog(Dialog):
    """It is accepted once a profile has been saved and the user wants the terminal opened."""

    help_topic = "k3106-terminal.md#the-lesson"

    def __init__(self, window: Frame, session: DeviceSession, *, longer: bool) -> None:
        super().__init__(tr("Learn the terminal"), self.CLOSE)
        self._window, self._entry = window, session.entry
        self.tap: Tap | None = None
        self._taps = contextlib.ExitStack()
        self._path, self._progress = Path(), lesson.Progress()
        form = Form(Wiring, [spec.key for spec in fields_of(Wiring)], {"port": PortChooser()})
        self.start = self.add_button(tr("Start the lesson"), self._start)
        self.from_file = self.add_button(tr("Open a capture…"), self._choose_capture)
        self.finish = self.add_button(tr("Finish now"), self._conclude)
        self.open_terminal = self.add_button(tr("Go to the terminal"), self.accept)
        self.fields = Validated(form, Wiring, self.start)
        self.fields.set_data(_wiring_for(session))
        for spec in fields_of(Wiring):
            if isinstance(editor := form.editors[spec.key], Field):
                editor.hint.say(spec.help, Tone.MUTED)
        self.longer = QCheckBox(tr("The longer lesson: also the speed, the IP address, the mask and the MAC"))
        self.longer.setChecked(longer)
        self.longer.toggled.connect(self._change_lesson)
        self.steps = TextList(tr("In the vendor's terminal"))
        self.steps.setSelectionMode(TextList.SelectionMode.NoSelection)
        self.status, self.on_screen = Label(wrap=True), Label(wrap=True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        about = tr(
            "Work the terminal of K310x_Config, TestComm2 or MTest for a minute, and Naladka will see which "
            "bytes its keys send. Use a controller on the bench. Never press «Применить и выйти»: "
            "the lesson then changes nothing."
        )
        widgets = (Label(about, wrap=True), form, self.longer, self.steps, self.on_screen, self.status)
        self.setLayout(column(*widgets, self.buttons, margin=12))
        self._show_state()
        self.resize(860, 560)

    async def stop(self) -> None:
        self.tap = None
        await in_thread(self._taps.pop_all().close)

    @property
    def _lesson(self) -> tuple[lesson.Step, ...]:
        return lesson.LONG if self.longer.isChecked() else lesson.SHORT

    async def _start(self) -> None:
        wiring = self.fields.settings
        assert wiring
        self._path = _new_capture_path()
        self.start.setEnabled(False)
        try:
            if self._window.workspace:
                await self._window.workspace.free_port(wiring.port.lower())
            self.tap = await in_thread(partial(self._open_taps, wiring, self._window.log))
        except NaladkaError as error:
            self.status.say(error.reason, Tone.ERROR)
            return
        finally:
            self.start.setEnabled(True)
        if not self.isVisible():
            await self.stop()
            return
        self._progress = lesson.Progress()
        self.status.say(_directions(self.tap.port_name, self._entry), Tone.ACCENT)
        self._show_state()
        spawn(self._watch(self.tap))

    def _open_taps(self, wiring: Wiring, log: TrafficLog) -> Tap:
        settings, listen = PortSettings(Line().overridden(wiring.line)), wiring.listen.strip()
        tap = self._taps.enter_context(
            contextlib.closing(Tap(wiring.port, listen, settings, self._path, log))
        )
        device = PortName.parse(wiring.port)
        if device.scheme == MODBUS_TCP and listen == f"{MODBUS_TCP}://{_HERE}:{_MODBUS_PORT}":
            # K310x_Config has one IP address for both its ports, and may want to connect on the other first.
            ends = (f"{SOCKET}://{host}:{_SERVICE_PORT}" for host in (device.host, _HERE))
            with contextlib.suppress(PortError):
                service = Tap(
                    next(ends), next(ends), settings, self._path.with_stem(f"{self._path.stem}_5001"), log
                )
                self._taps.callback(service.close)
        return tap

    async def _watch(self, tap: Tap) -> None:
        counted = (0, 0)
        while self.tap is tap:
            try:
                tap.collect()
            except NaladkaError as error:
                await self.stop()
                self.status.say(error.reason, Tone.ERROR)
                self._show_state()
                return
            if not tap.byte_count and tap.failure:
                self.on_screen.say(tap.failure, Tone.ERROR)
            if (seen := (tap.byte_count, len(self._lesson))) != counted and tap.byte_count:
                counted, progress = seen, await in_thread(partial(_progress_in, self._path, self._lesson))
                if self.tap is tap:
                    await self._show_progress(progress, tap.byte_count)
            await asyncio.sleep(_LOOK_EVERY)

    async def _show_progress(self, progress: lesson.Progress, byte_count: int) -> None:
        self._progress = progress
        if progress.on_screen:
            self.on_screen.say(tr("The terminal shows: {item}", item=progress.on_screen))
        else:
            self.on_screen.say(tr("Bytes recorded: {count}", count=byte_count), Tone.MUTED)
        self._show_state()
        if progress.steps_done == len(self._lesson):
            await self._conclude()

    async def _choose_capture(self) -> None:
        if path := await file_to_open(tr("Open a capture…"), [capture.SUFFIX]):
            self._path = path
            await self._conclude()

    async def _conclude(self) -> None:
        await self.stop()
        self.on_screen.say("")
        try:
            pieces = (await in_thread(partial(capture.load, self._path))).pieces
            self._progress = await in_thread(partial(lesson.progress, pieces, self._lesson))
            profile = await in_thread(partial(learn, pieces))
            command.save(profile, installed_path())
        except NaladkaError as error:
            self.status.say(f"{error.reason}\n{tr('The capture: {file}', file=self._path)}", Tone.ERROR)
            self._show_state()
            return
        done = tr("Learnt. Disconnect the vendor's tool. The terminal, Read, Write and Verify are ready.")
        tone = Tone.WARNING if self._progress.has_applied else Tone.GOOD
        self.status.say("\n".join([done, *command.remarks(profile, self._progress)]), tone)
        self._show_state(is_learnt=True)
        self.open_terminal.setFocus()

    def _change_lesson(self) -> None:
        self._show_state(is_learnt=self.open_terminal.isVisible())

    def _show_state(self, *, is_learnt: bool = False) -> None:
        is_recording, done = self.tap is not None, self._progress.steps_done
        self.fields.form.setEnabled(not is_recording)
        for idle in (self.start, self.from_file):
            idle.setVisible(not is_recording)
        self.finish.setVisible(is_recording)
        self.open_terminal.setVisible(is_learnt)
        rows = self.steps.show_rows([f"{n}. {tr(step.text)}"] for n, step in enumerate(self._lesson, 1))
        for index, row in enumerate(rows):
            is_present = is_recording and index == done
            mark = (
                "check-circle" if index < done else "arrow-right-circle" if is_present else "circle-outline"
            )
            row.setIcon(
                0, theme.icon(mark, Tone.GOOD if index < done else Tone.ACCENT if is_present else Tone.MUTED)
            )
            row.setData(0, Qt.ItemDataRole.AccessibleDescriptionRole, tr("Done.") if index < done else "")


def _wiring_for(session: DeviceSession) -> dict[str, str]:
    connection = session.link.connection
    if connection.port == EMULATOR_PORT:
        return {}
    scheme = connection.port.partition("://")[0].lower()
    listen = {MODBUS_TCP: f"{MODBUS_TCP}://{_HERE}:{_MODBUS_PORT}", SOCKET: f"{SOCKET}://{_HERE}:0"}
    return {"port": connection.port, "line": str(connection.line), "listen": listen.get(scheme, "")}


def _directions(port: str, entry: DeviceEntry) -> str:
    device = (PATH.of(entry.options) or f"{entry.address or 0:02X}") + " (hex)"
    if not port:
        return tr(
            "Listening. Connect the vendor's tool through its own adapter, to address {address}.",
            address=device,
        )
    name = PortName.parse(port)
    if name.scheme == SERIAL:
        return tr(
            "Point the vendor's tool at the port that is paired with {port}, and at address {address}.",
            port=port,
            address=device,
        )
    return tr(
        "Point the vendor's tool at IP address {host}, port {number}. Its «Устройство» is {address}.",
        host=name.host,
        number=name.number,
        address=device,
    )


def _new_capture_path() -> Path:
    folder = home() / "captures"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return folder / f"lesson_{datetime.now():%Y-%m-%d_%H-%M-%S}{capture.SUFFIX}"


def _progress_in(path: Path, steps: tuple[lesson.Step, ...]) -> lesson.Progress:
    return lesson.progress(capture.load(path).pieces, steps)
