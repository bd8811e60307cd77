"""Findings in a user's file, each with its place."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import PurePath

from app.errors import InputError
from app.i18n import tr

KeyPath = tuple[str | int, ...]


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Fix:
    """The one safe repair of a finding: `old`, which begins at this place of its file, becomes `new`."""

    line: int
    column: int
    old: str
    new: str


@dataclass(frozen=True)
class Diagnostic:
    """Lines and columns count from 1. A finding in settings has the `key` of its field."""

    code: str
    message: str
    file: str = ""
    line: int = 1
    column: int = 1
    severity: Severity = Severity.ERROR
    key: KeyPath = ()
    # What only the command line adds to the message, such as a flag.
    hint: str = ""
    fix: Fix | None = None

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR

    @property
    def place(self) -> str:
        """The file and the line, in words."""
        return tr("{file}, line {line}", file=PurePath(self.file).name, line=self.line) if self.file else ""

    def __str__(self) -> str:
        message = f"{self.message} {self.hint}" if self.hint else self.message
        return f"{self.file}:{self.line}:{self.column}: {self.severity} {self.code}: {message}"


def spell_key(key: KeyPath) -> str:
    return "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in key).lstrip(".")


class BrokenFile(InputError):
    """`str` lists the findings as compilers do, and `reason` in words."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(
            "\n".join(f"{one.place}: {one.message}".removeprefix(": ") for one in self.diagnostics)
        )

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


_TO_LATIN = str.maketrans("АВЕКМНОРСТУХІЅавекмнорстухіѕ", "ABEKMHOPCTYXISabekmhopctyxis")


def latinised(text: str) -> str:
    """`text` with each Cyrillic letter that looks like a Latin one replaced by it."""
    return text.translate(_TO_LATIN)


def find_lookalike(text: str) -> tuple[int, str] | None:
    """The index of the first Cyrillic look-alike in `text`, and a message that names it."""
    for index, (letter, latin) in enumerate(zip(text, latinised(text), strict=True)):
        if letter != latin:
            return index, tr(
                "“{letter}” is a Cyrillic letter (U+{code:04X}). Type the Latin “{latin}”.",
                letter=letter,
                code=ord(letter),
                latin=latin,
            )
    return None


def printable(text: str, limit: int = 60) -> str:
    """A user's text, made short and harmless enough to quote in a message."""
    shown = "".join("�" if unicodedata.category(letter) == "Cc" else letter for letter in text[:limit])
    return shown + ("…" if len(text) > limit else "")
