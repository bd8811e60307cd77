"""The archive as CSV: a row for each record and active channel. Its words are for scripts, in no locale."""

import contextlib
import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from app.core.files.source import cannot_write, patiently, refuse_reserved
from app.core.plugins.job import Job
from app.drivers.fst.status import AnalyserStatus, RelayStatus
from app.drivers.fst.storage.protocol import Record
from app.drivers.fst.storage.store import Store
from app.errors import InputError
from app.i18n import tr

COLUMNS = (
    *("time", "address", "channel", "gas", "value", "unit", "state", "threshold1", "threshold2"),
    *("over_range", "needs_calibration", "faults", "device_errors", "relays_on", "checksum", "record"),
)
_HEADER = ",".join(COLUMNS).encode()
_BATCH = 2000


class Appender:
    """Adds to a CSV file the records that no such file has got yet, once, even if we are killed halfway.

    The store notes where a piece is about to go. Whatever of it is found there later is not written again.
    """

    def __init__(self, store: Store, path: Path) -> None:
        refuse_reserved(path)
        self._store, self._path = store, path
        try:
            with self._open() as file:
                file.seek(0)
                head = file.read(len(_HEADER) + 3).removeprefix(b"\xef\xbb\xbf")[: len(_HEADER)]
                if not _HEADER.startswith(head):
                    raise InputError(tr("{file} has other columns, so nothing is appended to it.", file=path))
                if len(head) < len(_HEADER):
                    file.write(_HEADER[len(head) :] + b"\r\n")
        except OSError as error:
            raise cannot_write(path, error) from None

    def catch_up(self) -> None:
        store = self._store
        try:
            while (done := store.note("appended", 0)) < store.count:
                last = store.note("appending") or min(done + _BATCH, store.count)
                self._append(range(done + 1, last + 1))
        except OSError as error:
            raise cannot_write(self._path, error) from None

    def _open(self) -> BinaryIO:
        return patiently(lambda: self._path.open("a+b"))

    def _append(self, numbers: range) -> None:
        store = self._store
        piece = _text(_rows(numbers, store.records(numbers), every_record=False)).encode()
        with self._open() as file:
            size, written = file.seek(0, os.SEEK_END), b""
            if store.note("appending") and (start := store.note("appending_at")) <= size:
                file.seek(start)
                written = file.read(len(piece))
            if written and piece.startswith(written):
                piece = piece[len(written) :]
            else:
                file.seek(max(size - 1, 0))
                size += file.write({b"\n": b"", b"\r": b"\n"}.get(file.read(1), b"\r\n"))  # end the last line
                store.commit(appending=numbers[-1], appending_at=size)
            file.write(piece)
            file.flush()
            os.fsync(file.fileno())
        store.commit(appended=numbers[-1], appending=0, appended_order=store.verdict.order)


def export(
    store: Store, numbers: Sequence[int], path: Path, job: Job, *, russian_excel: bool = False
) -> None:
    """A new file, in which every record has a row. An old one is replaced only by a whole one."""
    refuse_reserved(path)
    draft = path.with_name(f".{path.name}.tmp")
    try:
        with draft.open("w", encoding="utf-8-sig" if russian_excel else "utf-8", newline="") as file:
            file.write(_text([{name: name for name in COLUMNS}], russian_excel))
            for start in job.each(range(0, len(numbers), _BATCH)):
                batch = numbers[start : start + _BATCH]
                file.write(_text(_rows(batch, store.records(batch), every_record=True), russian_excel))
        patiently(lambda: draft.replace(path))
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):  # whatever still holds the draft must not hide the first error
            draft.unlink()


def _rows(
    numbers: Sequence[int], records: Sequence[Record], *, every_record: bool
) -> Iterator[dict[str, Any]]:
    for number, record in zip(numbers, records, strict=True):
        status, time = record.status, record.time
        common = {
            "time": time and time.isoformat(),
            "address": record.address,
            "device_errors": [error.key for error in status.errors] if status else [],
            "checksum": "bad" if record.is_damaged else "ok",
            "record": number,
        }
        if isinstance(status, AnalyserStatus) and (active := [c for c in status.channels if c.is_active]):
            yield from (common | channel.plain() for channel in active)
        elif isinstance(status, RelayStatus) and (every_record or record.is_damaged):
            yield common | {"state": "relays", "relays_on": sorted(status.on)}
        elif every_record or record.is_damaged or status is None:
            yield common | {"state": "off" if status else "unknown"}


def _text(rows: Iterable[dict[str, Any]], russian_excel: bool = False) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return " ".join(map(str, value))
        if isinstance(value, float) and russian_excel:
            return str(value).replace(".", ",")
        return int(value) if isinstance(value, bool) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if russian_excel else ",")
    writer.writerows([cell(row.get(name)) for name in COLUMNS] for row in rows)
    return text.getvalue()
