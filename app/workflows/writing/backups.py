"""Dated copies of what devices held.

A backup is an ordinary file that `write` takes. A JSON file beside it says where it came from.
"""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum
from pathlib import Path
from typing import TypeVar

from app.core.files.source import Source, safe_name, write_atomically
from app.core.plugins.device import Device
from app.core.plugins.part import Context, Part
from app.folders import home
from app.i18n import N_
from app.workflows.writing import journal

T = TypeVar("T")

_LABEL_SUFFIX = ".json"
_ORIGIN = ("project", "device", "model", "part", "port", "address", "emulated")


class Occasion(Enum):
    BEFORE = N_("before a write")
    AFTER = N_("after a write")
    ASKED = N_("on request")


@dataclass(frozen=True)
class Backup:
    path: Path
    time: datetime
    occasion: Occasion
    project: str
    device: str
    model: str
    part: str
    port: str
    address: int | None
    emulated: bool


def folder(occasion: Occasion = Occasion.BEFORE) -> Path:
    """What was written is kept apart, so that the newest backup is always the one that undoes a write."""
    return home() / ("written" if occasion is Occasion.AFTER else "backups")


def save(device: Device, part: Part[T], value: T, occasion: Occasion) -> Backup:
    time, spec = datetime.now().astimezone(), part.spec
    own = folder(occasion) / safe_name(device.label)
    while (path := own / f"{_stamp(time)}_{spec.id}{spec.suffixes[0]}").exists():
        time += timedelta(milliseconds=1)
    origin = (device.project, device.label, device.model.id, spec.id, device.bus.name.text)
    backup = Backup(path, time, occasion, *origin, device.address, device.emulated)
    Source.of(path, part.dump(value, None, Context(device.options, device.settings))).save()
    label = {"format": 1, "time": time.isoformat(), "occasion": occasion.name.lower()}
    label |= {key: getattr(backup, key) for key in _ORIGIN}
    write_atomically(path.with_name(path.name + _LABEL_SUFFIX), journal.encoded(label))
    return backup


def listed(*, written: bool = False) -> list[Backup]:
    """Newest first. With `written`, the copies of what was written come too."""
    folders = [folder(), folder(Occasion.AFTER)] if written else [folder()]
    found = (_load(label) for one in folders for label in one.glob(f"*/*{_LABEL_SUFFIX}"))
    return sorted(filter(None, found), key=lambda backup: backup.time, reverse=True)


def last_known(project: str, device: str, model: str, *, emulated: bool) -> dict[str, Backup]:
    """By part, what a device held when it last worked.

    A backup from before a write does not count: it is out of date, or it is of the blank replacement.
    """
    wanted = (project, device, model, emulated)
    return {
        backup.part: backup
        for backup in reversed(listed(written=True))
        if (backup.project, backup.device, backup.model, backup.emulated) == wanted
        and backup.occasion is not Occasion.BEFORE
    }


def _stamp(time: datetime) -> str:
    return time.strftime("%Y-%m-%d_%H-%M-%S.%f")[:-3]


def _load(label_path: Path) -> Backup | None:
    path = label_path.with_suffix("")
    try:
        label = json.loads(label_path.read_bytes())
        time, occasion = datetime.fromisoformat(label["time"]), Occasion[label["occasion"].upper()]
        backup = Backup(path, time.astimezone(), occasion, *(label[key] for key in _ORIGIN))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None  # a spoilt label must not hide the other backups
    return backup if path.is_file() else None
