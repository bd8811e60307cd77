"""A capture file: a JSON line of heading, then a line for each piece of bytes as it arrived."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.source import Source
from app.i18n import tr

SUFFIX = ".capture"
FORMAT = 1
LARGEST_CAPTURE = 64 * 1024 * 1024


class Side(StrEnum):
    PROGRAM = "program"
    DEVICE = "device"
    LINE = "line"  # only listening, we cannot tell who spoke


@dataclass(frozen=True)
class Piece:
    """`client` counts the other program's connections, from 1."""

    seconds: float
    side: Side
    data: bytes
    client: int = 1


@dataclass(frozen=True)
class Capture:
    started: datetime
    port: str
    pieces: Sequence[Piece]


def load(path: Path) -> Capture:
    source = Source.load(path, LARGEST_CAPTURE)
    # What follows the last line end was cut short by a crash.
    head, *lines = source.text.split("\n")[:-1] or [""]
    number = 1
    try:
        heading = json.loads(head)
        if heading["format"] > FORMAT:
            message = tr(
                "The file has format {found}, and this Naladka reads formats up to {newest}. Update Naladka.",
                found=heading["format"],
                newest=FORMAT,
            )
            raise BrokenFile([Diagnostic("FORMAT", message, source.name)])
        pieces: list[Piece] = []
        capture = Capture(datetime.fromisoformat(heading["started"]), str(heading["port"]), pieces)
        for line in lines:
            number += 1
            if line.strip():
                pieces.append(_piece(json.loads(line)))
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise BrokenFile(
            [Diagnostic("SYNTAX", tr("This is no line of a capture."), source.name, number)]
        ) from None
    return capture


def _piece(item: dict[str, str]) -> Piece:
    if not 0 <= (seconds := float(item["t"])) < 1e9:
        raise ValueError(seconds)
    return Piece(seconds, Side(item["from"]), bytes.fromhex(item["hex"]), int(item.get("client", 1)))
