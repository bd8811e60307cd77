"""The backups of one device's model: compare one with the project, or write it back."""

from collections.abc import Container
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox

from app.core.plugins import loading
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Part
from app.errors import NaladkaError
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.state.session import DeviceSession
from app.ui.state.transfers import write_value
from app.ui.tasks import in_thread
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row
from app.workflows.project.project import Project
from app.workflows.writing import backups
from app.workflows.writing.backups import Backup, Occasion
from app.workflows.writing.history import History

_TAKEN = 3  # the column


@dataclass(frozen=True)
class Stock:
    """A model's backups, newest first, with those of one device and those that are not whole."""

    of_model: list[Backup]
    own: set[Path]
    half_written: set[Path]

    @classmethod
    def of(cls, project: Project, entry: DeviceEntry, parts: Container[str]) -> "Stock":
        found = [b for b in backups.listed(written=True) if b.model == entry.model and b.part in parts]
        own = {backup.path for backup in History(project).backups_of(entry)}
        return cls(found, own, backups.half_written(found))


class BackupsDialog(Dialog):
    help_topic = "site.md#backups"

    def __init__(self, session: DeviceSession, stock: Stock) -> None:
        super().__init__(f"{tr('Backups')}: {session.entry.name}", QDialogButtonBox.StandardButton.Close)
        self._session, self._stock = session, stock
        self._shown: list[Backup] = []
        self.chosen: tuple[Part[Any], Any] | None = None
        self.others = QCheckBox(tr("Other devices of this model too"))
        self.others.toggled.connect(self._list)
        self.list = TextList(
            tr("Time"),
            tr("Device"),
            tr("What"),
            tr("Taken"),
            tr("Port"),
            placeholder=tr("No backups yet. One is made before each write."),
        )
        self.list.currentItemChanged.connect(self._compare)
        self.summary = Label(wrap=True)
        self.changes = TextList(tr("What"), tr("In the backup"), tr("In the project"))
        self.take = button(tr("Take into the project"), self._take, "import")
        self.restore = button(tr("Restore to the device…"), self.accept, "backup-restore")
        bottom = row(self.take, self.restore, None, self.buttons)
        self.setLayout(column(self.others, self.list, self.summary, self.changes, bottom, margin=12))
        self.resize(820, 560)
        self._list()

    def _list(self) -> None:
        stock, parts = self._stock, self._session.parts
        self._shown = [b for b in stock.of_model if self.others.isChecked() or b.path in stock.own]
        rows = self.list.show_rows(
            (
                backup.time.strftime("%Y-%m-%d %H:%M:%S"),
                backup.device,
                tr(parts[backup.part].spec.title),
                tr("half-written") if backup.path in stock.half_written else tr(backup.occasion.value),
                tr("emulator") if backup.emulated else backup.port,
            )
            for backup in self._shown
        )
        for line, backup in zip(rows, self._shown, strict=True):
            if backup.path in stock.half_written:
                line.setForeground(_TAKEN, Tone.ERROR.color)
        self.list.fit()
        undoing = (
            at
            for at, backup in enumerate(self._shown)
            if backup.occasion is not Occasion.AFTER and backup.path not in stock.half_written
        )
        self.list.setCurrentIndex(self.list.model().index(next(undoing, 0), 0))
        self._compare()

    def _compare(self) -> None:
        self.chosen, changes = None, []
        self.summary.say(tr("A backup is saved before each write. There is none yet."), Tone.MUTED)
        if (index := self.list.current_row()) is not None and index < len(self._shown):
            backup, session = self._shown[index], self._session
            part = session.parts[backup.part]
            try:
                self.chosen = part, loading.load(part, backup.path, session.project.context(session.entry))
                verdict = tr("The project sets nothing here.")
                if wanted := session.wanted(part):
                    changes = part.changes(self.chosen[1], wanted.require())
                    verdict = tr("Differences: {count}", count=len(changes))
                self.summary.say(f"{backup.path}\n{verdict}")
            except NaladkaError as error:
                self.summary.say("\n".join(error.reason.splitlines()[:3]), Tone.ERROR)
            if backup.path in self._stock.half_written:
                self.chosen = None
                warning = tr("It was taken after a write had been cut, so it may mix old and new content.")
                self.summary.say(f"{backup.path}\n{warning}", Tone.ERROR)
        self.changes.show_rows((change.subject, change.old, change.new) for change in changes)
        self.changes.fit(340)
        self.take.setEnabled(self.chosen is not None)
        self.restore.setEnabled(self.chosen is not None)

    def _take(self) -> None:
        session = self._session
        if self.chosen:
            content = session.project.holding(session.entry, *self.chosen)
            session.workspace.edit(tr("Take a backup into the project"), content, device=session.entry.name)
        self.reject()


async def browse_backups(session: DeviceSession) -> None:
    stock = await in_thread(partial(Stock.of, session.project, session.entry, session.parts))
    dialog = BackupsDialog(session, stock)
    if await accepted(dialog) and dialog.chosen:
        await write_value(session, *dialog.chosen)
