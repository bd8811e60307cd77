"""One test's steps as a table to edit, with each step's mistake or result beside it."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QCompleter,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from app.core.plugins.steps import OFF, ON, AcceptanceStep
from app.i18n import N_, tr
from app.ui.site.acceptance.overview import Overview
from app.ui.theme import Tone
from app.ui.widgets.basics import compact, tip
from app.workflows.site.acceptance.actions import Kind, kinds_in
from app.workflows.site.acceptance.results import StepResult

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole

KINDS = {
    Kind.SET: N_("Set an input"),
    Kind.EXPECT: N_("Expect"),
    Kind.WAIT: N_("Wait"),
    Kind.POWER: N_("Switch the power"),
    Kind.LINE: N_("Switch the line"),
    Kind.SAY: N_("Instruct"),
}
_STATES = {OFF: N_("switch off"), ON: N_("switch on")}
_WIDEST = 260


class Column(IntEnum):
    KIND = 0
    DEVICE = 1
    WHAT = 2
    WITHIN = 3
    HOLD = 4
    RESULT = 5
    SAY = 6


_HEADERS = {
    Column.KIND: (N_("Action"), ""),
    Column.DEVICE: (N_("Device"), ""),
    Column.WHAT: (N_("What"), N_("NAME=VALUE. A check also takes !=, <, <=, > and >=.")),
    Column.WITHIN: (N_("Within"), N_("The check passes as soon as the value is seen.")),
    Column.HOLD: (N_("Holds for"), N_("The value must stay for the whole of this time.")),
    Column.RESULT: (N_("Result"), ""),
    Column.SAY: (N_("Words for the engineer"), N_("They are shown on site.")),
}
_KEYS = {Column.DEVICE: "device", Column.WITHIN: "within", Column.HOLD: "hold", Column.SAY: "say"}


def kind_of(step: AcceptanceStep) -> Kind:
    return next(iter(kinds_in(step)), Kind.SAY)


def column_of(key: str | int) -> Column:
    return next((column for column, own in _KEYS.items() if own == key), Column.WHAT)


class StepsModel(QAbstractTableModel):
    edited = Signal(object)  # the steps as they should be

    def __init__(self) -> None:
        super().__init__()
        self.steps: Sequence[AcceptanceStep] = ()
        self.devices: Sequence[str] = ()
        self.overview = Overview()
        self._mistakes: Mapping[tuple[int, Column], str] = {}
        self._results: Sequence[StepResult] = ()

    def show(
        self,
        steps: Sequence[AcceptanceStep],
        mistakes: Mapping[tuple[int, Column], str],
        results: Sequence[StepResult],
    ) -> None:
        """With as many steps as before, an open editor stays open."""
        is_resized = len(steps) != len(self.steps)
        if is_resized:
            self.beginResetModel()
        self.steps, self._mistakes, self._results = steps, mistakes, results
        if is_resized:
            self.endResetModel()
        elif steps:
            self.dataChanged.emit(self.index(0, 0), self.index(len(steps) - 1, max(Column)))

    def new_step(self, kind: Kind, device: str, say: str = "") -> AcceptanceStep:
        """A step's kind shows in what it holds, so it starts with a likely value."""
        device = device or next(iter(self.devices), "")
        name = next(iter(self.names(kind, device)), "NAME")
        values = {Kind.WAIT: "1s", Kind.POWER: OFF, Kind.LINE: OFF, Kind.SAY: say or tr("What to do")}
        data = {"say": say, kind: values.get(kind, f"{name}=1"), "device": device if kind.has_device else ""}
        return AcceptanceStep.model_validate(data | ({"within": "2s"} if kind is Kind.EXPECT else {}))

    def names(self, kind: Kind, device: str) -> Sequence[str]:
        names = self.overview.inputs_first if kind is Kind.SET else self.overview.outputs_first
        return names.get(device, ())

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.steps)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(Column)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation is Qt.Orientation.Vertical:
            return section + 1 if role == _Role.DisplayRole else None
        title, help_ = _HEADERS[Column(section)]
        if role == _Role.ToolTipRole:
            return tip(tr(help_))
        return tr(title) if role == _Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        is_editable = index.isValid() and (index.column() == Column.KIND or self._key(index))
        return flags | Qt.ItemFlag.ItemIsEditable if is_editable else flags

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row, column = index.row(), Column(index.column())
        step, mistake = self.steps[row], self._mistakes.get((row, column))
        result = self._results[row] if row < len(self._results) else None
        if role == _Role.EditRole:
            return str(kind_of(step)) if column is Column.KIND else getattr(step, self._key(index), "")
        if role == _Role.DisplayRole:
            return self._text(index, result)
        if role == _Role.ToolTipRole:
            return tip(mistake or self._text(index, result))
        if role == _Role.BackgroundRole and (mistake or (result and not result.passed)):
            return Tone.ERROR.wash()
        if role == _Role.ForegroundRole and column is Column.RESULT:
            return (Tone.GOOD if result and result.passed else Tone.ERROR).color
        return None

    def setData(self, index: Index, value: Any, role: int = _Role.EditRole) -> bool:
        row, text = index.row(), str(value).strip()
        step, key = self.steps[row], self._key(index)
        if text == index.data(_Role.EditRole) or (not text and key == kind_of(step)):
            return False
        if index.column() == Column.KIND:
            step = self.new_step(Kind(text), step.device, step.say)
        else:
            step = step.model_copy(update={key: text})
        self.edited.emit((*self.steps[:row], step, *self.steps[row + 1 :]))
        return True

    def _key(self, index: Index) -> str:
        """The step's field that a cell edits. One that the step has no use for is shown only if it is set."""
        step, column = self.steps[index.row()], Column(index.column())
        kind = kind_of(step)
        if column is Column.WHAT:
            return "" if kind is Kind.SAY else str(kind)
        is_timed = kind is Kind.EXPECT
        has_use = {Column.DEVICE: kind.has_device, Column.WITHIN: is_timed, Column.HOLD: is_timed}
        key = _KEYS.get(column, "")
        return key if has_use.get(column, True) or getattr(step, key) else ""

    def _text(self, index: Index, result: StepResult | None) -> str:
        step, key = self.steps[index.row()], self._key(index)
        if index.column() == Column.KIND:
            return tr(KINDS[kind_of(step)])
        if index.column() == Column.RESULT:
            if any(row == index.row() for row, _ in self._mistakes):
                return tr("has an error")
            return result.account if result else ""
        text: str = getattr(step, key, "")
        return tr(_STATES[text]) if key in (Kind.POWER, Kind.LINE) and text in _STATES else text


class _Editors(QStyledItemDelegate):
    def __init__(self, parent: QWidget, model: StepsModel) -> None:
        super().__init__(parent)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        step = self._model.steps[index.row()]
        kind, is_what = kind_of(step), index.column() == Column.WHAT
        if index.column() == Column.KIND:
            return self._choice(parent, {str(kind): title for kind, title in KINDS.items()})
        if is_what and kind in (Kind.POWER, Kind.LINE):
            return self._choice(parent, _STATES)
        words = self._model.devices if index.column() == Column.DEVICE else []
        if is_what and kind is not Kind.WAIT:
            words = [f"{name}=" for name in self._model.names(kind, step.device)]
        editor = QLineEdit(parent)
        if words:
            completer = QCompleter(list(words), editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            editor.setCompleter(completer)
            editor.textEdited.connect(
                lambda text: None if text else QTimer.singleShot(0, editor, completer.complete)
            )
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """The checks refresh the table at any moment, which must not undo what is being typed."""
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(max(editor.findData(index.data(_Role.EditRole)), 0))
        elif isinstance(editor, QLineEdit) and not editor.property("is_filled"):
            editor.setProperty("is_filled", True)
            editor.setText(index.data(_Role.EditRole))

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        model.setData(
            index, editor.currentData() if isinstance(editor, QComboBox) else editor.property("text")
        )

    def _choice(self, parent: QWidget, titles: Mapping[str, str]) -> QComboBox:
        box = QComboBox(parent)
        for value, title in titles.items():
            box.addItem(tr(title), value)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box


class StepsTable(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.steps = StepsModel()
        self.setModel(self.steps)
        self.setItemDelegate(_Editors(self, self.steps))
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setAccessibleName(tr("Steps of the test"))
        compact(self)

    def fit(self) -> None:
        for column in list(Column)[:-1]:
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column) + 10, _WIDEST))

    def add(self, kind: Kind) -> None:
        """After the current step, and with the cell open that most needs filling in."""
        steps = list(self.steps.steps)
        row = self.currentIndex().row() + 1 or len(steps)
        device = next((step.device for step in reversed(steps[:row]) if step.device), "")
        steps.insert(row, self.steps.new_step(kind, device))
        self._change(steps, row, {Kind.WAIT: Column.WHAT, Kind.SAY: Column.SAY}.get(kind, Column.DEVICE))
        self.setFocus()
        self.edit(self.currentIndex())

    def remove(self) -> None:
        if (row := self.currentIndex().row()) >= 0:
            steps = [step for at, step in enumerate(self.steps.steps) if at != row]
            self._change(steps, min(row, len(steps) - 1), self.currentIndex().column())

    def shift(self, by: int) -> None:
        row, steps = self.currentIndex().row(), list(self.steps.steps)
        if row >= 0 and 0 <= row + by < len(steps):
            steps.insert(row + by, steps.pop(row))
            self._change(steps, row + by, self.currentIndex().column())

    def _change(self, steps: Sequence[AcceptanceStep], row: int, column: int) -> None:
        self.steps.edited.emit(tuple(steps))
        self.setCurrentIndex(self.steps.index(row, column))
