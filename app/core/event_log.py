"""A lasting record of what a device tells only once, such as an event that reading clears."""

import contextlib
import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from app.core.files.source import safe_name
from app.core.plugins.device import Device
from app.folders import home

_READ_BACK = 64 * 1024


@dataclass(frozen=True)
class Event:
    time: datetime
    code: int
    text: str
    port: str


def record(device: Device, code: int, text: str) -> Event:
    event = Event(datetime.now().astimezone(), code, text, device.bus.name.text)
    line = json.dumps({**vars(event), "time": event.time.isoformat(timespec="seconds")}, ensure_ascii=False)
    # The device has forgotten the event by now, so a full disk must not keep it from the screen too.
    with contextlib.suppress(OSError):
        path = _path(device.label)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as file:
            file.write(line + "\n")
    return event


def latest(device_label: str) -> list[Event]:
    """The last few hundred events, oldest first."""
    events = []
    with contextlib.suppress(OSError), _path(device_label).open("rb") as file:
        file.seek(max(0, file.seek(0, 2) - _READ_BACK))
        for line in file:
            with contextlib.suppress(ValueError, KeyError, TypeError):
                item = json.loads(line)
                events.append(
                    Event(datetime.fromisoformat(item["time"]), item["code"], item["text"], item["port"])
                )
    return events


def _path(device_label: str) -> Path:
    return home() / "logs" / "events" / f"{safe_name(device_label)}.jsonl"
