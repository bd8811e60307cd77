"""Reading registers as numbers and text, and back."""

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
    TEXT = "text"

    @property
    def registers(self) -> int:
        """How many one value takes. Text says so itself."""
        return struct.calcsize(">" + _CODES.get(self, "H")) // 2

    @property
    def is_float(self) -> bool:
        return self in (Format.F32, Format.F64)

    @property
    def is_scalable(self) -> bool:
        return self not in (Format.HEX, Format.BITS, Format.TEXT)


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
    Format.TEXT: N_("text"),
}

_CODES = {
    Format.SIGNED: "h",
    Format.U32: "I",
    Format.I32: "i",
    Format.U64: "Q",
    Format.I64: "q",
    Format.F32: "f",
    Format.F64: "d",
}


def decode(registers: Sequence[int], form: Format, order: Order) -> int | float | str:
    words = reversed(registers) if order.swaps_words and form is not Format.TEXT else registers
    data = b"".join(word.to_bytes(2, "little" if order.swaps_bytes else "big") for word in words)
    if form is Format.TEXT:
        return data.partition(b"\0")[0].decode(_TEXT_ENCODING, "replace")
    value: int | float = struct.unpack(">" + _CODES.get(form, "H"), data)[0]
    # Beyond seven digits a 32-bit float shows only its rounding.
    return float(f"{value:.7g}") if form is Format.F32 else value


def encode(value: int | float | str, form: Format, order: Order, size: int) -> list[int]:
    data = _encode_text(value, 2 * size) if isinstance(value, str) else _encode_number(value, form)
    words = [
        int.from_bytes(data[at : at + 2], "little" if order.swaps_bytes else "big")
        for at in range(0, len(data), 2)
    ]
    return words[::-1] if order.swaps_words and form is not Format.TEXT else words


def limits(form: Format) -> tuple[int, int]:
    bits = 16 * form.registers
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if _CODES.get(form, "H").islower() else (0, 2**bits - 1)


def _encode_number(value: float, form: Format) -> bytes:
    try:
        return struct.pack(">" + _CODES.get(form, "H"), value)
    except (struct.error, OverflowError):
        raise InputError(tr("{value} does not fit this format.", value=value)) from None


def _encode_text(text: str, size: int) -> bytes:
    try:
        data = text.encode(_TEXT_ENCODING)
    except UnicodeEncodeError as error:
        raise InputError(tr("Windows-1251 has no “{letter}”.", letter=text[error.start])) from None
    if len(data) > size:
        raise InputError(tr("The text is longer than {size} characters.", size=size))
    return data.ljust(size, b"\0")
