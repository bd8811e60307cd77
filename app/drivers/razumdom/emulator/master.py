"""The module as a Modbus master, driven through HR2900…2907."""

import functools
from collections.abc import Callable
from enum import IntEnum

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom import provisional
from app.drivers.razumdom.emulator.memory import NEVER, Memory, Peripheral
from app.drivers.razumdom.protocol import Kind, Register
from app.link.modbus.framing import RTU
from app.link.modbus.pdu import EXCEPTION_FLAG, Access
from app.link.modbus.tables import ADDRESS_SPACE, ExceptionCode
from app.link.request import Request

NO_REPLY = 5
WRITE_COIL, WRITE_REGISTER = 5, 6

_MOST_REGISTERS = 16
_EXCHANGE_BYTES = 24  # a short request, its reply and their gaps


class Status(IntEnum):
    READY = 0
    SENDING = 1
    WAITING = 2


class Master(Peripheral):
    """`ask` says a frame on the line, and returns whatever was heard in answer."""

    def __init__(self, memory: Memory, ask: Callable[[bytes], bytes], byte_time: Callable[[], int]) -> None:
        self._memory, self._ask, self._byte_time = memory, ask, byte_time
        self._due = NEVER
        memory.hooks[Register(Kind.HR, p.MASTER_START)] = self._start

    def power_on(self) -> None:
        self._due = NEVER

    def next_event(self) -> int:
        return self._due

    def act(self) -> None:
        memory = self._memory
        error = self._exchange() if memory.holding[p.MASTER_STATUS] == Status.SENDING else NO_REPLY
        if error is None:
            memory.hold(p.MASTER_STATUS, Status.WAITING.value)
            self._due = memory.time + provisional.MASTER_TIMEOUT
        else:
            memory.hold(p.MASTER_ERROR, error)
            memory.hold(p.MASTER_STATUS, Status.READY.value)
            self._due = NEVER

    def _start(self, value: int) -> None:
        memory = self._memory
        if value and is_ready(memory):
            memory.hold(p.MASTER_STATUS, Status.SENDING.value)
            self._due = memory.time + _EXCHANGE_BYTES * self._byte_time()
            memory.on_reschedule()

    def _exchange(self) -> int | None:
        """The error code, or None if nobody answers."""
        order = self._memory.holding[p.MASTER_UNIT : p.MASTER_RESULT + 1]
        unit, function, start, value, result = (word & 0xFFFF for word in order)
        if function in (WRITE_COIL, WRITE_REGISTER):
            access, request = _request(unit, function, start, 1, (value,))
        elif not 1 <= function < WRITE_COIL:
            return ExceptionCode.ILLEGAL_FUNCTION.value
        elif 1 <= value <= min(_MOST_REGISTERS, ADDRESS_SPACE - start):
            access, request = _request(unit, function, start, value, ())
        else:
            return ExceptionCode.ILLEGAL_VALUE.value
        heard = self._ask(request.frame)
        if not (request.find_reply and (found := request.find_reply(heard, True))):
            return None
        reply = RTU.unwrap(heard[found])[1]
        if reply[0] & EXCEPTION_FLAG:
            return reply[1]
        values = access.decode_reply(reply) if access.is_read else [int.from_bytes(reply[3:5])]
        for number, word in enumerate(values, result + p.RESULT_OFFSET):
            self._memory.writer(Kind.IR, number)(p.signed(word))
        return 0


@functools.lru_cache(maxsize=256)  # a master polls with the same few requests
def _request(
    unit: int, function: int, start: int, count: int, values: tuple[int, ...]
) -> tuple[Access, Request]:
    access = Access(function, start, count, values)
    return access, RTU.request(unit & 0xFF, access.encode(), *access.reply_shape())


def is_ready(memory: Memory) -> bool:
    return memory.holding[p.MASTER_MODE] == 1 and memory.holding[p.MASTER_STATUS] == Status.READY
