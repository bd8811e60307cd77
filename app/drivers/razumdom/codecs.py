"""How each kind of setting lies in holding registers."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from app.drivers.razumdom.protocol import (
    ALLOWED_COUNT,
    LOGIN_LENGTH,
    LONG,
    NO_ADDRESS,
    decode_ip,
    decode_long,
    encode_ip,
    encode_long,
    signed,
)

DHCP = "dhcp"


class Codec(ABC):
    size = 1

    @abstractmethod
    def encode(self, value: Any) -> list[int]: ...

    @abstractmethod
    def decode(self, registers: Sequence[int]) -> Any:
        """None if they hold nothing that the setting can say."""


@dataclass(frozen=True)
class Number(Codec):
    low: int
    high: int

    def encode(self, value: int) -> list[int]:
        return [value & 0xFFFF]

    def decode(self, registers: Sequence[int]) -> int | None:
        value = signed(registers[0]) if self.low < 0 else registers[0]
        return value if self.low <= value <= self.high else None


@dataclass(frozen=True)
class Choice(Codec):
    names: Mapping[int, str]

    def encode(self, value: str) -> list[int]:
        return [word for word, name in self.names.items() if name == value]

    def decode(self, registers: Sequence[int]) -> str | None:
        return self.names.get(registers[0])


class Long(Codec):
    size = LONG

    def encode(self, value: int) -> list[int]:
        return encode_long(value)

    def decode(self, registers: Sequence[int]) -> int:
        return decode_long(registers)


class Ip(Codec):
    size = 2

    def encode(self, value: str) -> list[int]:
        return encode_ip(value)

    def decode(self, registers: Sequence[int]) -> str:
        return decode_ip(registers)


class OwnIp(Ip):
    def encode(self, value: str) -> list[int]:
        return encode_ip(NO_ADDRESS if value == DHCP else value)

    def decode(self, registers: Sequence[int]) -> str:
        return decode_ip(registers) if any(registers) else DHCP


class IpList(Codec):
    size = 2 * ALLOWED_COUNT

    def encode(self, value: Sequence[str]) -> list[int]:
        return _padded([word for address in value for word in encode_ip(address)], self.size)

    def decode(self, registers: Sequence[int]) -> tuple[str, ...]:
        return trimmed([decode_ip(registers[at : at + 2]) for at in range(0, self.size, 2)])


class Text(Codec):
    """The manual gives 36 characters 36 registers, so each has one to itself."""

    size = LOGIN_LENGTH

    def encode(self, value: str) -> list[int]:
        return _padded([ord(letter) for letter in value], self.size)

    def decode(self, registers: Sequence[int]) -> str | None:
        text = "".join(map(chr, itertools.takewhile(bool, registers)))
        return text if fits_a_login(text) else None


def fits_a_login(text: str) -> bool:
    return len(text) <= LOGIN_LENGTH and text.isascii() and text.isprintable()


def trimmed(addresses: Sequence[str]) -> tuple[str, ...]:
    """Without the unused entries at the end. Those in between keep their places."""
    used = max((at + 1 for at, address in enumerate(addresses) if address != NO_ADDRESS), default=0)
    return tuple(addresses[:used])


def _padded(words: list[int], size: int) -> list[int]:
    return words + [0] * (size - len(words))
