"""The steps of a trial run: a row of controls for each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtGui import QValidator, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QHeaderView, QTableWidget, QToolButton, QWidget

from app.core.files.units import SECOND
from app.core.language.simulation import Assignment, Value
from app.drivers.fst.language.scenario import KEYS
from app.drivers.fst.sensors import CHANNELS, Sensor
from app.i18n import N_, language, tr
from app.ui import theme
from app.ui.widgets.basics import ItemTable, Label, button, column, compact, row
from app.ui.widgets.fields import Choices

TIME, EVENT, VALUE, REMOVE = range(4)

_NEXT_STEP_AFTER = 10 * SECOND
_LATEST = 7 * 24 * 3600  # s
_MOST_GAS = 100_000
_EVENTS = {
    "RESET": N_("RESET key"),
    "UNLOCK": N_("RESET with password"),
    "POWER": N_("Mains power"),
    "TEST": N_("Test mode"),
}


class Number(QDoubleSpinBox):
    """It takes a decimal point or a comma, and leaves the wheel to the table."""

    def __init__(self, value: float, most: float, decimals: int, unit: str) -> None:
        super().__init__(decimals=decimals, maximum=most, suffix=f" {unit}".rstrip())
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setLocale(QLocale(language()))
        self.setValue(value)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        number, point = text.removesuffix(self.suffix()), self.locale().decimalPoint()
        text = number.replace(",", point).replace(".", point) + text[len(number) :]
        return super().validate(text, position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class StepsEditor(QWidget):
    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.steps: list[Assignment] = []
        self._sensors: Mapping[int, Sensor] = {}
        self.table = ItemTable(4, tr("Choose a typical check above, or add a step."))
        self.table.setAccessibleName(tr("Scenario"))
        self.table.setHorizontalHeaderLabels([tr("Time"), tr("Event"), tr("Value"), ""])
        compact(self.table)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(Choices().sizeHint().height() + 2)
        header, digit = self.table.horizontalHeader(), self.fontMetrics().horizontalAdvance("0")
        header.setStretchLastSection(False)
        header.setSectionResizeMode(EVENT, QHeaderView.ResizeMode.Stretch)
        for position, digits in ((TIME, 12), (VALUE, 16), (REMOVE, 4)):
            header.resizeSection(position, digits * digit)
        self.add = button(tr("Add a step"), self._add, "plus")
        self.setLayout(column(self.table, row(self.add, None)))

    def show_steps(self, steps: Sequence[Assignment], sensors: Mapping[int, Sensor]) -> None:
        """The controls stay while they show these very steps, so that an edit keeps the focus."""
        if (list(steps), sensors) != (self.steps, self._sensors):
            self.steps, self._sensors = list(steps), sensors
            self._show_rows()
        self.add.setEnabled(bool(sensors))

    def _show_rows(self) -> None:
        self.table.setRowCount(len(self.steps))
        for at, step in enumerate(self.steps):
            time = Number((step.time or 0) / SECOND, _LATEST, 2, tr("s"))
            time.valueChanged.connect(lambda seconds, at=at: self._put(at, time=round(seconds * SECOND)))
            event = Choices()
            for name in dict.fromkeys([*self._names(), step.name]):
                event.addItem(self._title(name), name)
            event.setCurrentIndex(event.findData(step.name))
            event.activated.connect(lambda _, at=at, box=event: self._choose(at, box.currentData()))
            remove = QToolButton(autoRaise=True)
            remove.setToolTip(tr("Remove"))
            remove.clicked.connect(partial(self._remove, at))
            theme.set_icon(remove, "close")
            for position, control in (
                (TIME, time),
                (EVENT, event),
                (VALUE, self._value(at)),
                (REMOVE, remove),
            ):
                self._place(at, position, control)

    def _place(self, at: int, position: int, control: QWidget) -> None:
        title = (tr("Time"), tr("Event"), tr("Value"), tr("Remove"))[position]
        control.setAccessibleName(f"{at + 1}: {title}")
        if old := self.table.cellWidget(at, position):
            old.blockSignals(True)  # losing the focus, it would report its text to another step
            old.hide()
        self.table.setCellWidget(at, position, control)

    def _value(self, at: int) -> QWidget:
        step = self.steps[at]
        if step.name in KEYS or step.name == "PASSWORD":
            return Label(f" {tr('pressed')}")
        if step.name.startswith("CH"):
            sensor = self._sensors.get(int(step.name[2:]))
            number = Number(
                float(step.value),
                _MOST_GAS,
                sensor.decimals if sensor else 2,
                tr(sensor.unit) if sensor else "",
            )
            number.setSingleStep(sensor.step if sensor else 1)
            number.valueChanged.connect(lambda value: self._put(at, value=value))
            return number
        switch, is_mode = Choices(), step.name in _EVENTS
        switch.addItems([tr("turns off"), tr("turns on")] if is_mode else [tr("goes"), tr("appears")])
        switch.setCurrentIndex(int(bool(step.value)))
        switch.activated.connect(lambda index: self._put(at, value=index))
        return switch

    def _names(self) -> list[str]:
        return [*(f"{kind}{number}" for number in self._sensors for kind in ("CH", "FAULT")), *_EVENTS]

    def _title(self, name: str) -> str:
        for number in CHANNELS:
            gas = self._sensors[number].formula if number in self._sensors else tr("channel off")
            for kind, what in (("CH", gas), ("FAULT", tr("fault")), ("CAL", tr("calibration due"))):
                if name == f"{kind}{number}":
                    return f"{tr('Channel')} {number}, {what}"
        return tr(_EVENTS.get(name, N_("RESET with a typed password")))

    def _usual_value(self, name: str) -> Value:
        sensor = self._sensors.get(int(name[2:])) if name.startswith("CH") else None
        return sensor.clean_air if sensor else int(name != "POWER")

    def _choose(self, at: int, name: str) -> None:
        if name != self.steps[at].name:
            self.steps[at] = Assignment(name, self._usual_value(name), self.steps[at].time)
            self._place(at, VALUE, self._value(at))
            self.edited.emit(list(self.steps))

    def _put(self, at: int, **changes: Any) -> None:
        self.steps[at] = replace(self.steps[at], **changes)
        self.edited.emit(list(self.steps))

    def _add(self) -> None:
        name, last = self._names()[0], max((step.time or 0 for step in self.steps), default=0)
        self._replace([*self.steps, Assignment(name, self._usual_value(name), last + _NEXT_STEP_AFTER)])
        self.table.scrollToBottom()

    def _remove(self, at: int, *_: object) -> None:
        self._replace(self.steps[:at] + self.steps[at + 1 :])

    def _replace(self, steps: list[Assignment]) -> None:
        self.show_steps(steps, self._sensors)
        self.edited.emit(list(steps))
