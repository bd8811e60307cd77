"""Saving a capture. Its format is in the core, where plugins read it too."""

import json
from datetime import datetime
from pathlib import Path

from app.core.files.capture import FORMAT, SUFFIX, Capture, Piece, Side, load
from app.core.files.source import cannot_write, refuse_reserved

__all__ = ["SUFFIX", "Capture", "CaptureWriter", "Piece", "Side", "load"]


class CaptureWriter:
    """Each piece is on the disk at once, so a capture that is cut short is still of use."""

    def __init__(self, path: Path, port: str, line: str) -> None:
        self.path, self.started = path, datetime.now().astimezone()
        refuse_reserved(path)
        try:
            self._file = path.open("wb", buffering=0)
        except OSError as error:
            raise cannot_write(path, error) from None
        self._write({"format": FORMAT, "started": self.started.isoformat(), "port": port, "line": line})

    def add(self, piece: Piece) -> None:
        self._write(
            {
                "t": round(piece.seconds, 6),
                "from": piece.side,
                "client": piece.client,
                "hex": piece.data.hex(" "),
            }
        )

    def close(self) -> None:
        self._file.close()

    def _write(self, item: dict[str, object]) -> None:
        try:
            self._file.write(json.dumps(item).encode() + b"\n")
        except OSError as error:
            raise cannot_write(self.path, error) from None
