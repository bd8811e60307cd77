"""Reading registers as numbers and text, and back."""

import contextlib
import math
import struct
from collections.abc import Sequence
from enum import StrEnum

from app.errors import InputError
from app.i18n import N_, tr

_TEXT_ENCODING = "cp1251"


class Format(StrEnum):
    UNSIGNED = "u16"
    SIGNED = "i16"
    HEX = "hex"
    BITS = "bits"
    U32 = "u32"
    I32 = "i32"
    U64 = "u64"
    I64 = "i64"
    F32 = "f32"
    F64 = "f64"
    BCD16 = "bcd16"
    BCD32 = "bcd32"
    TEXT = "text"
    # Text with one letter in each register.
    LETTERS = "letters"

    @property
    def registers(self) -> int:
        """How many one value takes. Text says so itself."""
        return struct.calcsize(">" + _CODES.get(self, "H")) // 2

    @property
    def is_float(self) -> bool:
        return self in (Format.F32, Format.F64)

    @property
    def is_text(self) -> bool:
        return self in (Format.TEXT, Format.LETTERS)

    @property
    def is_bcd(self) -> bool:
        return self in (Format.BCD16, Format.BCD32)

    @property
    def is_signed(self) -> bool:
        return self in (Format.SIGNED, Format.I32, Format.I64)

    @property
    def is_scalable(self) -> bool:
        return self not in (Format.HEX, Format.BITS) and not self.is_text


class Order(StrEnum):
    """The bytes of a 32-bit value as they come on the wire. A is the most significant."""

    ABCD = "ABCD"
    CDAB = "CDAB"
    BADC = "BADC"
    DCBA = "DCBA"

    @property
    def swaps_words(self) -> bool:
        return self in (Order.CDAB, Order.DCBA)

    @property
    def swaps_bytes(self) -> bool:
        return self in (Order.BADC, Order.DCBA)


FORMAT_TITLES = {
    Format.UNSIGNED: N_("unsigned"),
    Format.SIGNED: N_("signed"),
    Format.HEX: N_("hex"),
    Format.BITS: N_("bits"),
    Format.U32: N_("unsigned 32"),
    Format.I32: N_("signed 32"),
    Format.U64: N_("unsigned 64"),
    Format.I64: N_("signed 64"),
    Format.F32: N_("float 32"),
    Format.F64: N_("float 64"),
    Format.BCD16: N_("BCD, 4 digits"),
    Format.BCD32: N_("BCD, 8 digits"),
    Format.TEXT: N_("text"),
    Format.LETTERS: N_("text, a letter per register"),
}

_CODES = {
    Format.SIGNED: "h",
    Format.U32: "I",
    Format.I32: "i",
    Format.U64: "Q",
    Format.I64: "q",
    Format.F32: "f",
    Format.F64: "d",
    Format.BCD32: "I",
}


def joined(registers: Sequence[int], order: Order) -> int:
    """The registers of a value as one unsigned number."""
    return int.from_bytes(_bytes_of(registers[::-1] if order.swaps_words else registers, order))


def split(number: int, order: Order, size: int) -> list[int]:
    """The inverse of `joined`."""
    words = _words_of(number.to_bytes(2 * size), order)
    return words[::-1] if order.swaps_words else words


def decode(
    registers: Sequence[int], form: Format, order: Order, bits: range | None = None
) -> int | float | str:
    """`bits` are those that hold a whole number, if not all do. Broken BCD is not a number."""
    if form.is_text:
        data = _bytes_of(registers, order)
        letters = data[1::2] if form is Format.LETTERS else data
        return letters.partition(b"\0")[0].decode(_TEXT_ENCODING, "replace")
    number = joined(registers, order)
    if form.is_float:
        return _decode_float(number.to_bytes(2 * form.registers), form)
    bits = bits or range(16 * form.registers)
    number = number >> bits.start & (1 << len(bits)) - 1
    if form.is_bcd:
        return int(digits) if (digits := f"{number:x}").isdigit() else math.nan
    return number - (1 << len(bits)) if _has_sign(form, bits) and number >> len(bits) - 1 else number


def encode(
    value: int | float | str, form: Format, order: Order, size: int, bits: range | None = None
) -> list[int]:
    """The bits outside `bits` are 0."""
    if isinstance(value, str):
        if form is Format.LETTERS:
            return _words_of(b"".join(letter.to_bytes(2) for letter in _encode_text(value, size)), order)
        return _words_of(_encode_text(value, 2 * size), order)
    if form.is_float:
        with contextlib.suppress(OverflowError):
            return split(int.from_bytes(struct.pack(">" + _CODES[form], value)), order, size)
    elif isinstance(value, int) and (span := limits(form, bits))[0] <= value <= span[1]:
        bits = bits or range(16 * form.registers)
        number = int(str(value), 16) if form.is_bcd else value & (1 << len(bits)) - 1
        return split(number << bits.start, order, size)
    raise InputError(tr("{value} does not fit this format.", value=value))


def limits(form: Format, bits: range | None = None) -> tuple[int, int]:
    bits = bits or range(16 * form.registers)
    if form.is_bcd:
        return 0, 10 ** (len(bits) // 4) - 1
    half = 1 << len(bits) - 1
    return (-half, half - 1) if _has_sign(form, bits) else (0, 2 * half - 1)


def _has_sign(form: Format, bits: range) -> bool:
    return form.is_signed and len(bits) > 1


def _bytes_of(words: Sequence[int], order: Order) -> bytes:
    return b"".join(word.to_bytes(2, "little" if order.swaps_bytes else "big") for word in words)


def _words_of(data: bytes, order: Order) -> list[int]:
    return [
        int.from_bytes(data[at : at + 2], "little" if order.swaps_bytes else "big")
        for at in range(0, len(data), 2)
    ]


def _decode_float(data: bytes, form: Format) -> float:
    value: float = struct.unpack(">" + _CODES[form], data)[0]
    # Beyond seven digits a 32-bit float shows only its rounding.
    return float(f"{value:.7g}") if form is Format.F32 else value


def _encode_text(text: str, size: int) -> bytes:
    try:
        data = text.encode(_TEXT_ENCODING)
    except UnicodeEncodeError as error:
        raise InputError(tr("Windows-1251 has no “{letter}”.", letter=text[error.start])) from None
    if len(data) > size:
        raise InputError(tr("The text is longer than {size} characters.", size=size))
    return data.ljust(size, b"\0")
