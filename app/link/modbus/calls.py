"""One PDU for a unit, and carrying it there."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from app.errors import Refused
from app.i18n import tr
from app.link.modbus.framing import Framing
from app.link.modbus.pdu import READ_FUNCTIONS, Access
from app.link.modbus.tables import Table
from app.link.request import Request


@dataclass(frozen=True)
class Call:
    """A PDU for a unit, and what its reply must look like."""

    unit: int
    pdu: bytes
    reply_head: bytes
    reply_size: int | None = None
    expects_reply: bool = True
    repeatable: bool = False
    secret: bool = False
    # A vendor's own function that changes nothing, so address 0 needs no word from the user.
    harmless: bool = False
    # Its reply may be its own copy, though its function does not say so.
    mirrored: bool = False
    # In place of the port's number of retries.
    retries: int | None = None


# Delivers a call and returns the reply's PDU. A route through another device wraps one in another.
Carrier = Callable[[Call], bytes]


def direct_carrier(ask: Callable[[Request], bytes], framing: Framing, *, alone: bool = False) -> Carrier:
    """`alone` is the user's word that no other slave is on the line."""

    def carry(call: Call) -> bytes:
        if call.unit == 0 and not (call.pdu[0] in READ_FUNCTIONS or call.harmless or alone):
            raise Refused(
                tr("Every slave obeys a write to address 0. Confirm that this device is alone on the line.")
            )
        request = framing.request(
            call.unit, call.pdu, call.reply_head, call.reply_size, repeatable=call.repeatable
        )
        if call.mirrored and not request.echo_probe:
            request = replace(request, echo_probe=framing.reading(call.unit, Access.read(Table.HR, 0, 1)))
        if call.retries is not None:
            request = replace(request, retries=call.retries)
        if not call.expects_reply:
            request = replace(request, find_reply=None)
        reply = ask(replace(request, secret=True) if call.secret else request)
        return framing.unwrap(reply)[1] if reply else b""

    return carry
