"""What a write is going to do, in the user's terms and as steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from app.core.plugins.device import Device
from app.errors import NaladkaError, WayOn
from app.i18n import tr

_LISTED_CHANGES = 8


@dataclass(frozen=True)
class Change:
    subject: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.old} → {self.new}"


class Phase(IntEnum):
    CONTENT = 1
    # Address and line settings. Such a step updates `device.address`, or calls `device.change_line`.
    LINK = 2
    # Only once the read-back has passed: saving to flash, starting.
    VERIFIED = 3


@dataclass(frozen=True)
class Step:
    title: str
    run: Callable[[Device], None]
    phase: Phase = Phase.CONTENT
    # The state that the device is in from this step on, for the account of a write that is cut short:
    # "The logic is stopped." An empty text says that it works again, and None that nothing changes.
    leaves: str | None = None
    # It concerns the whole device, so a write of several parts runs only the first step of this title.
    once: bool = False


@dataclass(frozen=True)
class Plan:
    """`effects` are what else the user should know, the gravest first, since the window leads with it.

    A `blocker` says why the plan may not run as it is. `ways` lead on from the blocker and the effects.
    """

    steps: Sequence[Step] = ()
    effects: Sequence[str] = ()
    blocker: str = ""
    ways: Sequence[WayOn] = ()
    # The changes that no step makes. The effects say why, and the write ends as a difference.
    left: Sequence[Change] = ()
    # What the result says beside its verdict, even if nothing was sent: that the program will not run, say.
    caveats: Sequence[str] = ()
    # By id, the device's other parts that the steps change too. They are backed up before the first step.
    also_changes: Sequence[str] = ()


class Mismatch(NaladkaError):
    def __init__(self, changes: Sequence[Change]) -> None:
        lines = [tr("The read-back differs from what was written (device → wanted):")]
        super().__init__("\n".join([*lines, *map(str, changes[:_LISTED_CHANGES])]))
