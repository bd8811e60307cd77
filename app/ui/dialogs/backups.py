"""The backups of one device's model: compare one with the project, or write it back."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox

from app.core.plugins import loading
from app.core.plugins.part import Part
from app.errors import NaladkaError
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.state.session import DeviceSession
from app.ui.state.transfers import write_value
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, row
from app.workflows.writing import backups
from app.workflows.writing.backups import Backup, Occasion


class BackupsDialog(Dialog):
    def __init__(self, session: DeviceSession) -> None:
        super().__init__(f"{tr('Backups')}: {session.entry.name}", QDialogButtonBox.StandardButton.Close)
        self._session = session
        self._all = [
            b for b in backups.listed(written=True) if b.model == session.model.id and b.part in session.parts
        ]
        self._shown: list[Backup] = []
        self.chosen: tuple[Part[Any], Any] | None = None
        self.others = QCheckBox(tr("Other devices of this model too"))
        self.others.toggled.connect(self._list)
        self.list = TextList(tr("Time"), tr("Device"), tr("What"), tr("Taken"), tr("Port"))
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
        name, parts = self._session.entry.name, self._session.parts
        own = (str(self._session.project.path), name)
        self._shown = [b for b in self._all if self.others.isChecked() or (b.project, b.device) == own]
        self.list.show_rows(
            (
                backup.time.strftime("%Y-%m-%d %H:%M:%S"),
                backup.device,
                tr(parts[backup.part].spec.title),
                tr(backup.occasion.value),
                tr("emulator") if backup.emulated else backup.port,
            )
            for backup in self._shown
        )
        self.list.fit()
        undoing = (at for at, backup in enumerate(self._shown) if backup.occasion is not Occasion.AFTER)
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
                changes = part.changes(self.chosen[1], session.parsed(backup.part).require())
                self.summary.say(f"{backup.path}\n{tr('Differences: {count}', count=len(changes))}")
            except NaladkaError as error:
                self.summary.say("\n".join(str(error).splitlines()[:3]), Tone.ERROR)
        self.changes.show_rows((change.subject, change.old, change.new) for change in changes)
        self.changes.fit(280)
        self.take.setEnabled(self.chosen is not None)
        self.restore.setEnabled(self.chosen is not None)

    def _take(self) -> None:
        session = self._session
        if self.chosen:
            content = session.project.holding(session.entry, *self.chosen)
            session.workspace.edit(tr("Take a backup into the project"), content, device=session.entry.name)
        self.reject()


async def browse_backups(session: DeviceSession) -> None:
    dialog = BackupsDialog(session)
    if await accepted(dialog) and dialog.chosen:
        await write_value(session, *dialog.chosen)
