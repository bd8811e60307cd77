"""Typed commands and their replies."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QPlainTextEdit

from app.core.plugins.model import PageSpec
from app.drivers.kp32.actions import exchange
from app.drivers.kp32.protocol import DIALECT, squeezed
from app.errors import Cancelled, NaladkaError
from app.i18n import tr
from app.ui import theme
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import button, column, row

_MOST_LINES = 2000
_EXAMPLES = ("CR 201", "CR 000", "CW 206 01", "CW 000 S 00 00 00 00 01 0010")


class TerminalPage(Page):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._is_warned = False
        self.screen_text = QPlainTextEdit(readOnly=True, maximumBlockCount=_MOST_LINES)
        self.screen_text.setPlaceholderText(
            tr(
                "CR AAA reads a variable, and CW AAA DATA writes one.\n\n"
                "000–199 program lines\n200 one-shot command\n201 status\n203–206 outputs\n"
                "209 parameter\n210 special command\n211 current line\n212 last event\n213–216 loop counters"
            )
            + "\n\n"
            + tr("Variables 201–207 and the five bytes of a state are in hex. All else is decimal.")
        )
        self.command = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.command.setAccessibleName(tr("Command"))
        self.command.addItems(_EXAMPLES)
        self.send = button(tr("Send"), self._send, "send")
        if line := self.command.lineEdit():
            line.returnPressed.connect(self.send.click)
        for widget in (self.screen_text, self.command):
            widget.setFont(theme.fixed_font())
        bottom = row(self.send)
        bottom.insertWidget(0, self.command, 1)
        self.setLayout(column(self.screen_text, bottom, margin=6))

    def show_state(self) -> None:
        self._is_warned &= self.session.connected

    async def demonstrate(self) -> None:
        await self._send()

    async def _send(self) -> None:
        text = self.command.currentText().strip()
        only_reads = squeezed(text).startswith("CR")
        if not only_reads and not self._is_warned:
            await self.session.permit(
                tr("Typed commands are sent unchecked, and may switch outputs."), tr("Send")
            )
            self._is_warned = not self.session.link.emulated
        self.screen_text.appendPlainText(f"> {text}")
        try:
            send = self.session.run if only_reads else self.session.change
            reply = await send(f"{tr('Terminal')}: {text}", partial(exchange, text=text))
        except Cancelled:
            raise
        except NaladkaError as error:
            self.screen_text.appendPlainText(f"! {error.reason}")
            return
        self.screen_text.appendPlainText(DIALECT.describe(reply.encode(), text.encode()))
        self.command.removeItem(self.command.findText(text))
        self.command.insertItem(0, text)
        self.command.setCurrentIndex(-1)
