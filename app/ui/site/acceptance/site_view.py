"""A run on site: one large instruction at a time, to be read from across the room."""

import asyncio
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QProgressBar, QWidget

from app.errors import Cancelled
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import ask_text
from app.ui.docks.front_panel import FrontPanel
from app.ui.state.workspace import Workspace
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row
from app.workflows.site.acceptance.on_site import Repeat, Skip
from app.workflows.site.acceptance.results import Result, StepResult, tally


class SiteView(Dialog):
    """It shows and asks. The run itself is on another thread."""

    help_topic = "acceptance.md#on-site"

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
        self.panel.setVisible(session is not None)
        self.panel.set_session(session)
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


def _enlarge(widget: QWidget, scale: float) -> None:
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    widget.setFont(font)
