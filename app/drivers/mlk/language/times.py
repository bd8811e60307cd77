"""Literals of durations, dates and times of day. The error codes are the manual's."""

import re
from datetime import date
from decimal import Decimal

from app.core.files.diagnostics import printable
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.mistakes import Malformed
from app.drivers.mlk.language.numerals import Literal
from app.i18n import N_

# Milliseconds in each, in the order that they must come.
UNITS = {"d": t.DAY, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}
MOMENT_PREFIXES = {
    "DATE_AND_TIME": t.DT,
    "DT": t.DT,
    "DATE": t.DATE,
    "D": t.DATE,
    "TIME_OF_DAY": t.TOD,
    "TOD": t.TOD,
    "TOF": t.TOD,
}

_LARGEST_FIRST_TERM = 10_000
_MOST_DIGITS = 18
_YEARS = range(1970, 3001)
_DURATION_FORM = N_("Write a duration like T#1h30m or T#2.5s, with the units d, h, m, s, ms in this order.")
_DATE_FORM = N_("Write a date like D#2024-12-31.")
_TOD_FORM = N_("Write a time of day like TOD#23:59:30.5.")
_DT_FORM = N_("Write a date and time like DT#2024-12-31-23:59:30.")
_TOO_BIG = N_("{value} is too much here: the most is {most}.")


def duration(text: str) -> Literal:
    body = text.partition("#")[2].lower()
    sign, body = -1 if body.startswith("-") else 1, body.lstrip("+-")
    if body.strip("0123456789._dhms"):
        raise Malformed("TIME_DUR_NOTRECOGNIZE", _DURATION_FORM)
    terms = re.findall(r"(?=.)([0-9._]*)([a-z]*)_?", body) or [("", "")]
    total, previous = Decimal(0), 0
    for index, (digits, unit) in enumerate(terms):
        amount, size = _term(digits, unit)
        if index + 1 < len(terms) and (unit == "ms" or "." in digits):
            raise Malformed("STR_PARSE_NOT_COMPLET", N_("Nothing may follow milliseconds or a fraction."))
        if previous and size >= previous:
            raise Malformed("ORDER_NOT_CONFIRM", _DURATION_FORM)
        larger = min((other for other in UNITS.values() if other > size), default=0)
        most = larger // size - 1 if previous else _LARGEST_FIRST_TERM
        if int(amount) > most:
            raise Malformed("UNIT_TOO_BIG", _TOO_BIG, value=digits + unit, most=f"{most}{unit}")
        total, previous = total + amount * size, size
    if not t.TIME.holds(value := sign * round(total)):
        raise Malformed("DURATION_TOO_BIG", _TOO_BIG, value=printable(text), most="T#24d20h31m23s647ms")
    return Literal(t.TIME, value)


def moment(text: str) -> Literal:
    prefix, _, body = text.upper().replace("—", "--").partition("#")
    kind = MOMENT_PREFIXES[prefix]
    if body.strip("0123456789.:-"):
        raise Malformed("DT_NOTRECOGNIZE", {t.DATE: _DATE_FORM, t.TOD: _TOD_FORM}.get(kind, _DT_FORM))
    if kind is not t.DT:
        return Literal(kind, _date(body) if kind is t.DATE else _time_of_day(body))
    day, _, time = body.rpartition("-")
    if not day:
        raise Malformed("D_SEPARAT_NOTFOUND", _DT_FORM)
    if ":" in day or ":" not in time:
        raise Malformed("DT_FORMAT_WRONG", _DT_FORM)
    return Literal(kind, t.date_and_time(_date(day) * t.DAY + _time_of_day(time)))


def _term(digits: str, unit: str) -> tuple[Decimal, int]:
    if "_" in digits:
        raise Malformed("UNDERLINE_AT_VALUE_NOT_PERMETS", N_("An underscore may only follow a unit of time."))
    if not digits or (unit and unit not in UNITS and re.fullmatch("d?h?m?s?(ms)?", unit)):
        raise Malformed("STR_VALUE_EMPTY", N_("A unit of time has no number before it."))
    if unit not in UNITS:
        raise Malformed("STR_UNIT_TIME_NOTFOUND" if unit else "STR_TIME_DUR_EMPTY", _DURATION_FORM)
    return _amount(digits), UNITS[unit]


def _amount(digits: str) -> Decimal:
    if not re.fullmatch(rf"[0-9]{{1,{_MOST_DIGITS}}}(\.[0-9]{{1,{_MOST_DIGITS}}})?", digits):
        code = "FLOAT_VALUE_NOT_CONVERTED" if "." in digits else "INT_VALUE_NOT_CONVERTED"
        raise Malformed(code, N_("“{text}” cannot be read as a number."), text=printable(digits))
    return Decimal(digits)


def _fields(fields: list[str], highest: tuple[int | None, ...], form: str, whole: int) -> list[Decimal]:
    """The first `whole` of them may have no fraction."""
    if any(not field.strip(".") for field in fields):
        raise Malformed("VALUE_TIME_EMPTY", form)
    if any("." in field for field in fields[:whole]):
        raise Malformed("FLOAT_VALUE_NOT_PERMET", N_("Only seconds may have a fraction."))
    amounts = [_amount(field) for field in fields]
    for amount, most in zip(amounts, highest, strict=True):
        if most and int(amount) > most:
            raise Malformed("UNIT_VALUE_TOO_BIG", _TOO_BIG, value=amount, most=most)
    return amounts


def _date(text: str) -> int:
    """Days from the start of its century, which the controller does not keep."""
    fields = text.split("-", 2)
    if len(fields) < 3:
        raise Malformed("D_SEPARAT_NOTFOUND" if len(fields) == 1 else "D_SEPARAT2_NOTFOUND", _DATE_FORM)
    year, month, day = map(int, _fields(fields, (None, 12, 31), _DATE_FORM, whole=3))
    if not (month and day):
        raise Malformed("VALUE_EMPTY", N_("Months and days count from 1."))
    if year not in _YEARS:
        raise Malformed("D_NOTCONVERT", N_("The year must be from 1970 to 3000."))
    try:
        return (date(year, month, day) - date(year - year % 100, 1, 1)).days
    except ValueError:
        raise Malformed("D_NOTEXIST", N_("That month has no such day.")) from None


def _time_of_day(text: str) -> int:
    fields = re.split("[:-]", text, maxsplit=2)
    if len(fields) == 3:
        hours, minutes, seconds = _fields(fields, (23, 59, 59), _TOD_FORM, whole=2)
        if "-" not in text:
            return int(((hours * 60 + minutes) * 60 + seconds) * 1000)
    raise Malformed("TOF_SEPARAT2_NOTFOUND" if ":" in text else "TOF_SEPARAT_NOTFOUND", _TOD_FORM)
