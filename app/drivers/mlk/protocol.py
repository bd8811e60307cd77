"""The controller's registers, and bytes to registers and back."""

import re
import struct
from collections.abc import Sequence
from enum import Enum, IntFlag
from typing import NamedTuple, Self

from app.drivers.mlk import TERMINALS, ByteOrder
from app.i18n import N_

SCLP = 0x0840
DEBUG = 0x0842
# The manual has the starting value written here too. We take it for what SCLP gets at power-on.
SCLP_AT_POWER_ON = 0x1600
IDENTITY, IDENTITY_SIZE = 0x1F00, 24
IMAGE, IMAGE_SIZE = 0x8000, 0x10000
ERASED = b"\xff"

_TEXT_SIZE = 16


class Control(IntFlag):
    """The bits of SCLP."""

    ENABLED = 1
    RUN = 2
    RESTART = 4
    REWRITTEN = 8
    DEBUGGING = 16
    STEP = 32
    TO_BREAKPOINT = 64


# 209: bits 0, 4, 6, and 7, which the manual does not explain.
STARTED = Control(209)

BIT_TITLES = {
    Control.ENABLED: N_("logic enabled"),
    Control.RUN: N_("program started"),
    Control.RESTART: N_("restart asked"),
    Control.REWRITTEN: N_("program rewritten"),
    Control.DEBUGGING: N_("debugging"),
    Control.STEP: N_("one step"),
    Control.TO_BREAKPOINT: N_("up to the breakpoint"),
}


class Mode(Enum):
    STOPPED = N_("The logic is stopped.")
    HALTED = N_("The logic is enabled, but halted.")
    RUNNING = N_("The logic is running.")

    @classmethod
    def of(cls, sclp: int) -> "Mode":
        if not sclp & Control.ENABLED:
            return cls.STOPPED
        deciding = Control.TO_BREAKPOINT if sclp & Control.DEBUGGING else Control.RUN | Control.RESTART
        return cls.RUNNING if sclp & deciding else cls.HALTED


class Nameplate(NamedTuple):
    firmware: str
    boot_loader: str
    device: str

    @classmethod
    def decode(cls, registers: Sequence[int]) -> Self:
        data = to_bytes(registers)
        pieces = (data[at : at + _TEXT_SIZE] for at in range(0, len(data), _TEXT_SIZE))
        return cls(*(re.sub(rb"[^!-~]+", b" ", piece).decode().strip() for piece in pieces))

    def encode(self) -> bytes:
        return b"".join(text.encode().ljust(_TEXT_SIZE, b"\0") for text in self)

    @property
    def is_controller(self) -> bool:
        return "MLK" in self.device

    @property
    def model(self) -> str | None:
        found = re.search(r"MLK\W*_?([0-9]+)", self.device)
        return f"mlk{found[1]}" if found and f"mlk{found[1]}" in TERMINALS else None

    @property
    def is_in_boot_loader(self) -> bool:
        return not self.firmware and bool(self.boot_loader)


def to_registers(data: bytes, order: ByteOrder = ByteOrder.LOW) -> list[int]:
    """An odd length is padded with an erased byte."""
    count = (len(data) + 1) // 2
    return list(struct.unpack(_layout(count, order), data.ljust(2 * count, ERASED)))


def to_bytes(registers: Sequence[int], order: ByteOrder = ByteOrder.LOW) -> bytes:
    return struct.pack(_layout(len(registers), order), *registers)


def swapped(data: bytes) -> bytes:
    return to_bytes(to_registers(data), ByteOrder.HIGH)


def _layout(count: int, order: ByteOrder) -> str:
    return f"{'<' if order is ByteOrder.LOW else '>'}{count}H"
