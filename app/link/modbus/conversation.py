"""Single requests to one unit, which wait while it is busy."""

import functools
import threading
from dataclasses import dataclass, field
from time import perf_counter

from app.i18n import tr
from app.link.habits import Habits, Manner, waits
from app.link.modbus.calls import Call, Carrier
from app.link.modbus.pdu import EXCEPTION_FLAG, READ_FUNCTIONS, Access, describe_pdu, exception_code
from app.link.modbus.tables import ExceptionCode, ModbusException, Table


@dataclass(frozen=True)
class Conversation:
    carry: Carrier
    unit: int
    secret_registers: tuple[range, ...] = ()
    manner: Manner = field(default_factory=lambda: Manner(Habits()))
    cancelled: threading.Event = field(default_factory=threading.Event)

    def read_at_once(self, table: Table, start: int, count: int, secret: bool = False) -> list[int]:
        """In one request, so that no value is torn."""
        secret = secret or (bool(self.secret_registers) and self.has_secrets(table, start, count))
        access, call = _read_call(self.unit, table, start, count, secret)
        values = access.decode_reply(self.checked(call))
        if count > self.manner.longest_read[table]:
            self.manner.longest_read[table] = count
        return values

    def checked(self, call: Call) -> bytes:
        """The reply's PDU. An exception is raised."""
        reply = self.carry(call)
        if not (reply and reply[0] & EXCEPTION_FLAG):
            return reply
        deadline = perf_counter() + self.manner.habits.busy_wait
        while _says_later(call, reply) and waits(deadline, self.cancelled):
            reply = self.carry(call)
            if not reply[0] & EXCEPTION_FLAG:
                self.manner.tell(tr("The device says that it is busy at times, and is then asked again."))
                return reply
        raise ModbusException(exception_code(reply), "" if call.secret else describe_pdu(call.pdu, None))

    def has_secrets(self, table: Table, start: int, count: int) -> bool:
        return table is Table.HR and any(
            start < kept.stop and kept.start < start + count for kept in self.secret_registers
        )


@functools.lru_cache(maxsize=1024)  # a monitor asks the same again and again
def _read_call(unit: int, table: Table, start: int, count: int, secret: bool) -> tuple[Access, Call]:
    access = Access.read(table, start, count)
    return access, Call(unit, access.encode(), *access.reply_shape(), repeatable=True, secret=secret)


def _says_later(call: Call, exception: bytes) -> bool:
    """After 06 the device has done nothing. After 05 it has the request, so only a read may go again."""
    is_read = call.pdu[0] in READ_FUNCTIONS
    code = exception_code(exception)
    return code == ExceptionCode.BUSY or (is_read and code == ExceptionCode.ACKNOWLEDGE)
