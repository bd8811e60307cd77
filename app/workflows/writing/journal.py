"""What was written to devices, and how they were verified and tested. The file is only ever appended to."""

import contextlib
import json
import os
import secrets
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum
from pathlib import Path
from typing import Any

from app.core.files.source import cannot_write
from app.core.plugins.device import Device
from app.errors import OPEN_DATA_FOLDER, Refused
from app.folders import home
from app.i18n import N_, tr
from app.workflows.writing.origin import Origin

FORMAT = 1

_BLOCK = 64 * 1024

_appending = threading.Lock()


class Result(Enum):
    BEGUN = N_("begun, with no result")
    DONE = N_("done")
    WRITTEN = N_("written and verified")
    FAILED = N_("failed")
    SAME = N_("verified")
    DIFFERS = N_("differs")
    # Those of an acceptance test. The first release passes over results that it does not know.
    PASSED = N_("passed")
    NOT_PASSED = N_("not passed")
    SKIPPED = N_("skipped")
    UNFINISHED = N_("not finished")


@dataclass(frozen=True)
class Record(Origin):
    """`part` is empty for a lone command. `digest` stands for the content that was wanted."""

    id: str
    time: datetime
    result: Result
    what: str
    plan: Sequence[str] = ()
    part: str = ""
    identity: str = ""
    digest: str = ""
    backup: str = ""
    message: str = ""
    # For an acceptance test: its run, and how each step went.
    test: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_write(self) -> bool:
        return not self.test and self.result not in (Result.SAME, Result.DIFFERS)

    def plain(self) -> dict[str, Any]:
        return {**vars(self), "time": self.time.isoformat(), "result": self.result.name.lower()}


def path() -> Path:
    return home() / "journal.jsonl"


@contextlib.contextmanager
def writing(device: Device, what: str, success: Result = Result.DONE, **details: Any) -> Iterator[None]:
    """The plan is on the disk before the first byte goes out, so even a killed program leaves a trace."""
    record = _record(device, Result.BEGUN, what, details)
    try:
        append(record)
    except OSError as error:
        raise Refused(f"{cannot_write(path(), error)} {tr('Nothing was written.')}").offering(
            OPEN_DATA_FOLDER
        ) from error
    result, message = success, ""
    try:
        yield
    except BaseException as error:
        result, message = Result.FAILED, str(error)
        raise
    finally:
        with contextlib.suppress(OSError):  # the write's own outcome matters more
            append(replace(record, time=_now(), result=result, message=message, plan=()))


def note(device: Device, result: Result, what: str, **details: Any) -> None:
    with contextlib.suppress(OSError):
        append(_record(device, result, what, details))


def records() -> list[Record]:
    """Oldest first, each write with its plan and its result. A line that a crash has cut is skipped."""
    found: dict[str, Record] = {}
    with contextlib.suppress(OSError), path().open("rb") as file:
        for record in filter(None, map(_parse, file)):
            found[record.id] = replace(record, plan=found.get(record.id, record).plan)
    return list(found.values())


def newest_first(mentioning: str = "") -> Iterator[Record]:
    """Read from the end, and only as far as it is taken. A write that has its result comes without its plan.

    Lines that lack the text `mentioning` are passed over unparsed.
    """
    seen: set[str] = set()
    text = mentioning.encode()
    for record in filter(None, (_parse(line) for line in _lines_backwards() if text in line)):
        if record.id not in seen:
            seen.add(record.id)
            yield record


def encoded(data: dict[str, Any]) -> bytes:
    """Readable JSON. A folder's name that is no UTF-8 gets escapes, and so still matches when read."""
    return json.dumps(data, ensure_ascii=False).encode(errors="backslashreplace")


def _record(device: Device, result: Result, what: str, details: dict[str, Any]) -> Record:
    return Record(secrets.token_hex(8), _now(), result, what, **Origin.of(device).origin_fields() | details)


def _now() -> datetime:
    return datetime.now().astimezone()


def append(record: Record) -> None:
    """A record with the id of an earlier one takes its place. Raises `OSError`."""
    line = encoded({"format": FORMAT, **record.plain()}) + b"\n"
    path().parent.mkdir(parents=True, exist_ok=True)
    with _appending, path().open("a+b") as file:
        file.seek(max(file.tell() - 1, 0))
        was_cut = file.read(1) not in (b"", b"\n")
        file.write(b"\n" * was_cut + line)
        if not record.emulated:
            file.flush()
            os.fsync(file.fileno())


def _lines_backwards() -> Iterator[bytes]:
    with contextlib.suppress(OSError), path().open("rb") as file:
        end, begun = file.seek(0, os.SEEK_END), b""
        while end:
            start = file.seek(max(end - _BLOCK, 0))
            begun, *whole = (file.read(end - start) + begun).split(b"\n")
            yield from reversed(whole)
            end = start
        yield begun


def _parse(line: bytes) -> Record | None:
    try:
        data = json.loads(line)
        data |= {"time": datetime.fromisoformat(data["time"]), "result": Result[data["result"].upper()]}
        return Record(**{key: data[key] for key in Record.__dataclass_fields__ if key in data})
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
