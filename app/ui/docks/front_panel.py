"""The emulator's lamps and controls, its clock, and the faults of its line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QGridLayout, QGroupBox, QPushButton, QSlider, QWidget

from app.core.files.units import SECOND, format_duration, format_number
from app.core.language.simulation import Look, Signal, Value
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, caption, column, group, holder, row, scrolled, tip, tool
from app.ui.widgets.flow import Flow
from app.ui.widgets.lamp import Lamp

if TYPE_CHECKING:
    from app.core.emulation.emulator import Emulator
    from app.ui.state.session import DeviceSession

_SPEEDS = (0.1, 1, 10, 100)
_LOOK_EVERY = 100
_WIDE_ITEMS_DOWN = 4
_LAMPS_ACROSS = 16

Show = Callable[[Value], None]


class FrontPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._session: DeviceSession | None = None
        self._emulator: Emulator | None = None
        self._signals: Sequence[Signal] = ()
        self._shows: dict[str, Show] = {}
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
        tools = (tool(item, text=True) for item in (self.pause, self.power, faults))
        self._bar = holder(row(self.speed, *tools, None, self.clock))
        self.clock.setMargin(4)
        self._area = scrolled(QWidget())
        self.setLayout(column(self._bar, self._area, margin=2))
        self._build(None)
        timer = QTimer(self, interval=_LOOK_EVERY)
        timer.timeout.connect(self.look)
        timer.start()

    def set_session(self, session: DeviceSession | None) -> None:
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
            if held:
                self.clock.say(format_duration(held.now // SECOND * SECOND), Tone.MUTED)
                for name, show in self._shows.items():
                    show(held.get(name))

    def _build(self, emulator: Emulator | None) -> None:
        self._emulator, self._shows, self.controls = emulator, {}, {}
        self._signals = emulator.signals if emulator else ()
        self._bar.setVisible(emulator is not None)
        line = self._session.link.line if self._session else None
        if emulator is None or line is None:
            hint = Label(tr("Connect a device to its emulator to see its front panel here."), Tone.MUTED)
            self._area.setWidget(holder(column(hint, None, margin=8)))
            return
        self.speed.setCurrentIndex(_SPEEDS.index(line.speed))
        self.pause.setChecked(line.paused)
        groups: dict[str, list[Signal]] = {}
        for signal in self._signals:
            groups.setdefault(signal.group, []).append(signal)
        self._area.setWidget(holder(column(Flow(*map(self._group, groups, groups.values())), None)))

    def _group(self, title: str, signals: Sequence[Signal]) -> QGroupBox:
        grid = QGridLayout()
        grid.setSpacing(3)
        small = [signal for signal in signals if signal.look not in (Look.NUMBER, Look.SLIDER)]
        across = _LAMPS_ACROSS if all(len(signal.title) < 4 for signal in small) else 4
        for index, signal in enumerate(small):
            grid.addWidget(self._small_control(signal), *divmod(index, across))
        wide = QGridLayout()
        wide.setVerticalSpacing(1)
        for index, signal in enumerate(signal for signal in signals if signal not in small):
            place, line = divmod(index, _WIDE_ITEMS_DOWN)
            for offset, widget in enumerate(self._wide_control(signal)):
                wide.addWidget(widget, line, 3 * place + offset)
        return group(title, grid, wide, None)

    def _small_control(self, signal: Signal) -> QWidget:
        if signal.look is Look.BUTTON:
            push = self.controls[signal.name] = QPushButton(caption(signal.title))
            push.pressed.connect(partial(self._set, signal.name, 1))
            push.released.connect(partial(self._set, signal.name, 0))
            return push
        is_switch = signal.look is Look.SWITCH
        tone = Tone.ERROR if signal.alarm else Tone.ACCENT if is_switch else Tone.GOOD
        lamp = self.controls[signal.name] = Lamp(signal.title, tone, clickable=is_switch)
        lamp.setToolTip(tip(signal.name))
        if is_switch:
            lamp.clicked.connect(lambda: self._set(signal.name, int(not lamp.on)))
        self._shows[signal.name] = lambda value: lamp.light(bool(value))
        return lamp

    def _wide_control(self, signal: Signal) -> list[QWidget]:
        number = self.controls[signal.name] = Label(bold=True)
        number.setMinimumWidth(number.fontMetrics().horizontalAdvance(f"00000 {signal.unit}"))

        def show_number(value: Value) -> None:
            number.say(f"{value if isinstance(value, str) else format_number(value)} {signal.unit}".strip())

        self._shows[signal.name] = show_number
        if signal.look is Look.NUMBER:
            return [Label(signal.title), number]
        slider = self.controls[signal.name] = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(*(round(limit / signal.step) for limit in signal.limits))
        slider.setFixedWidth(130)
        slider.setAccessibleName(signal.title)
        slider.valueChanged.connect(lambda steps: self._set(signal.name, round(steps * signal.step, 9)))

        def show(value: Value) -> None:
            show_number(value)
            slider.blockSignals(True)
            slider.setValue(round(float(value) / signal.step))
            slider.blockSignals(False)

        self._shows[signal.name] = show
        return [Label(signal.title), slider, number]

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
