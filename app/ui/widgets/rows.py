"""A list of flat settings as a table."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    Qt,
    Signal,
)
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import FieldSpec, Settings, fields_of
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Table, action, column, compact, row, tip, tool
from app.ui.widgets.fields import Editor, hint_of, typed_or_unset, typed_value, with_key
from app.ui.widgets.items import ROOT, Index, Role
from app.ui.widgets.remark import Remark, tone_of

_MOST_ROWS_SHOWN = 16


class ListButtons(QWidget):
    """Add, remove and reorder. `replace(items, current)` gets the result. A list of fixed length has none."""

    def __init__(
        self,
        spec: FieldSpec,
        view: QAbstractItemView,
        items: Callable[[], list[Any]],
        replace: Callable[[list[Any], int], None],
    ) -> None:
        super().__init__()
        self._fewest, self._most = spec.count or (0, 0x10000)
        self._view, self._items, self._replace = view, items, replace
        if self._fewest == self._most:
            self.hide()
        self.add = action(view, tr("Add"), self._add, "plus", "Ins")
        self.remove = action(view, tr("Remove"), self._remove, "minus", "Ctrl+Del")
        self.up = action(view, tr("Move up"), lambda: self._move(-1), "arrow-up", "Alt+Up")
        self.down = action(view, tr("Move down"), lambda: self._move(1), "arrow-down", "Alt+Down")
        self.setLayout(row(tool(self.add, text=True), *map(tool, (self.remove, self.up, self.down)), None))

    def show_state(self) -> None:
        count, at, free = len(self._items()), self._view.currentIndex().row(), self._fewest != self._most
        self.add.setEnabled(count < self._most)
        self.remove.setEnabled(count > self._fewest and at >= 0)
        self.up.setEnabled(free and at > 0)
        self.down.setEnabled(free and 0 <= at < count - 1)

    def _add(self) -> None:
        self._replace([*self._items(), {}], len(self._items()))

    def _remove(self) -> None:
        items, at = self._items(), self._view.currentIndex().row()
        self._replace(items[:at] + items[at + 1 :], min(at, len(items) - 2))

    def _move(self, by: int) -> None:
        items, at = list(self._items()), self._view.currentIndex().row()
        items.insert(at + by, items.pop(at))
        self._replace(items, at + by)


class _Rows(QAbstractTableModel):
    edited = Signal(tuple)

    def __init__(self, schema: type[Settings]) -> None:
        super().__init__()
        self.columns = [spec for spec in fields_of(schema) if not spec.hidden]
        numbers = {spec.key for spec in self.columns if spec.kind in (int, float) and not spec.choices}
        self._unsettable = set() if schema.fills_omitted else numbers
        self.items: list[dict[str, Any]] = []
        self.findings: Sequence[Diagnostic] = ()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.items)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return section + 1 if role == Role.DisplayRole else None
        spec = self.columns[section]
        if role == Role.ToolTipRole:
            return tip(f"{spec.help} {hint_of(spec)}".strip())
        return ", ".join(filter(None, (spec.title, spec.unit))) if role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        extra = Qt.ItemFlag.ItemIsUserCheckable if self._is_flag(index) else Qt.ItemFlag.ItemIsEditable
        return super().flags(index) | extra

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        spec = self.columns[index.column()]
        value = self.items[index.row()].get(spec.key, spec.plain_default)
        if spec.key in self._unsettable and spec.key not in self.items[index.row()]:
            looks: dict[int, Any] = {
                Role.DisplayRole: tr("not set"),
                Role.EditRole: "",
                Role.ForegroundRole: Tone.MUTED.color,
            }
            if role in looks:
                return looks[role]
        if role == Role.CheckStateRole and self._is_flag(index):
            return Qt.CheckState.Checked if value is True else Qt.CheckState.Unchecked
        if role in (Role.DisplayRole, Role.EditRole) and not self._is_flag(index):
            return spec.show(value) if spec.secret and role == Role.DisplayRole else spec.spell(value)
        keys = ((index.row(),), (index.row(), spec.key))
        own = [finding for finding in self.findings if finding.key[:2] in keys]
        if own and role == Role.BackgroundRole:
            return (Tone.ERROR if any(finding.is_error for finding in own) else Tone.WARNING).wash(70)
        return tip("\n".join(finding.message for finding in own)) if role == Role.ToolTipRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        spec = self.columns[index.column()]
        checked = role == Role.CheckStateRole and Qt.CheckState(value) == Qt.CheckState.Checked
        self.put(index.row(), spec, checked if self._is_flag(index) else self.value_of(spec, value))
        self.dataChanged.emit(index, index)
        self.edited.emit((index.row(), spec.key))
        return True

    def value_of(self, spec: FieldSpec, text: str) -> Any:
        return typed_or_unset(spec, text) if spec.key in self._unsettable else typed_value(spec, text)

    def put(self, at: int, spec: FieldSpec, value: Any) -> None:
        item = with_key(self.items[at], spec.key, value)
        self.items = [*self.items[:at], item, *self.items[at + 1 :]]

    def _is_flag(self, index: Index) -> bool:
        return self.columns[index.column()].kind is bool and not self.columns[index.column()].many


class ChoiceDelegate(QStyledItemDelegate):
    def __init__(self, labels: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self._labels = labels

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        combo = QComboBox(parent)
        combo.addItems(self._labels)
        combo.activated.connect(lambda: self.commitData.emit(combo))
        return combo

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, editor.property("currentText"))


class RowsEditor(Editor):
    def __init__(self, spec: FieldSpec) -> None:
        super().__init__()
        assert spec.nested
        self._most = spec.count[1] if spec.count else 0x10000
        self._rows = _Rows(spec.nested)
        self._rows.edited.connect(lambda path: self.edited.emit(self._rows.items, path))
        self.table = Table(tr("No rows yet. Press Add, or paste rows from a spreadsheet."))
        self.table.setModel(self._rows)
        self.table.setAccessibleName(spec.title)
        compact(self.table)
        for position, inner in enumerate(self._rows.columns):
            labels = [] if inner.many else list((inner.choices or {}).values())
            if labels:
                self.table.setItemDelegateForColumn(position, ChoiceDelegate(labels, self))
            widest = max(
                map(self.fontMetrics().horizontalAdvance, [*labels, "0" * (22 if inner.kind is str else 6)])
            )
            self.table.setColumnWidth(
                position, max(widest + 24, self.table.horizontalHeader().sectionSizeHint(position))
            )
        self.buttons = ListButtons(spec, self.table, lambda: self._rows.items, self._replace)
        self.table.selectionModel().currentChanged.connect(self.buttons.show_state)
        action(self.table, tr("Paste"), self._paste, keys=QKeySequence.StandardKey.Paste)
        self._problem = Remark()
        self.setFocusProxy(self.table)
        self.setLayout(column(self.table, self.buttons, self._problem))

    def set_value(self, value: Any) -> None:
        items = [item if isinstance(item, dict) else {} for item in value] if isinstance(value, list) else []
        if len(items) != len(self._rows.items):
            self._rows.beginResetModel()
            self._rows.items = items
            self._rows.endResetModel()
        self._rows.items = items
        height = self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight((min(max(len(items), 2), _MOST_ROWS_SHOWN) + 2) * height)
        self.table.viewport().update()
        self.buttons.show_state()

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._rows.findings = findings
        lines = [
            f"{item.key[0] + 1}: {item.message}"
            if item.key and isinstance(item.key[0], int)
            else item.message
            for item in findings[:4]
        ]
        self._problem.say("\n".join(lines), tone_of(findings))
        self.table.viewport().update()

    def reveal(self, key: Sequence[str | int]) -> None:
        if key and isinstance(key[0], int):
            position = next((at for at, spec in enumerate(self._rows.columns) if spec.key in key[1:2]), 0)
            self.table.setCurrentIndex(self._rows.index(key[0], position))
        self.table.setFocus()

    def _replace(self, items: list[Any], current: int) -> None:
        self.set_value(items)
        self.table.setCurrentIndex(self._rows.index(current, 0))
        self.edited.emit(items, (object(),))  # a path of its own, so that undo takes it alone

    def _paste(self) -> None:
        """Cells from a spreadsheet, from the current cell on."""
        current, rows = self.table.currentIndex(), self._rows
        first, left = max(current.row(), 0), max(current.column(), 0)
        lines = QApplication.clipboard().text().splitlines()[: self._most - first]
        self.set_value([*rows.items, *[{}] * (first + len(lines) - len(rows.items))])
        for at, line in enumerate(lines, first):
            for spec, text in zip(rows.columns[left:], line.split("\t"), strict=False):
                rows.put(at, spec, rows.value_of(spec, text))
        self._replace(rows.items, first)
