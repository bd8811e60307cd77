"""Talking to whoever runs the command. Results go to standard output, and all else to standard error."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TYPE_CHECKING, Any, TypeVar

from app.cli.options import DURATION
from app.core.documents.columns import aligned
from app.core.files.units import parse_duration
from app.core.plugins.options import Option, Options
from app.errors import InputError, Refused, UsageError
from app.i18n import tr

if TYPE_CHECKING:
    from app.core.plugins.identity import Reading
    from app.core.plugins.job import Job

T = TypeVar("T")


def warn(text: str) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data, ensure_ascii=sys.stdout.encoding.lower() != "utf-8", indent=2))


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    for line in aligned(rows):
        print(line)


def print_readings(readings: "Sequence[Reading]", *, as_json: bool) -> None:
    if as_json:
        print_json({reading.key: reading.value for reading in readings})
    else:
        print_columns([(f"{reading.title}:", reading.text) for reading in readings if reading.title])


def duration(given: Options) -> int:
    try:
        return parse_duration(required(DURATION, given))
    except InputError as error:
        raise UsageError(str(error)) from None


def required(option: Option, given: Options) -> Any:
    if option.name not in given:
        spelled = option.name.upper() if option.positional else f"--{option.name}"
        raise UsageError(tr("{option} is missing: {help}.", option=spelled, help=tr(option.title)))
    return given[option.name]


def confirm(question: str, given: Options) -> None:
    """Returns only if the user agrees."""
    if given.get("yes"):
        return
    if not (sys.stdin and sys.stdin.isatty()):
        raise Refused(tr("Nothing was done: there is no terminal to ask on. Add --yes to go on."))
    sys.stdout.flush()
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes", "д", "да"):
        raise Refused(tr("Nothing was done."))


def wait(job: "Job", start: Callable[[], futures.Future[T]]) -> T:
    """Show the job's progress. Ctrl-C cancels it between requests, so that it can say how far it got."""
    with _progress_bar(job):
        future = start()
        while not future.done():
            try:
                futures.wait([future], timeout=0.1)
            except KeyboardInterrupt:
                job.cancelled.set()
        return future.result()


@contextlib.contextmanager
def _progress_bar(job: "Job") -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    redirects = sys.stdout.isatty()  # into a pipe, results must go as they are
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=redirects) as bar:
        task = bar.add_task("", total=None)
        job.on_progress = lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total or None
        )
        try:
            yield
        finally:
            job.on_progress = None
