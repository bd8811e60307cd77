"""Menus 4 and 6: the activators, each as a sentence, as a form and as the device's bytes."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QSplitter, QWidget

from app.core.files.diagnostics import Diagnostic
from app.drivers.fst import menu
from app.drivers.fst.sentences import relay_title, sentence
from app.drivers.fst.settings import (
    ACTIVATOR_COUNT,
    RELAY_ACTIVATOR_COUNT,
    TIMES,
    Activator,
    RelayActivator,
)
from app.i18n import tr
from app.ui import theme
from app.ui.devices.fst.fields import (
    ChannelsField,
    Problems,
    TimeField,
    items_of,
    spec_of,
    understood,
    without_blank_tail,
)
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, column, holder, row, scrolled, tool
from app.ui.widgets.fields import Editor, ListState, with_key
from app.ui.widgets.form import Form, findings_under
from app.ui.widgets.remark import tone_of

_TABLES: dict[str, tuple[type[Activator], int]] = {
    "activators": (Activator, ACTIVATOR_COUNT),
    "relay_activators": (RelayActivator, RELAY_ACTIVATOR_COUNT),
}


def described(number: int, activator: Activator | None) -> str:
    """None stands for one that has errors."""
    if activator is None:
        return f"{number}. {tr('has errors')}"
    if isinstance(activator, RelayActivator) and activator.target:
        return f"{number}. {relay_title(activator)}. {sentence(activator)}"
    return f"{number}. {sentence(activator)}"


class ActivatorsEditor(Editor):
    """One table of the settings. Its length is fixed, since priorities name activators by number."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self._key = key
        self._schema, self._count = _TABLES[key]
        self._settings: dict[str, Any] = {}
        self._findings: Sequence[Diagnostic] = ()
        self._copied: dict[str, Any] = {}
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(2)
        self.list.setAlternatingRowColors(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setAccessibleName(tr("Activators"))
        self.list.addItems([""] * self._count)
        self.list.setCurrentRow(0)
        self.list.currentRowChanged.connect(self._show_item)
        self.copy = action(self.list, tr("Copy activator"), self._copy, "content-copy", "Ctrl+C")
        self.paste = action(
            self.list, tr("Paste activator"), lambda: self._put(self._copied), "content-paste", "Ctrl+V"
        )
        self.clear = action(self.list, tr("Clear activator"), lambda: self._put({}), "eraser", "Del")
        self.paste.setEnabled(False)

        first = ["block", "relay"] if self._schema is RelayActivator else []
        self.what = Form(
            self._schema,
            [*first, "cause", "channels", "gas", "release", "pulsing"],
            {"channels": ChannelsField()},
        )
        self.when = Form(self._schema, TIMES, {key: TimeField(spec_of(self._schema, key)) for key in TIMES})
        for form in (self.what, self.when):
            form.edited.connect(self._put)
        self.bytes = Label(tone=Tone.MUTED)
        self.bytes.setFont(theme.fixed_font())
        self.bytes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.problems = Problems()
        lower = row()
        lower.addWidget(self.when, 1)
        lower.addWidget(self.bytes)
        splitter = self._body = QSplitter(childrenCollapsible=False)
        splitter.addWidget(
            holder(column(self.list, row(*map(tool, (self.copy, self.paste, self.clear)), None)))
        )
        splitter.addWidget(scrolled(holder(column(self.what, lower, self.problems, None, margin=6))))
        splitter.setSizes([480, 560])
        self.state = ListState(tr("The whole list is written, with the activators that are not used."))
        self.state.edited.connect(
            lambda items, path: self.edited.emit(with_key(self._settings, key, items), path)
        )
        layout = column(self.state, margin=4)
        layout.addWidget(splitter, 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        self._settings = value
        for index, item in enumerate(self._items()[: self._count]):
            text = described(index + 1, understood(self._schema, item))
            self.list.item(index).setText(text if self._key in value else f"{index + 1}. {tr('not set')}")
        self.state.set_value(value.get(self._key))
        self._body.setEnabled(self._key in value)
        for widget in (self.what, self.when, self.bytes):
            widget.setVisible(self._key in value)
        self._show_item()

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._findings = findings_under(self._key, findings)
        for index in range(self._count):
            self.list.item(index).setForeground(tone_of(findings_under(index, self._findings)).color)
        self._show_item()

    def reveal(self, key: Sequence[str | int]) -> None:
        match key:
            case (self._key, int(index), *rest):
                self.list.setCurrentRow(index)
                self.what.reveal(rest)
                self.when.reveal(rest)

    def _items(self) -> list[dict[str, Any]]:
        return items_of(self._settings.get(self._key), self._count)

    def _show_item(self) -> None:
        index = self.list.currentRow()
        item, findings = self._items()[index], findings_under(index, self._findings)
        for form in (self.what, self.when):
            form.set_value(item)
            form.show_findings(findings)
        self.problems.show_findings([finding for finding in findings if not finding.key])
        for key in ("on_time", "off_time"):
            self.when.editors[key].setEnabled(
                item.get("pulsing") is True or bool(findings_under(key, findings))
            )
        activator = understood(self._schema, item)
        lines = menu.activator_items(index + 1, activator) if activator else []
        rows = [("", "dec", " hex", "bin")] * bool(lines) + [(line.menu, *line.spellings) for line in lines]
        self.bytes.setText("\n".join("{:<8}{:>3}  {}  {}".format(*cells) for cells in rows))

    def _copy(self) -> None:
        self._copied = self._items()[self.list.currentRow()]
        self.paste.setEnabled(True)

    def _put(self, item: dict[str, Any], path: tuple[str | int, ...] = ()) -> None:
        items, index = self._items(), self.list.currentRow()
        items[index] = item
        self.edited.emit({**self._settings, self._key: without_blank_tail(items)}, (self._key, index, *path))


class ActivatorsPage(SettingsPage):
    def build(self) -> QWidget:
        self.activators = ActivatorsEditor(self.spec.id)
        self.bind(self.activators)
        return self.activators
