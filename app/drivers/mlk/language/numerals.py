"""Number and string literals. The error codes are the manual's."""

import re
from typing import Any, NamedTuple

from app.core.files.diagnostics import printable
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.mistakes import Malformed
from app.i18n import N_

_DIGITS = {"2": "01", "8": "01234567", "16": "0123456789ABCDEF"}
_MOST_DIGITS = 400  # more than any type holds, and few enough for `int`
_REAL = re.compile(r"([0-9_]+)\.([0-9_]*)(?:(E)([+-]?)([0-9_]*))?(.*)")
_ESCAPES = {"$": "$", "'": "'", '"': '"', "L": "\n", "N": "\n", "P": "\f", "R": "\r", "T": "\t"}


class Literal(NamedTuple):
    type: DataType
    value: Any


def number(text: str) -> Literal:
    """`12`, `16#FF`, `1.5e3`, `INT#-12`, `WORD#2#1010`, `BOOL#1`."""
    kind, sign, rest = _without_prefix(text.upper())
    if sign and kind and kind.family in (Family.UNSIGNED, Family.BIT):
        raise Malformed("SIGN_FORBID", N_("{type} has no sign."), type=kind.name)
    if "#" in rest:
        found = Literal(t.ANY_UNSIGNED, _based(kind, sign, rest))
    elif kind is t.BOOL and rest in ("TRUE", "FALSE"):
        found = Literal(t.BOOL, int(rest == "TRUE"))
    elif not re.match("[0-9_]", rest):
        code = "NUMB_REAL_EXPECT" if kind and kind.family is Family.REAL else "NUMB_EXPECT"
        raise Malformed(code, N_("A number must follow the type's prefix."))
    elif "." in rest:
        found = Literal(t.ANY_REAL, _real(rest))
    else:
        found = Literal(t.ANY_SIGNED, _decimal(rest))
    return _of_type(kind, found, sign) if kind else found


def subrange(text: str) -> tuple[int, int]:
    """`3..7`. A sign before it is the parser's business."""
    low, _, high = (piece.strip() for piece in text.upper().partition(".."))
    if not low[0].isdigit() or re.match(r"[A-Z]+#", high):
        raise Malformed("SUBR_PREFIX_FORBID", N_("A range takes no type prefix."))
    if not re.match("[+-]?[0-9]", high):
        raise Malformed("SUBR_EXPECT_UP_LIMIT", N_("The range has no upper limit."))
    try:
        upper = number(high.lstrip("+-")).value
    except Malformed:
        raise Malformed("SUBR_PARSE_NOT_COMPLEAT", N_("The range's upper limit is not a number.")) from None
    lower = number(low)
    if lower.type is t.ANY_REAL:
        raise Malformed("NUMB_EXPECT", N_("A whole number is expected."))
    return lower.value, -upper if high[0] == "-" else upper


def string(text: str) -> Literal:
    """`'text'` is a STRING, and `"text"` a WSTRING."""
    prefix, quote, rest = re.split("(['\"])", text, maxsplit=1)
    kind = t.STRING if quote == "'" else t.WSTRING
    if prefix and prefix.upper() != f"{kind.name}#":
        raise _wrong_prefix(prefix.rstrip("#"))
    if not re.fullmatch(rf"(?:\$.|[^${quote}])*+{quote}", rest):
        raise Malformed("STRING_NOT_CLOSED", N_("The string has no closing quote."))

    def unescape(found: re.Match[str]) -> str:
        if found[1] and kind is t.STRING:
            return bytes.fromhex(found[1]).decode(kind.encoding, "replace")
        if found[1] or found[2].upper() in _ESCAPES:
            return chr(int(found[1], 16)) if found[1] else _ESCAPES[found[2].upper()]
        raise Malformed("STRING_ESCAPE", N_("“{text}” is no escape. A dollar sign is $$."), text=found[0])

    value = re.sub(rf"\$(?:([0-9A-Fa-f]{{{2 if kind is t.STRING else 4}}})|(.))", unescape, rest[:-1])
    if not kind.holds(value):
        message = N_("A string holds up to 80 characters, and a STRING only those of Windows-1251.")
        raise Malformed("STRING_UNFIT", message)
    return Literal(kind, value)


def out_of_range(value: Any, kind: DataType) -> Malformed:
    limits = "" if kind.family is Family.REAL else " ({}…{})".format(*kind.limits)
    message = N_("{value} does not fit {type}.")
    return Malformed("OUT_OF_RANGE", message, value=printable(str(value), 30), type=kind.name + limits)


def check_underscores(text: str) -> None:
    if text.startswith("_"):
        raise Malformed("ENumbNotConverted", N_("An underscore may not come first."))
    if text.endswith("_"):
        raise Malformed("E_UnderlineAtEnd", N_("An underscore may not come last."))
    if "__" in text:
        raise Malformed("E_UnderlineTogether", N_("Two underscores may not stand together."))


def _without_prefix(text: str) -> tuple[DataType | None, str, str]:
    prefix, mark, rest = text.partition("#")
    if not mark or prefix in _DIGITS:
        return None, "", text
    kind = t.BY_NAME.get(prefix)
    if kind is None or kind.family not in t.NUMBERS | t.BITS:
        raise _wrong_prefix(prefix)
    return (kind, rest[0], rest[1:]) if rest.startswith(("+", "-")) else (kind, "", rest)


def _wrong_prefix(prefix: str) -> Malformed:
    return Malformed("PREFIX_WRONG", N_("“{text}” is not a type or base for this."), text=printable(prefix))


def _of_type(kind: DataType, found: Literal, sign: str) -> Literal:
    if kind.family is Family.REAL and found.type is not t.ANY_REAL:
        raise Malformed("NUMB_REAL_EXPECT", N_("A real number has digits on both sides of its point."))
    if kind.family is not Family.REAL and found.type is t.ANY_REAL:
        raise Malformed("NUMB_EXPECT", N_("A whole number is expected."))
    value = -found.value if sign == "-" else found.value
    if not kind.holds(value):
        raise out_of_range(value, kind)
    return Literal(kind, kind.wrap(value))


def _based(kind: DataType | None, sign: str, text: str) -> int:
    base, _, digits = text.partition("#")
    if base not in _DIGITS:
        raise Malformed("BASE_PREFIX_WRONG", N_("The base must be 2, 8 or 16."))
    if sign or digits.startswith(("+", "-")):
        raise Malformed("BASE_NUMB_SIGN", N_("A number with a base has no sign."))
    if kind and kind.family not in t.INTEGERS:
        raise Malformed("BASE_NUMBER_FORBIT", N_("{type} cannot be written with a base."), type=kind.name)
    if stray := digits.lstrip(_DIGITS[base] + "_"):
        message = N_("“{text}” is not a digit of base {base}.")
        raise Malformed("BASE_NUMB_NOTRECOGNIZE", message, text=stray[0], base=base)
    if "" in digits.split("_"):
        raise Malformed(
            "BASE_NUMB_WRONG", N_("Digits must follow the base, with single underscores between.")
        )
    return _whole(digits, int(base))


def _decimal(text: str) -> int:
    _check_digits(text)
    return _whole(text, 10)


def _whole(digits: str, base: int) -> int:
    if len(digits) > _MOST_DIGITS or int(digits, base) >> 64:
        raise out_of_range(digits, t.LWORD)
    return int(digits, base)


def _check_digits(text: str) -> None:
    if stray := text.lstrip("0123456789_"):
        raise Malformed("NUMB_EXTRUCT", N_("The number runs on into “{text}”."), text=printable(stray))
    check_underscores(text)


def _real(text: str) -> float:
    _check_digits(text.partition(".")[0])
    found = _REAL.fullmatch(text)
    assert found
    _, fraction, mark, _, exponent, stray = found.groups()
    if not fraction:
        raise Malformed("RNUMB_EXPECT", N_("A real number has digits on both sides of its point."))
    if mark and not exponent:
        raise Malformed("RNUMB_EXPON_EXPECT", N_("A whole exponent must follow the E."))
    for digits in filter(None, (stray, fraction, exponent)):
        _check_digits(digits)
    if not t.LREAL.holds(value := float(text)):
        raise out_of_range(text, t.LREAL)
    return value
