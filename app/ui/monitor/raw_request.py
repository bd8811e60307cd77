"""A box for sending any Modbus request."""

from collections.abc import Awaitable, Callable

from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from app.core.files.diagnostics import find_lookalike
from app.errors import InputError
from app.i18n import tr
from app.link.modbus.pdu import describe_pdu
from app.ui import theme
from app.ui.widgets.basics import Label, button, row, tip


class RawRequest(QWidget):
    def __init__(self, send: Callable[[bytes], Awaitable[bytes]]) -> None:
        super().__init__()
        self._send = send
        self.request = QLineEdit(placeholderText="03 0000 0002")
        self.request.setFont(theme.fixed_font())
        self.request.setFixedWidth(240)
        self.request.setToolTip(
            tip(tr("The function and its data, in hex. The address and checksum are added."))
        )
        self.reply = Label()
        self.reply.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.send = button(tr("Send"), self._exchange)
        self.request.returnPressed.connect(self.send.click)
        layout = row(Label(tr("Raw request, hex")), self.request, self.send)
        layout.addWidget(self.reply, 1)
        self.setLayout(layout)

    async def _exchange(self) -> None:
        text = self.request.text()
        self.reply.say("")
        try:
            pdu = bytes.fromhex(text)
        except ValueError:
            lookalike = find_lookalike(text)
            raise InputError(
                lookalike[1] if lookalike else tr("Type whole bytes in hex, such as 03 0000 0002.")
            ) from None
        reply = await self._send(pdu)
        self.reply.say(f"{reply.hex(' ').upper()} hex  ({describe_pdu(reply, pdu)})")
        self.reply.setToolTip(tip(self.reply.text()))
