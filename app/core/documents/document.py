"""Things to print, such as an entry sheet, as plain data. Every string is text, never markup."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.core.language.simulation import Trace


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Chart:
    traces: Sequence[Trace]
    end: int


Block = Heading | Paragraph | Code | Grid | Chart


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
