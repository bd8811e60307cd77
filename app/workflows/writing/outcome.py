"""The one result of a read, a write or a comparison, in the same words wherever it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from app.core.plugins.plan import Change
from app.i18n import N_, tr


class Verdict(Enum):
    READ = N_("Read from the device.")
    WRITTEN = N_("Written, and the read-back matches.")
    HELD_ALREADY = N_("The device holds this already.")
    SAME = N_("No differences.")
    DIFFERS = N_("Differences (device → wanted):")


@dataclass(frozen=True)
class Outcome:
    """Its mappings are by the part's id."""

    verdict: Verdict
    # The port and the address, or the emulator.
    where: str
    held: Mapping[str, Any]
    differences: Mapping[str, Sequence[Change]] = field(default_factory=dict)
    uncompared: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The parts that may not be touched on this device, each with the reason.
    left_out: Mapping[str, str] = field(default_factory=dict)
    # What the device held before a write.
    backups: Sequence[Path] = ()
    # What a read could not get from the device.
    unread: Sequence[str] = ()
    # What the verdict of a write does not prove.
    caveats: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def changes(self) -> list[Change]:
        return [change for changes in self.differences.values() for change in changes]

    @property
    def remarks(self) -> list[str]:
        """Where it went, and what the verdict does not cover."""
        return [tr("Device: {where}", where=self.where), *self.gaps]

    @property
    def gaps(self) -> list[str]:
        uncompared = [item for items in self.uncompared.values() for item in items]
        return [
            *dict.fromkeys(caveat for caveats in self.caveats.values() for caveat in caveats),
            *not_compared(uncompared),
            *([tr("Not read: {what}", what="; ".join(self.unread))] if self.unread else []),
            *(tr("Left out: {reason}", reason=reason) for reason in self.left_out.values()),
        ]


def not_compared(items: Sequence[str]) -> list[str]:
    return [tr("Not compared: {what}", what="; ".join(items))] if items else []
