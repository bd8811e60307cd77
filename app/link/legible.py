"""The text inside bytes whose layout and code page nobody has told us."""

import re
from collections.abc import Iterator

CODE_PAGES = ("cp1251", "cp866", "koi8-r", "utf-8", "iso8859-5")

# Read in a wrong code page, Russian turns into rare letters in a jumble of cases.
_COMMONEST = "оеаинтсрвлкмдпу"
_RUSSIAN_WORD = re.compile("(?<![^\\W\\d])(?:[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+)(?![^\\W\\d])")
_WORD = re.compile(r"\b(?:[A-ZА-ЯЁ]?[a-zа-яё]+|[A-ZА-ЯЁ]+|[0-9A-F]+|[A-Za-zК][0-9]+)\b")
_SHORTEST_WORD = 4
_PLAIN = re.compile("[ -~А-яЁё«»‘’“”№–—]")


def tidy(text: str) -> str:
    """Control characters become spaces, and a run of spaces becomes one."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def readings(data: bytes) -> Iterator[str]:
    return (tidy(data.decode(page, "ignore")) for page in CODE_PAGES)


def legible(data: bytes) -> str:
    """In the code page that fits best."""
    return max(readings(data), key=_likeness_to_russian)


def text_among(data: bytes) -> str:
    """The same, but empty unless the bytes are mostly text."""
    text = legible(data)
    words = _WORD.findall(text)
    filled = len(data.replace(b"\0", b"").replace(b" ", b""))
    in_words = sum(map(len, words))
    is_text = in_words >= max(0.6 * len(text.replace(" ", "")), filled / 4)
    return text if is_text and any(len(word) >= _SHORTEST_WORD for word in words) else ""


def _likeness_to_russian(text: str) -> float:
    words = _RUSSIAN_WORD.findall(text)
    letters = "".join(words)
    common = sum(letter in _COMMONEST for letter in letters.lower())
    capitalised = sum(word[0].isupper() for word in words)
    odd = len(text) - len(_PLAIN.findall(text))
    return len(letters) + common + capitalised + sum(map(str.islower, letters)) / 8 - odd
