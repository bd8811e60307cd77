"""Findings in a place that is kept for them, so that nothing moves when they come and go."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QHideEvent, QPalette
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QWidget

from app.core.files.diagnostics import Diagnostic
from app.ui.theme import Tone
from app.ui.widgets.basics import Label
from app.ui.widgets.one_line import OneLine

_LEAST_WIDTH, _CALLOUT_WIDTH = 22, 380


def tone_of(findings: Sequence[Diagnostic]) -> Tone:
    if any(finding.is_error for finding in findings):
        return Tone.ERROR
    return Tone.WARNING if findings else Tone.TEXT


class Remark(OneLine):
    """One line, beside or below `inputs`.

    While one of them has the focus, a text that does not fit also floats under it, whole.
    """

    def __init__(self, *inputs: QWidget) -> None:
        super().__init__()
        self.inputs = inputs
        self.callout: Label | None = None
        self.setMinimumWidth(_LEAST_WIDTH)
        for widget in inputs:
            widget.installEventFilter(self)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self.say("\n".join(finding.message for finding in findings), tone_of(findings))

    def say(self, text: str, tone: Tone | None = None) -> None:
        super().say(text, tone)
        self.sign = "⚠ " if text and tone in (Tone.ERROR, Tone.WARNING) else ""
        if text or getattr(self, "callout", None):
            self._float()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            self._float()
        return False

    def hideEvent(self, event: QHideEvent) -> None:
        if self.callout:
            self.callout.hide()

    def _float(self) -> None:
        focused = next((widget for widget in self.inputs if widget.hasFocus()), None)
        is_cut = self.fontMetrics().horizontalAdvance(self.sign + self.text()) > self.width()
        if not (focused and is_cut):
            if self.callout:
                self.callout.hide()
            return
        callout = self.callout = self.callout or self._make_callout()
        sheet = _sheet_under(focused)
        callout.setParent(sheet)
        callout.say(self.text(), self.tone)
        width = min(self.fontMetrics().horizontalAdvance(self.text()) + 16, _CALLOUT_WIDTH, sheet.width())
        callout.resize(width, callout.heightForWidth(width))
        corner = focused.mapTo(sheet, QPoint())
        below = corner.y() + focused.height() + 1
        top = below if below + callout.height() <= sheet.height() else corner.y() - callout.height() - 1
        callout.move(min(corner.x(), sheet.width() - width), top)
        callout.show()

    def _make_callout(self) -> Label:
        callout = Label(wrap=True)
        callout.setFrameShape(QFrame.Shape.Box)
        callout.setMargin(4)
        callout.setAutoFillBackground(True)
        callout.setBackgroundRole(QPalette.ColorRole.Base)
        callout.setForegroundRole(QPalette.ColorRole.WindowText)
        callout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.destroyed.connect(callout.deleteLater)
        return callout


def _sheet_under(widget: QWidget) -> QWidget:
    """What scrolls along with the widget, or else its window."""
    while (parent := widget.parentWidget()) and not widget.isWindow():
        if isinstance(parent.parentWidget(), QAbstractScrollArea):
            break
        widget = parent
    return widget
