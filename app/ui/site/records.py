"""The journal, the commissioning report and the support bundle."""

import copy
from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialogButtonBox, QPlainTextEdit

from app.i18n import LANGUAGES, language, tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted, file_and_kind_to_save, file_to_save
from app.ui.shell.frame import Frame
from app.ui.tasks import in_thread
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, column
from app.workflows.captures.support import save_bundle
from app.workflows.site.report import save_report
from app.workflows.writing import journal
from app.workflows.writing.history import History
from app.workflows.writing.journal import Record, Result

_MOST_LISTED = 2000


class JournalDialog(Dialog):
    help_topic = "site.md#the-journal"

    def __init__(self, records: Sequence[Record]) -> None:
        super().__init__(tr("Journal of writes"), QDialogButtonBox.StandardButton.Close)
        self._records = records[::-1][:_MOST_LISTED]
        self.list = TextList(
            tr("Time"),
            tr("Device"),
            tr("Port"),
            tr("What"),
            tr("Result"),
            placeholder=tr("Nothing has been written to a device yet."),
        )
        rows = (
            (
                f"{r.time:%Y-%m-%d %H:%M:%S}",
                r.device,
                tr("emulator") if r.emulated else r.port,
                r.what,
                tr(r.result.value),
            )
            for r in self._records
        )
        for item, record in zip(self.list.show_rows(rows), self._records, strict=True):
            if record.result in (Result.FAILED, Result.BEGUN, Result.DIFFERS, Result.NOT_PASSED):
                item.setForeground(4, Tone.ERROR.color)
        self.list.fit(260)
        self.list.currentItemChanged.connect(self._show_record)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setMaximumHeight(180)
        place = Label(str(journal.path()), Tone.MUTED, wrap=True)
        self.setLayout(column(self.list, self.details, place, self.buttons, margin=12))
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        self.resize(940, 580)

    def _show_record(self) -> None:
        if (index := self.list.current_row()) is not None:
            record = self._records[index]
            backup = tr("Backup: {file}", file=record.backup) if record.backup else ""
            self.details.setPlainText(
                "\n".join(filter(None, [record.identity, record.message, *record.plan, backup]))
            )


async def show_journal(window: Frame) -> None:
    project = window.workspace.project if window.workspace else None
    records = await in_thread(lambda: History(project).records if project else journal.records())
    await accepted(JournalDialog(records))


async def make_report(window: Frame) -> None:
    if window.workspace is None:
        return
    project = copy.copy(window.workspace.project)  # its content must hold still while another thread reads it
    codes = sorted(LANGUAGES, key=lambda code: code != language())
    kinds = [(code, suffix) for code in codes for suffix in ("pdf", "html")]
    titles = [f"{suffix.upper()}, {LANGUAGES[code]} (*.{suffix})" for code, suffix in kinds]
    path, kind = await file_and_kind_to_save(
        tr("Commissioning report…"), project.path.with_suffix(".pdf"), titles
    )
    if path:
        with window.jobs.started(project.name, tr("Commissioning report…")):
            await in_thread(partial(save_report, project, path, kinds[kind][0]))
        window.say(tr("Saved {file}.", file=path))
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))


async def save_support_bundle(window: Frame) -> None:
    suggestion = Path.home() / f"naladka-support-{date.today()}.zip"
    if path := await file_to_save(tr("Save a support bundle…"), suggestion):
        project = copy.copy(window.workspace.project) if window.workspace else None
        await in_thread(partial(save_bundle, path, project, window.log))
        window.say(tr("Saved {file}.", file=path))
