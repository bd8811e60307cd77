"""The last result, at the top of a device's pages."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from app.i18n import tr
from app.ui import theme
from app.ui.dialogs.messages import accepted, open_ways
from app.ui.dialogs.result import ResultDialog
from app.ui.state.result import Ending
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import button, column, row
from app.ui.widgets.one_line import OneLine

_LOOKS = {
    Ending.DONE: ("check-circle", Tone.GOOD),
    Ending.DIFFERS: ("not-equal-variant", Tone.WARNING),
    Ending.CANCELLED: ("cancel", Tone.MUTED),
    Ending.FAILED: ("alert-circle", Tone.ERROR),
}
_ICON_SIZE = 22
# The others are in the details.
_MOST_WAYS = 2


class ResultStrip(QWidget):
    """It is always there and two lines high, so a result moves nothing."""

    def __init__(self, session: DeviceSession) -> None:
        super().__init__()
        self._session = session
        self._icon, self.verdict, self.remarks = QLabel(), OneLine(bold=True), OneLine()
        self._icon.setFixedWidth(_ICON_SIZE)
        self.ways: list[QPushButton] = []
        self._way_row = row()
        self.details = button(tr("Details…"), self._show_details)
        texts = column(self.verdict, self.remarks)
        texts.setSpacing(0)
        layout = row(self._icon)
        layout.addLayout(texts, 1)
        layout.addLayout(self._way_row)
        layout.addWidget(self.details)
        layout.setContentsMargins(6, 2, 6, 2)
        self.setLayout(layout)
        session.results.told.connect(self.show_result)
        self.show_result()

    def show_result(self) -> None:
        result = self._session.results.last
        self.details.setEnabled(result is not None)
        if result is None:
            self.verdict.say(tr("Nothing has been done with this device yet."), Tone.MUTED)
            self.remarks.say(tr("The result of Read, Write, Verify or a command will stay here."), Tone.MUTED)
            return
        icon, tone = _LOOKS[result.ending]
        self._icon.setPixmap(theme.icon(icon, tone).pixmap(_ICON_SIZE))
        self.verdict.say(f"{result.operation.rstrip('.')} — {result.verdict}", tone)
        self.remarks.say(" · ".join([f"{result.time:%H:%M:%S}", result.where, *result.remarks]))
        for old in self.ways:
            old.hide()
            old.deleteLater()
        offered = open_ways(result.ways, self._session.entry.name)[:_MOST_WAYS]
        self.ways = [button(title, follow) for title, follow in offered]
        for made in self.ways:
            self._way_row.addWidget(made)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.show_result()

    async def _show_details(self) -> None:
        if result := self._session.results.last:
            await accepted(ResultDialog(result, self._session.entry.name))
