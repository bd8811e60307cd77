"""The analogue inputs: their K, N and B beside the live values, and the two-point calibration."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from app.core.plugins.model import PageSpec
from app.drivers.razumdom.calibration import Calibration, Point, calibrate
from app.drivers.razumdom.live import Values, Watcher
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.setting_items import INPUT_KEYS, WORD
from app.errors import InputError
from app.i18n import tr
from app.ui.devices.razumdom.controls import Spin, user_names
from app.ui.devices.razumdom.rows import Column, RowGrid
from app.ui.pages.settings import SettingsPage
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, group, holder, row, scrolled
from app.ui.widgets.fields import Choices
from app.ui.widgets.remark import Remark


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
            column(Label(hint, Tone.MUTED, wrap=True), chooser, grid, row(self.apply, None), self.result)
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
        self._mode = Register(Kind.HR, module.settings["discrete"]) if "discrete" in module.settings else None
        self._watcher = Watcher([*self._raw, *self._scaled, *filter(None, [self._mode])])
        self._values: Values = {}
        super().__init__(session, spec)

    def build(self) -> QWidget:
        self.raw, self.scaled = [Label() for _ in self._raw], [Label(bold=True) for _ in self._raw]
        formula = (("× K", "k"), ("/ N", "n"), ("+ B", "b"))
        columns: list[Column] = [(tr("ADC counts"), self.raw), *formula, (f"= {tr('Value')}", self.scaled)]
        self.grid, self.status = RowGrid(self.module, "inputs", columns), Remark()
        self.bind(self.grid)
        self.calibrator = Calibrator(self.module.analogue, self._measure)
        self.calibrator.found.connect(
            lambda at, found: self.grid.put(at, {"k": found.k, "n": found.n, "b": found.b})
        )
        keys = [key for key in INPUT_KEYS if key in self.module.settings]
        measuring = group(tr("Measuring"), self.form(*keys))
        groups = row(
            column(group(tr("Input coefficients"), self.grid), None),
            column(group(tr("Two-point calibration"), self.calibrator), measuring, None),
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
        discrete = values.get(self._mode, 0) if self._mode else 0
        for index, register in enumerate(self._scaled):
            raw = self._measure(index)
            self.raw[index].setText(
                "—" if raw is None else tr("discrete") if discrete >> index & 1 else str(raw)
            )
            self.scaled[index].setText(str(values.get(register, "—")))
