"""Modbus ASCII: a colon, the unit, the PDU and a sum in hex, and a line end."""

import re
from collections.abc import Callable, Iterator

from pymodbus.framer import FramerAscii
from pymodbus.pdu import DecodePDU

from app.i18n import tr
from app.link.modbus import diagnosis
from app.link.modbus.framing import RTU, Expected, SerialFraming
from app.link.request import Request

_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){3,})\r\n")


class AsciiFraming(SerialFraming):
    _framer = FramerAscii(DecodePDU(is_server=False))

    def wrap(self, unit: int, pdu: bytes) -> bytes:
        return self._framer.encode(pdu, unit, 0)

    def unwrap(self, frame: bytes) -> tuple[int, bytes]:
        data = bytes.fromhex(frame[1:-2].decode())
        return data[0], data[1:-1]

    def find_frame(self, data: bytes) -> slice | None:
        return next(_sound_frames(data), None)

    def explain(self, came: bytes, request: Request) -> str:
        if found := self.find_frame(came):
            return diagnosis.of_sound_frame(*self.unwrap(request.frame), *self.unwrap(came[found]))
        return (
            tr("It is Modbus RTU. Turn Modbus ASCII off for the connection.") if RTU.find_frame(came) else ""
        )

    def _finder(self, expected: Expected) -> Callable[[bytes, bool], slice | None]:
        def find_reply(data: bytes, quiet: bool) -> slice | None:
            for found in _sound_frames(data):
                sender, body = self.unwrap(data[found])
                if sender == expected.unit and expected.fits(body):
                    return found
            return None

        return find_reply

    def _starts(self, expected: Expected) -> list[bytes]:
        return [b":" + start.hex().upper().encode() for start in super()._starts(expected)]


def _sound_frames(data: bytes) -> Iterator[slice]:
    for found in _FRAME.finditer(data):
        if sum(bytes.fromhex(found[1].decode())) % 256 == 0:
            yield slice(*found.span())


ASCII = AsciiFraming()
