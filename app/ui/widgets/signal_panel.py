"""An emulator's lamps, numbers, buttons, switches and sliders."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QGroupBox, QPushButton, QSlider, QWidget

from app.core.files.units import format_number
from app.core.language.simulation import Look, Signal, Value
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, caption, column, group, tip
from app.ui.widgets.flow import Flow
from app.ui.widgets.lamp import Lamp

_WIDE_ITEMS_DOWN = 4
_LAMPS_ACROSS = 16


class SignalPanel(QWidget):
    """`set_value` is given a name and a value whenever the user works a control."""

    def __init__(self, signals: Sequence[Signal], set_value: Callable[[str, Value], None]) -> None:
        super().__init__()
        self.controls: dict[str, QWidget] = {}
        self._set = set_value
        self._shows: dict[str, Callable[[Value], None]] = {}
        groups: dict[str, list[Signal]] = {}
        for signal in signals:
            groups.setdefault(signal.group, []).append(signal)
        self.setLayout(column(Flow(*map(self._group, groups, groups.values())), None))

    def show_values(self, get: Callable[[str], Value]) -> None:
        for name, show in self._shows.items():
            show(get(name))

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
