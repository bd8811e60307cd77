"""The program's `AT` variables, live. They are all that a real controller can show."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QTreeWidgetItem

from app.core.plugins.model import PageSpec
from app.core.registers.poller import Poller
from app.drivers.mlk import driver
from app.drivers.mlk.language import listing, values
from app.drivers.mlk.language.linker import Variable
from app.errors import InputError
from app.i18n import tr
from app.link.modbus.tables import describe_exception
from app.ui.dialogs.messages import ask_text
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import TextList, button, column, row
from app.ui.widgets.one_line import OneLine

_VALUE = 1


class VariablesPage(Page):
    poll_interval = 0.3

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._variables: list[Variable] = []
        self._items: list[QTreeWidgetItem] = []
        self._poller = Poller(())
        self.filter = QLineEdit(placeholderText=tr("Filter by name or comment"), clearButtonEnabled=True)
        self.filter.setFixedWidth(270)
        self.filter.textChanged.connect(self._apply_filter)
        self.table = TextList(
            tr("Name"), tr("Value"), tr("Type"), tr("Address"), tr("Register"), tr("Comment")
        )
        self.table.itemActivated.connect(lambda: spawn(self._edit()))
        self.change = button(tr("Change the value…"), self._edit, "pencil-outline")
        self.note = OneLine()
        bar = row(self.filter, self.change)
        bar.addWidget(self.note, 1)
        self.setLayout(column(bar, self.table, margin=6))

    def show_check(self) -> None:
        """While the source has errors, the last variables that it had stay."""
        program = self.session.parsed("program").value
        located = self._variables if program is None else program.build.located if program.build else []
        if located is not self._variables:
            self._variables = located
            self._poller = Poller(driver.span_of(variable.cell) for variable in located)
            self._items = self.table.show_rows(
                (name, "—", cell.type.name, str(symbol.address), listing.spell_register(cell), symbol.comment)
                for name, cell, symbol, _ in located
            )
            self.table.fit()
            self.table.setColumnWidth(_VALUE, 170)
            self._apply_filter()

    async def poll(self) -> None:
        poller = self._poller
        sample = await self.session.ask(lambda device: poller.poll(device.modbus))
        if poller is not self._poller:
            return
        for item, variable in zip(self._items, self._variables, strict=True):
            cell, span = variable.cell, driver.span_of(variable.cell)
            registers = None if span in sample.refused else sample.registers(span)
            if registers is None:
                item.setText(_VALUE, describe_exception(sample.refused.get(span, 0)))
            else:
                item.setText(_VALUE, values.spell(cell.type, driver.value_in(cell, registers)))
        self.change.setEnabled(bool(self._variables))
        self._say(tr("Double-click a variable to change it."))

    def show_stale(self, reason: str) -> None:
        for item in self._items:
            item.setText(_VALUE, "—")
        self.change.setEnabled(False)
        self._say(reason)

    def _say(self, text: str) -> None:
        self.note.say(
            text if self._variables else tr("The program's source declares no AT variables."), Tone.MUTED
        )

    def _apply_filter(self) -> None:
        wanted = self.filter.text().strip().casefold()
        for item, variable in zip(self._items, self._variables, strict=True):
            item.setHidden(wanted not in f"{variable.name} {variable.symbol.comment}".casefold())

    async def _edit(self) -> None:
        index = self.table.current_row()
        if index is None or not self.change.isEnabled():
            return
        name, cell, _, _ = self._variables[index]
        text = await ask_text(
            name,
            tr("New value ({type}):", type=cell.type.name),
            self._items[index].text(_VALUE),
            partial(values.accepted, name, cell.type),
            tr("Write"),
        )
        if text is None:
            return
        value = values.accepted(name, cell.type, text)
        what = f"{name} := {values.spell(cell.type, value)}"
        warning = tr("The running program will act on this at once.")
        if cell.type.size % 2 or cell.address % 2:
            warning += " " + tr("The rest of its register is written back as it was just read.")
        held = await self.session.change(
            what, partial(driver.write_variable, cell=cell, value=value), f"{what}. {warning}"
        )
        if held != value:
            message = tr(
                "{name} reads back as {value}. The program or an input may be setting it.",
                name=name,
                value=values.spell(cell.type, held),
            )
            with self.session.results.of(what):
                raise InputError(message)
        self.session.results.done(tr("Write"), what)
