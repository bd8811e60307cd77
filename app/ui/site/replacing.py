"""The plan for a device's replacement, with a choice of what it is to get."""

from functools import partial

from PySide6.QtWidgets import QComboBox

from app.i18n import tr
from app.ui.shell.frame import Frame
from app.ui.site.rounds import WriteDialog
from app.ui.state.workspace import Workspace
from app.ui.tasks import in_thread, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, row
from app.workflows.site.replacing import Replacement
from app.workflows.site.rounds import Status


class ReplaceDialog(WriteDialog):
    help_topic = "site.md#replacing-a-device"

    def __init__(self, workspace: Workspace, name: str, replacement: Replacement) -> None:
        steps = (replacement.prepare, replacement.replan, replacement.commit)
        super().__init__(
            f"{tr('Replace a dead device')}: {name}", workspace, {name: replacement.items}, steps
        )
        self._name, self._replacement = name, replacement
        self._kinds = [None, *replacement.kinds]
        self.source = QComboBox()
        self.source.addItems([tr(kind.value) if kind else tr("The newest good copy") for kind in self._kinds])
        self.source.currentIndexChanged.connect(self._change_source)
        self.doubt = Label(wrap=True)
        self.extras.insertLayout(0, row(Label(tr("Write from:")), self.source, None))
        self.extras.insertWidget(1, self.doubt)

    async def plan(self) -> None:
        self._replacement.source = self._kinds[self.source.currentIndex()]
        self.items[self._name] = list(self._replacement.items)
        self.doubt.hide()
        self.choices.hide()
        await super().plan()
        if self._replacement.is_in_doubt:
            self.doubt.say(
                tr("The copies disagree. Check which one the new device should get."), Tone.WARNING
            )
            self.doubt.show()
        for index in range(self.list.topLevelItemCount()):  # each says where its content comes from
            self.list.expand(self.list.model().index(index, 0))

    def _change_source(self) -> None:
        self.source.setEnabled(False)
        self.write.hide()
        spawn(self.plan())

    def set_running(self, running: bool) -> None:
        super().set_running(running)
        self.source.setEnabled(not running and not self.having(Status.WRITTEN))


async def replace_device(window: Frame) -> None:
    if (session := window.session) and (workspace := window.workspace):
        gather = partial(Replacement, session.project, session.entry, emulated=session.link.emulated)
        dialog = ReplaceDialog(workspace, session.entry.name, await in_thread(gather))
        await dialog.show_while(dialog.plan())
