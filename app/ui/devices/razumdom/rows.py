"""A table of the settings that has a row for each input, with live values beside the boxes."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import fields_of
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.setting_items import TABLES
from app.drivers.razumdom.settings import row_count
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, tip
from app.ui.widgets.fields import Editor, typed_value, with_key
from app.ui.widgets.remark import Remark, tone_of

# Its title, and the key of its field or its labels.
Column = tuple[str, str | Sequence[Label]]

_BOX_WIDTH, _LONG_BOX_WIDTH = 72, 120


class RowGrid(Editor):
    """It edits the whole settings, of which it shows one table."""

    def __init__(self, module: Module, table: str, columns: Sequence[Column]) -> None:
        super().__init__()
        title, row = TABLES[table]
        self._table = table
        self._settings: dict[str, Any] = {}
        self._specs = {spec.key: spec for spec in fields_of(row)}
        self.captions = [Label(str(index + 1)) for index in range(row_count(module, table))]
        self.boxes = {(index, key): QLineEdit() for index in range(len(self.captions)) for key in self._specs}
        self.problem = Remark()
        grid = QGridLayout()
        grid.setHorizontalSpacing(10)
        for position, (heading, content) in enumerate([(tr(title), self.captions), *columns]):
            for line, widget in enumerate([Label(heading, Tone.MUTED), *self._cells(content)]):
                grid.addWidget(widget, line, position)
        for (index, key), box in self.boxes.items():
            spec = self._specs[key]
            box.setFixedWidth(_LONG_BOX_WIDTH if spec.limits and spec.limits[1] > 0xFFFF else _BOX_WIDTH)
            box.setPlaceholderText(tr("not set"))
            box.setAccessibleName(f"{tr(title)} {index + 1} {spec.title}")
            box.setToolTip(tip(spec.help))
            box.textEdited.connect(partial(self._take, index, key))
        self.setLayout(column(grid, self.problem))

    def _cells(self, content: str | Sequence[Label]) -> Sequence[QWidget]:
        if isinstance(content, str):
            return [self.boxes[index, content] for index in range(len(self.captions))]
        return content

    def set_value(self, value: Any) -> None:
        self._settings = dict(value)
        rows = self._rows()
        for (index, key), box in self.boxes.items():
            if typed_value(self._specs[key], box.text()) != rows[index].get(key):
                box.setText(self._specs[key].spell(rows[index].get(key)))

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        own = [finding for finding in findings if finding.key[:1] == (self._table,)]
        lines = [f"{int(item.key[1]) + 1}: {item.message}" if item.key[1:] else item.message for item in own]
        self.problem.say("\n".join(lines), tone_of(own))

    def reveal(self, key: Sequence[str | int]) -> None:
        if len(key) == 3 and key[0] == self._table and (box := self.boxes.get((int(key[1]), str(key[2])))):
            box.setFocus()

    def put(self, index: int, values: Mapping[str, Any]) -> None:
        rows = self._rows()
        rows[index] = {key: value for key, value in {**rows[index], **values}.items() if value is not None}
        self.edited.emit(
            with_key(self._settings, self._table, rows if any(rows) else None), (self._table, index, *values)
        )

    def _take(self, index: int, key: str, text: str) -> None:
        self.put(index, {key: typed_value(self._specs[key], text)})

    def _rows(self) -> list[dict[str, Any]]:
        stored = self._settings.get(self._table)
        rows = [item if isinstance(item, dict) else {} for item in stored] if isinstance(stored, list) else []
        return [*rows, *({} for _ in self.captions)][: len(self.captions)]
