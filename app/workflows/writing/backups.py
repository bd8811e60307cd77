"""Dated copies of what devices held.

A backup is an ordinary file that `write` takes. A JSON file beside it says where it came from.
"""

import bisect
import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from enum import Enum
from pathlib import Path
from typing import TypeVar

from app.core.files.signs import in_plain_signs
from app.core.files.source import Source, safe_name, write_atomically
from app.core.plugins.device import Device
from app.core.plugins.part import Context, Part
from app.folders import home
from app.i18n import N_
from app.workflows.writing import journal, unfinished
from app.workflows.writing.origin import Origin

T = TypeVar("T")

_LABEL_SUFFIX = ".json"


class Occasion(Enum):
    BEFORE = N_("before a write")
    AFTER = N_("after a write")
    ASKED = N_("on request")


@dataclass(frozen=True)
class Backup(Origin):
    path: Path
    time: datetime
    occasion: Occasion
    part: str


def folder(occasion: Occasion = Occasion.BEFORE) -> Path:
    """What was written is kept apart, so that the newest backup is always the one that undoes a write."""
    return home() / ("written" if occasion is Occasion.AFTER else "backups")


def save(device: Device, part: Part[T], value: T, occasion: Occasion) -> Backup:
    time, spec = datetime.now().astimezone(), part.spec
    own = folder(occasion) / safe_name(in_plain_signs(device.label))  # so that any console can print it
    while (path := own / f"{_stamp(time)}_{spec.id}{spec.suffixes[0]}").exists():
        time += timedelta(milliseconds=1)
    origin = Origin.of(device).origin_fields()
    whole = part.completed(value, value)  # a file gets only the keys that count as set
    Source.of(path, part.dump(whole, None, Context(device.options, device.settings))).save()
    label = {
        "format": 1,
        "time": time.isoformat(),
        "occasion": occasion.name.lower(),
        "part": spec.id,
        **origin,
    }
    write_atomically(path.with_name(path.name + _LABEL_SUFFIX), journal.encoded(label))
    return Backup(path, time, occasion, spec.id, **origin)


def last_whole(device: Device, part_id: str, fresh: Path) -> Path:
    """The backup that undoes a write. That is `fresh`, unless an earlier write was left unfinished."""
    cuts = unfinished.of(device, part_id)
    whole = file_of(cuts[0]) if cuts else fresh
    return fresh if _are_alike(whole, fresh) else whole


def listed(*, written: bool = False) -> list[Backup]:
    """Newest first. With `written`, the copies of what was written come too."""
    folders = [folder(), folder(Occasion.AFTER)] if written else [folder()]
    found = (_load(label) for one in folders for label in one.glob(f"*/*{_LABEL_SUFFIX}"))
    return sorted(filter(None, found), key=lambda backup: backup.time, reverse=True)


def half_written(among: Iterable[Backup]) -> set[Path]:
    """Those that were taken after a cut write, and differ from what the device held before it."""
    suspects = [backup for backup in among if backup.occasion is not Occasion.AFTER]
    by_part: dict[tuple[str, str], list[journal.Record]] = {}
    for record in sorted(journal.records() if suspects else (), key=lambda record: record.time):
        by_part.setdefault((record.model, record.part), []).append(record)
    found = set()
    for backup in suspects:
        records = by_part.get((backup.model, backup.part), [])
        count = bisect.bisect_left(records, backup.time, key=lambda record: record.time)
        cuts = unfinished.among((records[at] for at in reversed(range(count))), backup, backup.part)
        if cuts and not _are_alike(file_of(cuts[0]), backup.path):
            found.add(backup.path)
    return found


def file_of(record: journal.Record) -> Path:
    """The backup that a record names. The user's folder may have been moved since."""
    named = Path(record.backup)
    moved = folder() / named.parent.name / named.name
    return moved if moved.exists() else named


def _are_alike(one: Path, other: Path) -> bool:
    try:
        return one.read_bytes() == other.read_bytes()
    except OSError:
        return False


def _stamp(time: datetime) -> str:
    return time.strftime("%Y-%m-%d_%H-%M-%S.%f")[:-3]


def _load(label_path: Path) -> Backup | None:
    path = label_path.with_suffix("")
    try:
        label = json.loads(label_path.read_bytes())
        time, occasion = datetime.fromisoformat(label["time"]), Occasion[label["occasion"].upper()]
        origin = {field.name: label[field.name] for field in fields(Origin) if field.name in label}
        backup = Backup(path, time.astimezone(), occasion, label["part"], **origin)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None  # a spoilt label must not hide the other backups
    return backup if path.is_file() else None
