"""The analogue inputs: their K, N and B beside the live values, and the two-point calibration."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.model import PageSpec
from app.core.plugins.schema import fields_of
from app.drivers.razumdom.calibration import Calibration, Point, calibrate
from app.drivers.razumdom.live import Values, Watcher
from app.drivers.razumdom.modules import Module, module_of
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.settings import WORD, Coefficients
from app.errors import InputError
from app.i18n import tr
from app.ui.devices.razumdom.controls import Spin, user_names
from app.ui.pages.settings import SettingsPage
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, group, holder, row, scrolled, tip
from app.ui.widgets.fields import Choices, Editor, typed_value, with_key

_BOX_WIDTH = 72


class CoefficientGrid(Editor):
    """It edits the whole settings, of which it shows `inputs`."""

    def __init__(self, module: Module) -> None:
        super().__init__()
        self._settings: dict[str, Any] = {}
        self._specs = {spec.key: spec for spec in fields_of(Coefficients)}
        count = module.analogue
        self.captions = [Label() for _ in range(count)]
        self.raw = [Label() for _ in range(count)]
        self.scaled = [Label(bold=True) for _ in range(count)]
        self.boxes = {(index, key): QLineEdit() for index in range(count) for key in self._specs}
        self.problem = Label(wrap=True)
        grid = QGridLayout()
        titles = (tr("Analogue input"), tr("ADC counts"), "× K", "/ N", "+ B", f"= {tr('Value')}")
        for position, title in enumerate(titles):
            grid.addWidget(Label(title, Tone.MUTED), 0, position)
        for index in range(count):
            boxes = (self.boxes[index, key] for key in self._specs)
            for position, widget in enumerate(
                (self.captions[index], self.raw[index], *boxes, self.scaled[index])
            ):
                grid.addWidget(widget, index + 1, position)
        for (index, key), box in self.boxes.items():
            box.setFixedWidth(_BOX_WIDTH)
            box.setPlaceholderText(tr("not set"))
            box.setAccessibleName(f"{tr('Analogue input')} {index + 1} {key.upper()}")
            box.setToolTip(tip(self._specs[key].help))
            box.textEdited.connect(partial(self._take, index, key))
        self.setLayout(column(grid, self.problem))

    def set_value(self, value: Any) -> None:
        self._settings = dict(value)
        rows = self._rows()
        for (index, key), box in self.boxes.items():
            if typed_value(self._specs[key], box.text()) != rows[index].get(key):
                box.setText(self._specs[key].spell(rows[index].get(key)))

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        own = [finding for finding in findings if finding.key[:1] == ("inputs",)]
        lines = [f"{int(item.key[1]) + 1}: {item.message}" if item.key[1:] else item.message for item in own]
        self.problem.say("\n".join(lines), Tone.ERROR if any(item.is_error for item in own) else Tone.WARNING)

    def reveal(self, key: Sequence[str | int]) -> None:
        if len(key) == 3 and (box := self.boxes.get((int(key[1]), str(key[2])))):
            box.setFocus()

    def put(self, index: int, values: Mapping[str, Any]) -> None:
        rows = self._rows()
        rows[index] = {key: value for key, value in {**rows[index], **values}.items() if value is not None}
        self.edited.emit(
            with_key(self._settings, "inputs", rows if any(rows) else None), ("inputs", index, *values)
        )

    def _take(self, index: int, key: str, text: str) -> None:
        self.put(index, {key: typed_value(self._specs[key], text)})

    def _rows(self) -> list[dict[str, Any]]:
        stored = self._settings.get("inputs")
        rows = [item if isinstance(item, dict) else {} for item in stored] if isinstance(stored, list) else []
        return [*rows, *({} for _ in self.captions)][: len(self.captions)]


class Calibrator(QWidget):
    found = Signal(int, object)  # an input's index, and its `Calibration`

    def __init__(self, count: int, measure: Callable[[int], int | None]) -> None:
        super().__init__()
        self._measure = measure
        self._result: Calibration | None = None
        self.input = Choices()
        self.input.addItems([str(number) for number in range(1, count + 1)])
        self.input.setAccessibleName(tr("Analogue input"))
        self.points = [(Spin(0, 0xFFFF), Spin(*WORD)) for _ in range(2)]
        self.takes = [button(tr("Take it now"), partial(self._take, raw)) for raw, _ in self.points]
        self.result = Label(wrap=True)
        self.apply = button(tr("Use these coefficients"), self._apply, "check")
        grid = QGridLayout()
        grid.addWidget(Label(tr("True value"), Tone.MUTED), 0, 1)
        grid.addWidget(Label(tr("ADC counts"), Tone.MUTED), 0, 2)
        for line, ((raw, value), take) in enumerate(zip(self.points, self.takes, strict=True), 1):
            title = tr("Point {number}", number=line)
            for position, widget in enumerate((Label(title), value, raw, take)):
                grid.addWidget(widget, line, position)
            for spin, meaning in ((raw, tr("ADC counts")), (value, tr("True value"))):
                spin.setAccessibleName(f"{title}: {meaning}")
                spin.setKeyboardTracking(True)
                spin.valueChanged.connect(self._compute)
        hint = tr("Bring the sensor to two known values, far apart. For tenths, enter 21.5 °C as 215.")
        chooser = row(Label(tr("Analogue input")), self.input, None)
        self.setLayout(
            column(Label(hint, Tone.MUTED, wrap=True), chooser, grid, self.result, row(self.apply, None))
        )
        self.apply.setEnabled(False)

    def _take(self, raw: Spin) -> None:
        if (value := self._measure(self.input.currentIndex())) is None:
            raise InputError(tr("Connect to the module to take the ADC's value."))
        raw.setValue(value)

    def _compute(self) -> None:
        try:
            found = self._result = calibrate(
                *(Point(raw.value(), value.value()) for raw, value in self.points)
            )
        except InputError as error:
            self._result = None
            self.result.say(str(error), Tone.WARNING)
        else:
            miss = tr("The miss at the two points is at most {error}.", error=found.error)
            self.result.say(f"K = {found.k}, N = {found.n}, B = {found.b}. {miss}")
        self.apply.setEnabled(self._result is not None)

    def _apply(self) -> None:
        self.found.emit(self.input.currentIndex(), self._result)


class InputsPage(SettingsPage):
    poll_interval = 0.5

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        module = self.module = module_of(session.model)
        self._raw = [Register(Kind.IR, number) for number in module.raw_inputs]
        self._scaled = [Register(Kind.IR, number) for number in module.scaled_inputs]
        self._watcher = Watcher([*self._raw, *self._scaled])
        self._values: Values = {}
        super().__init__(session, spec)

    def build(self) -> QWidget:
        self.grid, self.status = CoefficientGrid(self.module), Label(wrap=True)
        self.bind(self.grid)
        self.calibrator = Calibrator(self.module.analogue, self._measure)
        self.calibrator.found.connect(
            lambda at, found: self.grid.put(at, {"k": found.k, "n": found.n, "b": found.b})
        )
        groups = row(
            column(group(tr("Input coefficients"), self.grid), None),
            column(group(tr("Two-point calibration"), self.calibrator), None),
            None,
        )
        return scrolled(holder(column(self.status, groups, None, margin=8)))

    def show_check(self) -> None:
        super().show_check()
        names = user_names(self.session)
        for index, register in enumerate(self._scaled):
            self.grid.captions[index].setText(f"{index + 1} {names.get(register, '')}".strip())

    async def poll(self) -> None:
        self._show(await self.session.ask(self._watcher.poll))
        self.status.say(
            tr("The values are the module's own. New coefficients count once they are written."), Tone.MUTED
        )

    def show_stale(self, reason: str) -> None:
        self._show({})
        self.status.say(reason, Tone.WARNING)

    def _measure(self, index: int) -> int | None:
        return self._values[self._raw[index]] & 0xFFFF if self._raw[index] in self._values else None

    def _show(self, values: Values) -> None:
        self._values = values
        for index, register in enumerate(self._scaled):
            raw = self._measure(index)
            self.grid.raw[index].setText("—" if raw is None else str(raw))
            self.grid.scaled[index].setText(str(values.get(register, "—")))
