"""Recording what another program says to a device. The Traffic dock shows it meanwhile."""

from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialogButtonBox

from app.core.plugins.schema import Settings, fields_of, setting
from app.errors import NaladkaError
from app.i18n import N_, tr
from app.link.port import EMULATOR_PORT
from app.link.settings import Line, PortSettings
from app.ui.dialogs.connection import PortChooser
from app.ui.dialogs.form import Dialog, Validated
from app.ui.dialogs.messages import accepted, file_to_save
from app.ui.shell.frame import Frame
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, row
from app.ui.widgets.fields import Field
from app.ui.widgets.form import Form
from app.workflows.captures.capture import SUFFIX
from app.workflows.captures.tap import Tap


class TapSettings(Settings):
    port: str = setting(N_("The device's port"), "")
    line: str = setting(N_("Line"), str(Line()), help=N_("The settings that the other program uses."))
    listen: str = setting(
        N_("The other program's port"),
        "",
        help=N_("socket://127.0.0.1:5001, or a serial port. Empty: only listen."),
    )


class TapDialog(Dialog):
    help_topic = "captures.md"

    def __init__(self, window: Frame) -> None:
        super().__init__(tr("Record traffic"), QDialogButtonBox.StandardButton.Close)
        self._window = window
        self.tap: Tap | None = None
        self._path = Path()
        form = Form(TapSettings, [spec.key for spec in fields_of(TapSettings)], {"port": PortChooser()})
        self.start = button(tr("Start recording…"), self._start, "record-rec")
        self.stop = button(tr("Stop recording"), self.finish, "stop")
        self.fields = Validated(form, TapSettings, self.start)
        chosen = window.session.link.connection if window.session else None
        is_real = chosen and chosen.port != EMULATOR_PORT
        self.fields.set_data({"port": chosen.port, "line": str(chosen.line)} if chosen and is_real else {})
        for spec in fields_of(TapSettings):
            if isinstance(editor := form.editors[spec.key], Field):
                editor.hint.say(spec.help, Tone.MUTED)
        self.status = Label(wrap=True)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        note = Label(
            tr("Bytes pass unchanged. The capture holds any password that the other program sends."),
            Tone.MUTED,
            wrap=True,
        )
        self.setLayout(
            column(form, note, self.status, None, row(self.start, self.stop, self.buttons), margin=12)
        )
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._collect)
        self._show_state()
        self.resize(900, 240)

    async def finish(self, failure: str = "") -> None:
        if tap := self.tap:
            self.tap = None
            self._show_state()
            await in_thread(tap.close)
            self.status.say(
                f"{failure}\n{tr('Saved {file}.', file=self._path)}".strip(), Tone.ERROR if failure else None
            )

    async def _start(self) -> None:
        settings, window = self.fields.settings, self._window
        assert settings
        line = Line().overridden(settings.line)
        name = f"{datetime.now():%Y-%m-%d_%H-%M-%S}{SUFFIX}"
        if path := await file_to_save(tr("Record traffic"), Path.home() / name):
            if window.workspace:
                await window.workspace.free_port(settings.port.lower())
            opening = partial(
                Tap, settings.port, settings.listen.strip(), PortSettings(line), path, window.log
            )
            self.tap, self._path = await in_thread(opening), path
            window.show_dock(window.docks["traffic"])
            self._show_state()

    def _collect(self) -> None:
        if tap := self.tap:
            try:
                tap.collect()
            except NaladkaError as error:
                spawn(self.finish(str(error)))
            hint = tr("Point the other program at {port}.", port=tap.port_name) if tap.port_name else ""
            self.status.say(
                f"{hint} {tr('Bytes recorded: {count}', count=tap.byte_count)}".strip(), Tone.ACCENT
            )

    def _show_state(self) -> None:
        self.fields.form.setEnabled(self.tap is None)
        self.start.setVisible(self.tap is None)
        self.stop.setVisible(self.tap is not None)
        (self._timer.start if self.tap else self._timer.stop)()


async def record_traffic(window: Frame) -> None:
    dialog = TapDialog(window)
    await accepted(dialog, closing=dialog.finish)
