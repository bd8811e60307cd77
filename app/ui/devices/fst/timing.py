"""The logic on a timing chart: from a scenario, or as the emulator runs it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QSplitter

from app.core.emulation.line import EmulatedLine
from app.core.files.units import SECOND, format_duration
from app.core.language.simulation import Assignment
from app.core.plugins.model import PageSpec
from app.drivers.fst import times
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.emulator.analyser import AnalyserEmulator
from app.drivers.fst.language.causes import enabled_channels
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.language.timing import Recorder, trial, usual_trial
from app.errors import InputError, NaladkaError
from app.i18n import tr
from app.ui import theme
from app.ui.devices.fst.fields import why_no_channels
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row, tip
from app.ui.widgets.chart import TimingChart
from app.ui.widgets.fields import Choices

_LOOK_EVERY = 250
_POINTS_KEPT = 600
_TAIL = 10 * SECOND


class TimingPage(Page):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._following: tuple[EmulatedLine, Recorder] | None = None
        self.source = Choices()
        self.source.setAccessibleName(tr("Scenario"))
        self.source.activated.connect(self._choose)
        self.scenario = QPlainTextEdit()
        self.scenario.setFont(theme.fixed_font())
        self.scenario.setAccessibleName(tr("Scenario"))
        self.scenario.setUndoRedoEnabled(False)  # the project's undo has it
        self.scenario.setToolTip(
            tip(
                tr(
                    "A line is NAME=VALUE@TIME. Names: CH1…CH8, FAULT1…FAULT8, "
                    "RESET, UNLOCK (reset with the password), POWER."
                )
            )
        )
        self.scenario.textChanged.connect(self._take_text)
        self.follow = QCheckBox(tr("Follow the emulator"))
        self.follow.toggled.connect(self.show_state)
        self.chart, self.note = TimingChart(), Label(wrap=True)
        right = column(self.note)
        right.addWidget(self.chart, 1)
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        splitter.addWidget(holder(column(self.source, self.scenario, self.follow)))
        splitter.addWidget(holder(right))
        splitter.setSizes([230, 820])
        self.setLayout(row(splitter, margin=4))
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self._look)

    def show_check(self) -> None:
        settings: Analyser | None = self.session.parsed(self.spec.part).value
        channels = enabled_channels(settings) if settings else {}
        own, chosen = self.stored.get("scenario"), self.source.currentData()
        self.source.clear()
        for number, channel in channels.items():
            self.source.addItem(f"{tr('Channel')} {number}, {channel.sensor}", number)
        if isinstance(own, str):
            self.source.addItem(tr("My scenario"), 0)
        self.source.setCurrentIndex(max(self.source.findData(0 if chosen is None else chosen), 0))
        self._choose()

    def show_state(self) -> None:
        line, emulator = self.session.link.line, self.session.link.emulator_of(self.session.entry.name)
        self.follow.setEnabled(emulator is not None)
        machine = (
            emulator.machine if self.follow.isChecked() and isinstance(emulator, AnalyserEmulator) else None
        )
        if self._following and self._following[1].machine is machine:
            return
        self.release()
        if line and machine:
            with line.lock:
                self._following = line, Recorder(machine)
                line.observers.append(self._sample)
            self._timer.start()
            self.note.say(tr("Move the gas on the emulator's front panel."), Tone.MUTED)
        else:
            self._run()

    def release(self) -> None:
        self._timer.stop()
        if self._following:
            with self._following[0].lock:
                self._following[0].observers.remove(self._sample)
                self._following = None

    def _choose(self) -> None:
        settings, number = self.session.parsed(self.spec.part).value, self.source.currentData()
        if settings and number:
            stimuli = usual_trial(settings, number)[0]
            text = "\n".join(f"{item.name}={item.value}@{times.spell(item.time or 0)}" for item in stimuli)
        else:
            text = str(self.stored.get("scenario", ""))
        if text != self.scenario.toPlainText():
            self.scenario.blockSignals(True)
            self.scenario.setPlainText(text)
            self.scenario.blockSignals(False)
        self._run()

    def _take_text(self) -> None:
        if self.source.findData(0) < 0:
            self.source.addItem(tr("My scenario"), 0)
        self.source.setCurrentIndex(self.source.findData(0))
        self.store(tr("Edit the scenario"), {"scenario": self.scenario.toPlainText()}, "scenario")

    def _run(self) -> None:
        if self._following:
            return
        try:
            self._show_trial(self.session.parsed(self.spec.part).value)
        except NaladkaError as error:
            self.chart.show_traces([], 0)
            self.note.say(str(error), Tone.ERROR)

    def _show_trial(self, settings: Analyser | None) -> None:
        if settings is None or not enabled_channels(settings):
            raise InputError(why_no_channels(settings))
        stimuli = _stimuli(self.scenario.toPlainText(), settings)
        last = max((stimulus.time or 0 for stimulus in stimuli), default=0)
        duration = last + max(_TAIL, last // 10)
        chart = trial(settings, stimuli, duration)
        self.chart.show_traces(chart.traces, chart.end)
        if chart.end < duration:
            self.note.say(
                tr("Too many pulses: the chart ends at {time}.", time=format_duration(chart.end)),
                Tone.WARNING,
            )
        else:
            self.note.say(
                tr("“Relay 1 ← 2” is up while activator 2 holds relay 1 away from its rest state."),
                Tone.MUTED,
            )

    def _sample(self) -> None:
        """Runs on the line's thread."""
        if self._following:
            line, recorder = self._following
            if recorder.settings is not recorder.machine.settings:
                recorder = Recorder(recorder.machine)
                self._following = line, recorder
            recorder.sample()

    def _look(self) -> None:
        with self.session.emulator(patient=False) as emulator:
            if emulator and self._following:
                self._following[1].keep_last(_POINTS_KEPT)
                self.chart.show_traces(self._following[1].traces, emulator.now)


def _stimuli(text: str, settings: Analyser) -> list[Assignment]:
    stimuli, probe = [], Machine(settings)
    for number, line in enumerate(text.splitlines(), 1):
        if spelled := line.partition("#")[0].strip():
            try:
                stimuli.append(Assignment.parse(spelled))
                probe.set(stimuli[-1].name, stimuli[-1].value)
            except NaladkaError as error:
                raise InputError(
                    tr("Line {number} of the scenario: {cause}", number=number, cause=error)
                ) from None
    return stimuli
