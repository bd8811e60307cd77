"""The line above a page that says whose values it shows."""

from PySide6.QtGui import QShowEvent

from app.core.plugins.settings_part import SettingsPart
from app.i18n import tr
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.one_line import OneLine


class Origin(OneLine):
    def __init__(self, session: DeviceSession, part_id: str) -> None:
        super().__init__()
        self._session, self._part_id = session, part_id
        self.setContentsMargins(8, 3, 8, 0)
        session.state_changed.connect(self._show_origin)
        session.checked.connect(self._show_origin)

    def showEvent(self, event: QShowEvent) -> None:
        self._show_origin()

    def _show_origin(self) -> None:
        if self.isVisible():
            self.say(*self._origin())

    def _origin(self) -> tuple[str, Tone]:
        session, part_id = self._session, self._part_id
        has_fields = isinstance(session.parts[part_id], SettingsPart)
        if not session.can_read(part_id):
            text = tr(
                "These are the project's values, not the device's. They cannot be read from a real device."
            )
            return text, Tone.WARNING
        if part_id in session.cut:
            return tr(
                "These are the project's values. A write was cut short, so the device's are not known."
            ), Tone.ERROR
        if part_id not in session.held:
            if not session.connected:
                return tr("These are the project's values. The device is not connected."), Tone.MUTED
            text = tr("These are the project's values. The device's have not been read.")
            return f"{text} {tr('Unread fields are in italics.')}" if has_fields else text, Tone.WARNING
        time = f"{session.held_at[part_id]:%H:%M:%S}"
        if not session.holds(part_id):
            return tr("The project has nothing here. Read brings what the device holds."), Tone.MUTED
        if part_id not in session.differing:
            return tr("The project's values. At {time} the device held the same.", time=time), Tone.GOOD
        text = tr("The project's values. At {time} the device held others.", time=time)
        return f"{text} {tr('The fields that differ are marked.')}" if has_fields else text, Tone.WARNING
