"""Other forms of Modbus, turned into the RTU that emulators speak, and back."""

from app.core.emulation.line import EmulatedLine
from app.link.modbus.ascii import ASCII
from app.link.modbus.framing import DIRECT_UNITS, RTU, TCP

_LONGEST_BACKLOG = 1024


class TcpGateway:
    """For one client."""

    def __init__(self, line: EmulatedLine) -> None:
        self._line = line
        self._data = b""

    def exchange(self, data: bytes) -> bytes:
        self._data += data
        replies = b""
        while found := TCP.find_frame(self._data):
            frame, self._data = self._data[found], self._data[found.stop :]
            unit, pdu = TCP.unwrap(frame)
            if reply := self._ask(unit, pdu):
                habits = self._line.habits
                number = int.from_bytes(frame[:2]) if habits.transaction is None else habits.transaction
                replies += TCP.wrap(unit if habits.unit is None else habits.unit, reply, number)
        self._data = self._data[-_LONGEST_BACKLOG:]
        return replies

    def _ask(self, unit: int, pdu: bytes) -> bytes:
        for device in self._line.emulators:
            if (own := device.receive_tcp(unit, pdu)) is not None:
                return own
        reply = self._line.exchange(RTU.wrap(self._address_of(unit), pdu))
        return RTU.unwrap(reply)[1] if RTU.is_sound(reply) else b""

    def _address_of(self, unit: int) -> int:
        addresses = [device.address or 0 for device in self._line.emulators if device.model.speaks_modbus]
        return addresses[0] if unit in DIRECT_UNITS and addresses and unit not in addresses else unit


class AsciiGateway:
    def __init__(self, line: EmulatedLine) -> None:
        self._line = line
        self._data = b""

    def exchange(self, data: bytes) -> bytes:
        self._data += data
        replies = b""
        while found := ASCII.find_frame(self._data):
            frame, self._data = self._data[found], self._data[found.stop :]
            if RTU.is_sound(reply := self._line.exchange(RTU.wrap(*ASCII.unwrap(frame)))):
                replies += ASCII.wrap(*RTU.unwrap(reply))
        self._data = self._data[-_LONGEST_BACKLOG:]
        return replies
