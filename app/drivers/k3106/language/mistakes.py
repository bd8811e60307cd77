"""How a stage of the assembler gives up."""

from app.core.files.diagnostics import Diagnostic, Fix
from app.core.language.findings import Position


class Mistake(Exception):
    """An error that ends the work on one operand or directive."""

    def __init__(self, code: str, at: Position, message: str, fix: Fix | None = None) -> None:
        super().__init__(message)
        self.finding = Diagnostic(code, message, *at, fix=fix)
