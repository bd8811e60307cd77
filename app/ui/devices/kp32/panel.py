"""The switch as it is now: outputs, the run, and its events."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QGridLayout, QSizePolicy

from app.core import event_log
from app.core.plugins.model import START, PageSpec
from app.drivers.kp32 import driver
from app.drivers.kp32.language.outputs import Names
from app.drivers.kp32.language.spelling import describe
from app.drivers.kp32.protocol import LINES, OUTPUT_COUNT, Mode, Special
from app.i18n import tr
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import slot
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column, group, holder, row, scrolled, tip
from app.ui.widgets.flow import Flow
from app.ui.widgets.lamp import Lamp

_COMMANDS = {
    START: Special.START,
    "pause": Special.PAUSE,
    "resume": Special.RESUME,
    "stop": Special.STOP,
    "run-line": Special.RUN_LINE,
    "one-shot": Special.RUN_LINE,
    "flash-save": Special.FLASH_SAVE,
    "flash-load": Special.FLASH_LOAD,
}
_ACROSS = 8


class PanelPage(Page):
    poll_interval = 0.15

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.lamps: dict[int, Lamp] = {}
        grid = QGridLayout()
        for number in range(1, OUTPUT_COUNT + 1):
            lamp = self.lamps[number] = Lamp(str(number), clickable=True)
            lamp.setMaximumWidth(160)
            lamp.clicked.connect(slot(partial(self._switch, number)))
            grid.addWidget(lamp, *divmod(number - 1, _ACROSS))
            grid.setColumnStretch((number - 1) % _ACROSS, 1)
        self.buttons = {name: self.action_button(name) for name in _COMMANDS}
        self.mode, self.line, self.counters = Label(wrap=True, bold=True), Label(wrap=True), Label()
        state = QFormLayout()
        for title, label in (
            (tr("Program"), self.mode),
            (tr("Current line"), self.line),
            (tr("Loop counters"), self.counters),
        ):
            state.addRow(Label(title), label)
        self.events = TextList(tr("Time"), tr("Code"), tr("Event"), placeholder=tr("No events yet."))
        self.events.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        lower = row()
        lower.addWidget(group(tr("State"), state, None), 2)
        lower.addWidget(group(tr("Events"), self.events), 3)
        outputs = group(tr("Outputs. While the program is stopped, a click switches one"), grid)
        content = column(Flow(*self.buttons.values()), outputs, margin=8)
        content.addLayout(lower, 1)
        self.setLayout(column(scrolled(holder(content))))

    def show_check(self) -> None:
        for number, lamp in self.lamps.items():
            lamp.setText(f"{number} {self._names().get(number, '')}".strip())
            lamp.setToolTip(tip(lamp.text()))
        self._show_events()

    async def poll(self) -> None:
        state = await self.session.ask(driver.read_live_state)
        for number, lamp in self.lamps.items():
            lamp.light(bool(state.outputs >> number - 1 & 1))
        for name, command in _COMMANDS.items():
            self.buttons[name].setEnabled(command.is_allowed(state.mode))
        self.mode.say(
            tr(state.mode.value), {Mode.RUNNING: Tone.GOOD, Mode.PAUSED: Tone.WARNING}.get(state.mode)
        )
        held = self.session.held.get("program")
        meaning = describe(held.lines[state.line], self._names()) if held and state.line < LINES else ""
        self.line.say(f"{state.line:03}  {meaning}")
        self.counters.say("   ".join(f"C{at} = {value}" for at, value in enumerate(state.counters, 1)))
        if state.event:
            self._show_events()

    def show_stale(self, reason: str) -> None:
        for lamp in self.lamps.values():
            lamp.light(None)
        for made in self.buttons.values():
            made.setEnabled(True)
        self.mode.say(reason, Tone.MUTED)
        self.line.say("—")
        self.counters.say("—")

    def _names(self) -> Names:
        listing = self.session.parsed("program").value
        return listing.names if listing else {}

    def _show_events(self) -> None:
        port = self.session.link.bus.name.text if self.session.link.bus else None
        events = [event for event in event_log.latest(self.session.entry.name) if port in (None, event.port)]
        self.events.show_rows(
            (f"{e.time:%Y-%m-%d %H:%M:%S}", f"{e.code:03}", e.text) for e in reversed(events)
        )
        self.events.fit()

    async def _switch(self, number: int) -> None:
        lamp = self.lamps[number]
        if lamp.on is not None:
            on = not lamp.on
            warning = (
                tr("Output {name} will go on.", name=lamp.text())
                if on
                else tr("Output {name} will go off.", name=lamp.text())
            )
            verb = tr("Turn on") if on else tr("Turn off")
            work = partial(driver.switch_output, number=number, on=on)
            await self.session.change(
                f"{verb}: {tr('Output {number}', number=lamp.text())}", work, warning, verb
            )
