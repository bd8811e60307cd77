"""Opening the archive's SQLite file: for writing only to write, and never with a write-ahead log.

Such a log needs shared memory, which a network share does not give, and new files even to be read. The
first release made its archives with one, so those are read around it and converted at their next write.
"""

import contextlib
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

_LOCK_TIMEOUT = 30  # s
_LOGS = ("-wal", "-journal")
_WAL_VERSIONS_AT, _WAL_VERSIONS = 18, b"\2\2"

# On Linux, closing any handle of a file drops all the process's locks on it. So a file's header is not
# looked at once it is known to need no log, and a connection of ours may hold a lock.
_without_wal: set[Path] = set()
_looking = threading.Lock()


@contextlib.contextmanager
def for_writing(path: Path) -> Iterator[sqlite3.Connection]:
    with _looking:
        _without_wal.add(path.resolve())
    with contextlib.closing(sqlite3.connect(path, timeout=_LOCK_TIMEOUT)) as connection:
        yield connection


def make_durable(connection: sqlite3.Connection) -> None:
    """This changes the file, so it is for one that is known to be ours."""
    connection.execute("PRAGMA journal_mode = DELETE")
    # Deleting the journal is the commit, and only EXTRA waits for the deletion to reach the disk.
    connection.execute("PRAGMA synchronous = EXTRA")


@contextlib.contextmanager
def for_reading(path: Path) -> Iterator[sqlite3.Connection]:
    path = path.resolve()
    with contextlib.ExitStack() as stack:
        try:
            connection = _connect(path, "immutable=1" if _is_idle_wal(path) else "mode=ro")
        except sqlite3.OperationalError:
            if not any(_beside(path, log).exists() for log in _LOGS):
                raise
            connection = _recovered(path, stack)
        yield stack.enter_context(contextlib.closing(connection))


def _recovered(path: Path, stack: contextlib.ExitStack) -> sqlite3.Connection:
    """A crash has left a log, and taking it in is a write. Where none is allowed, a copy takes it in."""
    with contextlib.suppress(sqlite3.OperationalError):
        return _connect(path, "mode=rw")
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) / path.name
    for ending in ("", *_LOGS):
        if _beside(path, ending).exists():
            shutil.copyfile(_beside(path, ending), _beside(copy, ending))
    return _connect(copy, "mode=rw")


def _connect(path: Path, parameter: str) -> sqlite3.Connection:
    uri = path.as_uri()
    if not uri.startswith("file:///"):  # SQLite takes a network share's server as a part of the path
        uri = "file:////" + uri.removeprefix("file://")
    connection = sqlite3.connect(f"{uri}?{parameter}", timeout=_LOCK_TIMEOUT, uri=True)
    try:
        connection.execute("PRAGMA schema_version")  # SQLite opens the file at the first statement
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _is_idle_wal(path: Path) -> bool:
    """It is marked as having a write-ahead log, but all of it is in the file itself."""
    with _looking:
        if path in _without_wal or _beside(path, "-wal").exists():
            return False
        with path.open("rb") as file:
            file.seek(_WAL_VERSIONS_AT)
            if file.read(len(_WAL_VERSIONS)) == _WAL_VERSIONS:
                return True
        _without_wal.add(path)
        return False


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)
