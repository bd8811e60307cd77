"""A Modbus master for one unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import UsageError
from app.i18n import tr
from app.link.modbus import reads, writes
from app.link.modbus.calls import Call
from app.link.modbus.conversation import Conversation
from app.link.modbus.pdu import EXCEPTION_FLAG, LONGEST_PDU, Access
from app.link.modbus.tables import ADDRESS_SPACE, ModbusException, Table


@dataclass(frozen=True)
class ModbusClient(Conversation):
    """Splits any count into requests that the device takes.

    Reads are repeated on a failure; writes only if told so.
    """

    def read(self, table: Table, start: int, count: int = 1, *, secret: bool = False) -> list[int]:
        _check_span(start, count)
        if count <= self.manner.longest_read[table]:
            return self.read_at_once(table, start, count, secret)
        return reads.read_range(self, table, start, count, secret)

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
        """A lone value goes by function 5 or 6, unless `as_block` or the device's habit says otherwise."""
        _check_span(start, len(values))
        _check_values(table, values)
        secret = secret or self.has_secrets(table, start, len(values))
        writer = writes.Writer(self, table, repeatable, expects_reply, secret)
        for offset in range(0, len(values), table.write_limit):
            writer.write(start + offset, values[offset : offset + table.write_limit], as_block=as_block)

    def writes_singly(self, table: Table) -> bool:
        """Whether the device is known to take only one cell in a request."""
        function: int | None = getattr(self.manner.habits, writes.FUNCTION_HABITS[table])
        return function == Access.write(table, 0, [0]).function

    def read_back(self, table: Table, start: int, values: Sequence[int]) -> list[int]:
        """What the cells hold after `values` were written. A slow device is given time to show them."""
        return writes.read_back(self, table, start, values)

    def raw(self, pdu: bytes, *, expects_reply: bool = True) -> bytes:
        """Send any PDU once. Returns the reply's PDU, be it an exception or not."""
        if not 1 <= len(pdu) <= LONGEST_PDU or not 0 < pdu[0] < EXCEPTION_FLAG:
            raise UsageError(tr("A request is a function code from 01 to 7F and up to 252 bytes of data."))
        try:
            head, size = Access.decode(pdu).reply_shape()
        except ModbusException:
            return self.carry(Call(self.unit, pdu, pdu[:1], None, expects_reply))
        return self.carry(Call(self.unit, pdu, head, size, expects_reply))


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
