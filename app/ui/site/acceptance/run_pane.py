"""How a test went at the desk: in words, and on a timing chart."""

import asyncio
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.core.plugins.job import Job
from app.i18n import tr
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column
from app.ui.widgets.chart import TimingChart
from app.workflows.project.project import Project
from app.workflows.site.acceptance import desk_run
from app.workflows.site.acceptance.results import Result, Verdict
from app.workflows.site.acceptance.rigs import Rigs


class RunPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.outcome, self.chart = Label(wrap=True), TimingChart()
        self.outcome.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.drawing: asyncio.Task[None] | None = None
        self._charted: Result | None = None
        self.setLayout(column(self.outcome, self.chart, margin=4))

    def show_run(self, result: Result | None, project: Project | None, mistake: str) -> None:
        """`project` is as it was for the run. A `mistake` in the test is said in place of any result."""
        if mistake:
            self.outcome.say(mistake, Tone.ERROR)
        elif result:
            tone = Tone.GOOD if result.verdict is Verdict.PASSED else Tone.ERROR
            self.outcome.say(result.message or tr("passed on the emulator").capitalize(), tone)
        else:
            self.outcome.say(
                tr("A run needs no hardware: every device is emulated, whatever its port."), Tone.MUTED
            )
        if result is self._charted:
            return
        if self.drawing:
            self.drawing.cancel()
        self._charted, self.chart.marked = result, None
        self.chart.show_traces((), 0)
        if result and project and result.verdict is not Verdict.ERROR:
            self.drawing = spawn(self._draw(result, Rigs(project)))

    async def _draw(self, result: Result, rigs: Rigs) -> None:
        job = Job()
        try:
            chart = await in_thread(partial(desk_run.chart, rigs, result, job))
        finally:
            job.cancelled.set()  # the thread must not go on for a chart that nobody waits for
        if step := result.failed_step:
            self.chart.marked = step.began, step.ended, f"{tr('Step')} {step.number}"
        self.chart.show_traces(chart.traces, chart.end)
