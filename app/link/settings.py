"""How a port is set up: the line's format and the timing of exchanges."""

import re
from dataclasses import dataclass
from enum import StrEnum

from app.errors import UsageError
from app.i18n import tr

MIN_SPEED, MAX_SPEED = 50, 4_000_000

_LINE = re.compile(r"\s*([0-9]{1,7})(?:[\s,;:-]+([5-8])-?([NEOMS])-?([12]))?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """Speed and character format, written `9600,8N2`."""

    speed: int = 9600
    bits: int = 8
    parity: str = "N"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.speed},{self.bits}{self.parity}{self.stop_bits}"

    @property
    def byte_time(self) -> float:
        """Seconds that one character takes on the wire."""
        return (1 + self.bits + (self.parity != "N") + self.stop_bits) / self.speed

    def overridden(self, text: str) -> "Line":
        """The line that `text` spells. A bare speed keeps this line's character format."""
        found = _LINE.fullmatch(text)
        if not found or not MIN_SPEED <= int(found[1]) <= MAX_SPEED:
            raise UsageError(tr("“{text}” is not a line setting. Write it like 9600,8N2.", text=text))
        if not found[2]:
            return Line(int(found[1]), self.bits, self.parity, self.stop_bits)
        return Line(int(found[1]), int(found[2]), found[3].upper(), int(found[4]))


class Rts(StrEnum):
    """The level of RTS while sending, for converters that need it to turn the line round."""

    NONE = "none"
    HIGH = "high"
    LOW = "low"


@dataclass(frozen=True)
class PortSettings:
    """Times are in seconds."""

    line: Line = Line()
    reply_timeout: float = 0.5
    byte_timeout: float = 0.05
    retries: int = 2
    rts: Rts = Rts.NONE
    rts_on_delay: float = 0.0
    rts_off_delay: float = 0.0
    listen_only: bool = False
    # Some converters take their power from DTR, and some boards are held in reset by it.
    dtr: bool = True
    modbus_ascii: bool = False
