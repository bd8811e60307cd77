"""RTU and TCP frames around a PDU, and finding the right reply in a stream of bytes."""

import functools
import itertools
from abc import abstractmethod
from dataclasses import replace

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from app.link.modbus.pdu import (
    EXCEPTION_FLAG,
    LONGEST_PDU,
    MIRRORED_FUNCTIONS,
    READ_FUNCTIONS,
    Access,
    clearing_reads,
    describe_pdu,
    rtu_size,
)
from app.link.modbus.tables import ModbusException, Table
from app.link.request import Dialect, Request

# Over TCP these unit numbers mean "the device at this IP address".
DIRECT_UNITS = (0, 255)

_MBAP_SIZE = 7
_RTU_OVERHEAD = 3


class Framing(Dialect):
    @abstractmethod
    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        """A request whose reply's PDU starts with `reply_head` and has `reply_size` bytes, if known."""

    @abstractmethod
    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        """A sound frame's unit address and PDU."""

    def _clearing_reads(self, unit: int, pdu: bytes) -> list[Request]:
        return [self.request(unit, read.encode(), *read.reply_shape()) for read in clearing_reads(pdu)]

    def _gateway_failure(self, frame: bytes) -> ModbusException | None:
        _, pdu = self.unwrap(frame)
        if len(pdu) == 2 and pdu[0] & EXCEPTION_FLAG and (failure := ModbusException(pdu[1])).from_gateway:
            return failure
        return None

    def describe(self, frame: bytes, request: bytes | None) -> str:
        unit, pdu = self.unwrap(frame)
        return f"[{unit}] {describe_pdu(pdu, self.unwrap(request)[1] if request else None)}"


class RtuFraming(Framing):
    _framer = FramerRTU(DecodePDU(is_server=False))

    def wrap(self, unit: int, pdu: bytes) -> bytes:
        return self._framer.encode(pdu, unit, 0)

    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        return frame[0], frame[1:-2]

    def is_sound(self, frame: bytes) -> bool:
        return len(frame) > _RTU_OVERHEAD and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))

    def find_frame(self, data: bytes) -> slice | None:
        for start in range(len(data) - _RTU_OVERHEAD):
            for reply in (False, True):
                if found := self.frame_at(data, start, rtu_size(data[start:], reply=reply)):
                    return found
        return None

    def frame_at(self, data: bytes, start: int, size: int | None) -> slice | None:
        if size and start + size <= len(data) and self.is_sound(data[start : start + size]):
            return slice(start, start + size)
        return None

    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        head = bytes((unit,)) + reply_head
        refusal = bytes((unit, pdu[0] | EXCEPTION_FLAG))

        def find_reply(data: bytes, quiet: bool) -> slice | None:
            for start in range(len(data) - _RTU_OVERHEAD):
                if data.startswith(refusal, start):
                    found = self.frame_at(data, start, 2 + _RTU_OVERHEAD)
                elif not data.startswith(head, start):
                    continue
                elif reply_size is None:
                    found = self._longest_frame_at(data, start) if quiet else None
                elif start + reply_size + _RTU_OVERHEAD > len(data) and not quiet:
                    return None  # still arriving, and its data may hold bytes that pass for an exception
                else:
                    found = self.frame_at(data, start, reply_size + _RTU_OVERHEAD)
                if found:
                    return found
            return None

        def looks_damaged(data: bytes) -> bool:
            return head[:2] in data or refusal in data

        request = Request(
            self.wrap(unit, pdu),
            self,
            find_reply,
            repeatable,
            looks_damaged,
            address=unit,
            shape=_shape(pdu[0], reply_size),
            clearing_reads=lambda: self._clearing_reads(unit, pdu),
            gateway_failure=self._gateway_failure,
        )
        if pdu[0] not in MIRRORED_FUNCTIONS:
            return request
        address = int.from_bytes(pdu[1:3]) if pdu[0] in (5, 6) else 0
        probe = Access.read(Table.COIL if pdu[0] == 5 else Table.HR, address, 1)
        return replace(request, echo_probe=self.request(unit, probe.encode(), *probe.reply_shape()))

    def _longest_frame_at(self, data: bytes, start: int) -> slice | None:
        longest = min(len(data) - start, LONGEST_PDU + _RTU_OVERHEAD)
        frames = (self.frame_at(data, start, size) for size in range(longest, _RTU_OVERHEAD, -1))
        return next(filter(None, frames), None)


class TcpFraming(Framing):
    _framer = FramerSocket(DecodePDU(is_server=False))
    _transactions = itertools.count(1)

    def wrap(self, unit: int, pdu: bytes, transaction: int) -> bytes:
        return self._framer.encode(pdu, unit, transaction)

    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        return frame[_MBAP_SIZE - 1], frame[_MBAP_SIZE:]

    def find_frame(self, data: bytes) -> slice | None:
        for start in range(len(data) - _MBAP_SIZE):
            if self._has_header(data, start):
                return self._frame_at(data, start)
        return None

    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        frame = self.wrap(unit, pdu, next(self._transactions) % 0x10000)
        tag = frame[:4]

        def answers(reply: bytes) -> bool:
            sender, body = self.unwrap(reply)
            if len(body) == 2 and body[0] == pdu[0] | EXCEPTION_FLAG:
                return sender == unit
            return sender == unit and body.startswith(reply_head) and reply_size in (None, len(body))

        def find_reply(data: bytes, quiet: bool) -> slice | None:
            start = data.find(tag)
            while start >= 0:
                found = self._frame_at(data, start) if self._has_header(data, start) else None
                if found and answers(data[found]):
                    return found
                start = data.find(tag, start + 1)
            return None

        # The number proves nothing behind a gateway, which puts it on whatever its serial line brings next.
        return Request(
            frame,
            self,
            find_reply,
            repeatable,
            looks_damaged=lambda data: tag in data,
            address=unit,
            shape=_shape(pdu[0], reply_size),
            clearing_reads=lambda: self._clearing_reads(unit, pdu),
            holds_answer=answers,
            gateway_failure=self._gateway_failure,
        )

    @staticmethod
    def _has_header(data: bytes, start: int) -> bool:
        head = data[start + 2 : start + 6]
        return len(head) == 4 and 2 <= int.from_bytes(head) <= LONGEST_PDU + 1

    @staticmethod
    def _frame_at(data: bytes, start: int) -> slice | None:
        stop = start + 6 + data[start + 5]
        return slice(start, stop) if stop <= len(data) else None


@functools.cache
def _shape(function: int, reply_size: int | None) -> str:
    """A write is not repeated, so it must not meet even another's refusal, which tells only the function."""
    return f"{function}/{reply_size}" if function in READ_FUNCTIONS else str(function)


RTU = RtuFraming()
TCP = TcpFraming()
