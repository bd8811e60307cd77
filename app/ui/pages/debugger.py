"""Halting, stepping and watching the program in the emulator."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from app.core.emulation.emulator import Emulator
from app.core.files.units import format_number
from app.core.language.debugger import Debugger, Variable
from app.core.language.editing import Place
from app.core.language.simulation import Trace, Value, parse_value
from app.core.plugins.part import Part
from app.i18n import tr
from app.ui.dialogs.messages import ask_text
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, action, column, holder, row, tip, tool
from app.ui.widgets.chart import TimingChart

_LOOK_EVERY = 100
_CHART_POINTS = 600


class DebugPanel(QWidget):
    """It is shown only while an emulator holds the program. The page places `buttons` and `chart`."""

    looked = Signal()
    halted = Signal(object)  # at a `Place`

    def __init__(self, session: DeviceSession, part: Part[Any], page: QWidget) -> None:
        super().__init__()
        self._session, self._part, self._page = session, part, page
        self._value: Any = None
        self._attached: tuple[Emulator, Debugger] | None = None
        self._breakpoints: set[Place] = set()
        self._traces: dict[str, Trace] = {}
        self._halted_at: Place | None = None
        self.has_room = True
        self.place: Place | None = None
        self.notes: Mapping[Place, str] = {}
        self.resume = action(
            page, tr("Continue"), partial(self._do, lambda d: d.resume()), "play-outline", "F8"
        )
        self.halt = action(page, tr("Halt"), partial(self._do, lambda d: d.halt()), "pause", "Shift+F8")
        self.step = action(page, tr("Step"), partial(self._do, lambda d: d.step()), "debug-step-over", "F10")
        self.hint = Label()
        self.buttons = holder(row(self.hint, *(tool(item) for item in (self.resume, self.halt, self.step))))
        self.fault = Label(wrap=True)
        self.tasks = TextList("", "")
        self.tasks.setHeaderHidden(True)
        self.variables = TextList(tr("Variable"), tr("Value"))
        self.variables.setColumnWidth(0, 140)
        self.variables.setToolTip(tip(tr("Tick a variable to chart it. Double-click it to set or force it.")))
        self.variables.itemActivated.connect(lambda item: spawn(self._ask_value(item)))
        self.chart = TimingChart()
        self.setLayout(column(self.fault, self.tasks, self.variables))
        for widget in (self, self.chart, self.buttons):
            widget.hide()
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self.look)
        self._timer.start()

    def set_program(self, value: Any) -> None:
        if value is not self._value:
            self._value = value
            self._detach()

    def set_breakpoints(self, places: set[Place]) -> None:
        self._breakpoints = places
        self.look()

    def force(self, name: str, value: Value | None) -> None:
        self._do(lambda debugger: debugger.force(name, value))

    def release(self) -> None:
        self._timer.stop()
        self._detach()

    def look(self) -> None:
        if not self._page.isVisible():
            return
        with self._session.emulator(patient=False) as emulator:
            if emulator is None and self._session.link.emulator_of(self._session.entry.name):
                return
            debugger = self._attach(emulator)
            live = debugger if debugger and debugger.loaded else None
            self.buttons.setVisible(debugger is not None)
            self.hint.say("" if live else tr("Press Run to load this into the emulator."), Tone.WARNING)
            self.setVisible(live is not None and self.has_room)
            self.resume.setEnabled(bool(live and live.halted))
            self.step.setEnabled(bool(live and live.halted))
            self.halt.setEnabled(bool(live and not live.halted))
            self.place, self.notes = None, {}
            if live and emulator:
                self._show(live)
                self.chart.show_traces([trace.copy() for trace in self._traces.values()], emulator.now)
            self.chart.setVisible(bool(live and self._traces))
        self.looked.emit()

    def _attach(self, emulator: Emulator | None) -> Debugger | None:
        if self._attached and self._attached[0] is not emulator:
            self._detach()
        line = self._session.link.line
        is_wanted = not self._attached and self._value is not None
        if is_wanted and emulator and line and (debugger := self._part.debugger(self._value, emulator)):
            self._attached = emulator, debugger
            line.observers.append(self._sample)
        if self._attached:
            self._attached[1].set_breakpoints(self._breakpoints)
        return self._attached[1] if self._attached else None

    def _detach(self) -> None:
        if self._attached and (line := self._session.link.line):
            with line.lock:
                self._attached[1].set_breakpoints(())
                line.observers.remove(self._sample)
                self._attached, self._traces = None, {}

    def _show(self, debugger: Debugger) -> None:
        tasks, fault = debugger.tasks(), debugger.fault()
        self.place = Place(fault.file, fault.line) if fault else tasks[0].place if tasks else None
        self.notes = debugger.notes()
        self.fault.say(f"{fault.line}: {fault.message}" if fault else "", Tone.ERROR)
        self.fault.setVisible(fault is not None)
        self.tasks.show_rows((task.title, task.detail) for task in tasks)
        self.tasks.setFixedHeight(max(self.tasks.sizeHintForRow(0), 0) * len(tasks) + 6)
        self._show_variables(debugger.variables())
        halted_at = self.place if debugger.halted or fault else None
        if halted_at and halted_at != self._halted_at:
            self.halted.emit(halted_at)
        self._halted_at = halted_at

    def _show_variables(self, variables: Sequence[Variable]) -> None:
        items = self.variables.show_rows((variable.name, _spell(variable)) for variable in variables)
        charted = []
        for item, variable in zip(items, variables, strict=True):
            if item.checkState(0) == Qt.CheckState.Checked and not isinstance(variable.value, str):
                charted.append(variable.name)
            elif item.data(0, Qt.ItemDataRole.CheckStateRole) is None:
                item.setCheckState(0, Qt.CheckState.Unchecked)
        self._traces = {name: self._traces.get(name) or Trace(name) for name in charted}

    def _sample(self) -> None:
        """Runs on the line's thread."""
        if self._attached and self._traces and self._attached[1].loaded:
            emulator, debugger = self._attached
            for name, trace in self._traces.items():
                trace.add(emulator.now, float(debugger.value(name)))
                trace.keep_last(_CHART_POINTS)

    def _do(self, command: Callable[[Debugger], None]) -> None:
        with self._session.emulator():
            if self._attached:
                command(self._attached[1])
        self.look()

    async def _ask_value(self, item: QTreeWidgetItem) -> None:
        name = item.text(0)
        text = await ask_text(name, tr("New value. Leave it empty to stop forcing."), check=_forced_value)
        if text is not None:
            self.force(name, _forced_value(text))


def _forced_value(text: str) -> Value | None:
    return parse_value(text.strip()) if text.strip() else None


def _spell(variable: Variable) -> str:
    text = variable.value if isinstance(variable.value, str) else format_number(variable.value)
    return f"{text} ({tr('forced')})" if variable.forced else text
