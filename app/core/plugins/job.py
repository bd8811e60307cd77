"""Long work, as whoever does it and whoever waits for it both see it."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from app.errors import Cancelled, LinkError
from app.i18n import tr

T = TypeVar("T")


@dataclass
class Job:
    """Progress out, and cancellation in. `on_progress(stage, done, total)` runs on the job's thread."""

    on_progress: Callable[[str, int, int], None] | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    stage: str = ""
    done: int = 0
    total: int = 0

    def begin(self, stage: str) -> None:
        self.stage = stage
        self.report(0, 0)

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total
        if self.on_progress:
            self.on_progress(self.stage, done, total)

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Iterate, reporting progress."""
        for done, item in enumerate(items):
            if self.cancelled.is_set():
                raise Cancelled(tr("Cancelled."))
            self.report(done, len(items))
            yield item
        self.report(len(items), len(items))


@contextlib.contextmanager
def saying_how_far(job: Job) -> Iterator[None]:
    try:
        yield
    except (LinkError, Cancelled) as error:
        if job.total:
            progress = tr(
                "{stage}: stopped after {done} of {total}.", stage=job.stage, done=job.done, total=job.total
            )
            error.args = (f"{error.reason}\n{progress}",)
        raise
