"""The slave's side of Modbus RTU, for emulators."""

import functools
from collections.abc import Callable, Container, Sequence

from app.link.modbus.framing import RTU
from app.link.modbus.pdu import EXCEPTION_FLAG, Access, exception_pdu, rtu_size
from app.link.modbus.tables import ModbusException, Table

_LONGEST_FRAME = 256

# A master that polls says the same few things all day, and every slave hears each of them.
_is_whole_frame = functools.lru_cache(maxsize=256)(RTU.is_sound)
_decoded = functools.lru_cache(maxsize=256)(Access.decode)
_reply = functools.lru_cache(maxsize=256)(Access.encode_reply)


class RequestReader:
    """Picks the requests for some units out of everything that a line carries."""

    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes, units: Container[int | None]) -> list[tuple[int, bytes]]:
        """The unit and PDU of each request that `data` completes."""
        if not self._data and _is_whole_frame(data):
            if data[0] not in units:
                return []  # if it were kept, another's frame would be searched again with each later one
            if _is_standard_request(data):
                return [RTU.unwrap(data)]
        self._data += data
        requests = []
        while found := self._find(units):
            requests.append(RTU.unwrap(self._data[found]))
            self._data = self._data[found.stop :]
        self._data = self._data[-_LONGEST_FRAME:]
        return requests

    def _find(self, units: Container[int | None]) -> slice | None:
        data = self._data
        for start in range(len(data) - 3):
            if data[start] in units and data[start + 1] < EXCEPTION_FLAG:
                # Function 0 is some vendors' empty command. An unknown one ends where the bytes so far end.
                known = rtu_size(data[start:], reply=False) if data[start + 1] else 4
                size = known or min(len(data) - start, _LONGEST_FRAME)
                if found := RTU.frame_at(data, start, size):
                    return found
        return None


@functools.lru_cache(maxsize=256)
def _is_standard_request(frame: bytes) -> bool:
    return 0 < frame[1] < EXCEPTION_FLAG and rtu_size(frame, reply=False) == len(frame)


def answer(
    pdu: bytes,
    read: Callable[[Table, int, int], Sequence[int]],
    write: Callable[[Table, int, Sequence[int]], None],
) -> bytes:
    """Serve one request from a register map, whose functions may raise `ModbusException`."""
    try:
        access = _decoded(pdu)
        if access.is_read:
            return _reply(access, tuple(read(access.table, access.start, access.count)))
        write(access.table, access.start, access.values)
        return _reply(access, ())
    except ModbusException as error:
        return exception_pdu(pdu[0], error.code)
