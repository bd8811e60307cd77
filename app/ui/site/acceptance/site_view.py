"""A run on site: one large instruction at a time, to be read from across the room."""

import asyncio
import contextlib
from collections.abc import Callable, Coroutine, Sequence
from concurrent import futures
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QProgressBar, QWidget

from app.core.files.units import SECOND, format_duration
from app.core.language.simulation import Value
from app.core.plugins.device import Device
from app.core.plugins.steps import AcceptanceTest
from app.errors import Cancelled, NaladkaError
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted, ask_text
from app.ui.docks.front_panel import FrontPanel
from app.ui.state import transfers
from app.ui.state.workspace import Workspace
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row
from app.workflows.site.acceptance.actions import Action, spell
from app.workflows.site.acceptance.on_site import POWER_ON, OnSite, Repeat, Skip, question
from app.workflows.site.acceptance.records import Run
from app.workflows.site.acceptance.results import Result, StepResult, Verdict, tally
from app.workflows.site.acceptance.rigs import Rigs

T = TypeVar("T")

_TONES = {Verdict.PASSED: Tone.GOOD, Verdict.SKIPPED: Tone.WARNING}
_LOOK_EVERY = 0.1


class SiteView(Dialog):
    """It shows and asks. The run itself is on another thread, and reaches it through `_Bridge`."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(tr("Tests on site"), QDialogButtonBox.StandardButton.NoButton)
        self.workspace = workspace
        self.is_running = True
        # What the engineer has asked for in place of an answer, until the run takes it up.
        self.interruption: Exception | None = None
        self._answer: asyncio.Future[bool] | None = None
        self.title, self.text = Label(bold=True, wrap=True), Label(bold=True, wrap=True)
        self.detail, self.where = Label(wrap=True), Label(wrap=True)
        for label in (self.text, self.detail):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.progress = QProgressBar(textVisible=False)
        self.log = TextList(tr("Step"), tr("Result"))
        self.log.setColumnWidth(0, 520)
        self.panel = FrontPanel()
        self.yes, self.no = button("", lambda: self._give(True)), button(tr("No"), lambda: self._give(False))
        self.skip, self.repeat = (
            button(tr("Skip…"), self._skip),
            button(tr("Repeat"), lambda: self._interrupt(Repeat())),
        )
        self.stop = button(tr("Break off"), self.reject)
        buttons = (self.yes, self.no, self.skip, self.repeat, self.stop)
        for widget, scale in (
            (self.title, 1.4),
            (self.text, 2.4),
            (self.detail, 1.5),
            *((b, 1.5) for b in buttons),
        ):
            _enlarge(widget, scale)
        for push in (self.yes, self.no):
            push.setMinimumSize(200, 56)
        for low in (self.log, self.panel):
            low.setFixedHeight(150)
        answers = row(None, self.yes, self.no, None)
        middle = (None, self.text, self.detail, self.progress, None, answers, None)
        bottom = row(self.skip, self.repeat, None, self.stop)
        self.setLayout(column(self.title, self.where, *middle, self.panel, self.log, bottom, margin=16))
        self.resize(1100, 680)
        self.present(tr("Connecting"))

    def present(self, text: str, detail: str = "", tone: Tone | None = None, *, device: str = "") -> None:
        """A rehearsal shows the emulator's front panel, where the instruction can be carried out."""
        self.text.say(text, tone)
        self.detail.say(detail)
        session = self.workspace.sessions.get(device)
        session = session if session and session.link.emulator_of(device) else None
        self.panel.set_session(session)
        self.panel.setVisible(session is not None)
        self.log.setVisible(session is None)
        for widget in (self.progress, self.yes, self.no):
            widget.hide()

    async def answer(self, yes: str, *, may_deny: bool = False) -> bool:
        self.raise_interruption()
        self.yes.setText(yes)
        self.yes.show()
        self.no.setVisible(may_deny)
        # A key that is pressed twice must not confirm what the engineer has not seen.
        (self.log if may_deny else self.yes).setFocus()
        self.yes.setDefault(not may_deny)
        self._answer = asyncio.get_running_loop().create_future()
        answer = await self._answer
        self.raise_interruption()
        self.present(f"{tr('Reading')}…")
        return answer

    def raise_interruption(self) -> None:
        interruption, self.interruption = self.interruption, None
        if interruption:
            raise interruption

    def note(self, step: StepResult) -> None:
        rows = [
            (item.text(0), item.text(1))
            for item in map(self.log.topLevelItem, range(step.number - 1))
            if item
        ]
        items = self.log.show_rows([*rows, (f"{step.number}. {step.action.instruction}", step.account)])
        items[-1].setForeground(1, (Tone.GOOD if step.passed else Tone.ERROR).color)
        self.log.scrollToBottom()

    def conclude(self, results: Sequence[Result]) -> None:
        self.is_running = False
        self.title.say(tr("Tests on site"))
        self.present(
            tally(results), tr("The results are in the journal, and go into the commissioning report.")
        )
        self.log.clear()
        self.log.setHeaderLabels([tr("Test"), tr("Result")])
        self.log.show_rows(
            (one.test.name, f"{tr(one.verdict.value)}. {one.message}".strip(". ")) for one in results
        )
        self.skip.hide()
        self.repeat.hide()
        self.stop.setText(tr("Close"))

    def reject(self) -> None:
        if self.is_running:
            self._interrupt(Cancelled(tr("Cancelled.")))
        else:
            super().reject()

    async def _skip(self) -> None:
        if reason := (await ask_text(tr("Skip…"), tr("Why is the test skipped?")) or "").strip():
            self._interrupt(Skip(reason))

    def _interrupt(self, interruption: Exception) -> None:
        self.interruption = interruption
        self._give(False)

    def _give(self, answer: bool) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_result(answer)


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
            if names := ", ".join(
                filter(self.is_emulated, dict.fromkeys(step.device for step in test.steps))
            ):
                rehearsal = tr(
                    "Emulators stand in for {names}, so their tests are only a rehearsal.", names=names
                )
                view.where.say(rehearsal, Tone.WARNING)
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
            time = tr("{time} left", time=format_duration(-(-left // SECOND) * SECOND))
            view.present(action.words, time if seen is None else f"{action.name}={spell(seen)}; {time}")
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


def _enlarge(widget: QWidget, scale: float) -> None:
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    widget.setFont(font)
