"""The words for a request that got no reply: what came instead, and the likely cause."""

from dataclasses import dataclass

from app.errors import DamagedReply, NoReply
from app.i18n import tr
from app.link.port import MODBUS_TCP, SOCKET, PortName
from app.link.request import Request
from app.link.settings import PortSettings

_SHOWN_BYTES = 16


class Silence(NoReply):
    """Not a byte came."""


@dataclass(frozen=True)
class Failure:
    """`came` is all that arrived but for the echo. `is_untried` says that this port has had no reply yet."""

    port: PortName
    settings: PortSettings
    request: Request
    came: bytes = b""
    echoed: bool = False
    is_untried: bool = False
    # What the port itself knows, such as another program that has it open.
    remark: str = ""

    def error(self) -> NoReply | DamagedReply:
        fields = {"where": self._where, "timeout": round(self.settings.reply_timeout * 1000)}
        if not self.came:
            return Silence(_joined(self._silence(fields), self.remark))
        cause = likely_cause(self.request, self.came)
        shown = "" if self.request.secret else tr("What came: {bytes} (hex).", bytes=_hex(self.came))
        if self.request.looks_damaged(self.came):
            head = tr("A damaged reply (bad checksum or form) came on {where}.", **fields)
            return DamagedReply(_joined(head, cause, shown, self.remark))
        head = tr("Something came on {where}, but it does not answer the request.", **fields)
        return NoReply(_joined(head, cause, shown, self.remark))

    def out_of_step(self) -> NoReply:
        return NoReply(
            tr(
                "Replies on {where} come later than {timeout} ms, so one cannot be told from another. "
                "Lengthen the timeout.",
                timeout=round(self.settings.reply_timeout * 1000),
                where=self._where,
            )
        )

    def _silence(self, fields: dict[str, object]) -> str:
        if self.echoed:
            return tr(
                "Only the adapter's echo of the request came within {timeout} ms on {where}. The adapter "
                "works, so check the device's power, the wires to it, the address and the line settings.",
                **fields,
            )
        text = tr(
            "No reply within {timeout} ms on {where}. "
            "Check the power, the wiring, the address and the line settings.",
            **fields,
        )
        return _joined(text, other_kind_of_port(self.port) if self.is_untried else "")

    @property
    def _where(self) -> str:
        details = [] if self.port.scheme == MODBUS_TCP else [str(self.settings.line)]
        if self.request.address is not None:
            details.append(tr("address {address}", address=self.request.address))
        return f"{self.port} ({', '.join(details)})"


def likely_cause(request: Request, came: bytes) -> str:
    """Why `came` is no reply to the request."""
    if cause := request.dialect.explain(came, request):
        return cause
    if request.looks_damaged(came):
        return tr("Check the wiring, the terminators and the line settings.")
    if set(came) <= {0x00, 0xFF}:
        return tr("Such bytes come from a line with A and B swapped, or with no bias resistors.")
    if len(came) > 3 and came.isascii() and "".join(came.decode().split()).isprintable():
        return tr("It is text, so the far end probably speaks another protocol.")
    return tr("The speed or the parity is probably wrong, or A and B are swapped.")


def other_kind_of_port(port: PortName) -> str:
    """Each kind of gateway ignores what is meant for the other, so silence may mean the wrong kind."""
    host = f"[{port.host}]" if ":" in port.host else port.host
    if port.scheme == MODBUS_TCP:
        other = f"{SOCKET}://{host}:{port.number}"
        return tr("If it is a transparent gateway, which passes serial bytes on, use {port}.", port=other)
    if port.scheme == SOCKET:
        other = f"{MODBUS_TCP}://{host}:{port.number}"
        return tr("If it is a Modbus TCP device or gateway, use {port}.", port=other)
    return ""


def _hex(data: bytes) -> str:
    return data[:_SHOWN_BYTES].hex(" ").upper() + (" …" if len(data) > _SHOWN_BYTES else "")


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
