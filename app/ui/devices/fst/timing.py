"""The logic on a timing chart: from a scenario, or as the emulator runs it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QSplitter

from app.core.emulation.line import EmulatedLine
from app.core.files.diagnostics import printable
from app.core.files.units import SECOND, format_duration
from app.core.language.simulation import Assignment
from app.core.plugins.model import PageSpec
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.emulator.analyser import AnalyserEmulator
from app.drivers.fst.language import scenario
from app.drivers.fst.language.causes import enabled_channels
from app.drivers.fst.language.timing import Recorder, trial, usual_trial
from app.errors import InputError, NaladkaError
from app.i18n import tr
from app.ui.devices.fst.fields import why_no_channels
from app.ui.devices.fst.steps import StepsEditor
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row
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
        self.scenario = StepsEditor()
        self.scenario.edited.connect(self._take_steps)
        self._broken: list[str] = []
        self.follow = QCheckBox(tr("Follow the emulator"))
        self.follow.toggled.connect(self.show_state)
        self.chart, self.note = TimingChart(), Label(wrap=True)
        right = column(self.note)
        right.addWidget(self.chart, 1)
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        splitter.addWidget(holder(column(self.source, self.scenario, self.follow)))
        splitter.addWidget(holder(right))
        splitter.setSizes([460, 600])
        self.setLayout(row(splitter, margin=4))
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self._look)

    def show_check(self) -> None:
        settings: Analyser | None = self.session.parsed(self.spec.part).value
        channels = enabled_channels(settings) if settings else {}
        own, chosen = self.stored.get("scenario"), self.source.currentData()
        self.source.clear()
        for number, channel in channels.items():
            self.source.addItem(
                tr("Usual trial of channel {number}, {gas}", number=number, gas=channel.sensor), number
            )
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
            steps, self._broken = scenario.steps_among(usual_trial(settings, number)[0]), []
        else:
            steps, self._broken = scenario.parse(self._own_text)
        channels = enabled_channels(settings) if settings else {}
        self.scenario.show_steps(steps, {number: channel.kind for number, channel in channels.items()})
        self._run()

    @property
    def _own_text(self) -> str:
        return str(self.stored.get("scenario", ""))

    def _take_steps(self, steps: list[Assignment]) -> None:
        if self.source.findData(0) < 0:
            self.source.addItem(tr("My scenario"), 0)
        self.source.setCurrentIndex(self.source.findData(0))
        self.store(tr("Edit the scenario"), {"scenario": scenario.spell(steps, self._own_text)})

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
        stimuli = scenario.stimuli_of(self.scenario.steps)
        last = max((stimulus.time or 0 for stimulus in stimuli), default=0)
        duration = last + max(_TAIL, last // 10)
        chart = trial(settings, stimuli, duration)
        self.chart.show_traces(chart.traces, chart.end)
        if self._broken:
            lines = printable("; ".join(self._broken))
            self.note.say(
                tr("These steps make no sense, and are left out: {lines}", lines=lines), Tone.WARNING
            )
        elif chart.end < duration:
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
