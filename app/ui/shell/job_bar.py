"""Progress and Cancel, in the status bar."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from app.i18n import tr
from app.ui.state.jobs import Jobs
from app.ui.widgets.basics import Label, action, row, tool


class JobBar(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._stage, self._progress = Label(), QProgressBar()
        self._progress.setFixedSize(200, 16)
        self.cancel = action(self, tr("Cancel"), jobs.cancel, "close")
        self.setLayout(row(self._stage, self._progress, tool(self.cancel, text=True)))
        # The job's thread only sets numbers, and we look at them at our own pace.
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._show_progress)
        jobs.changed.connect(self._show_progress)
        self._show_progress()

    def _show_progress(self) -> None:
        running = self._jobs.running
        self.setVisible(bool(running))
        if not running:
            self._timer.stop()
            return
        self._timer.start()
        owner, job = running[-1].owner, running[-1].job
        self._stage.say(f"{owner}: {job.stage}")
        self._progress.setRange(0, job.total)
        self._progress.setValue(job.done)
