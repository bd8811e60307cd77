"""A device's settings, drawn from their schema."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QPushButton, QScrollArea, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.model import PageSpec
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import titles_along
from app.i18n import tr
from app.ui.dialogs.messages import accepted
from app.ui.pages import marks
from app.ui.pages.page import Page
from app.ui.state.edits import Spot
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
        session.state_changed.connect(self._on_checked)  # the marks follow what the device was seen to hold

    def build(self) -> QWidget:
        return scrolled(holder(column(self.form(), None, margin=10)))

    def form(self, *keys: str, custom: Mapping[str, Editor] | None = None) -> Form:
        """A form for these fields of the settings, or for all."""
        made = Form(self.part.schema, keys or None, custom, unsettable=True)
        self.bind(made)
        return made

    def bind(self, editor: Editor) -> None:
        """Keep an editor of the whole settings in step with the project."""
        editor.edited.connect(self._take_edit)
        self.editors.append(editor)

    def sheet_button(self) -> QPushButton:
        return button(tr("Entry sheet…"), partial(show_sheet, self.session, self.part), "printer")

    def refresh(self) -> None:
        for editor in self.editors:
            editor.set_value(self.session.entry.settings)

    def show_check(self) -> None:
        session, part_id = self.session, self.spec.part
        parsed = session.parsed(part_id)
        findings = list(parsed.diagnostics)
        if part_id in session.differing and parsed.value is not None:
            held = session.held[part_id]
            findings += marks.differences(held, self.part.completed(held, parsed.value))
        for editor in self.editors:
            editor.show_findings(findings)
        marks.slant_inputs(self, session.connected and part_id not in session.held)

    def show_spot(self, spot: Spot) -> None:
        self.reveal(Diagnostic("", "", key=spot.key))

    def reveal(self, finding: Diagnostic) -> None:
        for editor in self.editors:
            editor.reveal(finding.key)
        if focused := self.focusWidget():
            for area in self.findChildren(QScrollArea):
                if (content := area.widget()) and content.isAncestorOf(focused):
                    # Its middle, since a text box would answer for its cursor alone.
                    middle = focused.mapTo(content, focused.rect().center())
                    area.ensureVisible(middle.x(), middle.y())

    def _take_edit(self, data: dict[str, Any], path: tuple[object, ...]) -> None:
        key = tuple(step for step in path if isinstance(step, str | int))
        field = " / ".join(titles_along(self.part.schema, key)) or tr(self.spec.title)
        self.session.edit(tr("Change “{field}”", field=field), path, settings=data)


async def show_sheet(session: DeviceSession, part: SettingsPart[Any]) -> None:
    from app.ui.dialogs.sheet import SheetDialog  # Qt's printing is loaded only when it is needed

    parsed = session.parsed(part.spec.id)
    await accepted(SheetDialog(part, parsed, session.entry.name, session.project.folder))
