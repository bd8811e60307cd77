"""The long work that is under way, for the status bar to show and cancel."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from app.core.plugins.job import Job


@dataclass(frozen=True, eq=False)
class RunningJob:
    owner: str
    job: Job


class Jobs(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.running: list[RunningJob] = []

    @contextlib.contextmanager
    def started(self, owner: str, stage: str) -> Iterator[Job]:
        """If the task that waits for it is cancelled, so is the job."""
        entry = RunningJob(owner, Job(stage=stage))
        self.running.append(entry)
        self.changed.emit()
        try:
            yield entry.job
        finally:
            entry.job.cancelled.set()
            self.running.remove(entry)
            self.changed.emit()

    def cancel(self, owner: str | None = None) -> None:
        for entry in self.running:
            if owner in (None, entry.owner):
                entry.job.cancelled.set()
