"""Coroutines started from Qt's signals, and work that is kept off the GUI thread."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from app.errors import Cancelled, NaladkaError
from app.ui.dialogs.messages import show_error
from app.workflows.crash_log import record_crash

T = TypeVar("T")

_running: set[asyncio.Task[Any]] = set()
_threads = ThreadPoolExecutor(thread_name_prefix="window")


def spawn(coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
    """Run it beside everything else. If it fails, the user is told."""
    task = asyncio.ensure_future(coroutine)
    _running.add(task)
    task.add_done_callback(_finished)
    return task


def slot(function: Callable[[], object]) -> Callable[..., None]:
    """For `clicked` and `triggered`. The function may be a coroutine's, and may raise `NaladkaError`."""

    def call(*_: object) -> None:
        try:
            if inspect.iscoroutine(result := function()):
                spawn(result)
        except NaladkaError as error:
            report(error)

    return call


def in_thread(work: Callable[[], T]) -> Awaitable[T]:
    return asyncio.wrap_future(_threads.submit(work))


def report(error: BaseException) -> None:
    if not isinstance(error, NaladkaError):
        show_error(record_crash(error))
    elif not isinstance(error, Cancelled):
        show_error(error.reason, error.ways, error.device_name)


async def cancel_all() -> None:
    others = _running - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


def _finished(task: asyncio.Task[Any]) -> None:
    _running.discard(task)
    if not task.cancelled() and (error := task.exception()):
        report(error)
