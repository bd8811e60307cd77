"""The controller as it is now: its terminals, and the state of its logic."""

from PySide6.QtWidgets import QGridLayout, QSizePolicy

from app.core.plugins.model import PageSpec
from app.drivers.mlk import TERMINALS, actions, driver
from app.drivers.mlk.language.datatypes import BOOL
from app.drivers.mlk.protocol import BIT_TITLES, Mode
from app.drivers.mlk.settings import Setup
from app.errors import UsageError
from app.i18n import tr
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, group, holder, row, scrolled, tip
from app.ui.widgets.flow import Flow
from app.ui.widgets.lamp import Lamp
from app.ui.widgets.one_line import OneLine

_ACROSS = 4
_TONES = {Mode.RUNNING: Tone.GOOD, Mode.HALTED: Tone.WARNING, Mode.STOPPED: Tone.WARNING}


class PanelPage(Page):
    poll_interval = 0.25

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        terminals = TERMINALS[session.model.id]
        self.inputs = [Lamp("", Tone.ACCENT) for _ in range(terminals.inputs)]
        self.relays = [Lamp("") for _ in range(terminals.relays)]
        self.bits = {bit: Lamp(f"{bit.bit_length() - 1} {tr(title)}") for bit, title in BIT_TITLES.items()}
        self.buttons = {action.id: self.action_button(action.id) for action in session.model.actions}
        self.mode, self.registers = OneLine(bold=True), OneLine()
        self.analog, self.analog_name = Label(bold=True), Label()
        content = column(
            Flow(*self.buttons.values()),
            group(tr("Logic"), self.mode, Flow(*self.bits.values()), self.registers),
            row(
                group(tr("Discrete inputs"), _grid(self.inputs), None),
                group(tr("Relays"), _grid(self.relays), None),
            ),
            group(tr("Analogue input"), row(self.analog_name, self.analog, None)),
            None,
            margin=8,
        )
        self.setLayout(column(scrolled(holder(content))))

    def show_check(self) -> None:
        """The terminals take the names that the program gives them."""
        program = self.session.parsed("program").value
        located = program.build.located if program and program.build else ()
        names = {
            (cell.address, cell.bit if cell.type is BOOL else None): item
            for item in reversed(located)
            for cell in [item.cell]
        }
        try:
            setup = Setup.of(self.session.entry.options)
        except UsageError:  # the program's findings say so
            return
        for lamps, register in ((self.inputs, setup.inputs), (self.relays, setup.relays)):
            for index, lamp in enumerate(lamps):
                variable = names.get((2 * register + index // 8, index % 8))
                lamp.setText(f"{index + 1} {variable.name}" if variable else str(index + 1))
                lamp.setToolTip(
                    tip(f"{variable.name}\n{variable.symbol.comment}".strip() if variable else "")
                )
        variable = names.get((2 * setup.analog, None))
        self.analog_name.say(f"{variable.name if variable else tr('Raw value')}:")

    async def poll(self) -> None:
        state = await self.session.ask(driver.read_live_state)
        for lamps, bits in ((self.inputs, state.inputs), (self.relays, state.relays)):
            for index, lamp in enumerate(lamps):
                lamp.light(bool(bits >> index & 1))
        for bit, lamp in self.bits.items():
            lamp.light(bool(state.sclp & bit))
        mode = Mode.of(state.sclp)
        self.mode.say(tr(mode.value), _TONES[mode])
        self.registers.say(
            f"{tr('Control register')}: 0x{state.sclp:04X}. {actions.breakpoint_note(state.debug)}",
            Tone.WARNING if state.debug else None,
        )
        self.analog.say(str(state.analog))

    def show_stale(self, reason: str) -> None:
        for lamp in (*self.inputs, *self.relays, *self.bits.values()):
            lamp.light(None)
        self.mode.say(reason, Tone.MUTED)
        self.registers.say("—")
        self.analog.say("—")


def _grid(lamps: list[Lamp]) -> QGridLayout:
    grid = QGridLayout()
    for index, lamp in enumerate(lamps):
        lamp.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        grid.addWidget(lamp, *divmod(index, _ACROSS))
    for place in range(_ACROSS):
        grid.setColumnStretch(place, 1)
    return grid
