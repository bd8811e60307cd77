"""Programming mode. The manual names command 0x05 and no more, so all of this is ours, for the emulator.

The settings are one image: the menu's numbers in order, and then the passwords. A request's data is an
operation, an offset in the image, and then a size to read or the bytes to write. The reply repeats the
operation and the offset, with the bytes that were read after them. A refusal is the one byte FF.
"""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from app.drivers.fst import codec
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.settings import (
    ACTIVATOR_COUNT,
    ACTUATORS,
    RELAY_ACTIVATOR_COUNT,
    Activator,
    Actuators,
    Channel,
    Passwords,
    RelayActivator,
    trimmed,
)
from app.i18n import N_

READ, WRITE = 1, 2
HEAD = struct.Struct(">BH")
MOST_READ = 255 - HEAD.size


@dataclass(frozen=True)
class Table:
    """`spare` marks, from an item's first byte on, the bits that mean nothing to us."""

    title: str
    count: int
    layout: struct.Struct
    encode: Callable[[Any], Sequence[int]]
    decode: Callable[[Sequence[int]], Any]
    spare: bytes = b""


def _encode_passwords(passwords: Passwords) -> list[int]:
    """A digit a nibble, filled up with F."""
    return [int((password or "").ljust(8, "F"), 16) for password in (passwords.setup, passwords.release)]


def _decode_passwords(numbers: Sequence[int]) -> Passwords:
    setup, release = (f"{number:08X}".rstrip("F") or None for number in numbers)
    return Passwords(setup=setup, release=release)


RS = Table(N_("RS settings"), 1, struct.Struct("6B"), codec.encode_rs, codec.decode_rs)
PASSWORDS = Table(N_("Passwords"), 1, struct.Struct(">2I"), _encode_passwords, _decode_passwords)
_TABLES = (
    Table(N_("Channel"), len(CHANNELS), struct.Struct(">B5H"), codec.encode_channel, codec.decode_channel),
    RS,
    Table(
        N_("Activator"),
        ACTIVATOR_COUNT,
        struct.Struct("9B"),
        codec.encode_activator,
        codec.decode_activator,
        b"\0\0\x0c",
    ),
    # The manual counts 18 bytes, and names 17.
    Table(
        N_("Actuator"),
        len(ACTUATORS),
        struct.Struct("17Bx"),
        codec.encode_actuator,
        codec.decode_actuator,
        b"\x60" * 17 + b"\xff",
    ),
    Table(
        N_("Relay-block activator"),
        RELAY_ACTIVATOR_COUNT,
        struct.Struct("10B"),
        codec.encode_relay_activator,
        codec.decode_relay_activator,
        b"\0\0\0\x0c",
    ),
    PASSWORDS,
)


@dataclass(frozen=True)
class Slot:
    """One item of a table. It is written whole, so that a write that is cut short leaves none half done."""

    table: Table
    number: int
    offset: int

    def of(self, image: bytes) -> bytes:
        return image[self.offset : self.offset + self.table.layout.size]

    def merged(self, held: bytes, wanted: bytes) -> bytes:
        """The wanted image's item, with the spare bits of the held one."""
        spare = self.table.spare.ljust(self.table.layout.size, b"\0")
        triples = zip(self.of(held), self.of(wanted), spare, strict=True)
        return bytes(old & mask | new for old, new, mask in triples)


_ITEMS = [(table, number) for table in _TABLES for number in range(1, table.count + 1)]
*_OFFSETS, IMAGE_SIZE = accumulate((table.layout.size for table, _ in _ITEMS), initial=0)
SLOTS = [Slot(table, number, offset) for (table, number), offset in zip(_ITEMS, _OFFSETS, strict=True)]
SECRETS_FROM = SLOTS[-1].offset


def to_image(settings: Analyser) -> bytes:
    items = (
        *settings.all_channels,
        settings.rs,
        *settings.all_activators,
        *settings.actuators.by_key().values(),
        *settings.all_relay_activators,
        settings.passwords,
    )
    pairs = zip(SLOTS, items, strict=True)
    return b"".join(slot.table.layout.pack(*slot.table.encode(item)) for slot, item in pairs)


def from_image(image: bytes) -> Analyser | None:
    """None if it holds a number that the manual forbids."""
    try:
        channels, (rs,), activators, actuators, relay_activators, (passwords,) = (
            [table.decode(table.layout.unpack(slot.of(image))) for slot in SLOTS if slot.table is table]
            for table in _TABLES
        )
    except (LookupError, ValueError):
        return None
    return Analyser(
        channels=trimmed(channels, Channel()),
        rs=rs,
        activators=trimmed(activators, Activator()),
        actuators=Actuators(**dict(zip(ACTUATORS, actuators, strict=True))),
        relay_activators=trimmed(relay_activators, RelayActivator()),
        passwords=passwords,
    )
