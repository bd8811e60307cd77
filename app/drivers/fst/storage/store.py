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

from app.core.files.source import MissingFile, safe_name
from app.core.plugins.options import ARCHIVE_NAME, Options
from app.drivers.fst.sensors import BY_CODE, CHANNELS, Sensor
from app.drivers.fst.status import LARGEST_COUNT, AnalyserStatus, State
from app.drivers.fst.storage.protocol import Record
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
def opened(path: Path, *, create: bool = False) -> Iterator["Store"]:
    """For one thread. A file that is not an archive of a known format is refused untouched."""
    if not create and not path.exists():
        raise MissingFile(tr("{file} cannot be read: {cause}.", file=path, cause=tr("no such file")))
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as connection:
            _prepare(connection, path, create)
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(tr("The archive {file} cannot be used: {cause}.", file=path, cause=error)) from None


def _prepare(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    application, version, changes = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "schema_version")
    )
    if create and not changes:
        connection.execute("PRAGMA journal_mode = WAL")  # so that browsing never holds up a drain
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
    connection.execute("PRAGMA synchronous = FULL")


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection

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
            self._sql.executemany(insert, map(_row, records))
            self._sql.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", notes.items())

    def find(self, wanted: Filter) -> Sequence[int]:
        """The records' numbers, in the order of arrival."""
        if not (where := wanted.where()):
            return range(1, self.count + 1)
        return array(
            "q", sorted(number for (number,) in self._sql.execute(f"SELECT id FROM records WHERE {where}"))
        )

    def records(self, numbers: Sequence[int]) -> list[Record]:
        query = f"SELECT raw FROM records WHERE id IN ({','.join(map(str, numbers))}) ORDER BY id"
        return [Record(raw) for (raw,) in self._sql.execute(query)]

    def addresses(self) -> list[int]:
        query = "SELECT 1 FROM records WHERE address = ? LIMIT 1"
        return [address for address in range(16) if self._sql.execute(query, (address,)).fetchone()]

    def peaks(self, address: int, wanted: Filter, slices: int) -> list[Peaks]:
        """An analyser's sound records in so many slices of time, with no peak lost."""
        where = Filter(wanted.since, wanted.until, address).where() + f" AND NOT marks & {Mark.DAMAGED:d}"
        ends = [
            self._sql.execute(
                f"SELECT time FROM records WHERE {where} AND time ORDER BY time {order} LIMIT 1"
            ).fetchone()
            for order in ("ASC", "DESC")
        ]
        if None in ends:
            return []
        (first,), (last,) = ends
        step = (last - first) // slices + 1
        query = (
            f"SELECT min(time), {', '.join(f'max({name})' for name in _LEVELS)} FROM records"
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
