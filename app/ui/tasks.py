"""Coroutines started from Qt's signals, and work that is kept off the GUI thread.

Every widget imports this. asyncio takes a fifth of the time to the first paint, so it comes at first use.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Awaitable, Callable, Coroutine
from typing import TYPE_CHECKING, Any, TypeVar

from app.errors import Cancelled, NaladkaError
from app.ui.dialogs.messages import show_error
from app.workflows.crash_log import record_crash

if TYPE_CHECKING:
    import asyncio
    from concurrent.futures import Executor

T = TypeVar("T")

_running: set[asyncio.Task[Any]] = set()


def spawn(coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
    """Run it beside everything else. If it fails, the user is told."""
    import asyncio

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
    import asyncio

    return asyncio.wrap_future(_threads().submit(work))


def report(error: BaseException) -> None:
    if not isinstance(error, NaladkaError):
        show_error(record_crash(error))
    elif not isinstance(error, Cancelled):
        show_error(error.reason, error.ways, error.device_name)


async def cancel_all() -> None:
    import asyncio

    others = _running - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)


@functools.cache
def _threads() -> Executor:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(thread_name_prefix="window")


def _finished(task: asyncio.Task[Any]) -> None:
    _running.discard(task)
    if not task.cancelled() and (error := task.exception()):
        report(error)
