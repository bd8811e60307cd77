"""A device's settings, drawn from their schema."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QPushButton, QScrollArea, QWidget

from app.core.documents import html
from app.core.files.diagnostics import Diagnostic
from app.core.files.source import safe_name, write_atomically
from app.core.plugins.loading import load
from app.core.plugins.model import PageSpec
from app.core.plugins.settings_part import SettingsPart
from app.i18n import tr
from app.ui.dialogs.messages import choose, file_to_open, file_to_save
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import button, column, holder, scrolled
from app.ui.widgets.fields import Editor
from app.ui.widgets.form import Form


class SettingsPage(Page):
    """For another layout, override `build`, and make its forms with `form` or `bind`."""

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        part = session.parts[spec.part]
        assert isinstance(part, SettingsPart)
        self.part: SettingsPart[Any] = part
        self.editors: list[Editor] = []
        self.setLayout(column(self.build()))

    def build(self) -> QWidget:
        return scrolled(holder(column(self.form(), None, margin=10)))

    def form(self, *keys: str, custom: Mapping[str, Editor] | None = None) -> Form:
        """A form for these fields of the settings, or for all."""
        made = Form(self.part.schema, keys or None, custom, unsettable=True)
        self.bind(made)
        return made

    def bind(self, editor: Editor) -> None:
        """Keep an editor of the whole settings in step with the project."""
        editor.edited.connect(
            lambda data, path: self.session.edit(tr("Change a setting"), path, settings=data)
        )
        self.editors.append(editor)

    def sheet_button(self) -> QPushButton:
        return button(tr("Entry sheet…"), partial(save_sheet, self.session, self.part), "printer")

    def refresh(self) -> None:
        for editor in self.editors:
            editor.set_value(self.session.entry.settings)

    def show_check(self) -> None:
        for editor in self.editors:
            editor.show_findings(self.session.parsed(self.spec.part).diagnostics)

    def reveal(self, finding: Diagnostic) -> None:
        for editor in self.editors:
            editor.reveal(finding.key)
        if focused := QApplication.focusWidget():
            for area in self.findChildren(QScrollArea):
                area.ensureWidgetVisible(focused)


async def save_sheet(session: DeviceSession, part: SettingsPart[Any]) -> None:
    value, folder, earlier = session.parsed(part.spec.id).require(), session.project.folder, None
    answers = [tr("Every value"), tr("What differs from a file…")]
    answer = await choose(tr("What should the entry sheet list?"), answers)
    if answer == 1 and (path := await file_to_open(tr("Earlier settings"), part.spec.suffixes, folder)):
        earlier = load(part, path)
    elif answer != 0:
        return
    if path := await file_to_save(tr("Entry sheet…"), folder / f"{safe_name(session.entry.name)}.sheet.html"):
        write_atomically(path, html.render(part.sheet(value, earlier)).encode())
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))
