"""The form that a list's settings make."""

import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QListWidget

from app.core.files.diagnostics import Diagnostic
from app.core.files.units import format_number
from app.core.plugins.schema import FieldSpec
from app.core.registers.formats import Format
from app.core.registers.watch import Watch
from app.drivers.modbus.named import meant, shown
from app.errors import InputError
from app.i18n import tr
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, holder, row, scrolled
from app.ui.widgets.fields import Editor, Field
from app.ui.widgets.form import Form, findings_under

# A longer group is cut into pages, since each field costs several widgets.
_MOST_FIELDS = 60


class ValuesEditor(Editor):
    """It edits the values by name. Only the group that is shown has widgets."""

    def __init__(self) -> None:
        super().__init__()
        self._settings: Mapping[str, Watch] = {}
        self._pages: list[list[str]] = []
        self._values: dict[str, Any] = {}
        self._findings: Sequence[Diagnostic] = ()
        self.form = Form([])
        self.groups = QListWidget()
        self.groups.setMaximumWidth(240)
        self.groups.setAccessibleName(tr("Group"))
        self.groups.currentRowChanged.connect(self._show_page)
        self._area = scrolled(self.form)
        self._strays = Label(tone=Tone.ERROR, wrap=True)
        self.drop_strays = button(tr("Remove them"), self._drop_strays)
        self._strays_bar = holder(row(self._strays, self.drop_strays))
        layout = column(self._strays_bar)
        layout.addLayout(row(self.groups, self._area), 1)
        self.setLayout(layout)

    def describe(self, settings: Mapping[str, Watch]) -> None:
        if settings == self._settings and self._pages:
            return
        self._settings, self._pages = settings, []
        by_group: dict[str, list[str]] = {}
        for name, watch in settings.items():
            by_group.setdefault(watch.group or tr("General"), []).append(name)
        self.groups.clear()
        for group, names in by_group.items():
            for number, start in enumerate(range(0, len(names), _MOST_FIELDS), 1):
                self._pages.append(names[start : start + _MOST_FIELDS])
                self.groups.addItem(f"{group} ({number})" if len(names) > _MOST_FIELDS else group)
        self.groups.setVisible(len(self._pages) > 1)
        self.groups.setCurrentRow(0)
        self.set_value(self._values)

    def set_value(self, value: Any) -> None:
        self._values = dict(value) if isinstance(value, Mapping) else {}
        self.form.set_value(
            {name: self._for_field(name) for name in self.form.editors if name in self._values}
        )
        strays = [name for name in self._values if name not in self._settings]
        names = ", ".join(itertools.islice(strays, 10)) + " …" * (len(strays) > 10)
        self._strays.setText(tr("These are set, but the list has no such settings: {names}.", names=names))
        self._strays_bar.setVisible(bool(strays))

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self._findings = findings
        self.form.show_findings([finding for finding in findings if finding.key])
        for at, names in enumerate(self._pages):
            own = (
                [finding for name in names for finding in findings_under(name, findings)] if findings else []
            )
            tone = Tone.ERROR if any(item.is_error for item in own) else Tone.WARNING if own else Tone.TEXT
            self.groups.item(at).setForeground(tone.color)

    def reveal(self, key: Sequence[str | int]) -> None:
        for at, names in enumerate(self._pages):
            if key and key[0] in names:
                self.groups.setCurrentRow(at)
                self.form.reveal(key)

    def _show_page(self, at: int) -> None:
        names = self._pages[at] if 0 <= at < len(self._pages) else []
        self.form = Form([_field_for(name, self._settings[name]) for name in names], unsettable=True)
        for name, field in self.form.editors.items():
            if isinstance(field, Field):
                field.hint.setText(_hint(self._settings[name]))
        self.form.edited.connect(self._take)
        self._area.setWidget(holder(column(self.form, None, margin=4)))
        self.set_value(self._values)
        self.show_findings(self._findings)

    def _for_field(self, name: str) -> Any:
        """A file may give a choice by its name."""
        watch, value = self._settings.get(name), self._values[name]
        with contextlib.suppress(InputError):
            if watch and (isinstance(value, bool) or (watch.takes_only_names and isinstance(value, str))):
                return meant(watch, value)
        return value

    def _take(self, page: Mapping[str, Any], path: tuple[object, ...]) -> None:
        name = str(path[0])
        values = {**self._values, name: page.get(name)}
        self.edited.emit({key: value for key, value in values.items() if value is not None} or None, path)

    def _drop_strays(self) -> None:
        kept = {name: value for name, value in self._values.items() if name in self._settings}
        self.edited.emit(kept or None, (object(),))


def _field_for(name: str, watch: Watch) -> FieldSpec:
    choices = {value: watch.spell(value) for value in watch.names} if watch.takes_only_names else None
    if not watch.names and watch.limits == (0, 1) and watch.scale == 1 and not watch.format.is_float:
        choices = {0: f"{tr('off')} (0)", 1: f"{tr('on')} (1)"}
    return FieldSpec(
        key=name,
        title=name,
        kind=str if watch.is_text else float,
        help="\n".join(filter(None, [watch.place(), watch.note])),
        choices=choices,
        hexadecimal=watch.format is Format.HEX,
    )


def _hint(watch: Watch) -> str:
    """The unit, the range, any special values and the maker's default."""
    terms = [watch.unit]
    if not (watch.is_text or watch.takes_only_names or watch.limits == (0, 1)):
        low, high = (format_number(limit) if math.isfinite(limit) else "" for limit in watch.limits)
        special = [f"{format_number(value)} = {name}" for value, name in watch.names.items()]
        terms.append(f"({'; '.join([f'{low}…{high}', *special])})" if low or high or special else "")
    hint = " ".join(filter(None, terms))
    default = tr("by default {value}", value=shown(watch, watch.default)) if watch.default is not None else ""
    return ", ".join(filter(None, [hint, default]))
