"""Joining a run on site, which has a thread of its own, to its view and to the window's connections."""

import asyncio
import contextlib
from collections.abc import Callable, Coroutine, Sequence
from concurrent import futures
from typing import Any, TypeVar

from app.core.language.simulation import Value
from app.core.plugins.device import Device
from app.core.plugins.steps import AcceptanceTest
from app.errors import Cancelled, NaladkaError
from app.i18n import tr
from app.ui.dialogs.messages import accepted
from app.ui.site.acceptance.site_view import SiteView
from app.ui.state import transfers
from app.ui.state.workspace import Workspace
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.workflows.site.acceptance.actions import Action
from app.workflows.site.acceptance.on_site import (
    POWER_ON,
    OnSite,
    Skip,
    countdown,
    only_a_rehearsal,
    question,
)
from app.workflows.site.acceptance.records import Run
from app.workflows.site.acceptance.results import Result, StepResult, Verdict
from app.workflows.site.acceptance.rigs import Rigs

T = TypeVar("T")

_TONES = {Verdict.PASSED: Tone.GOOD, Verdict.SKIPPED: Tone.WARNING}
_LOOK_EVERY = 0.1


class _Bridge:
    """The run's `Engineer` and its `Devices`. Each call waits on the run's thread for the window's answer."""

    def __init__(self, view: SiteView) -> None:
        self._view, self._sessions, self._loop = view, view.workspace.sessions, asyncio.get_running_loop()
        self.is_abandoned = False

    def ask(self, name: str, work: Callable[[Device], T]) -> T:
        async def asked() -> T:
            await self._sessions[name].connect_device()
            return await self._sessions[name].ask(work)

        return self._wait(asked())

    def is_emulated(self, name: str) -> bool:
        return name in self._sessions and self._sessions[name].link.emulated

    def begin(self, test: AcceptanceTest, number: int, count: int) -> None:
        async def begun(view: SiteView) -> None:
            view.title.say(tr("Test {number} of {count}: {name}", number=number, count=count, name=test.name))
            if emulated := list(filter(self.is_emulated, dict.fromkeys(step.device for step in test.steps))):
                view.where.say(only_a_rehearsal(emulated), Tone.WARNING)
            else:
                view.where.say(tr("The real devices are only read. Nothing is written to them."), Tone.MUTED)
            view.log.clear()
            view.skip.setEnabled(True)
            view.present(tr(POWER_ON))
            await view.answer(tr("Begin"))

        self._wait(begun(self._view))

    def instruct(self, number: int, action: Action) -> None:
        detail = action.words if action.words != action.instruction else ""
        self._wait(self._asked(action.instruction, detail, action.device, tr("It is done")))

    def witness(self, number: int, action: Action) -> bool:
        text, _, detail = question(action).partition("\n")
        return self._wait(self._asked(text, detail, action.device, tr("Yes"), may_deny=True))

    def waiting(self, number: int, action: Action, left: int, seen: Value | None) -> None:
        async def shown(view: SiteView) -> None:
            view.raise_interruption()
            view.present(action.words, countdown(action, left, seen))
            view.progress.setValue(100 - 100 * left // max(action.wait, action.within, action.hold, left))
            view.progress.show()

        self._wait(shown(self._view))

    def step_done(self, step: StepResult) -> None:
        async def noted() -> None:
            self._view.note(step)

        self._wait(noted())

    def test_done(self, result: Result) -> None:
        async def told(view: SiteView) -> None:
            view.skip.setEnabled(False)
            view.present(
                tr(result.verdict.value).capitalize(), result.message, _TONES.get(result.verdict, Tone.ERROR)
            )
            with contextlib.suppress(Skip):  # it came too late
                await view.answer(tr("Go on"))

        self._wait(told(self._view))

    async def _asked(self, text: str, detail: str, device: str, yes: str, *, may_deny: bool = False) -> bool:
        self._view.present(text, detail, device=device)
        return await self._view.answer(yes, may_deny=may_deny)

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        """The window may close meanwhile, and its loop with it, so the wait keeps an eye on that."""
        if self.is_abandoned:
            work.close()
            raise Cancelled(tr("Cancelled."))
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        while not self.is_abandoned and not futures.wait([future], _LOOK_EVERY).done:
            continue
        if future.cancel() or future.cancelled():
            raise Cancelled(tr("Cancelled."))
        return future.result()


async def run_on_site(workspace: Workspace, run: Run, tests: Sequence[AcceptanceTest]) -> None:
    view = SiteView(workspace)
    bridge = _Bridge(view)

    async def work() -> None:
        try:
            await _load_emulators(workspace, tests)
            view.conclude(
                await in_thread(lambda: OnSite(Rigs(run.project), run, bridge, bridge).results(tests))
            )
        finally:
            view.is_running = False

    task = spawn(work())
    try:
        await accepted(view)
    finally:
        bridge.is_abandoned = True
        task.cancel()


async def _load_emulators(workspace: Workspace, tests: Sequence[AcceptanceTest]) -> None:
    """For a rehearsal. One that cannot be loaded says so on its own page, and the test names its errors."""
    for name in dict.fromkeys(step.device for test in tests for step in test.steps):
        if (session := workspace.sessions.get(name)) and session.link.emulated:
            with contextlib.suppress(NaladkaError):
                await transfers.run(session)
