"""Dated copies of what devices held before each write.

A backup is an ordinary file that `write` takes. A JSON file beside it says where it came from.
"""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from app.core.device import Device
from app.core.files import Source, safe_name, write_atomically
from app.core.plugin import PartSpec
from app.folders import home

_LABEL_SUFFIX = ".json"


@dataclass(frozen=True)
class Backup:
    path: Path
    time: datetime
    device: str
    model: str
    part: str
    port: str
    address: int | None
    emulated: bool


def folder() -> Path:
    return home() / "backups"


def save(device: Device, part: PartSpec, content: str | bytes) -> Backup:
    time = datetime.now().astimezone()
    while (path := _path(device, part, time)).exists():
        time += timedelta(milliseconds=1)
    backup = Backup(
        path,
        time,
        device.label,
        device.model.id,
        part.id,
        device.bus.name.text,
        device.address,
        device.emulated,
    )
    Source.of(path, content).save()
    label = {"format": 1, **vars(backup), "time": time.isoformat()}
    del label["path"]
    write_atomically(
        path.with_name(path.name + _LABEL_SUFFIX), json.dumps(label, ensure_ascii=False).encode()
    )
    return backup


def listed() -> list[Backup]:
    """Newest first."""
    found = filter(None, map(_load, folder().glob(f"*/*{_LABEL_SUFFIX}")))
    return sorted(found, key=lambda backup: backup.time, reverse=True)


def _path(device: Device, part: PartSpec, time: datetime) -> Path:
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S.%f")[:-3]
    return folder() / safe_name(device.label) / f"{stamp}_{part.id}{part.suffixes[0]}"


def _load(label_path: Path) -> Backup | None:
    path = label_path.with_suffix("")
    try:
        label = json.loads(label_path.read_bytes())
        origin = {key: label[key] for key in ("device", "model", "part", "port", "address", "emulated")}
        return (
            Backup(path, datetime.fromisoformat(label["time"]).astimezone(), **origin)
            if path.is_file()
            else None
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None  # a spoilt label must not hide the other backups
