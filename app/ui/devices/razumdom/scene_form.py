"""A form for one scene, drawn from the table of scene types. It offers only what the model can do."""

import re
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QLocale, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.files.units import MILLISECOND
from app.drivers.razumdom.language import editing
from app.drivers.razumdom.language.dialects import TENTH, dialect_of
from app.drivers.razumdom.language.fields import (
    JUMPS,
    UNSIGNED,
    WORD,
    Choice,
    Delay,
    Field,
    Hold,
    Number,
    Operand,
)
from app.drivers.razumdom.language.limits import limits_of
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.scene_types import RTC, TYPES, Repeat, counts_time, type_of
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import BLANK, Kind, Register, Scene
from app.drivers.razumdom.registers import name_of
from app.i18n import N_, language, tr
from app.ui.devices.razumdom.controls import Spin
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row, scrolled
from app.ui.widgets.fields import Choices
from app.ui.widgets.flow import Flow
from app.ui.widgets.remark import tone_of

_KIND_TITLES = {
    Kind.CONST: N_("constant"),
    Kind.HR_CLEAR: N_("HR: clear bits"),
    Kind.HR_SET: N_("HR: set bits"),
}
_UNITS = {MILLISECOND: N_("ms"), TENTH: N_("× 0.1 s")}


def _fill(combo: QComboBox, items: Mapping[int, str], current: int) -> None:
    """A value that is not offered, as a module may hold, is shown all the same."""
    texts = {**items, current: items.get(current, str(current))}
    if [(combo.itemData(at), combo.itemText(at)) for at in range(combo.count())] != list(texts.items()):
        combo.clear()
        for value, text in texts.items():
            combo.addItem(text, int(value))
        combo.view().setMinimumWidth(combo.view().sizeHintForColumn(0) + 24)
    combo.setCurrentIndex(combo.findData(int(current)))
    if line := combo.lineEdit():
        line.setText(texts[current])
        line.setCursorPosition(0)


def _combo(title: str, letters: int = 8) -> Choices:
    combo = Choices()
    combo.setAccessibleName(title)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(letters)
    combo.setMaxVisibleItems(16)
    return combo


class FieldEditor(QWidget):
    edited = Signal(object)  # the new scene

    def __init__(self) -> None:
        super().__init__()
        self.scene = BLANK

    def show_scene(self, scene: Scene, listing: Listing) -> None:
        self.scene = scene

    def put(self, at: int, value: int) -> None:
        if value & 0xFFFF != self.scene[at]:
            self.edited.emit(editing.with_register(self.scene, at, value))


class NumberEditor(FieldEditor):
    def __init__(self, item: Number, module: Module) -> None:
        super().__init__()
        self._item, self._limits = item, limits_of(item, module)
        self.spin = Spin(*self._limits)
        self.spin.setAccessibleName(tr(item.title))
        self.spin.valueChanged.connect(lambda value: self.put(item.at, value))
        dialect, unit = dialect_of(module), item.unit
        if isinstance(item, Delay | Hold):
            length = dialect.hold_unit if isinstance(item, Hold) else dialect.trigger_unit
            unit = _UNITS.get(length or 0, "")
        self.setLayout(row(self.spin, Label(tr(unit), Tone.MUTED), None))

    def show_scene(self, scene: Scene, listing: Listing) -> None:
        super().show_scene(scene, listing)
        value, (low, high) = self._item.value(scene), self._limits
        self.spin.show_range(min(low, value), max(high, value))
        self.spin.show_value(value)


class WeekdaysEditor(FieldEditor):
    def __init__(self, item: Field) -> None:
        super().__init__()
        self._item = item
        locale = QLocale(language())
        self.days = [QCheckBox(locale.dayName(day, QLocale.FormatType.ShortFormat)) for day in range(1, 8)]
        for box in self.days:
            box.clicked.connect(
                lambda: self.put(item.at, sum(b.isChecked() << n for n, b in enumerate(self.days)))
            )
        self.setLayout(Flow(*self.days))

    def show_scene(self, scene: Scene, listing: Listing) -> None:
        super().show_scene(scene, listing)
        for bit, box in enumerate(self.days):
            box.setChecked(bool(scene[self._item.at] >> bit & 1))


class ChoiceEditor(FieldEditor):
    def __init__(self, item: Choice) -> None:
        super().__init__()
        self._item = item
        self.combo = _combo(tr(item.title))
        self.combo.activated.connect(lambda: self.put(item.at, self.combo.currentData()))
        self.setLayout(row(self.combo))

    def show_scene(self, scene: Scene, listing: Listing) -> None:
        super().show_scene(scene, listing)
        item = self._item
        texts = {
            value: "  ".join([*item.words.get(value, ())[:1], tr(item.labels.get(value, ""))]).strip()
            for value in editing.offered_choices(scene, item)
        }
        _fill(self.combo, texts, scene[item.at])


class OperandEditor(FieldEditor):
    def __init__(self, key: str, item: Operand, listing: Listing) -> None:
        super().__init__()
        self._key, self._item, self._listing = key, item, listing
        title = tr(item.title)
        self.kinds, self.numbers, self.constant = (
            _combo(f"{title}: {tr('kind')}", 6),
            _combo(title),
            Spin(*WORD),
        )
        self.constant.setAccessibleName(title)
        self.kinds.activated.connect(self._take_kind)
        self.numbers.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.numbers.activated.connect(lambda: self.put(item.at, self.numbers.currentData() - item.offset))
        self.constant.valueChanged.connect(lambda value: self.put(item.at, value))
        layout = row(self.kinds)
        layout.addWidget(self.numbers, 1)
        layout.addWidget(self.constant, 1)
        self.setLayout(layout)

    def show_scene(self, scene: Scene, listing: Listing) -> None:
        super().show_scene(scene, listing)
        item, self._listing = self._item, listing
        offered = editing.offered_kinds(scene, item, listing)
        selector, number = item.selector(scene), item.number(scene)
        _fill(self.kinds, {kind: tr(_KIND_TITLES.get(kind, "")) or kind.name for kind in offered}, selector)
        self.kinds.setEnabled(item.kind_at is not None)
        self.constant.setVisible(selector == Kind.CONST)
        self.numbers.setVisible(selector != Kind.CONST)
        if selector == Kind.CONST:
            is_time = counts_time(scene, self._key)
            self.constant.show_range(*(UNSIGNED if is_time else WORD))
            self.constant.show_value(scene[item.at] if is_time else number)
            return
        kind = Kind(selector) if selector in item.kinds else None
        is_typed = kind is not None and kind.plain in (Kind.HR, Kind.IR)
        if is_typed != self.numbers.isEditable():
            self.numbers.setEditable(is_typed)
            if line := self.numbers.lineEdit():
                self.numbers.setCompleter(None)  # type: ignore[arg-type]
                line.editingFinished.connect(self._take_typed)
        numbers = [*editing.offered_numbers(item, kind, listing), number] if kind else []
        _fill(self.numbers, {n: f"{n}  {self._meaning(kind, n)}".strip() for n in numbers if kind}, number)

    def _meaning(self, kind: Kind, number: int) -> str:
        listing = self._listing
        if kind in JUMPS:
            rows = listing.rows[number : number + 1]
            return "".join(row.label or row.remarks.beside or type_of(row.scene).name for row in rows)
        register = Register(kind.plain, number)
        return listing.name_of.get(register) or name_of(listing.module, register)

    def _take_kind(self) -> None:
        if (kind := self.kinds.currentData()) != self._item.selector(self.scene):
            self.edited.emit(editing.with_kind(self._listing, self.scene, self._item, Kind(kind)))

    def _take_typed(self) -> None:
        found = re.match(r"\D{0,5}?([0-9]{1,5})\b", self.numbers.currentText().strip())
        if found and 0 <= (number := int(found[1]) - self._item.offset) <= 0xFFFF:
            self.put(self._item.at, number)
        else:
            self.show_scene(self.scene, self._listing)


class SceneForm(QWidget):
    edited = Signal(object)  # the new scene

    def __init__(self, module: Module) -> None:
        super().__init__()
        self.editors: dict[str, FieldEditor] = {}
        self._listing, self._scene = Listing.of(module), BLANK
        self._shape: object = None
        self.title, self.help, self.problems = (
            Label(bold=True),
            Label(tone=Tone.MUTED, wrap=True),
            Label(wrap=True),
        )
        self.types = _combo(tr("Scene type"), 20)
        self.types.setMaxVisibleItems(len(TYPES))
        self.types.activated.connect(self._take_type)
        self._area = scrolled(QWidget())
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        head = row(self.title)
        head.addWidget(self.types, 1)
        self.setLayout(column(head, self.help, self._area, self.problems))

    def show_scene(self, listing: Listing, number: int, findings: Sequence[Diagnostic]) -> None:
        module, scene = listing.module, listing.scenes[number]
        self._listing, self._scene, kind = listing, scene, type_of(scene)
        self.title.setText(tr("Scene {number}", number=number))
        _fill(self.types, {t.code: f"{t.name} — {tr(t.title)}" for t in dialect_of(module).types}, scene[0])
        self.help.setText(tr(kind.help))
        self.problems.say("\n".join(finding.message for finding in findings), tone_of(findings))
        self.problems.setVisible(bool(findings))
        fields = editing.fields_of(scene, module)
        is_weekly = kind is RTC and scene[kind.fields["repeat"].at] == Repeat.WEEKLY
        if self._shape != (kind, list(fields), is_weekly):
            self._shape = (kind, list(fields), is_weekly)
            self._build(fields, is_weekly)
        for editor in self.editors.values():
            editor.show_scene(scene, listing)

    def _build(self, fields: Mapping[str, Field], is_weekly: bool) -> None:
        rows = QFormLayout()
        rows.setVerticalSpacing(3)
        rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.editors = {}
        for key, item in fields.items():
            editor = self.editors[key] = (
                WeekdaysEditor(item) if is_weekly and key == "day" else self._editor(key, item)
            )
            editor.edited.connect(self.edited)
            rows.addRow(Label(tr(item.title)), editor)
        if old := self._area.takeWidget():
            old.deleteLater()  # the edit may have come from one of its own fields
        self._area.setWidget(holder(column(rows, None)))

    def _editor(self, key: str, item: Field) -> FieldEditor:
        if isinstance(item, Operand):
            return OperandEditor(key, item, self._listing)
        if isinstance(item, Choice):
            return ChoiceEditor(item)
        assert isinstance(item, Number)
        return NumberEditor(item, self._listing.module)

    def _take_type(self) -> None:
        if (code := self.types.currentData()) != self._scene[0]:
            self.edited.emit(editing.fresh_scene(self._listing, TYPES[code].fresh))
