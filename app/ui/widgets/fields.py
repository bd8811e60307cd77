"""Editors for single values of a schema."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import FieldSpec
from app.errors import InputError
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, row, tip

_NUMBER_WIDTH, _TEXT_WIDTH = 120, 260


def typed_value(spec: FieldSpec, text: str) -> Any:
    """Text that is no value is kept as it is. Validation then blocks the write, and nothing typed is lost."""
    try:
        return spec.parse(text)
    except InputError:
        return text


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


class Field(Editor):
    def __init__(self, spec: FieldSpec) -> None:
        super().__init__()
        self._spec = spec
        self.input = self._make_input()
        self.input.setAccessibleName(spec.title)
        self.input.setToolTip(tip(spec.help))
        self.problem = Label(wrap=True)
        self.problem.hide()
        self.setFocusProxy(self.input)
        self.hint = Label(hint_of(spec), Tone.MUTED)
        self.setLayout(column(row(self.input, self.hint, None), self.problem))

    def set_value(self, value: Any) -> None:
        if isinstance(self.input, QCheckBox):
            self.input.setChecked(value is True)
        elif isinstance(self.input, QComboBox):
            values = [*(self._spec.choices or ()), None]
            self.input.setCurrentIndex(values.index(value) if value in values else -1)
        elif not self.input.text() or typed_value(self._spec, self.input.text()) != value:
            self.input.setText(self._spec.spell(value))  # what is being typed keeps its spelling

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        tone = Tone.ERROR if any(finding.is_error for finding in findings) else Tone.WARNING
        self.problem.say("\n".join(finding.message for finding in findings), tone)
        self.problem.setVisible(bool(findings))

    def _make_input(self) -> QCheckBox | QComboBox | QLineEdit:
        spec = self._spec
        if spec.kind is bool and not spec.many:
            box = QCheckBox()
            box.clicked.connect(lambda on: self.edited.emit(on, ()))
            return box
        if spec.choices and not spec.many:
            combo, values = Choices(), [*spec.choices, None]
            combo.addItems([*spec.choices.values(), *(["—"] if spec.optional else [])])
            combo.setMinimumWidth(_NUMBER_WIDTH)
            combo.activated.connect(lambda index: self.edited.emit(values[index], ()))
            return combo
        line = QLineEdit()
        line.setFixedWidth(_NUMBER_WIDTH if spec.kind in (int, float) and not spec.many else _TEXT_WIDTH)
        if spec.secret:
            line.setEchoMode(QLineEdit.EchoMode.PasswordEchoOnEdit)
        line.textEdited.connect(lambda text: self.edited.emit(typed_value(spec, text), ()))
        return line
