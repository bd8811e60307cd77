"""Marks on the fields of a settings page: those that differ from the device, and those never read."""

from collections.abc import Iterator

from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QComboBox, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic, KeyPath, Severity
from app.core.plugins.schema import Settings, fields_of
from app.i18n import tr
from app.ui.widgets.basics import TextList


def differences(held: Settings, wanted: Settings, key: KeyPath = ()) -> Iterator[Diagnostic]:
    """They come as warnings, which every editor can show at its field. `wanted` has no unset keys."""
    for spec in fields_of(type(wanted)):
        here, old, new = (*key, spec.key), getattr(held, spec.key, None), getattr(wanted, spec.key)
        if old == new or new is None or spec.secret:
            continue
        if not spec.nested:
            yield mark(here, spec.show(old) or "—")
        elif not spec.many:
            yield from differences(old, new, here) if old else [mark(here, "—")]
        else:
            olds = old or ()
            for index, item in enumerate(new):
                if index < len(olds):
                    yield from differences(olds[index], item, (*here, index))
                else:
                    yield mark((*here, index), "—")


def slant_inputs(page: QWidget, is_unread: bool) -> None:
    for kind in (QLineEdit, QComboBox, QCheckBox, QAbstractItemView):
        for widget in page.findChildren(kind):
            if not isinstance(widget, TextList) and (font := widget.font()).italic() != is_unread:
                font.setItalic(is_unread)
                widget.setFont(font)


def mark(key: KeyPath, held: str) -> Diagnostic:
    return Diagnostic("DIFFERS", tr("In the device: {value}", value=held), severity=Severity.WARNING, key=key)
