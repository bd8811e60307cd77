"""RTU and TCP frames around a PDU, and finding the right reply in a stream of bytes."""

import functools
import itertools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from app.link.modbus import diagnosis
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
_LONGEST_EXCEPTION = 11  # bytes, in Modbus ASCII


@dataclass(frozen=True)
class Expected:
    """The reply to one request: its PDU starts with `head` and has `size` bytes, or is an exception."""

    unit: int
    function: int
    head: bytes
    size: int | None

    def fits(self, pdu: bytes) -> bool:
        if len(pdu) == 2 and pdu[0] == self.function | EXCEPTION_FLAG:
            return True
        return pdu.startswith(self.head) and self.size in (None, len(pdu))

    @property
    def shape(self) -> str:
        """A write is sent once, so it must not meet even another's refusal, which names only a function."""
        return f"{self.function}/{self.size}" if self.function in READ_FUNCTIONS else str(self.function)


class Framing(Dialect):
    has_tcp_form = True

    @abstractmethod
    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        """A request whose reply's PDU starts with `reply_head` and has `reply_size` bytes, if known."""

    @abstractmethod
    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        """A sound frame's unit address and PDU."""

    def describe(self, frame: bytes, request: bytes | None) -> str:
        unit, pdu = self.unwrap(frame)
        return f"[{unit}] {describe_pdu(pdu, self.unwrap(request)[1] if request else None)}"

    def reading(self, unit: int, read: Access) -> Request:
        return self.request(unit, read.encode(), *read.reply_shape(), repeatable=True)

    def _clearing_reads(self, unit: int, pdu: bytes) -> list[Request]:
        return [self.reading(unit, read) for read in clearing_reads(pdu)]

    def _gateway_failure(self, frame: bytes) -> ModbusException | None:
        if len(frame) > _LONGEST_EXCEPTION:
            return None
        _, pdu = self.unwrap(frame)
        if len(pdu) == 2 and pdu[0] & EXCEPTION_FLAG and (failure := ModbusException(pdu[1])).from_gateway:
            return failure
        return None


class SerialFraming(Framing):
    @abstractmethod
    def wrap(self, unit: int, pdu: bytes) -> bytes: ...

    @abstractmethod
    def _finder(self, expected: Expected) -> Callable[[bytes, bool], slice | None]: ...

    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        return self._request(unit, pdu, reply_head, reply_size, repeatable)

    @functools.lru_cache(maxsize=1024)  # noqa: B019 - there is one of each framing, and it lives for ever
    def _request(self, unit: int, pdu: bytes, head: bytes, size: int | None, repeatable: bool) -> Request:
        expected = Expected(unit, pdu[0], head, size)
        request = Request(
            self.wrap(unit, pdu),
            self,
            self._finder(expected),
            repeatable,
            looks_damaged=lambda data: any(start in data for start in self._starts(expected)),
            address=unit,
            shape=expected.shape,
            clearing_reads=lambda: self._clearing_reads(unit, pdu),
            gateway_failure=self._gateway_failure,
        )
        if pdu[0] not in MIRRORED_FUNCTIONS:
            return request
        address = int.from_bytes(pdu[1:3]) if pdu[0] in (5, 6) else 0
        probe = Access.read(Table.COIL if pdu[0] == 5 else Table.HR, address, 1)
        return replace(request, echo_probe=self.reading(unit, probe))

    def _starts(self, expected: Expected) -> list[bytes]:
        """How the reply and the refusal begin."""
        unit = bytes((expected.unit,))
        return [unit + expected.head[:1], unit + bytes((expected.function | EXCEPTION_FLAG,))]


def _crc(data: bytes) -> bytes:
    """Twice as fast as that of pymodbus, on which a long read would spend a third of its work."""
    crc, table = 0xFFFF, FramerRTU.crc16_table
    for byte in data:
        crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return crc.to_bytes(2, "little")


class RtuFraming(SerialFraming):
    def wrap(self, unit: int, pdu: bytes) -> bytes:
        body = unit.to_bytes() + pdu
        return body + _crc(body)

    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        return frame[0], frame[1:-2]

    def is_sound(self, frame: bytes) -> bool:
        return len(frame) > _RTU_OVERHEAD and _crc(frame[:-2]) == frame[-2:]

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

    def explain(self, came: bytes, request: Request) -> str:
        if found := self.find_frame(came):
            return diagnosis.of_sound_frame(*self.unwrap(request.frame), *self.unwrap(came[found]))
        if (found := TCP.find_frame(came)) and found.start == 0:
            return diagnosis.is_tcp()
        if (start := came.rfind(request.frame[:2])) < 0:
            return diagnosis.of_ascii(came)
        frame = came[start:]
        return diagnosis.of_spoilt_rtu(frame, is_sound_swapped=self.is_sound(frame[:-2] + frame[:-3:-1]))

    def _finder(self, expected: Expected) -> Callable[[bytes, bool], slice | None]:
        head, reply_size = bytes((expected.unit,)) + expected.head, expected.size
        refusal = bytes((expected.unit, expected.function | EXCEPTION_FLAG))

        def find_reply(data: bytes, quiet: bool) -> slice | None:
            for start in range(len(data) - _RTU_OVERHEAD):
                if data.startswith(refusal, start):
                    found = self.frame_at(data, start, 2 + _RTU_OVERHEAD)
                    if quiet and not found:  # some firmware leaves the exception's code out
                        found = self.frame_at(data, start, 1 + _RTU_OVERHEAD)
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

        return find_reply

    def _longest_frame_at(self, data: bytes, start: int) -> slice | None:
        longest = min(len(data) - start, LONGEST_PDU + _RTU_OVERHEAD)
        frames = (self.frame_at(data, start, size) for size in range(longest, _RTU_OVERHEAD, -1))
        return next(filter(None, frames), None)


class TcpFraming(Framing):
    _framer = FramerSocket(DecodePDU(is_server=False))
    _transactions = itertools.count()

    def wrap(self, unit: int, pdu: bytes, transaction: int) -> bytes:
        return self._framer.encode(pdu, unit, transaction)

    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        return frame[_MBAP_SIZE - 1], frame[_MBAP_SIZE:]

    def find_frame(self, data: bytes) -> slice | None:
        for start in range(len(data) - _MBAP_SIZE):
            if _has_header(data, start):
                return _tcp_frame_at(data, start)
        return None

    def request(
        self, unit: int, pdu: bytes, reply_head: bytes, reply_size: int | None, *, repeatable: bool = False
    ) -> Request:
        pattern, reply = self._pattern(unit, pdu, reply_head, reply_size, repeatable)
        # Never 0, which some devices put on every reply.
        number = (next(self._transactions) % 0xFFFF + 1).to_bytes(2)
        return pattern.renumbered(number + pattern.frame[2:], functools.partial(reply.find, number))

    def explain(self, came: bytes, request: Request) -> str:
        if (found := self.find_frame(came)) is None:
            return diagnosis.is_rtu() if RTU.find_frame(came) else diagnosis.of_ascii(came)
        frame = came[found]
        if frame[:2] != request.frame[:2] and request.could_get(frame):
            return diagnosis.of_wrong_number(int.from_bytes(frame[:2]), int.from_bytes(request.frame[:2]))
        return diagnosis.of_sound_frame(*self.unwrap(request.frame), *self.unwrap(frame))

    @functools.lru_cache(maxsize=1024)  # noqa: B019 - there is one of each framing, and it lives for ever
    def _pattern(
        self, unit: int, pdu: bytes, head: bytes, size: int | None, repeatable: bool
    ) -> "tuple[Request, _TcpReply]":
        """All of a request but its number."""
        expected = Expected(unit, pdu[0], head, size)
        reply = _TcpReply(expected)
        pattern = Request(
            self.wrap(unit, pdu, 0),
            self,
            None,
            repeatable,
            looks_damaged=reply.looks_damaged,
            address=unit,
            shape=expected.shape,
            clearing_reads=lambda: self._clearing_reads(unit, pdu),
            # The number proves nothing behind a gateway, which puts it on whatever its line brings next.
            holds_answer=reply.is_in,
            gateway_failure=self._gateway_failure,
            find_loosely=reply.find_loosely,
        )
        return pattern, reply


class _TcpReply:
    def __init__(self, expected: Expected) -> None:
        self._expected = expected
        self._size = _MBAP_SIZE + expected.size if expected.size else None
        self._after_number = ((expected.size or 0) + 1).to_bytes(4) + bytes((expected.unit,)) + expected.head
        self._whole = slice(0, self._size)

    def find(self, number: bytes, data: bytes, quiet: bool) -> slice | None:
        if len(data) == self._size and data.startswith(number + self._after_number):
            return self._whole  # as always on a clean line, which must stay fast
        start = data.find(number)
        while start >= 0:
            found = _tcp_frame_at(data, start) if _has_header(data, start) else None
            if found and self.is_in(data[found]) and self._is_named(data[found]):
                return found
            start = data.find(number, start + 1)
        return None

    def find_loosely(self, data: bytes, request: bytes, any_number: bool, is_alone: bool) -> slice | None:
        """Only whole frames from the start count: with no number to go by, data could pass for a header."""
        start = 0
        while _has_header(data, start) and (found := _tcp_frame_at(data, start)):
            frame, start = data[found], found.stop
            is_unnumbered = any_number or not any(frame[:2])
            is_ours = frame[:2] == request[:2] or (is_unnumbered and (is_alone or self._is_named(frame)))
            if is_ours and self.is_in(frame):
                return found
        return None

    def is_in(self, frame: bytes) -> bool:
        sender, body = TCP.unwrap(frame)
        return sender in (self._expected.unit, *DIRECT_UNITS) and self._expected.fits(body)

    def looks_damaged(self, data: bytes) -> bool:
        return _has_header(data, 0) and data[6:8] == bytes((self._expected.unit, self._expected.function))

    def _is_named(self, frame: bytes) -> bool:
        return frame[_MBAP_SIZE - 1] == self._expected.unit


def _has_header(data: bytes, start: int) -> bool:
    head = data[start + 2 : start + 6]
    return len(head) == 4 and 2 <= int.from_bytes(head) <= LONGEST_PDU + 1


def _tcp_frame_at(data: bytes, start: int) -> slice | None:
    stop = start + 6 + data[start + 5]
    return slice(start, stop) if stop <= len(data) else None


RTU = RtuFraming()
TCP = TcpFraming()
