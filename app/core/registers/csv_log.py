"""Logging watched values to a CSV file: a row per poll, a column per value."""

import contextlib
import csv
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from app.core.files.csv_text import as_text
from app.core.files.source import cannot_write, refuse_reserved
from app.core.registers.poller import Sample, Span
from app.core.registers.watch import Watch


class CsvLog:
    """`russian_excel` gives semicolons and decimal commas. A value that was not read is left empty."""

    def __init__(self, path: Path, watches: Sequence[Watch], *, russian_excel: bool = False) -> None:
        self.path = path
        self._watches = watches
        self._decimal_mark = "," if russian_excel else "."
        refuse_reserved(path)
        try:
            self._file = path.open("w", encoding="utf-8-sig", newline="")
        except OSError as error:
            raise cannot_write(path, error) from None
        self._writer = csv.writer(self._file, delimiter=";" if russian_excel else ",")
        titles = [watch.title() + (f" ({watch.unit})" if watch.unit else "") for watch in watches]
        self._write(["time", *map(as_text, titles)])

    def add(self, time: datetime, sample: Sample) -> None:
        self._write([self._time(time), *(self._cell(watch, sample) for watch in self._watches)])

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _time(self, time: datetime) -> str:
        """Excel takes the fraction of a second only after its own decimal mark."""
        return time.isoformat(" ", "milliseconds").replace(".", self._decimal_mark)

    def _cell(self, watch: Watch, sample: Sample) -> str:
        registers = sample.registers(Span(watch.table, watch.address, watch.size))
        if registers is None:
            return ""
        value = watch.value(registers)
        return as_text(value) if isinstance(value, str) else str(value).replace(".", self._decimal_mark)

    def _write(self, row: list[str]) -> None:
        try:
            self._writer.writerow(row)
            self._file.flush()
        except OSError as error:
            raise cannot_write(self.path, error) from None
