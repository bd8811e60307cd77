"""The emulator's lamps and controls, its clock, and the faults of its line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QWidget

from app.core.files.units import SECOND, format_duration, format_number
from app.core.language.simulation import Signal, Value
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, column, holder, row, scrolled, tool
from app.ui.widgets.signal_panel import SignalPanel

if TYPE_CHECKING:
    from app.core.emulation.emulator import Emulator
    from app.ui.state.session import DeviceSession

_SPEEDS = (0.1, 1, 10, 100)
_LOOK_EVERY = 100


class FrontPanel(QWidget):
    help_topic = "commissioning.md#at-the-desk"

    def __init__(self) -> None:
        super().__init__()
        self._session: DeviceSession | None = None
        self._emulator: Emulator | None = None
        self._signals: Sequence[Signal] = ()
        self._panel: SignalPanel | None = None
        self.controls: dict[str, QWidget] = {}
        self.clock = Label()
        self.speed = QComboBox()
        self.speed.addItems([f"×{format_number(speed)}" for speed in _SPEEDS])
        self.speed.setToolTip(tr("Speed of simulated time"))
        self.speed.activated.connect(self._set_clock)
        self.pause = action(self, tr("Freeze time"), self._set_clock, "timer-pause-outline")
        self.pause.setCheckable(True)
        self.power = action(self, tr("Power cycle"), self._power_cycle, "power")
        faults = action(self, tr("Line faults…"), self._ask_faults, "flash-alert-outline")
        self.habits = action(self, tr("Habits…"), self._ask_habits, "drama-masks")
        tools = [tool(item, text=True) for item in (self.pause, self.power, faults, self.habits)]
        self._habits_button = tools[-1]
        self._bar = holder(row(self.speed, *tools, None, self.clock))
        self.clock.setMargin(4)
        self._area = scrolled(QWidget())
        self.setLayout(column(self._bar, self._area, margin=2))
        self._build(None)
        timer = QTimer(self, interval=_LOOK_EVERY)
        timer.timeout.connect(self.look)
        timer.start()

    def set_session(self, session: DeviceSession | None) -> None:
        self._habits_button.setVisible(bool(session and session.model.generic))
        self._session = session
        self.look()

    def look(self) -> None:
        session = self._session
        emulator = session.link.emulator_of(session.entry.name) if session else None
        if emulator is not self._emulator:
            self._build(emulator)
        if session is None or self.visibleRegion().isEmpty():
            return
        with session.emulator(patient=False) as held:
            if held and held.signals != self._signals:
                self._build(held)
            if held and self._panel:
                self.clock.say(format_duration(held.now // SECOND * SECOND), Tone.MUTED)
                self._panel.show_values(held.get)

    def _build(self, emulator: Emulator | None) -> None:
        self._emulator, self._panel, self.controls = emulator, None, {}
        self._signals = emulator.signals if emulator else ()
        self._bar.setVisible(emulator is not None)
        line = self._session.link.line if self._session else None
        if emulator is None or line is None:
            hint = Label(tr("Connect a device to its emulator to see its front panel here."), Tone.MUTED)
            self._area.setWidget(holder(column(hint, None, margin=8)))
            return
        self.speed.setCurrentIndex(_SPEEDS.index(line.speed))
        self.pause.setChecked(line.paused)
        self._panel = SignalPanel(self._signals, self._set)
        self.controls = self._panel.controls
        self._area.setWidget(self._panel)

    def _set(self, name: str, value: Value) -> None:
        if self._session:
            with self._session.emulator() as emulator:
                if emulator:
                    emulator.set(name, value)
            self.look()

    def _power_cycle(self) -> None:
        if self._session:
            with self._session.emulator() as emulator:
                if emulator:
                    emulator.power_cycle()

    def _set_clock(self) -> None:
        if self._session and (line := self._session.link.line):
            line.speed, line.paused = _SPEEDS[self.speed.currentIndex()], self.pause.isChecked()

    async def _ask_faults(self) -> None:
        from app.core.emulation.faults import Faults
        from app.core.plugins.schema import plain
        from app.ui.dialogs.form import FormDialog

        line = self._session.link.line if self._session else None
        if line and (faults := await FormDialog(tr("Line faults"), Faults, plain(line.faults)).ask()):
            line.set_faults(faults)

    async def _ask_habits(self) -> None:
        from app.core.emulation.habits import EmulatedHabits
        from app.core.plugins.schema import plain
        from app.ui.dialogs.form import FormDialog

        line, title = self._session.link.line if self._session else None, tr("The emulator's habits")
        if line:
            dialog = FormDialog(title, EmulatedHabits, plain(line.habits))
            dialog.offer_help("line-trouble.md#trying-your-own-software-against-them")
            if habits := await dialog.ask():
                line.set_habits(habits)
