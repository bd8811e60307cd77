"""The findings of every device in the project."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal

from app.i18n import tr
from app.ui import theme
from app.ui.theme import Tone
from app.ui.widgets.basics import TextList

if TYPE_CHECKING:
    from app.core.files.diagnostics import Diagnostic

_MOST_LISTED = 1000


class Problems(TextList):
    picked = Signal(str, str, object)  # device, part, finding

    def __init__(self) -> None:
        super().__init__(tr("Device"), tr("Place"), tr("Message"), placeholder=tr("No problems found."))
        self.findings: list[tuple[str, str, Diagnostic]] = []
        self.setAccessibleName(tr("Problems"))
        for signal in (self.itemActivated, self.itemClicked):
            signal.connect(lambda item: self.picked.emit(*self.findings[self.indexOfTopLevelItem(item)]))

    def show_findings(
        self,
        findings: list[tuple[str, str, Diagnostic]],
        place_of: Callable[[str, str, Diagnostic], str] | None,
    ) -> None:
        self.findings = sorted(findings, key=lambda item: not item[2].is_error)[:_MOST_LISTED]
        rows = (
            (device, place_of(device, part, finding) if place_of else "", finding.message)
            for device, part, finding in self.findings
        )
        for item, (_, _, finding) in zip(self.show_rows(rows), self.findings, strict=True):
            look = ("alert-circle", Tone.ERROR) if finding.is_error else ("alert", Tone.WARNING)
            item.setIcon(0, theme.icon(*look))
        self.fit(260)

    def summary(self) -> tuple[str, Tone]:
        """The first row, as one line."""
        first = self.topLevelItem(0)
        if first is None:
            return self.placeholder, Tone.MUTED
        texts = filter(None, map(first.text, range(self.columnCount())))
        return " · ".join(texts), Tone.ERROR if self.findings[0][2].is_error else Tone.WARNING
