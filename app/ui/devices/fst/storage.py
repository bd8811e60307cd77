"""A storage block's state, clock and configuration, and its raw memory."""

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from app.drivers.fst.storage import actions
from app.i18n import tr
from app.ui import theme
from app.ui.dialogs.form import ask_options
from app.ui.pages.settings import SettingsPage
from app.ui.widgets.basics import TextList, button, column, group, holder, row


class StoragePage(SettingsPage):
    poll_interval = 2.0

    def build(self) -> QWidget:
        self.state = TextList("", "")
        self.state.setHeaderHidden(True)
        self.dump = QPlainTextEdit(readOnly=True)
        self.dump.setPlaceholderText(tr("The bytes that are read appear here."))
        self.dump.setFont(theme.fixed_font())
        self.dump.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.dump.setAccessibleName(tr("Memory"))
        self.set_clock = self.action_button("set-clock")
        self.read_memory = button(tr("Read raw memory"), self._read_memory, "memory")
        layout = row(margin=4)
        layout.addWidget(group(tr("State"), self.state, row(self.set_clock, None)), 4)
        memory = group(tr("Memory"), self.dump, row(self.read_memory, None))
        layout.addLayout(column(group(tr("Block's configuration"), self.form()), memory), 5)
        return holder(layout)

    async def poll(self) -> None:
        readings = await self.session.ask(actions.status)
        self.state.show_rows((reading.title, reading.text) for reading in readings)
        self.state.fit()
        self.state.setEnabled(True)

    def show_stale(self, reason: str) -> None:
        self.state.show_rows([(tr("State"), reason)])
        self.state.setEnabled(False)

    async def _read_memory(self) -> None:
        title, action = tr("Read raw memory"), self.session.model.action("archive-memory")
        assert action
        options = await ask_options(title, action.options, self.session.project.folder)
        self.dump.setPlainText(await self.session.run(title, actions.archive_memory, options))
