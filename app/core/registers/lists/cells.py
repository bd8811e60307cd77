"""The cells of one row, by their roles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from app.core.registers.lists import words
from app.core.registers.lists.columns import Layout
from app.core.registers.lists.grid import Row
from app.core.registers.lists.roles import Role
from app.errors import InputError
from app.i18n import tr

T = TypeVar("T")


@dataclass(frozen=True)
class Cells:
    layout: Layout
    row: Row
    warn: Callable[[str], None]

    def filled(self, *roles: Role) -> Sequence[int]:
        return [at for at in self.layout.columns(*roles) if not words.is_blank(self.row.cell(at))]

    def text(self, role: Role) -> str:
        return " ".join(" ".join(self.row.cell(at).split()) for at in self.filled(role))

    def read(self, role: Role, reader: Callable[[str], T]) -> T | None:
        return next((self.at(column, reader) for column in self.filled(role)), None)

    def at(self, column: int, reader: Callable[[str], T]) -> T:
        try:
            return reader(self.row.cell(column))
        except InputError as error:
            raise InputError(
                tr("Column “{title}”: {cause}", title=self.layout.title(column), cause=error)
            ) from None

    def if_understood(self, column: int, reader: Callable[[str], T]) -> T | None:
        try:
            return self.at(column, reader)
        except InputError as error:
            self.warn(f"{error} {tr('The cell is not used.')}")
            return None
