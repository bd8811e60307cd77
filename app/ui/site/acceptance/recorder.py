"""Recording a test on the emulators' front panels."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from app.core.files.units import MILLISECOND, SECOND, format_duration
from app.core.language.simulation import Value
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column, row, scrolled
from app.ui.widgets.signal_panel import SignalPanel
from app.workflows.site.acceptance.actions import Action, Kind
from app.workflows.site.acceptance.recording import TICK, Recording

_SPEEDS = (1, 10)


class RecorderDialog(Dialog):
    help_topic = "acceptance.md#in-the-window"

    def __init__(self, recording: Recording, name: str) -> None:
        super().__init__(tr("Record a test"))
        self.recording = recording
        self.name = QLineEdit(name)
        self.name.setAccessibleName(tr("Name"))
        self.device, self.speed = QComboBox(), QComboBox()
        self.device.addItems(list(recording.desk.rigs))
        self.device.setAccessibleName(tr("Device"))
        self.speed.addItems([f"×{speed}" for speed in _SPEEDS])
        self.speed.setToolTip(tr("Speed of simulated time"))
        self.power, self.line = QCheckBox(tr("Has power")), QCheckBox(tr("Is on its line"))
        self.power.clicked.connect(lambda on: self._switch(Kind.POWER, on))
        self.line.clicked.connect(lambda on: self._switch(Kind.LINE, on))
        self.clock, self._area = Label(), scrolled(QWidget())
        self.steps = TextList(
            tr("Steps of the test"), placeholder=tr("Work the controls above. The answers are noted.")
        )
        self.ok.setText(tr("Keep the test"))
        hint = Label(tr("Every device has just been powered on with the project's content."), Tone.MUTED)
        bar = row(Label(tr("Device")), self.device, self.power, self.line, None, self.speed, self.clock)
        bottom = row(Label(tr("Name")), self.name, self.buttons)
        self.setLayout(column(hint, bar, self._area, self.steps, bottom, margin=12))
        self.resize(1000, 640)
        self.device.currentIndexChanged.connect(self._show_device)
        self._show_device()
        self.timer = QTimer(self, interval=TICK // MILLISECOND)
        self.timer.timeout.connect(self.tick)
        self.finished.connect(self.timer.stop)
        self.timer.start()

    def tick(self) -> None:
        for _ in range(_SPEEDS[self.speed.currentIndex()]):
            self.recording.tick()
        self._look()

    def _show_device(self) -> None:
        emulator = self.recording.desk.rigs[self.device.currentText()].emulator
        self.panel = SignalPanel(emulator.signals, self._set)
        self._area.setWidget(self.panel)
        self.power.setChecked(emulator.has_supply)
        self.line.setChecked(emulator.has_line)
        self._look()

    def _look(self) -> None:
        desk, steps = self.recording.desk, self.recording.steps()
        self.clock.say(format_duration(desk.now // SECOND * SECOND), Tone.MUTED)
        self.panel.show_values(partial(desk.get, self.device.currentText()))
        has_grown = len(steps) > self.steps.topLevelItemCount()
        self.steps.show_rows((f"{number}. {Action.of(step).words}",) for number, step in enumerate(steps, 1))
        if has_grown:
            self.steps.scrollToBottom()
        self.ok.setEnabled(bool(steps and self.name.text().strip()))

    def _set(self, name: str, value: Value) -> None:
        self.recording.apply(self.device.currentText(), name, value)
        self._look()

    def _switch(self, kind: Kind, on: bool) -> None:
        self.recording.switch(self.device.currentText(), kind, on)
        self._look()
