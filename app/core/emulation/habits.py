"""Real devices' habits, which an emulated Modbus device of no particular make can put on."""

from collections import deque
from collections.abc import Callable
from typing import Literal

from pydantic import field_validator

from app.core.files.units import SECOND
from app.core.plugins.schema import Settings, setting
from app.i18n import N_
from app.link.modbus.pdu import Access, exception_pdu
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

_SECONDS = (0, 60)
_BOTH = {0: N_("both")}


class EmulatedHabits(Settings):
    write_function: Literal[0, 6, 16] = setting(
        N_("The only function that writes registers: 6 or 16"), 0, labels=_BOTH
    )
    coil_function: Literal[0, 5, 15] = setting(
        N_("The only function that writes coils: 5 or 15"), 0, labels=_BOTH
    )
    max_read: int = setting(N_("Most registers in one read"), 2000, limits=(1, 2000))
    silent_reads: bool = setting(N_("A longer read gets no reply"), False)
    pause: float = setting(N_("Deaf after each reply for"), 0, unit=N_("s"), limits=_SECONDS)
    busy: int = setting(N_("Busy replies before each answer"), 0, limits=(0, 1000))
    deferred_writes: float = setting(
        N_("A write gets exception 05, and is done after"), 0, unit=N_("s"), limits=_SECONDS
    )
    silent_writes: bool = setting(N_("It does not acknowledge writes"), False)
    slow_writes: float = setting(N_("A written value shows after"), 0, unit=N_("s"), limits=_SECONDS)
    pairs: bool = setting(N_("Registers are written only in pairs"), False)
    # These belong to the listener, and so only other programs meet them.
    hangs_up: bool = setting(N_("It closes the connection after each reply"), False, hidden=True)
    connect_wait: float = setting(N_("Wait after connecting, in seconds"), 0, limits=_SECONDS, hidden=True)
    transaction: int | None = setting(N_("Transaction number"), None, limits=(0, 0xFFFF), hidden=True)
    unit: int | None = setting(N_("Address"), None, limits=(0, 255), hidden=True)
    ascii: bool = setting("Modbus ASCII", False, hidden=True)

    @field_validator("write_function", "coil_function", mode="before")
    @classmethod
    def _may_be_typed(cls, value: object) -> object:
        return int(value) if isinstance(value, str) and value.isdecimal() else value


class Temper:
    """Stands before a slave, and decides what becomes of each request. Times are in microseconds."""

    def __init__(self, habits: EmulatedHabits, serve: Callable[[bytes], bytes]) -> None:
        self._habits, self._serve = habits, serve
        self._deaf_until = self._busy_until = self._busy_replies = 0
        # Writes that are still to be done, each with its time.
        self._pending: deque[tuple[int, bytes]] = deque()

    def answer(self, pdu: bytes, now: int) -> bytes:
        """The reply's PDU, or nothing."""
        while self._pending and self._pending[0][0] <= now:
            self._serve(self._pending.popleft()[1])
        if now < self._deaf_until:
            return b""
        try:
            reply = self._reply(pdu, now)
        except ModbusException as refusal:
            reply = exception_pdu(pdu[0], refusal.code)
        if reply:
            self._deaf_until = now + _micro(self._habits.pause)
        return reply

    def _reply(self, pdu: bytes, now: int) -> bytes:
        habits = self._habits
        self._busy_replies = (self._busy_replies + 1) % (habits.busy + 1)
        if self._busy_replies or now < self._busy_until:
            raise ModbusException(ExceptionCode.BUSY)
        try:
            access = Access.decode(pdu)
        except ModbusException:
            return self._serve(pdu)
        if not access.is_read:
            reply = self._write(access, pdu, now)
            return b"" if habits.silent_writes else reply
        if access.count <= habits.max_read:
            return self._serve(pdu)
        return b"" if habits.silent_reads else exception_pdu(pdu[0], ExceptionCode.ILLEGAL_VALUE)

    def _write(self, access: Access, pdu: bytes, now: int) -> bytes:
        habits = self._habits
        only = habits.write_function if access.table is Table.HR else habits.coil_function
        if only not in (0, access.function):
            raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
        if habits.pairs and access.table is Table.HR and (access.start % 2 or access.count % 2):
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        if not (delay := _micro(habits.deferred_writes or habits.slow_writes)):
            return self._serve(pdu)
        self._pending.append((now + delay, pdu))
        if habits.deferred_writes:
            self._busy_until = now + delay
            raise ModbusException(ExceptionCode.ACKNOWLEDGE)
        return access.encode_reply()


def _micro(seconds: float) -> int:
    return round(seconds * SECOND)
