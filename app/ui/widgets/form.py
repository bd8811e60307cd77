"""A form drawn from a settings schema."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QListWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import FieldSpec, Settings, fields_of
from app.ui.widgets.basics import Label, column, group, row, tip
from app.ui.widgets.fields import Editor, Field, ListState, with_key
from app.ui.widgets.remark import Remark, tone_of
from app.ui.widgets.rows import ListButtons, RowsEditor


def findings_under(step: str | int, findings: Sequence[Diagnostic]) -> list[Diagnostic]:
    return [replace(finding, key=finding.key[1:]) for finding in findings if finding.key[:1] == (step,)]


class Form(Editor):
    """`only` picks fields by key, in that order. `custom` gives some of them editors of their own.

    In an `unsettable` form, as a device's settings have, a missing key is shown as unset, not as its default.
    """

    def __init__(
        self,
        schema: type[Settings] | Sequence[FieldSpec],
        only: Sequence[str] | None = None,
        custom: Mapping[str, Editor] | None = None,
        *,
        unsettable: bool = False,
    ) -> None:
        super().__init__()
        self._unsettable = unsettable
        self.list_states: dict[str, ListState] = {}
        specs = {spec.key: spec for spec in (fields_of(schema) if isinstance(schema, type) else schema)}
        keys = [key for key, spec in specs.items() if not spec.hidden] if only is None else only
        self._specs = [specs[key] for key in keys]
        self.value: dict[str, Any] = {}
        self.editors: dict[str, Editor] = {}
        self._problem = Remark()
        self._explanation: Label | None = None
        self.rows = QFormLayout()
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.rows.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
        self._layout = column(self.rows, self._problem)
        self.setLayout(self._layout)
        if only is not None:  # a finding about the whole is not for a form of some fields to show
            self._problem.hide()
        for spec in self._specs:
            editor = self.editors[spec.key] = (custom or {}).get(spec.key) or _editor_for(spec, unsettable)
            editor.edited.connect(partial(self._take, spec.key))
            if spec.nested and spec.many and unsettable:
                state = self.list_states[spec.key] = ListState()
                state.edited.connect(partial(self._take, spec.key))
                self.rows.addRow(group(spec.title, editor, state))
            elif spec.nested:
                self.rows.addRow(group(spec.title, editor))
            else:
                label = Label(spec.title)
                label.setToolTip(tip(spec.help))
                self.rows.addRow(label, editor)
        self.set_value({})

    def explain_below(self) -> None:
        """For a dialog, which has no list of problems: keep two lines for the first finding, whole."""
        self._explanation = Label(wrap=True)
        self._explanation.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._explanation.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._layout.addWidget(self._explanation)
        self._problem.hide()
        for remark in self.findChildren(Remark):
            remark.inputs = ()

    def set_value(self, value: Any) -> None:
        self.value = dict(value) if isinstance(value, Mapping) else {}
        for spec in self._specs:
            default = None if self._unsettable else spec.plain_default
            self.editors[spec.key].set_value(self.value.get(spec.key, default))
        for key, state in self.list_states.items():
            state.set_value(self.value.get(key))

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._problem.show_findings([finding for finding in findings if not finding.key])
        if self._explanation:
            first = sorted(findings, key=lambda finding: not finding.is_error)[:1]
            self._explanation.say("".join(map(self._with_title, first)), tone_of(first))
        for key, editor in self.editors.items():
            editor.show_findings(findings_under(key, findings))

    def reveal(self, key: Sequence[str | int]) -> None:
        if key and (editor := self.editors.get(str(key[0]))):
            editor.reveal(key[1:])

    def _with_title(self, finding: Diagnostic) -> str:
        titles = [spec.title for spec in self._specs if finding.key[:1] == (spec.key,)]
        return ": ".join([*titles, finding.message])

    def _take(self, key: str, value: Any, path: tuple[str | int, ...]) -> None:
        self.value = with_key(self.value, key, None if self._unsettable and value == {} else value)
        self.edited.emit(self.value, (key, *path))


class ItemsEditor(Editor):
    """A list of items, and an editor for the chosen one. `name(index, item)` titles them."""

    def __init__(
        self, spec: FieldSpec, detail: Editor, name: Callable[[int, Any], str] | None = None
    ) -> None:
        super().__init__()
        self._name = name or (lambda index, item: f"{spec.title} {index + 1}")
        self._items: list[Any] = []
        self._findings: Sequence[Diagnostic] = ()
        self.detail = detail
        self.list = QListWidget()
        self.list.setMaximumWidth(260)
        self.list.setAccessibleName(spec.title)
        self.list.currentRowChanged.connect(self._show_item)
        self._buttons = ListButtons(spec, self.list, lambda: self._items, self._replace)
        detail.edited.connect(self._take)
        layout = row(column(self.list, self._buttons))
        layout.addLayout(column(detail, None), 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        self._items = list(value) if isinstance(value, list | tuple) else []
        while self.list.count() > len(self._items):
            self.list.takeItem(self.list.count() - 1)
        self.list.addItems([""] * (len(self._items) - self.list.count()))
        for index, item in enumerate(self._items):
            self.list.item(index).setText(self._name(index, item))
        self.list.setCurrentRow(max(self.list.currentRow(), 0))
        self._show_item()

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._findings = findings
        for index in range(self.list.count()):
            own = findings_under(index, findings)
            self.list.item(index).setForeground(tone_of(own).color)
        self.detail.show_findings(findings_under(self.list.currentRow(), findings))

    def reveal(self, key: Sequence[str | int]) -> None:
        if key and isinstance(key[0], int):
            self.list.setCurrentRow(key[0])
            self.detail.reveal(key[1:])

    def _show_item(self) -> None:
        index = self.list.currentRow()
        self.detail.setVisible(0 <= index < len(self._items))
        if 0 <= index < len(self._items):
            self.detail.set_value(self._items[index])
            self.detail.show_findings(findings_under(index, self._findings))
        self._buttons.show_state()

    def _take(self, item: Any, path: tuple[str | int, ...]) -> None:
        index = self.list.currentRow()
        self._items = [*self._items[:index], item, *self._items[index + 1 :]]
        self.edited.emit(self._items, (index, *path))

    def _replace(self, items: list[Any], current: int) -> None:
        self.set_value(items)
        self.list.setCurrentRow(current)
        self.edited.emit(items, (object(),))  # a path of its own, so that undo takes it alone


def _editor_for(spec: FieldSpec, unsettable: bool) -> Editor:
    if not spec.nested:
        return Field(spec, unsettable=unsettable)
    if not spec.many:
        return Form(spec.nested, unsettable=unsettable)
    if any(inner.nested for inner in fields_of(spec.nested)):
        return ItemsEditor(spec, Form(spec.nested, unsettable=not spec.nested.fills_omitted))
    return RowsEditor(spec)
