"""Russian and English. English is the text in the code; the rest comes from gettext catalogues."""

import contextlib
import functools
import gettext
import io
import locale
import os
import struct
import zlib
from collections.abc import Iterator
from contextvars import ContextVar

from app.folders import RESOURCES, home

LANGUAGES = {"en": "English", "ru": "Русский"}

_preferred = ""
_spoken = ContextVar("spoken", default="")


def prefer_language(code: str) -> None:
    """Choose the language for when NALADKA_LANG is not set. An empty code follows the system."""
    global _preferred
    _preferred = code


@contextlib.contextmanager
def speaking(code: str) -> Iterator[None]:
    """Another language for this thread alone, as for a report."""
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


def language() -> str:
    for code in (_spoken.get(), os.environ.get("NALADKA_LANG", "").lower(), _preferred):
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
    texts = [path.read_bytes() for path in sorted((RESOURCES / "translations" / code).glob("*.po"))]
    if not texts:
        return gettext.NullTranslations()
    # Compiling on first use keeps binary files out of the repository, and they cannot go stale.
    cached = home() / "cache" / f"{code}-{zlib.crc32(b''.join(texts)):08x}.mo"
    with contextlib.suppress(OSError, ValueError, struct.error):
        return gettext.GNUTranslations(io.BytesIO(cached.read_bytes()))
    compiled = _compile(texts)
    with contextlib.suppress(OSError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_bytes(compiled)
    return gettext.GNUTranslations(io.BytesIO(compiled))


def _compile(texts: list[bytes]) -> bytes:
    """The platform and each family have a file, and together they make one catalogue."""
    from babel.messages import Catalog, mofile, pofile

    whole = Catalog(fuzzy=False)
    for text in texts:
        for message in pofile.read_po(io.BytesIO(text)):
            if message.id and message.string:
                whole.add(message.id, message.string)
    compiled = io.BytesIO()
    mofile.write_mo(compiled, whole)
    return compiled.getvalue()
