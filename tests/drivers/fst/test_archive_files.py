"""The archive's files where Windows, a network share or a crash puts them."""

import contextlib
import os
import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

import pytest

from app.core.plugins.job import Job
from app.drivers.fst.storage import store
from app.drivers.fst.storage.export import Appender, export
from app.drivers.fst.storage.protocol import Record
from app.errors import InputError
from tests.drivers.fst.wire import record, stamp

RECORDS = [Record(record(stamp(second))) for second in range(3)]
NOBODY = 65534


@pytest.fixture
def folder():
    """Outside pytest's own folder, which only its owner may enter."""
    with tempfile.TemporaryDirectory(suffix=" Архив #1?%"[: 9 if sys.platform == "win32" else None]) as name:
        yield Path(name)


@contextlib.contextmanager
def read_only(folder):
    is_root = hasattr(os, "geteuid") and not os.geteuid()
    for path in folder.iterdir():
        path.chmod(0o444)
    folder.chmod(0o555)
    if is_root:  # whom no mode stops
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)
        folder.chmod(0o700)
        for path in folder.iterdir():
            path.chmod(0o600)


def archive(folder, scratch, state):
    """An archive of RECORDS, as this release or the first left it, at rest or killed in a write."""
    path = scratch / "a.sqlite"
    with store.opened(path, create=True) as kept:
        kept.commit(RECORDS)
    with contextlib.closing(sqlite3.connect(path)) as sql:
        if "wal" in state:
            sql.execute("PRAGMA journal_mode = WAL")
        if state == "killed with a wal":  # the last record is in the log alone
            row = sql.execute("DELETE FROM records WHERE id = 3 RETURNING *").fetchone()
            sql.commit()
            sql.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            sql.execute(f"INSERT INTO records VALUES ({','.join('?' * len(row))})", row)
            sql.commit()
        if state == "killed":  # a small cache spills the unfinished write into the file
            sql.execute("PRAGMA cache_size = 1")
            sql.execute("UPDATE records SET raw = zeroblob(100000)")
        if "killed" in state:
            for file in scratch.glob("a.sqlite*"):
                if not file.name.endswith("-shm"):
                    shutil.copy(file, folder)
            return folder / path.name
    return Path(shutil.copy(path, folder))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def records_in(path):
    with store.opened(path) as kept:
        return kept.records(kept.find(store.Filter(since=RECORDS[0].time)))


STATES = ["at rest", "wal", "killed", "killed with a wal"]


@pytest.mark.parametrize("state", STATES)
def test_it_is_read_whole_in_a_read_only_folder(folder, tmp_path, state):
    path = archive(folder, tmp_path, state)
    assert (len(contents(folder)) == 2) == ("killed" in state)
    with read_only(folder):
        assert records_in(path) == RECORDS


@pytest.mark.parametrize("state", STATES[:2])
def test_looking_changes_nothing(folder, tmp_path, state):
    path = archive(folder, tmp_path, state)
    before = contents(folder)
    with pytest.raises(InputError, match="readonly"), store.opened(path) as kept:
        kept.commit(RECORDS)
    assert (records_in(path), contents(folder)) == (RECORDS, before)


@pytest.mark.parametrize("state", STATES)
def test_a_write_leaves_one_file_with_no_write_ahead_log(folder, tmp_path, state):
    path = archive(folder, tmp_path, state)
    assert records_in(path) == RECORDS
    with store.opened(path, create=True) as kept:
        kept.commit(RECORDS[:1])
    assert (list(contents(folder)), path.read_bytes()[18:20]) == ([path.name], b"\1\1")
    assert records_in(path) == [*RECORDS, RECORDS[0]]


@pytest.mark.parametrize("method", ["replace", "open"])
def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch, method):
    real, refusals, out = getattr(Path, method), [1, 2], tmp_path / "a.csv"

    def held(*arguments, **options):
        if refusals:
            raise PermissionError(13, "used by another process", refusals.pop())
        return real(*arguments, **options)

    with store.opened(tmp_path / "a.sqlite", create=True) as kept:
        kept.commit(RECORDS)
        monkeypatch.setattr(Path, method, held)
        export(kept, [1, 2, 3], out, Job()) if method == "replace" else Appender(kept, out).catch_up()
    assert (refusals, len(out.read_text().splitlines())) == ([], 4)


def test_no_file_of_the_archive_takes_a_name_that_windows_keeps(tmp_path, monkeypatch):
    with store.opened(tmp_path / "a.sqlite", create=True) as kept:
        monkeypatch.setattr(sys, "platform", "win32")
        for attempt in (
            store.opened(tmp_path / "COM3.sqlite", create=True).__enter__,
            lambda: Appender(kept, tmp_path / "nul.csv"),
            lambda: export(kept, [], tmp_path / "LPT1.csv", Job()),
        ):
            with pytest.raises(InputError, match="Windows keeps the name"):
                attempt()
        monkeypatch.undo()
    assert not [*tmp_path.glob("*.csv"), *tmp_path.glob("COM*")]
