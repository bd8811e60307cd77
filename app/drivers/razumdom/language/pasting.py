"""What text brings with it from the manual, the module's web page or a word processor."""

import re
import unicodedata

from app.i18n import tr

# A line of the web page, whose first word would otherwise be a label.
WEB_TRIGGER = re.compile(r"\s*Триггер\s*:[^=]+=\s*0\s*или", re.IGNORECASE)
# The manual ends a line with “; comment”, or with “, иначе…” after an IF.
TAIL = re.compile(r";\s*(?=\S)|,\s*(?=иначе\s+[а-яё]{4})", re.IGNORECASE)

# One character for one, so that the columns stay.
_PLAIN = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("×·", "*") | {"÷": "/"})
_QUOTES = "\"'«»“”„‘’"
# A further clause or field, or the start of a second scene.
_CODE = re.compile(
    r"(?:ELSE|ALWAYS|ONCE|RETURN$|NOP$)\b|[0-9]+\s*:|(?:GOTO|CALL)\s*\w+$|(?:IF|FOR)\s*\("
    r"|(?:(?:MATH|MOV|FLOAT|PTR[WRS]?|THRS|TRG|KDO:?|KDB|TIM)\s+)?"
    r"(?:[A-Z]+\s*[0-9]*|[0-9]+)\s*(?:[-+]?=|\+\+|--$|\[)"
    r"|(?-i:RAW|RTC|JAL|PID|DIMM|MB)\b.*(?:[:=]|[0-9]$)",
    re.IGNORECASE,
)


def plain(text: str) -> str:
    """With a hyphen for any dash, and so on."""
    return text.translate(_PLAIN)


def is_code(tail: str) -> bool:
    """Whether what follows a semicolon is more likely code, which must not be lost, than a comment."""
    return bool(_CODE.match(tail))


def foreign_mark(text: str, at: int) -> str:
    """What is wrong with the character at this place, if it is one that no scene has."""
    mark = text[at : at + 1]
    if mark and mark in _QUOTES:
        return tr("A scene has no quotes. Remove {mark}.", mark=mark)
    if mark.isascii() or mark.isalnum():
        return ""
    if plain(mark) == "-":
        return tr(
            "This is a dash, “{mark}”. A word processor may have put it in place of - or --.", mark=mark
        )
    name = f"U+{ord(mark):04X} {unicodedata.name(mark, '')}".strip()
    return tr("The character {name} has no place here.", name=name)
