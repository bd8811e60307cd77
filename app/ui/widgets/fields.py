"""Editors for single values of a schema."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QToolButton, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import FieldSpec
from app.errors import InputError
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, button, row, tip, tool
from app.ui.widgets.remark import Remark

_NUMBER_WIDTH, _TEXT_WIDTH = 120, 260


def typed_value(spec: FieldSpec, text: str) -> Any:
    """Text that is no value is kept as it is. Validation then blocks the write, and nothing typed is lost."""
    try:
        return spec.parse(text)
    except InputError:
        return text


def typed_or_unset(spec: FieldSpec, text: str) -> Any:
    """Emptying a box unsets its field, unless emptiness is one of the field's values."""
    return typed_value(spec, text) if text.strip() or spec.default in ("", ()) else None


def with_key(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """The table with this key set. None unsets it, since TOML has no None."""
    return {name: item for name, item in {**table, key: value}.items() if item is not None}


def hint_of(spec: FieldSpec) -> str:
    limits = "…".join(map(spec.spell, spec.limits)) if spec.limits else ""
    return f"{spec.unit} ({limits})" if spec.unit and limits else spec.unit or limits


class Editor(QWidget):
    """Shows plain data. `edited` gives the new data, and the path of keys to what has changed."""

    edited = Signal(object, tuple)

    def set_value(self, value: Any) -> None:
        """Does not emit `edited`."""

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        """Their keys are relative to this editor."""

    def reveal(self, key: Sequence[str | int]) -> None:
        self.setFocus()


class Choices(QComboBox):
    """The wheel scrolls the form past it, rather than change a setting by accident."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ListState(Editor):
    """Says whether a list is set, and offers to unset it.

    `whole` says what writing the list means, where that replaces all of the device's. Such a list is
    begun by a button, so that nobody clears the other items by editing one.
    """

    def __init__(self, whole: str = "") -> None:
        super().__init__()
        self._whole = whole
        self.label = Label(tone=Tone.MUTED, wrap=True)
        self.unset = button(tr("Leave as in the device"), lambda: self.edited.emit(None, (object(),)))
        self.begin = button(tr("Start a blank list"), lambda: self.edited.emit([], (object(),)))
        layout = row()
        layout.addWidget(self.label, 1)
        layout.addWidget(self.begin)
        layout.addWidget(self.unset)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        text = self._whole if value is not None else tr("Not set: the device keeps its own.")
        if value is None and self._whole:
            text += " " + tr("To change a part of the list, read the device first.")
        self.label.say(text, Tone.MUTED)
        self.begin.setVisible(value is None and bool(self._whole))
        self.unset.setVisible(value is not None)


class Field(Editor):
    """One that is `unsettable` shows None as "not set", and has a button that goes back to that."""

    def __init__(self, spec: FieldSpec, *, unsettable: bool = False) -> None:
        super().__init__()
        self._spec = spec
        self.unset = self._make_unset_button() if unsettable else None
        self.input = self._make_input()
        self.input.setAccessibleName(spec.title)
        self.input.setToolTip(tip(spec.help))
        self.problem = Remark(self.input)
        self.setFocusProxy(self.input)
        self.hint = Label(hint_of(spec), Tone.MUTED)
        _keep_room(self.hint)
        # A finding takes the hint's place, and what is left of the row.
        beside = QGridLayout()
        beside.addWidget(self.hint, 0, 0, Qt.AlignmentFlag.AlignLeft)
        beside.addWidget(self.problem, 0, 0)
        layout = row(*filter(None, (self.input, self.unset)))
        layout.addLayout(beside, 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        if isinstance(self.input, QCheckBox):
            self.input.setCheckState(Qt.CheckState.Checked if value is True else Qt.CheckState.Unchecked)
        elif isinstance(self.input, QComboBox):
            values = [*(self._spec.choices or ()), None][: self.input.count()]
            self.input.setCurrentIndex(values.index(value) if value in values else -1)
        elif not self.input.text() or typed_value(self._spec, self.input.text()) != value:
            self.input.setText(self._spec.spell(value))  # what is being typed keeps its spelling
        self._show_bases(value)
        if self.unset:
            self.unset.setVisible(value is not None)
            self._show_unset(value is None)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self.problem.show_findings(findings)
        self.hint.setVisible(not findings)

    def _show_bases(self, value: Any) -> None:
        """Among hex numbers a bare `10` is still ten, and the hint says so."""
        if self._spec.hexadecimal:
            both = f"{self._spec.spell(value)} = {value}; " if type(value) is int and value >= 0 else ""
            self.hint.setText(f"{both}{hint_of(self._spec)}".removesuffix("; "))

    def _show_unset(self, is_unset: bool) -> None:
        text = tr("not set") if is_unset else ""
        if not isinstance(self.input, QCheckBox):
            self.input.setPlaceholderText(text)
            return
        self.input.setText(text)
        if is_unset:
            self.input.setCheckState(Qt.CheckState.PartiallyChecked)
        self.input.setTristate(is_unset)

    def _make_unset_button(self) -> QToolButton:
        made = tool(action(self, tr("Leave as in the device"), self._unset, "close"))
        _keep_room(made)
        return made

    def _unset(self) -> None:
        self.input.setFocus()
        self.set_value(None)
        self.edited.emit(None, (object(),))  # a path of its own, so that undo takes it alone

    def _make_input(self) -> QCheckBox | QComboBox | QLineEdit:
        spec = self._spec
        if spec.kind is bool and not spec.many:
            box = QCheckBox()
            box.clicked.connect(lambda on: self.edited.emit(on, ()))
            return box
        if spec.choices and not spec.many:
            combo, values = Choices(), [*spec.choices, None]
            combo.addItems([*spec.choices.values(), *(["—"] if spec.optional and not self.unset else [])])
            combo.setMinimumWidth(_NUMBER_WIDTH)
            combo.activated.connect(lambda index: self.edited.emit(values[index], ()))
            return combo
        line = QLineEdit()
        line.setFixedWidth(_NUMBER_WIDTH if spec.kind in (int, float) and not spec.many else _TEXT_WIDTH)
        if spec.secret:
            line.setEchoMode(QLineEdit.EchoMode.PasswordEchoOnEdit)
        value_of = typed_or_unset if self.unset else typed_value
        line.textEdited.connect(lambda text: self.edited.emit(value_of(spec, text), ()))
        line.textEdited.connect(lambda text: self._show_bases(value_of(spec, text)))
        return line


def _keep_room(widget: QWidget) -> None:
    policy = widget.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    widget.setSizePolicy(policy)
