"""Russian and English. English is the text in the code; the rest comes from gettext catalogues."""

import contextlib
import functools
import gettext
import io
import locale
import os
import struct
import zlib

from app.folders import RESOURCES, home

LANGUAGES = {"en": "English", "ru": "Русский"}

_preferred = ""


def prefer_language(code: str) -> None:
    """Choose the language for when NALADKA_LANG is not set. An empty code follows the system."""
    global _preferred
    _preferred = code


def language() -> str:
    for code in (os.environ.get("NALADKA_LANG", "").lower(), _preferred):
        if code in LANGUAGES:
            return code
    return _system_language()


def tr(message: str, /, **fields: object) -> str:
    """Translate a message, and fill in its `{fields}`."""
    text = _catalogue(language()).gettext(message) if message else message
    return text.format(**fields) if fields else text


def N_(message: str) -> str:
    """Mark a message for the catalogue. Whoever shows it calls `tr`."""
    return message


@functools.cache
def _system_language() -> str:
    names = [os.environ.get(variable) for variable in ("LC_ALL", "LC_MESSAGES", "LANG")]
    with contextlib.suppress(ValueError):
        names.append(locale.getlocale()[0])  # Windows sets no variable, and says "Russian_Russia"
    name = next(filter(None, names), "")
    return "ru" if name.lower().startswith("ru") else "en"


@functools.cache
def _catalogue(code: str) -> gettext.NullTranslations:
    source = RESOURCES / "translations" / f"{code}.po"
    if not source.is_file():
        return gettext.NullTranslations()
    text = source.read_bytes()
    # Compiling on first use keeps binary files out of the repository, and they cannot go stale.
    cached = home() / "cache" / f"{code}-{zlib.crc32(text):08x}.mo"
    with contextlib.suppress(OSError, ValueError, struct.error):
        return gettext.GNUTranslations(io.BytesIO(cached.read_bytes()))
    compiled = _compile(text)
    with contextlib.suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_bytes(compiled)
    return gettext.GNUTranslations(io.BytesIO(compiled))


def _compile(text: bytes) -> bytes:
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    mofile.write_mo(compiled, pofile.read_po(io.BytesIO(text)))
    return compiled.getvalue()
