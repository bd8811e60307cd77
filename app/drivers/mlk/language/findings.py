"""What the stages find wrong, and where."""

from typing import NamedTuple

from app.core.diagnostics import Diagnostic, KeyPath, Severity
from app.core.language import Place
from app.i18n import tr


class Position(NamedTuple):
    file: str
    line: int = 1
    column: int = 1

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)


class Malformed(Exception):
    """A literal, a name or an address is wrong. The lexer knows where it stands."""

    def __init__(self, code: str, message: str, **fields: object) -> None:
        super().__init__(tr(message, **fields))
        self.code = code


class GivenUp(Exception):
    """A file is beyond a limit. That has been reported, and the rest of the file is not read."""


class Findings:
    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self.errors = 0

    def error(self, code: str, at: Position, message: str, key: KeyPath = ()) -> None:
        self._found[Diagnostic(code, message, *at, key=key)] = None
        self.errors += 1

    def warn(self, code: str, at: Position, message: str) -> None:
        self._found[Diagnostic(code, message, *at, Severity.WARNING)] = None

    def in_order(self) -> list[Diagnostic]:
        """Declarations come before the code that depends on them."""
        return sorted(
            self._found, key=lambda d: (not d.file.lower().endswith(".h"), d.file, d.line, d.column)
        )
