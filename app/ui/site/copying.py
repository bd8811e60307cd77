"""Choosing the devices that get the chosen one's settings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem

from app.errors import UsageError
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.dialogs.messages import accepted
from app.ui.shell.frame import Frame
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, row
from app.workflows.site.copying import copied


class CopyDialog(Dialog):
    help_topic = "site.md"

    def __init__(self, session: DeviceSession, others: list[str]) -> None:
        super().__init__(f"{tr('Copy settings to other devices')}: {session.entry.name}")
        self.list = QListWidget()
        self._items = [QListWidgetItem(name, self.list) for name in others]
        self.list.itemChanged.connect(lambda: self.ok.setEnabled(bool(self.targets())))
        self.programs = QCheckBox(tr("Use the same program files too"))
        self.programs.setChecked(len(session.entry.files) == len(session.parts))
        self.all = button(tr("All"), lambda: self._tick(Qt.CheckState.Checked))
        note = Label(tr("Each keeps its address, its calibration and its passwords."), Tone.MUTED, wrap=True)
        self.setLayout(column(self.list, self.programs, note, row(self.all, self.buttons), margin=12))
        self.programs.setVisible(bool(session.entry.files))
        self._tick(Qt.CheckState.Unchecked)
        self.resize(520, 380)

    def targets(self) -> list[str]:
        return [item.text() for item in self._items if item.checkState() == Qt.CheckState.Checked]

    def _tick(self, state: Qt.CheckState) -> None:
        for item in self._items:
            item.setCheckState(state)


async def copy_settings(window: Frame) -> None:
    if (session := window.session) is None:
        return
    source = session.entry
    others = [d.name for d in session.project.content.site.devices if d.model == source.model and d != source]
    if not others:
        raise UsageError(tr("The project has no other {model}.", model=tr(session.model.title)))
    dialog = CopyDialog(session, others)
    if await accepted(dialog):
        content = copied(
            session.project.content, source.name, dialog.targets(), programs=dialog.programs.isChecked()
        )
        session.workspace.edit(tr("Copy settings to other devices"), content)
        window.say(tr("Copied in the project. The devices are not written yet."))
