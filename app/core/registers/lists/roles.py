"""What a column of a list may be for, and the titles that say so."""

import functools
import re
from collections.abc import Callable, Mapping
from enum import Enum

from app.core.files.diagnostics import latinised
from app.core.registers.lists import words
from app.core.registers.lists.addresses import parse_addresses
from app.errors import InputError
from app.i18n import N_


class Role(Enum):
    UNUSED = N_("Not used")
    ADDRESS = N_("Address")
    HEX_ADDRESS = N_("Address in hex")
    NUMBER = N_("Register number")
    WRITE_ADDRESS = N_("Address for writing")
    NAME = N_("Name")
    TABLE = N_("Table")
    FUNCTION = N_("Function code")
    FORMAT = N_("Format")
    ORDER = N_("Byte order")
    COUNT = N_("Count")
    SIZE = N_("Size in registers")
    BYTES = N_("Size in bytes")
    BITS = N_("Size in bits")
    SIGNED = N_("Signed")
    BIT = N_("Bit")
    MASK = N_("Bit mask")
    SCALE = N_("Multiplier")
    DIVISOR = N_("Divisor")
    DECIMALS = N_("Decimal places")
    OFFSET = N_("Value offset")
    UNIT = N_("Unit")
    MINIMUM = N_("Minimum")
    MAXIMUM = N_("Maximum")
    ALLOWED = N_("Range or named values")
    DEFAULT = N_("Default")
    ACCESS = N_("Access")
    READ_ONLY = N_("Read only")
    WRITABLE = N_("Writable")
    SETTING = N_("Setting")
    GROUP = N_("Group")
    NOTE = N_("Description")


ADDRESSES = (Role.ADDRESS, Role.HEX_ADDRESS, Role.NUMBER)
# Several columns may have one of these roles.
REPEATABLE = (Role.UNUSED, *ADDRESSES, Role.FUNCTION, Role.ORDER, Role.ALLOWED, Role.NOTE)

# How to read a cell. The roles that are missing here take any text.
READERS: Mapping[Role, Callable[[str], object]] = {
    Role.ADDRESS: parse_addresses,
    Role.NUMBER: parse_addresses,
    Role.HEX_ADDRESS: functools.partial(parse_addresses, is_hex=True),
    Role.WRITE_ADDRESS: parse_addresses,
    Role.TABLE: words.table,
    Role.FUNCTION: words.tables_of_functions,
    Role.FORMAT: words.kind,
    Role.ORDER: words.order,
    Role.BIT: words.bits,
    Role.MASK: words.masked_bits,
    Role.ALLOWED: words.allowed,
    Role.ACCESS: words.access,
    **dict.fromkeys((Role.COUNT, Role.SIZE, Role.BYTES, Role.BITS, Role.DECIMALS), words.whole_number),
    **dict.fromkeys((Role.SCALE, Role.DIVISOR), words.factor),
    **dict.fromkeys((Role.OFFSET, Role.MINIMUM, Role.MAXIMUM, Role.DEFAULT), words.number),
    **dict.fromkeys((Role.SIGNED, Role.READ_ONLY, Role.WRITABLE, Role.SETTING), words.answer),
}

_FROM_ONE = r"(addr|reg|адрес|регистр).*\b(1 based|base 1|one based|from 1|с 1|от 1)$"
_ANY_TYPE = (Role.FORMAT, Role.TABLE, Role.ACCESS)
# The first pattern that is found in a title gives the roles that it may mean. The cells choose among them.
_TITLES: Mapping[str, tuple[Role, ...]] = {
    r"(slave|device|unit|station|ip) (addr|id)|адрес (устройства|прибора)|сетевой адрес|\bend\b|конечн": (),
    r"write addr|адрес (для )?записи": (Role.WRITE_ADDRESS,),
    r"mask\b|маска": (Role.MASK,),
    _FROM_ONE: (Role.NUMBER,),
    r"^(is )?sign(ed)?$|^со знаком$|^знак(овый)?$": (Role.SIGNED, Role.FORMAT),
    r"default|factory|initial|умолчани|заводск": (Role.DEFAULT,),
    r"\border\b|endian|\bswap|порядок": (Role.ORDER,),
    r"bytes|байт": (Role.BYTES,),
    r"\b(len|length|size|words|registers|regs)\b|длина|размер\b|регистров|\bслов\b": (Role.SIZE, Role.FORMAT),
    r"^(count|quantity|qty|количество|кол во|кол)$": (Role.COUNT,),
    r"\bbits?\b|\bбиты?\b|\bбита\b": (Role.BIT,),
    r"(reg\w*|object|modbus|memory) ?(type|area)|table|^area$|тип регистра|таблица|область": (
        Role.TABLE,
        Role.FUNCTION,
        Role.ACCESS,
        Role.FORMAT,
    ),
    r"\bfunc|\bfc\b|\bfn\b|функци|команд": (Role.FUNCTION, Role.NAME),
    r"^read ?only$|^только чтение$": (Role.READ_ONLY,),
    r"^(writ(e|e?able)|запись)$": (Role.WRITABLE, Role.FUNCTION),
    r"^(read|чтение)$": (Role.FUNCTION, Role.UNUSED),
    r"access|^r ?w$|read write|доступ|чтение запись|^чт? з\w*$": (Role.ACCESS,),
    r"type|format|\bтип\b|формат": _ANY_TYPE,
    r"addr|\badr|адрес|^start$": (Role.ADDRESS,),
    r"name|^(title|tag|label)$|\bимя\b|название|наименование": (Role.NAME,),
    r"descr|comment|\bnotes?\b|remark|meaning|описание|примечани|коммент|назначение": (Role.NOTE,),
    r"divis|divid|\bgain\b|делител|делени": (Role.DIVISOR,),
    r"decimals|decimal (places|point)|знак\w* после|десятичн\w+ (знак|точк)": (Role.DECIMALS,),
    r"scal(e|ing)|fa[ck]tor|multipl|resolution|coef|масштаб|множитель|коэф|дискретность|цена": (Role.SCALE,),
    r"offset|смещение|сдвиг": (Role.OFFSET,),
    r"\bunits?\b|^uom$|einheit|единиц|^ед\b|размерность": (Role.UNIT,),
    r"range|\bmin max\b|^limits$|values|enum|options|labels|states|диапазон|значения$|пределы": (
        Role.ALLOWED,
    ),
    r"\bmin(imum)?\b|\bмин(имум|имальн\w+)?\b|lower limit|нижн": (Role.MINIMUM,),
    r"\bmax(imum)?\b|\bмакс(имум|имальн\w+)?\b|upper limit|верхн": (Role.MAXIMUM,),
    r"^(is )?(setting|config\w*|настройка|уставка)$": (Role.SETTING, Role.NAME),
    r"group|section|category|группа|раздел|категория": (Role.GROUP,),
    r"\breg(ister)?\b|регистр|^modbus$|^plc$": (Role.NUMBER, Role.TABLE, Role.NAME),
    r"^(dec|decimal|дес|десятичн\w+)$": (Role.ADDRESS,),
    r"^(hex|hexadecimal|шестн\w*)$": (Role.HEX_ADDRESS,),
    r"param|variable|signal|^item$|параметр|переменная|сигнал|величина": (Role.SETTING, Role.NAME),
}
_HEX = re.compile(r"hex|шестн|\b(16|h|0x)\b")
_LONGEST_TITLE = 60


@functools.lru_cache(maxsize=4096)
def roles_titled(title: str) -> tuple[Role, ...]:
    """The likeliest comes first."""
    if len(title) > _LONGEST_TITLE:
        return ()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    for name in (_plain(spaced), _plain(latinised(spaced))):
        for pattern, roles in _TITLES.items():
            if re.search(pattern, name):
                is_hex = roles and roles[0] in (*ADDRESSES, Role.OFFSET) and _HEX.search(name)
                return (Role.HEX_ADDRESS,) if is_hex else roles
    return ()


def counts_from_one(title: str) -> bool:
    return bool(re.search(_FROM_ONE, _plain(title)))


def _plain(title: str) -> str:
    return " ".join(re.sub(r"[\W_]+", " ", title).lower().split())


def fits(role: Role, cell: str) -> bool:
    try:
        READERS.get(role, str)(cell)
    except InputError:
        return False
    return True
