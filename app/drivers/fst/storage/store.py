"""The drained archive: one SQLite file. A record's bytes are the truth, and the other columns index them."""

import contextlib
import sqlite3
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntFlag
from pathlib import Path
from typing import Any, NamedTuple

from app.core.files.source import MissingFile, cause_of, refuse_reserved, safe_name
from app.core.plugins.options import ARCHIVE_NAME, Options
from app.drivers.fst.sensors import BY_CODE, CHANNELS, Sensor
from app.drivers.fst.status import LARGEST_COUNT, AnalyserStatus, State
from app.drivers.fst.storage import database
from app.drivers.fst.storage.protocol import Record, TimeOrder
from app.drivers.fst.storage.time_order import SAMPLE, Verdict, parse, told_by
from app.errors import InputError
from app.i18n import tr

FORMAT = 1
SUFFIX = ".sqlite"

_APPLICATION = int.from_bytes(b"NFST")
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)
_LEVELS = [f"c{number}" for number in CHANNELS]
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    id INTEGER PRIMARY KEY,  -- from 1, in the order of arrival, with no gaps
    time INTEGER,            -- seconds from 1970 by the block's clock; NULL if it is no date
    address INTEGER NOT NULL,
    marks INTEGER NOT NULL,  -- 1 alarm, 2 fault, 4 bad checksum
    {", ".join(f"{name} INTEGER" for name in _LEVELS)},  -- sensor type * 4096 + concentration in its steps
    raw BLOB NOT NULL
);
CREATE INDEX by_time ON records (time);
CREATE INDEX by_address ON records (address, time);
CREATE INDEX marked ON records (marks) WHERE marks > 0;
CREATE TABLE notes (name TEXT PRIMARY KEY, value);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Mark(IntFlag):
    ALARM = 1
    FAULT = 2
    DAMAGED = 4


@dataclass(frozen=True)
class Filter:
    """With `marks`, only the records that have any of them."""

    since: datetime | None = None
    until: datetime | None = None
    address: int | None = None
    marks: int = 0

    def where(self) -> str:
        terms = [f"time >= {_seconds(self.since)}"] if self.since else []
        terms += [f"time <= {_seconds(self.until)}"] if self.until else []
        terms += [f"address = {self.address:d}"] if self.address is not None else []
        terms += [f"marks > 0 AND marks & {self.marks:d}"] if self.marks else []
        return " AND ".join(terms)


class Peaks(NamedTuple):
    """The highest concentration of each channel from `time` on, or None where it gave none."""

    time: datetime
    levels: Sequence[tuple[Sensor, float] | None]


def store_of(folder: Path, device_name: str, options: Options, *, emulated: bool) -> Path:
    """An emulator's records never mix with a real block's."""
    name = str(options.get(ARCHIVE_NAME) or device_name)
    return folder / f"{safe_name(name)}{'.emu' * emulated}{SUFFIX}"


@contextlib.contextmanager
def opened(path: Path, *, create: bool = False, time_order: str | None = None) -> Iterator["Store"]:
    """For one thread, and only to read unless `create`. A file that is no archive is refused untouched.

    `time_order` outranks the archive's own setting, and replaces it if the archive is open for writing.
    """
    refuse_reserved(path)
    chosen = parse(time_order)
    if not create and not path.exists():
        raise MissingFile(tr("{file} cannot be read: {cause}.", file=path, cause=tr("no such file")))
    with contextlib.ExitStack() as stack:
        try:
            try:
                connection = stack.enter_context(
                    (database.for_writing if create else database.for_reading)(path)
                )
            except OSError as error:
                raise _unusable(path, cause_of(error)) from None
            _prepare(connection, path, create)
            store = Store(connection)
            if time_order and create:
                store.commit(time_order=chosen)
            store.judge_times(chosen if time_order else parse(store.note("time_order")))
            yield store
        except sqlite3.Error as error:
            raise _unusable(path, error) from None


def _unusable(path: Path, cause: object) -> InputError:
    return InputError(tr("The archive {file} cannot be used: {cause}.", file=path, cause=cause))


def _prepare(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    application, version, changes = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "schema_version")
    )
    if create and not changes:
        connection.executescript(_SCHEMA)
    elif application != _APPLICATION:
        raise InputError(tr("{file} is not an archive of a storage block.", file=path))
    elif version > FORMAT:
        cause = tr(
            "The file has format {found}, and this Naladka reads formats up to {newest}. Update Naladka.",
            found=version,
            newest=FORMAT,
        )
        raise InputError(f"{path}: {cause}")
    if create:
        database.make_durable(connection)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection
        self._sql.create_function("seconds_of", 2, _seconds_of, deterministic=True)
        self.verdict = Verdict()

    @property
    def count(self) -> int:
        return int(self._sql.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()[0])

    def note(self, name: str, default: Any = None) -> Any:
        row = self._sql.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
        return row[0] if row else default

    def commit(self, records: Sequence[Record] = (), /, **notes: Any) -> None:
        """All of it or none, and on the disk when this returns."""
        with self._sql:
            insert = f"INSERT INTO records VALUES (NULL, ?, ?, ?, {'?, ' * len(_LEVELS)}?)"
            order = self._indexed_order
            self._sql.executemany(insert, (_row(record.read(order)) for record in records))
            self._sql.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", notes.items())

    def judge_times(self, chosen: TimeOrder | None, clock: datetime | None = None) -> None:
        """Decide how the times are read. What an earlier drain found counts if the records leave a doubt."""
        count = self.count
        newest = self.records(range(max(count - SAMPLE, 0) + 1, count + 1))
        found = told_by(newest, clock) or parse(self.note("time_found"))
        self.verdict = Verdict(chosen, found, newest[-1] if newest else None)

    def keep_verdict(self) -> None:
        """Index the times as they are read. The records' bytes stay as they are."""
        order, found = self.verdict.order, self.verdict.found
        if (order, found) != (self._indexed_order, self.note("time_found")):
            if order is not self._indexed_order:
                self._sql.execute("UPDATE main.records SET time = seconds_of(raw, ?)", (order,))
            self.commit(time_indexed=order, time_found=found)

    @property
    def _indexed_order(self) -> TimeOrder:
        return TimeOrder(self.note("time_indexed", TimeOrder.HIGH))

    def _timed(self) -> str:
        """The table to search by time. It is a temporary one if the file is indexed in the other order."""
        order = self.verdict.order
        if order is self._indexed_order:
            return "records"
        self._sql.executescript(f"""
            CREATE TEMP TABLE IF NOT EXISTS {order}_first AS
                SELECT id, seconds_of(raw, '{order}') AS time, address, marks, {", ".join(_LEVELS)}
                FROM records;
            CREATE INDEX IF NOT EXISTS temp.{order}_by_address ON {order}_first (address, time);
        """)
        return f"{order}_first"

    def find(self, wanted: Filter) -> Sequence[int]:
        """The records' numbers, in the order of arrival."""
        if not (where := wanted.where()):
            return range(1, self.count + 1)
        table = self._timed() if wanted.since or wanted.until else "records"
        return array(
            "q", sorted(number for (number,) in self._sql.execute(f"SELECT id FROM {table} WHERE {where}"))
        )

    def records(self, numbers: Sequence[int]) -> list[Record]:
        query = f"SELECT raw FROM records WHERE id IN ({','.join(map(str, numbers))}) ORDER BY id"
        return [Record(raw, self.verdict.order) for (raw,) in self._sql.execute(query)]

    def addresses(self) -> list[int]:
        query = "SELECT 1 FROM records WHERE address = ? LIMIT 1"
        return [address for address in range(16) if self._sql.execute(query, (address,)).fetchone()]

    def peaks(self, address: int, wanted: Filter, slices: int) -> list[Peaks]:
        """An analyser's sound records in so many slices of time, with no peak lost."""
        where = Filter(wanted.since, wanted.until, address).where() + f" AND NOT marks & {Mark.DAMAGED:d}"
        table = self._timed()
        ends = [
            self._sql.execute(
                f"SELECT time FROM {table} WHERE {where} AND time ORDER BY time {order} LIMIT 1"
            ).fetchone()
            for order in ("ASC", "DESC")
        ]
        if None in ends:
            return []
        (first,), (last,) = ends
        step = (last - first) // slices + 1
        query = (
            f"SELECT min(time), {', '.join(f'max({name})' for name in _LEVELS)} FROM {table}"
            " WHERE address = ? AND time BETWEEN ? AND ? AND NOT marks & ?"
        )
        rows = (
            self._sql.execute(
                query, (address, start, min(start + step - 1, last), int(Mark.DAMAGED))
            ).fetchone()
            for start in range(first, last + 1, step)
        )
        return [Peaks(_EPOCH + time * _SECOND, list(map(_level, levels))) for time, *levels in rows if time]


def _seconds(time: datetime) -> int:
    return (time - _EPOCH) // _SECOND


def _seconds_of(raw: bytes, order: str) -> int | None:
    time = Record(raw, TimeOrder(order)).time
    return _seconds(time) if time else None


def _level(packed: int | None) -> tuple[Sensor, float] | None:
    if packed is None:
        return None
    sensor = BY_CODE[packed >> 12]
    return sensor, sensor.value(packed & LARGEST_COUNT)


def _row(record: Record) -> tuple[Any, ...]:
    status, time = record.status, record.time
    channels = status.channels if isinstance(status, AnalyserStatus) else ()
    is_faulty = (
        status is None or status.errors or any(c.state in (State.FAULT, State.UNKNOWN) for c in channels)
    )
    marks = Mark.ALARM * any(c.is_alarm for c in channels) | Mark.FAULT * bool(is_faulty)
    levels = [None if c.value is None else c.sensor.code << 12 | c.steps for c in channels]
    return (
        time and _seconds(time),
        record.address,
        marks | Mark.DAMAGED.value * record.is_damaged,
        *(levels or [None] * len(_LEVELS)),
        record.raw,
    )
