"""What a Modbus device of no known model says of itself, by functions 43/14 and 17."""

import contextlib
import re
from dataclasses import dataclass

from app.errors import DamagedReply, DeviceError, NoReply
from app.link.modbus.calls import Call
from app.link.modbus.client import ModbusClient

_READ_IDENTIFICATION = bytes((43, 14))
_BASIC_OBJECTS = 1
_REPORT_SERVER_ID = bytes((17,))
_MORE_FOLLOWS = 0xFF
_MOST_PARTS = 3  # one for each basic object
_WORDS = re.compile(rb"[ -~][ -~\x80-\xff]{2,}|[\x80-\xff][ -~\x80-\xff]{3,}")
# The flag that stands before or after the text. After a Cyrillic letter, the same byte is one too.
_RUNNING = re.compile(rb"(?<![\xc0-\xfe])\xff")


@dataclass(frozen=True)
class Nameplate:
    vendor: str = ""
    product: str = ""
    version: str = ""
    # The reply to function 17, whose form each maker chooses: its text, or else its bytes in hex.
    server_id: str = ""

    def __str__(self) -> str:
        named = " ".join(filter(None, [self.vendor, self.product, self.version]))
        return "; ".join(dict.fromkeys(filter(None, [named, self.server_id])))


def read_nameplate(client: ModbusClient) -> Nameplate:
    """Both functions only read. A device may refuse or ignore either."""
    objects: dict[int, str] = {}
    server_id = ""
    with contextlib.suppress(NoReply, DamagedReply, DeviceError):
        first: int | None = 0
        for _ in range(_MOST_PARTS):
            if first is not None:
                first = _take_objects(_ask(client, _READ_IDENTIFICATION, _BASIC_OBJECTS, first), objects)
    with contextlib.suppress(NoReply, DamagedReply, DeviceError):
        server_id = _server_id(_ask(client, _REPORT_SERVER_ID)[2:])
    return Nameplate(objects.get(0, ""), objects.get(1, ""), objects.get(2, ""), server_id)


def _ask(client: ModbusClient, head: bytes, *arguments: int) -> bytes:
    call = Call(client.unit, head + bytes(arguments), head, repeatable=True, harmless=True)
    try:
        return client.checked(call)
    except NoReply:  # it may have been deaf just after its last reply
        return client.checked(call)


def _take_objects(reply: bytes, objects: dict[int, str]) -> int | None:
    """Returns the object to go on from, if there are more."""
    rest = reply[7:]
    while len(rest) >= 2:
        objects[rest[0]], rest = _text(rest[2 : 2 + rest[1]]), rest[2 + rest[1] :]
    return reply[5] if len(reply) > 6 and reply[4] == _MORE_FOLLOWS else None


def _server_id(data: bytes) -> str:
    words = _WORDS.findall(_RUNNING.sub(b"\0", data))
    return " ".join(map(_text, words)).strip() or (f"{data.hex(' ').upper()} (hex)" if data else "")


def _text(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1251", "replace")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
