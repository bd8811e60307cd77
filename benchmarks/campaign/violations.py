"""The promises that the campaign holds the product to, each named by its breach."""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    FALSE_SUCCESS = "Success, but the device holds something else"
    NOT_KEPT = "Success, but a power cycle undoes it"
    WRONG_READ = "A read gives what the device never held"
    WRONG_VERDICT = "A comparison gives the wrong verdict"
    WRONG_BACKUP = "A backup has what the device never held"
    NOT_BACKED_UP = "What was overwritten is in no backup"
    TWIN_WRITTEN = "A twin is written"
    STRAY_WRITE = "The device is changed by a read or a refusal, or in another part"
    NO_UNDO = "A failed write names no backup"
    WRONG_UNDO = "The backup named to undo is not the last whole content"
    UNDO_FAILS = "Writing the named backup does not restore the device"
    FAILS_WHEN_CLEAN = "A command fails on a clean line"
    CRASH = "An internal error"


@dataclass(frozen=True)
class Violation:
    kind: Kind
    seed: int
    where: str

    def __str__(self) -> str:
        return f"--seed {self.seed}: {self.where}: {self.kind.value}"
