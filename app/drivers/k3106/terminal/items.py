"""Recognising a menu item by its text, however the firmware numbers, quotes, shortens or separates it."""

import re
from dataclasses import dataclass

from app.drivers.k3106.settings import SPEEDS
from app.drivers.k3106.terminal import menus

APPLY, CANCEL = "apply", "cancel"

Value = int | str

# Russian firmware mixes the letters that look alike in the two alphabets.
_LOOKALIKES = ("аa", "вb", "еeё", "кk", "мm", "нh", "оo", "рp", "сc", "тt", "уy", "хx")
_GAP = r"[\W_]*"
_SHORTEST_STEM = 3
# Where the vendor's form words an item otherwise than the table of the menu does.
_OTHER_TITLES = {
    "speed": "Скорость",
    "reply_timeout": "Таймаут ответа",
    "takeover_time": "Время захвата линии",
    "transit_port": "Порт функции 0x6D",
    APPLY: "Применить",
}


def _letter(letter: str) -> str:
    return next((f"[{alike}]" for alike in _LOOKALIKES if letter in alike), letter)


def _word(word: str) -> str:
    """It may be cut short, as in «старт. синхр.»."""
    if word == "0x6d":
        return "(?:0[xх])?6dh?"
    stem, ending = word[:_SHORTEST_STEM], word[_SHORTEST_STEM:]
    return "".join([*map(_letter, stem), *(f"(?:{_letter(letter)}" for letter in ending), ")?" * len(ending)])


def _words(title: str) -> str:
    """A lone word must be whole, or «MAC» would pass for the start of «Маска»."""
    words = re.findall(r"\w+", title.lower())
    return _GAP.join(map(_word, words)) if words[1:] else "".join(map(_letter, words[0]))


_TITLES = {
    **{key: title for menu in menus.SUBMENUS for key, title in menu.parameters.items()},
    APPLY: menus.APPLY,
    CANCEL: menus.CANCEL,
}
_PORT = f"{_words('Настройка порта')}{_GAP}(?P<lan>{_words('LAN')})?{_GAP}(?P<port>[1-9])"
_KNOWN = "|".join(
    f"(?P<{name}>{'|'.join(_words(title) for title in (_TITLES[name], _OTHER_TITLES.get(name)) if title)})"
    for name in _TITLES
)
# A title anywhere, for a reply whose layout is not known yet.
TITLE = re.compile(f"(?:{_PORT}(?:{_GAP}rs{_GAP}485\\)?)?|{_KNOWN})", re.IGNORECASE)
_ITEM = re.compile(rf"(?P<number>[\W\d_]*){TITLE.pattern}(?![а-яёg-z])(?P<rest>.*)", re.IGNORECASE)

_ALONE = r"(?<![^\W_]){}(?![^\W_])"
_BYTE = re.compile(_ALONE.format(r"(?:0x)?([0-9a-f]{1,2})h?"), re.IGNORECASE)
_SPEED = re.compile(r"\d+(?:[.,]\d+)?")
_DOTTED = re.compile(_ALONE.format(r"(\d{1,3})\. ?(\d{1,3})\. ?(\d{1,3})\. ?(\d{1,3})"))
_MAC = re.compile(_ALONE.format("[ :.-]?".join(["([0-9a-f]{2})"] * 6)), re.IGNORECASE)


@dataclass(frozen=True)
class Item:
    """`name` is a submenu's section, a setting's key, APPLY or CANCEL, or else the item's own words."""

    text: str
    name: str
    title: str
    # What follows the title: the separator and the value.
    rest: str = ""
    # It opens the settings of a port, so it stands in the main menu.
    is_port: bool = False

    @property
    def is_in_submenu(self) -> bool:
        return self.name in _TITLES

    @property
    def is_setting(self) -> bool:
        return self.is_in_submenu and self.name not in (APPLY, CANCEL)

    @property
    def value(self) -> Value | None:
        """As the settings hold it. None unless the text gives exactly one."""
        return value_in(self.rest, self.name) if self.is_setting else None


def recognise(text: str, separator: str = ":") -> Item:
    if found := _ITEM.fullmatch(text):
        rest, title = found["rest"], text[: found.start("rest")]
        name = next((name for name in _TITLES if found[name]), "")
        # Set is pressed on these, so «Отмена тревоги» must not pass for «Отмена».
        is_bare = not re.search(r"[^\W_]", re.sub(r"\(.*\)", "", rest) if found["port"] else rest)
        if found["port"] and is_bare:
            return Item(text, f"{'lan' if found['lan'] else 'serial'}{found['port']}", text, is_port=True)
        if name and (is_bare or name not in (APPLY, CANCEL)):
            return Item(text, name, title, rest)
    title, _, value = text.partition(separator) if separator.strip() else _before_a_last_number(text)
    return Item(text, f"«{''.join(title.split()).casefold()}»", title.strip(), value)


def value_in(text: str, key: str) -> Value | None:
    values: list[Value]
    if key == "speed":
        numbers = (float(number.replace(",", ".")) for number in _SPEED.findall(text))
        values = [round(n * scale) for n in numbers for scale in (1, 1000) if round(n * scale) in SPEEDS]
    elif key in ("ip", "mask"):
        octets = ([*map(int, found)] for found in _DOTTED.findall(text))
        values = [".".join(map(str, four)) for four in octets if max(four) <= 0xFF]
    elif key == "mac":
        values = [":".join(found).upper() for found in _MAC.findall(text)]
    else:
        values = [int(digits, 16) for digits in _BYTE.findall(text)]
    return values[0] if len(values) == 1 else None


def _before_a_last_number(text: str) -> tuple[str, str, str]:
    """Where only a space sets the value off."""
    found = re.fullmatch(r"(.*[^\W\d].*) ([0-9A-F][0-9A-F.,:-]*)", text)
    return (found[1], " ", found[2]) if found else (text, "", "")
