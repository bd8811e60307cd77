"""The slave's side of Modbus RTU, for emulators."""

from collections.abc import Callable, Container, Sequence

from app.link.modbus.framing import RTU
from app.link.modbus.pdu import EXCEPTION_FLAG, Access, exception_pdu, rtu_size
from app.link.modbus.tables import ModbusException, Table

_LONGEST_FRAME = 256


class RequestReader:
    """Picks the requests for some units out of everything that a line carries."""

    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes, units: Container[int | None]) -> list[tuple[int, bytes]]:
        """The unit and PDU of each request that `data` completes."""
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


def answer(
    pdu: bytes,
    read: Callable[[Table, int, int], Sequence[int]],
    write: Callable[[Table, int, Sequence[int]], None],
) -> bytes:
    """Serve one request from a register map, whose functions may raise `ModbusException`."""
    try:
        access = Access.decode(pdu)
        if access.is_read:
            return access.encode_reply(read(access.table, access.start, access.count))
        write(access.table, access.start, access.values)
        return access.encode_reply()
    except ModbusException as error:
        return exception_pdu(pdu[0], error.code)
