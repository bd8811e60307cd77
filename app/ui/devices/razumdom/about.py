"""What the module says of itself, its clock, and its service commands."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout

from app.core.files.units import SECOND, format_duration
from app.core.plugins.model import PageSpec
from app.drivers.razumdom import driver
from app.drivers.razumdom.actions import ABOUT_TITLES, about_keys, about_readings
from app.drivers.razumdom.modules import module_of
from app.i18n import tr
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, group, holder, scrolled
from app.ui.widgets.flow import Flow

_CLOSE_ENOUGH = 3
# After a power cut, no model's clock starts later than this.
_LAST_STARTING_YEAR = 2016


class AboutPage(Page):
    poll_interval = 1.0

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.status, self.drift = Label(wrap=True), Label(wrap=True)
        self.values = {key: Label() for key in about_keys(module_of(session.model))}
        self.buttons = {action.id: self.action_button(action.id) for action in session.model.actions}
        form = QFormLayout()
        form.addRow(Label(tr("Model")), Label(f"{session.model.title} — {tr(session.model.summary)}"))
        for key, label in self.values.items():
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            form.addRow(Label(tr(ABOUT_TITLES[key])), label)
        form.addRow(Label(), self.drift)
        groups = (
            group(tr("About the module"), form),
            group(tr("Module service"), Flow(*self.buttons.values())),
        )
        self.setLayout(column(scrolled(holder(column(*groups, self.status, None, margin=8)))))

    async def poll(self) -> None:
        about = await self.session.ask(driver.read_about)
        for reading in (reading for reading in about_readings(about) if reading.key in self.values):
            is_fault = reading.key == "i2c_fault" and about.i2c_fault
            self.values[reading.key].say(reading.text, Tone.ERROR if is_fault else None)
        self.status.say("")
        seconds = round(abs((about.clock - datetime.now()).total_seconds())) if about.clock else None
        if seconds is not None and seconds <= _CLOSE_ENOUGH:
            self.drift.say(tr("It agrees with this computer's."), Tone.GOOD)
        elif seconds is not None and seconds < 24 * 3600:
            self.drift.say(
                tr("It is {time} away from this computer's.", time=format_duration(seconds * SECOND)),
                Tone.WARNING,
            )
        elif about.clock and about.clock.year > _LAST_STARTING_YEAR:
            self.drift.say(tr("It shows another date than this computer's."), Tone.WARNING)
        else:
            self.drift.say(
                tr("It is not set. The module has no battery, so a power cut resets it."),
                Tone.WARNING,
            )

    def show_stale(self, reason: str) -> None:
        for label in self.values.values():
            label.say("—", Tone.MUTED)
        self.drift.say("")
        self.status.say(reason, Tone.WARNING)
