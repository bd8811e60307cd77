"""What has been found out about a device's habits, with a button that keeps it in the project."""

from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QWidget

from app.core.plugins.habits import fixing
from app.i18n import tr
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, row


class NoticeStrip(QFrame):
    """It floats over the foot of `view`, so that it moves nothing when it appears."""

    def __init__(self, session: DeviceSession, view: QWidget) -> None:
        super().__init__(view, frameShape=QFrame.Shape.Box)
        self.setAutoFillBackground(True)
        self._view = view
        self._session = session
        self.text = Label(wrap=True)
        self.keep = button(tr("Keep in the project"), self._keep)
        layout = row(margin=6)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.keep)
        layout.addWidget(button(tr("Hide"), self._hide))
        self.setLayout(layout)
        session.noticed.connect(self._show)
        self.hide()
        if session.notices:
            QTimer.singleShot(0, self, self._show)

    def place(self) -> None:
        width = self._view.width()
        height = self.heightForWidth(width)
        self.setGeometry(0, self._view.height() - height, width, height)
        self.raise_()

    @property
    def _habits(self) -> dict[str, Any]:
        return {key: value for notice in self._session.notices for key, value in fixing(notice).items()}

    def _show(self) -> None:
        self.text.say("\n".join(notice.text for notice in self._session.notices), Tone.WARNING)
        self.keep.setVisible(bool(self._habits))
        self.setVisible(bool(self._session.notices))
        self.place()

    def _keep(self) -> None:
        self._session.edit(tr("The device's habits"), options={**self._session.entry.options, **self._habits})
        self._hide()

    def _hide(self) -> None:
        self._session.notices.clear()
        self._show()
