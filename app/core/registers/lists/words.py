"""What a list's cells say, in the words of many makers. A reader that cannot tell raises `InputError`."""

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple, NoReturn, TypeVar

from app.core.files.diagnostics import latinised, printable
from app.core.files.units import parse_number
from app.core.registers.formats import FORMAT_TITLES, Format, Order
from app.core.registers.lists.addresses import TABLE_BY_DIGIT
from app.errors import InputError
from app.i18n import LANGUAGES, speaking, tr
from app.link.modbus.tables import Table

T = TypeVar("T")

# The first that matches wins, so "discrete input" comes before "input".
_TABLES = {
    r"coils?(status)?|co|do|(discrete|digital)outputs?|катушк[аи]|(регистры?)?флаг(и|ов)?"
    r"|дискретны[йе]выходы?": Table.COIL,
    r"di|discretes?(inputs?)?|digitalinputs?|inputstatus|дискретны[йе](входы?)?": Table.DI,
    r"hr|h|hold(ing)?(reg(ister)?s?)?|holding(single|multi)|(регистры?)?хранения|холдинг": Table.HR,
    r"ao|analog(ue)?outputs?(holding)?(registers?)?": Table.HR,
    r"ai|analog(ue)?inputs?(registers?)?": Table.IR,
    r"ir|i|inputs?(reg(ister)?s?)?|(регистры?)?ввода|регистры?вход(а|ов)|входн(ой|ые)(регистры?)?": Table.IR,
}
_TABLES_IN_HEADINGS = {
    r"\bcoils?\b|катушк|регистры флагов": Table.COIL,
    r"discrete inputs?|input status": Table.DI,
    r"\bholding\b|регистр\w* хранения": Table.HR,
    r"input reg|регистр\w* ввода|входные регистры": Table.IR,
}
_READ_FUNCTIONS = {1: Table.COIL, 2: Table.DI, 3: Table.HR, 4: Table.IR}
# Function 16 is often written as 10, in hex.
_WRITE_FUNCTIONS = {5: Table.COIL, 15: Table.COIL, 6: Table.HR, 10: Table.HR, 16: Table.HR, 23: Table.HR}

_UNSIGNED = r"(?:u|ui|uint|unsigned(?:int(?:eger)?)?|беззнаков\w+|целоебеззнака|беззнака)"
_SIGNED = r"(?:s|i|sint|int(?:eger)?|signed(?:int(?:eger)?)?|знаков\w+|цел(?:ое|ый)(?:сознаком)?|сознаком)"
_FLOAT = (
    r"(?:f|fp|float(?:ingpoint)?|real|(?:float)?ieee754(?:float)?|вещественн\w+|сплавающей(?:точкой|запятой))"
)


class Kind(NamedTuple):
    """What a cell says of a value's type. One that is not `is_sized`, such as "int", may be wider."""

    format: Format
    bits: int | None = None
    is_sized: bool = True
    order: Order | None = None
    letters: int | None = None


_KINDS = {
    rf"{_UNSIGNED}16|int16u|u?word|ushort|unsignedshort|слово|enum(16)?|bool(ean)?|bit|бит|логическ\w+": Kind(
        Format.UNSIGNED
    ),
    rf"{_SIGNED}16|int16s|sword|(signed)?short": Kind(Format.SIGNED),
    rf"{_UNSIGNED}32|int32u|u?d(ouble)?word|udint|ulong|unsignedlong|acc32|bit(map|field|mask)32": Kind(
        Format.U32
    ),
    rf"{_SIGNED}32|int32s|sdword|dint|(signed)?long": Kind(Format.I32),
    rf"{_UNSIGNED}64|int64u|[ql]word|ulint|acc64": Kind(Format.U64),
    rf"{_SIGNED}64|int64s|lint|longlong": Kind(Format.I64),
    rf"{_FLOAT}64|double|lreal": Kind(Format.F64),
    rf"(?!f$){_FLOAT}(32)?|single": Kind(Format.F32),
    rf"{_UNSIGNED}8|int8u|byte|usint|uchar|unsignedchar|байт": Kind(Format.UNSIGNED, 8),
    rf"{_SIGNED}8|sbyte": Kind(Format.SIGNED, 8),
    rf"{_UNSIGNED}24": Kind(Format.U32, 24),
    rf"{_SIGNED}24": Kind(Format.I32, 24),
    _UNSIGNED: Kind(Format.UNSIGNED, is_sized=False),
    _SIGNED: Kind(Format.SIGNED, is_sized=False),
    r"hex(16)?": Kind(Format.HEX),
    r"bits|bit(map|field|mask)(16)?|binary|биты|битоваямаска|битовоеполе": Kind(Format.BITS),
    r"bcd8": Kind(Format.BCD16, 8),
    r"bcd16": Kind(Format.BCD16),
    r"bcd24": Kind(Format.BCD32, 24),
    r"bcd32": Kind(Format.BCD32),
    r"bcd": Kind(Format.BCD16, is_sized=False),
    r"letters": Kind(Format.LETTERS),
}
_TEXT = re.compile(r"(?:text|string|str|ascii|char|utf8|строка|текст)([0-9]{1,3})?")
# "Little-endian" is taken as the low word first: Modbus itself fixes the order of a register's bytes.
_ORDERS = {
    r"(big(endian)?|be)byteswap(ped)?|byteswap(ped)?|byte|badc|2143|2301": Order.BADC,
    r"dcba|wordbyte": Order.DCBA,
    r"word|yes|true|да": Order.CDAB,
    r"none|no|false|нет": Order.ABCD,
    r"cdab|3412|1032|sw|swap(ped)?|wordswap(ped)?|swap(ped)?words?|inverse|le|little(endian)?"
    r"|(lsw|lsr|low?word|low)(first)?|lohi|lowhigh"
    r"|младш\w+(слово\w?|регистр\w*)(впер[её]д|перв\w+)": Order.CDAB,
    r"abcd|ab|3210|be|big(endian)?|(msw|msr|hi(gh)?word|high)(first)?|hilo|highlow"
    r"|старш\w+(слово\w?|регистр\w*)(впер[её]д|перв\w+)": Order.ABCD,
}


class Access(NamedTuple):
    reads: bool
    writes: bool


_ACCESS = {
    r"rwc?|wr|read(and)?write|чз|чтзап?|чтзп|чтениеи?запись|записьчтение": Access(True, True),
    r"r|ro|read(only)?|ч|чт|(только)?чтение": Access(True, False),
    r"w|wo|write(only)?|з|зп|зап|(только)?запись": Access(False, True),
}
_ANSWERS = {r"1|y|yes|true|x|х|да|истина|[+✓✔●]": True, r"0|n|no|false|нет|ложь": False}

_NUMBER = r"[-+−]?(?:0x[0-9a-f]+|[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?)"
_RANGE = re.compile(
    rf"(?:от |from |\[)?({_NUMBER})\s*(?:\.{{2,3}}|[-–—…~÷]|to|до)\s*({_NUMBER})\]?\s*[^\d\s]{{0,8}}", re.I
)
_NAMED_VALUE = re.compile(r"(?:^|[;,\n]\s*|\s+)(0x[0-9a-f]+|-?[0-9]+(?:\.[0-9]+)?)\s*[-=:–—]\s*", re.I)


def is_blank(cell: str) -> bool:
    return cell.lower() in ("", "-", "--", "---", "–", "—", "/", "n/a")


def table(cell: str) -> Table:
    if found := re.fullmatch(r"([0134])x{1,5}", latinised(cell).lower()):
        return TABLE_BY_DIGIT[found[1]]
    name = re.sub(r"(?i)\(.*\)|^(read|write( single| multiple)?) ", "", cell)  # a function's name will do
    return _looked_up(_TABLES, name) or _unknown(cell, "hr, ir, coil, di")


def table_in_heading(text: str) -> Table | None:
    """For a title such as "Input registers (function 04)". One that names two tables tells nothing."""
    text = text.lower()
    named = {table for pattern, table in _TABLES_IN_HEADINGS.items() if re.search(pattern, text)}
    codes = re.findall(r"(?:function|функци\w+|\bfc) ?(?:code )?(?:0x)?0?([1-4])\b", text)
    named |= {_READ_FUNCTIONS[int(code)] for code in codes}
    return named.pop() if len(named) == 1 else None


def tables_of_functions(cell: str) -> set[Table]:
    """The tables that all these functions reach. "03/04" leaves a choice, and "03/04/06" does not."""
    codes = _function_codes(cell)
    if not codes or not codes <= {*_READ_FUNCTIONS, *_WRITE_FUNCTIONS}:
        return {table(cell)} if not cell.isdecimal() else _unknown(cell, "1, 2, 3, 4, 5, 6, 15, 16")
    read = {_READ_FUNCTIONS[code] for code in codes if code in _READ_FUNCTIONS}
    written = {_WRITE_FUNCTIONS[code] for code in codes if code in _WRITE_FUNCTIONS}
    return read & written or read or written


def names_a_write(functions: str) -> bool:
    return bool(_function_codes(functions) & _WRITE_FUNCTIONS.keys()) or "write" in functions.lower()


@functools.lru_cache(maxsize=1024)
def kind(cell: str) -> Kind:
    if own := _own_formats().get(cell.casefold()):
        return Kind(own)
    # "16-bit unsigned" and "uint16_t" are both "uint16".
    text = re.sub(r"(?<=\d)[ -]?(bits?|бит\w*|_t\b)", "", cell.lower())
    text = re.sub(r"^(\d+)\W*(.+)", r"\2\1", text)
    text = _squeezed(re.sub(r"(\d) ?(bytes?|байта?)", lambda found: str(8 * int(found[1])), text))
    if found := _TEXT.fullmatch(text):
        return Kind(Format.TEXT, letters=int(found[1]) if found[1] else None)
    for cut in range(min(len(text), 40), 0, -1):
        for name, ending in ((text[:cut], text[cut:]), (text[-cut:], text[:-cut])):
            if (known := _looked_up(_KINDS, name)) and (not ending or _is_order_in_type(ending)):
                return _in_order(known, ending) if ending else known
    return _unknown(cell, ", ".join(Format))


def order(cell: str) -> Order:
    return _looked_up(_ORDERS, cell) or _unknown(cell, ", ".join(Order))


def access(cell: str) -> Access:
    return _looked_up(_ACCESS, cell) or _unknown(cell, "R, W, RW")


def answer(cell: str) -> bool:
    for pattern, meaning in _ANSWERS.items():
        if re.fullmatch(pattern, cell.lower()):
            return meaning
    return _unknown(cell, f"{tr('yes')}, {tr('no')}")


def number(cell: str) -> int | float:
    """A unit may follow it."""
    if re.fullmatch(r"[1-9][0-9]{0,2},000", cell):
        raise InputError(tr("{text} may be thousands or a fraction. Write it without the comma.", text=cell))
    found = re.fullmatch(rf"({_NUMBER})(?: ?[%°]\D{{0,3}}| [^\d\s]{{1,8}})", cell, re.I)
    found = found or re.fullmatch(r"([0-9]+[.,][0-9]+)[^\W\d]{1,8}", cell)
    return parse_number(found[1] if found else cell)


def whole_number(cell: str) -> int:
    if (value := number(cell)) != int(value):
        raise InputError(tr("“{text}” is not a whole number.", text=printable(cell)))
    return int(value)


def factor(cell: str) -> float:
    """`0,1`, `x0.1`, `/10`, `1/10` or `10^-1`."""
    text = re.sub(r"^[xх×*] ?| ?[xх×]$", "", cell.lower())
    if power := re.fullmatch(r"10 ?(?:\^|\*\*) ?\(?([-−]?[0-9]{1,2})\)?", text):
        return float(f"1e{parse_number(power[1])}")
    fraction = re.fullmatch(r"(.*?) ?[/÷] ?([0-9.,]+)", text)
    above, below = (number(fraction[1] or "1"), number(fraction[2])) if fraction else (number(text), 1)
    if not above or not below:
        raise InputError(tr("The scale cannot be 0."))
    return above / below


def bits(cell: str) -> range:
    """`3`, `bit 3` or `4-7`."""
    text = re.sub(r"bits?|биты?|[bd\[\]\s]", "", cell.lower())
    if not (found := re.fullmatch(r"([0-9]{1,2})(?:(?:[-–—…:~]|\.{2,3})([0-9]{1,2}))?", text)):
        raise InputError(tr("“{text}” is not a bit or a range of bits.", text=printable(cell)))
    low, high = sorted((int(found[1]), int(found[2] or found[1])))
    return range(low, high + 1)


def masked_bits(cell: str) -> range:
    """`0x00F0` is bits 4 to 7."""
    digits = f"{whole_number(cell):b}"
    if not re.fullmatch("1+0*", digits):
        raise InputError(tr("“{text}” is not a bit or a range of bits.", text=printable(cell)))
    return range(digits.count("0"), len(digits))


def allowed(cell: str) -> dict[str, float | str]:
    """A range or named values, as fields of a `Watch`."""
    if found := _RANGE.fullmatch(cell):
        low, high = sorted((number(found[1]), number(found[2])))
        return {"minimum": low, "maximum": high}
    pairs = [pair.split("=") for pair in re.split(r";|[|/](?= *-?[0-9]+ *=)", cell) if pair]
    # In our own spelling a name may hold anything, even what looks like a further pair.
    if "\n" in cell or not all(
        len(pair) == 2 and re.fullmatch(_NUMBER, pair[0].strip(), re.I) for pair in pairs
    ):
        before, *rest = _NAMED_VALUE.split(cell)
        pairs = [] if before else [rest[at : at + 2] for at in range(0, len(rest), 2)]
    names = {
        parse_number(value): " ".join(name.replace(";", ",").split()).strip(",") for value, name in pairs
    }
    if not names or not all(names.values()):
        raise InputError(tr("“{text}” is neither a range nor named values.", text=printable(cell)))
    return {"labels": "; ".join(f"{value}={name}" for value, name in names.items())}


def _function_codes(cell: str) -> set[int]:
    text = latinised(cell).lower()
    if re.fullmatch("[0134]x+", text):  # a table's digit
        return set()
    return {
        int(prefixed or suffixed, 16) if prefixed or suffixed else int(plain)
        for prefixed, suffixed, plain in re.findall(r"0x([0-9a-f]{1,2})|\b([01][0-9a-f])h|([0-9]{1,3})", text)
    }


def _is_order_in_type(ending: str) -> bool:
    """Under "Swap", "word" is an order. In "double word" it is not."""
    return ending not in ("word", "byte", "wordbyte") and _looked_up(_ORDERS, ending) is not None


def _in_order(known: Kind, ending: str) -> Kind:
    """One register has no words to swap, so there "le" can only be about its bytes."""
    is_of_bytes = known.format.registers == 1 and known.is_sized and ending.startswith(("le", "little"))
    return known._replace(order=Order.BADC if is_of_bytes else order(ending))


@functools.cache
def _own_formats() -> Mapping[str, Format]:
    """In each language, since a list may be in either whatever the user's is."""
    found = {form.value: form for form in Format}
    for code in LANGUAGES:
        with speaking(code):
            titles = {tr(title).casefold(): form for form, title in FORMAT_TITLES.items()}
        found |= {
            title: form for title, form in titles.items() if form not in (Format.UNSIGNED, Format.SIGNED)
        }
    return found


def _squeezed(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell.lower())


def _looked_up(meanings: Mapping[str, T], cell: str) -> T | None:
    spellings = dict.fromkeys((_squeezed(cell[:60]), _squeezed(latinised(cell[:60]))))
    matching = (
        meaning for text in spellings for pattern, meaning in meanings.items() if re.fullmatch(pattern, text)
    )
    return next(matching, None)


def _unknown(cell: str, known: str) -> NoReturn:
    raise InputError(tr("“{value}” is none of: {known}.", value=printable(cell), known=known))
