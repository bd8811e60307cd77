"""A Modbus master for one unit."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from app.errors import Refused, UsageError
from app.i18n import tr
from app.link.modbus.framing import Framing
from app.link.modbus.pdu import EXCEPTION_FLAG, LONGEST_PDU, READ_FUNCTIONS, Access, describe_pdu
from app.link.modbus.tables import ADDRESS_SPACE, ModbusException, Table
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
            probe = Access.read(Table.HR, 0, 1)
            request = replace(
                request, echo_probe=framing.request(call.unit, probe.encode(), *probe.reply_shape())
            )
        if not call.expects_reply:
            request = replace(request, find_reply=None)
        reply = ask(replace(request, secret=True) if call.secret else request)
        return framing.unwrap(reply)[1] if reply else b""

    return carry


@dataclass(frozen=True)
class ModbusClient:
    """Splits any count into legal requests. Reads are repeated on a failure; writes only if told so."""

    carry: Carrier
    unit: int
    secret_registers: tuple[range, ...] = ()

    def read(self, table: Table, start: int, count: int = 1, *, secret: bool = False) -> list[int]:
        _check_span(start, count)
        secret = secret or self._has_secrets(table, start, count)
        values: list[int] = []
        for first in range(start, start + count, table.read_limit):
            access, call = _read_call(
                self.unit, table, first, min(table.read_limit, start + count - first), secret
            )
            values += access.decode_reply(self._checked(call))
        return values

    def write(
        self,
        table: Table,
        start: int,
        values: Sequence[int],
        *,
        repeatable: bool = False,
        expects_reply: bool = True,
        secret: bool = False,
        as_block: bool = False,
    ) -> None:
        """A lone value goes by function 5 or 6, unless `as_block`."""
        _check_span(start, len(values))
        _check_values(table, values)
        secret = secret or self._has_secrets(table, start, len(values))
        for offset in range(0, len(values), table.write_limit):
            access = Access.write(
                table, start + offset, values[offset : offset + table.write_limit], as_block=as_block
            )
            head, size = access.reply_shape()
            self._checked(Call(self.unit, access.encode(), head, size, expects_reply, repeatable, secret))

    def raw(self, pdu: bytes, *, expects_reply: bool = True) -> bytes:
        """Send any PDU once. Returns the reply's PDU, be it an exception or not."""
        if not 1 <= len(pdu) <= LONGEST_PDU or not 0 < pdu[0] < EXCEPTION_FLAG:
            raise UsageError(tr("A request is a function code from 01 to 7F and up to 252 bytes of data."))
        try:
            head, size = Access.decode(pdu).reply_shape()
        except ModbusException:
            return self.carry(Call(self.unit, pdu, pdu[:1], None, expects_reply))
        return self.carry(Call(self.unit, pdu, head, size, expects_reply))

    def _has_secrets(self, table: Table, start: int, count: int) -> bool:
        if not self.secret_registers:
            return False
        return table is Table.HR and any(
            start < kept.stop and kept.start < start + count for kept in self.secret_registers
        )

    def _checked(self, call: Call) -> bytes:
        reply = self.carry(call)
        if reply and reply[0] & EXCEPTION_FLAG:
            raise ModbusException(reply[1], "" if call.secret else describe_pdu(call.pdu, None))
        return reply


@functools.lru_cache(maxsize=1024)  # a monitor asks the same again and again
def _read_call(unit: int, table: Table, start: int, count: int, secret: bool) -> tuple[Access, Call]:
    access = Access.read(table, start, count)
    return access, Call(unit, access.encode(), *access.reply_shape(), repeatable=True, secret=secret)


def _check_span(start: int, count: int) -> None:
    if count < 1 or start < 0 or start + count > ADDRESS_SPACE:
        raise UsageError(
            tr(
                "Start {start} and count {count} do not fit: addresses run from 0 to 65535.",
                start=start,
                count=count,
            )
        )


def _check_values(table: Table, values: Sequence[int]) -> None:
    if not table.writable:
        raise UsageError(tr("Table {table} can only be read.", table=table.value))
    highest = 1 if table.holds_bits else 0xFFFF
    for value in values:
        if not 0 <= value <= highest:
            raise UsageError(tr("{value} is outside {low}…{high}.", value=value, low=0, high=highest))
