"""How the last operation on a device ended. It stays on the device's page until the next one."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto

from PySide6.QtCore import QObject, Signal

from app.core.files.diagnostics import BrokenFile
from app.core.plugins.plan import Change
from app.errors import SHOW_PROBLEMS, Cancelled, NaladkaError, WayOn
from app.i18n import tr
from app.workflows.writing.failure import PartlyWritten, WriteFailed


class Ending(Enum):
    DONE = auto()
    # It ran to its end, but the device is not as the project has it.
    DIFFERS = auto()
    CANCELLED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Result:
    operation: str
    ending: Ending
    verdict: str
    # The state that the device is in, what was not compared, and the like. The weightiest first.
    remarks: Sequence[str] = ()
    # Each goes from the device's value to the project's.
    differences: Sequence[Change] = ()
    ways: Sequence[WayOn] = ()
    where: str = ""
    time: datetime = field(default_factory=datetime.now)

    @property
    def stamp(self) -> str:
        return f"{self.time:%Y-%m-%d %H:%M:%S} · {self.where}"


class Results(QObject):
    """`where` names the other end: a port and an address, or the emulator."""

    told = Signal(object)

    def __init__(self, where: Callable[[], str]) -> None:
        super().__init__()
        self.last: Result | None = None
        self._where = where

    def tell(self, result: Result) -> Result:
        self.last = replace(result, where=result.where or self._where())
        self.told.emit(self.last)
        return self.last

    def done(self, operation: str, text: str = "") -> None:
        verdict, *remarks = (text or tr("Done.")).splitlines()
        self.tell(Result(operation, Ending.DONE, verdict, remarks))

    @contextlib.contextmanager
    def of(self, operation: str) -> Iterator[None]:
        """A failure inside becomes the result, so that no earlier success outlives it."""
        try:
            yield
        except NaladkaError as error:
            self.tell(_failure(operation, error))
            raise
        except Exception:
            self.tell(Result(operation, Ending.FAILED, tr("It was cut short by an internal error.")))
            raise


def _failure(operation: str, error: NaladkaError) -> Result:
    if isinstance(error, BrokenFile):
        errors = [finding.message for finding in error.diagnostics if finding.is_error]
        verdict = tr("Nothing was done: the project has errors.")
        return Result(operation, Ending.FAILED, verdict, errors, ways=[SHOW_PROBLEMS])
    lines = [line for line in error.reason.splitlines() if line] or [""]
    if isinstance(error, WriteFailed):
        verdict = " ".join([tr("The write is not complete."), *error.state])
        remarks = [line for line in lines if line not in verdict]
        return Result(operation, Ending.FAILED, verdict, remarks, ways=error.ways)
    if isinstance(error, PartlyWritten):
        outcome = error.outcome
        verdict = tr("Written in part. Differences: {count}.", count=len(outcome.changes))
        return Result(operation, Ending.DIFFERS, verdict, outcome.gaps, outcome.changes, error.ways)
    ending = Ending.CANCELLED if isinstance(error, Cancelled) else Ending.FAILED
    return Result(operation, ending, lines[0], lines[1:], ways=error.ways)
