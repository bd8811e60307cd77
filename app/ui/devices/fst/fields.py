"""Editors for what the plain form cannot draw well: times, channel masks and concentrations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.files.units import format_duration
from app.core.plugins.schema import FieldSpec, S, fields_of, validate
from app.core.plugins.unset import is_set
from app.drivers.fst import times
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.settings import Setup
from app.errors import InputError
from app.i18n import tr
from app.ui.widgets.basics import Label, row, tip
from app.ui.widgets.fields import Editor
from app.ui.widgets.remark import Remark, tone_of

_MOST_LINES = 6
_TIME_WIDTH = 100


def understood(schema: type[S], data: Any) -> S | None:
    try:
        return validate(schema, data)
    except BrokenFile:
        return None


def items_of(value: Any, count: int = 0) -> list[dict[str, Any]]:
    """A list of tables as the project has it, whatever a hand has done to it, and at least `count` long."""
    items = (
        [dict(item) if isinstance(item, Mapping) else {} for item in value] if isinstance(value, list) else []
    )
    return items + [{} for _ in range(count - len(items))]


def without_blank_tail(items: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return list(items[: max((at for at, item in enumerate(items, 1) if item), default=0)])


def spec_of(schema: type[S], key: str) -> FieldSpec:
    return next(spec for spec in fields_of(schema) if spec.key == key)


def why_no_channels(settings: Setup | None) -> str:
    if settings is None:
        return tr("The settings have errors.")
    return tr("No channel is on.") if is_set(settings, "channels") else tr("The channels are not set.")


class Problems(Label):
    """Findings as lines of text. It goes last on its page, where it pushes nothing aside."""

    def __init__(self) -> None:
        super().__init__(wrap=True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setMaximumHeight(_MOST_LINES * self.fontMetrics().lineSpacing())  # Problems has them all
        self.hide()

    def show_findings(self, findings: Sequence[Diagnostic], prefixes: Sequence[str] = ()) -> None:
        if prefixes:
            findings = [
                replace(f, message=f"{text}: {f.message}") for text, f in zip(prefixes, findings, strict=True)
            ]
        self.say("\n".join(finding.message for finding in findings), tone_of(findings))
        self.setVisible(bool(findings))


class TimeField(Editor):
    """Takes `0,5 с` or `2m`, and gives the project the file's spelling."""

    def __init__(self, spec: FieldSpec) -> None:
        super().__init__()
        self.input = QLineEdit()
        self.problem = Remark(self.input)
        self.input.setFixedWidth(_TIME_WIDTH)
        self.input.setAccessibleName(spec.title)
        self.input.setToolTip(tip(f"{spec.help} {tr('Type it like 500 ms, 5 s or 2 min.')}".strip()))
        self.input.textEdited.connect(lambda text: self.edited.emit(_stored(text), ()))
        self.setFocusProxy(self.input)
        layout = row(self.input)
        layout.addWidget(self.problem, 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        if not self.input.hasFocus() or _stored(self.input.text()) != value:
            try:
                self.input.setText(format_duration(times.microseconds(str(value))))
            except InputError:
                self.input.setText(str(value))

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self.problem.show_findings(findings)


class ChannelsField(Editor):
    def __init__(self) -> None:
        super().__init__()
        self.boxes = {number: QCheckBox(str(number)) for number in CHANNELS}
        self.problem = Remark(*self.boxes.values())
        for box in self.boxes.values():
            box.clicked.connect(self._take)
        self.setFocusProxy(self.boxes[1])
        layout = row(*self.boxes.values())
        layout.addWidget(self.problem, 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        for number, box in self.boxes.items():
            box.setChecked(isinstance(value, list) and number in value)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self.problem.show_findings(findings)

    def _take(self) -> None:
        self.edited.emit([number for number, box in self.boxes.items() if box.isChecked()], ())


def _stored(text: str) -> str:
    try:
        return times.normalised(text)
    except InputError:
        return text  # the check will say what is wrong with it
