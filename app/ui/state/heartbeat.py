"""Asking after the real devices that no page is polling, so that one that dies does not look alive."""

import asyncio
import contextlib
import time
from collections.abc import Mapping

from app.core.plugins.identifying import identify
from app.errors import NaladkaError
from app.ui.state.jobs import Jobs
from app.ui.state.link import Link
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn

_LOOK_EVERY = 0.25
_QUIET_FOR = 3.0
# A silent device holds its line for all its timeouts, so it is asked less often.
_QUIET_WHILE_FAILING = 10.0


async def keep_watch(sessions: Mapping[str, DeviceSession], jobs: Jobs) -> None:
    """One question at a time on each line, to whoever has been quiet longest."""
    asking: dict[Link, asyncio.Task[None]] = {}
    try:
        while True:
            await asyncio.sleep(_LOOK_EVERY)
            asking = {link: task for link, task in asking.items() if not task.done()}
            working = {entry.owner for entry in jobs.running}
            busy = {session.link for name, session in sessions.items() if name in working}
            for session in sorted(filter(_is_due, sessions.values()), key=lambda one: one.last_asked):
                if session.link not in busy and session.link not in asking:
                    asking[session.link] = spawn(_ask_after(session))
    finally:
        for task in asking.values():
            task.cancel()


def _is_due(session: DeviceSession) -> bool:
    bus = session.link.bus
    if not (session.connected and bus) or session.link.emulated:
        return False
    quiet = _QUIET_WHILE_FAILING if session.failure else _QUIET_FOR
    return (
        bus.exchanges_allowed
        and not bus.settings.listen_only
        and time.monotonic() > session.last_asked + quiet
    )


async def _ask_after(session: DeviceSession) -> None:
    with contextlib.suppress(NaladkaError):  # the session notes a failure of the link
        await session.ask(identify)
