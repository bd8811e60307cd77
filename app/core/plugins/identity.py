"""What a device says of itself: who it is, and its live state."""

from dataclasses import dataclass
from typing import Any

from app.i18n import tr


@dataclass(frozen=True)
class Identity:
    """Who answered. `model` is a model's id, or None if the device does not say or we do not know it."""

    model: str | None
    description: str
    # Empty if the device has none, or was not asked.
    serial: str = ""

    def __str__(self) -> str:
        if not self.serial:
            return self.description
        return tr("{device}, serial number {serial}", device=self.description, serial=self.serial)


@dataclass(frozen=True)
class Reading:
    """One item of a device's state: `value` for JSON under `key`, and `text` for people.

    One with no title is for JSON alone.
    """

    key: str
    title: str
    value: Any
    text: str
