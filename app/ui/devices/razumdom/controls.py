"""What the live pages share: a level control, and switching a register with the user's leave."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QSpinBox, QWidget

from app.drivers.razumdom import live
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import Register
from app.drivers.razumdom.registers import SWITCHES, Section, effect_of, entry_for
from app.i18n import tr
from app.ui.dialogs.messages import choose
from app.ui.state.session import DeviceSession
from app.ui.widgets.basics import row


def user_names(session: DeviceSession) -> dict[Register, str]:
    """What the NAME lines of the device's scenes call its registers."""
    listing = session.parsed("scenes").value
    return dict(listing.name_of) if isinstance(listing, Listing) else {}


class Switchboard:
    """On a real device, driving outputs is agreed to once a connection, and other effects each time."""

    def __init__(self, session: DeviceSession) -> None:
        self._session, self._module = session, module_of(session.model)
        self._is_agreed = False
        session.state_changed.connect(self._forget)

    async def set(self, register: Register, value: int) -> None:
        entry = entry_for(self._module, register)
        is_routine = entry and (
            entry.effect == SWITCHES or entry.section in (Section.FLAGS, Section.VARIABLES)
        )
        warning = effect_of(self._module, register)
        if is_routine:
            warning = (
                ""
                if self._is_agreed
                else tr("This page will now drive its outputs with no further question.")
            )
        work = partial(live.set_register, register=register, value=value)
        await self._session.change(f"{register} = {value}", work, warning)
        self._is_agreed |= bool(is_routine) and not self._session.link.emulated

    async def toggle(self, register: Register, is_on: bool | None) -> None:
        """HTTP can set a coil but not read it, so then the user says which way."""
        if is_on is None:
            question = tr("The state of {register} is not known.", register=register)
            if (answer := await choose(question, [tr("Switch it on"), tr("Switch it off")])) is None:
                return
            is_on = answer == 1
        await self.set(register, int(not is_on))

    def _forget(self) -> None:
        self._is_agreed &= self._session.connected


class Slider(QSlider):
    """It speaks once it is let go, and scrolling the page past it moves nothing."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setTracking(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def show_value(self, value: int | None) -> None:
        self.setEnabled(value is not None)
        if value is not None and not self.isSliderDown():
            with QSignalBlocker(self):
                self.setValue(value)


class Spin(QSpinBox):
    def __init__(self, low: int, high: int) -> None:
        super().__init__()
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def show_range(self, low: int, high: int) -> None:
        with QSignalBlocker(self):
            self.setRange(low, high)

    def show_value(self, value: int) -> None:
        """What is being typed stays."""
        if value != self.value() and not (self.hasFocus() and self.lineEdit().isModified()):
            with QSignalBlocker(self):
                self.setValue(value)


class Level(QWidget):
    chosen = Signal(int)

    def __init__(self, title: str, top: int) -> None:
        super().__init__()
        self.slider, self.spin = Slider(), Spin(0, top)
        self.slider.setMinimumWidth(160)
        self.set_top(top)
        for part in (self.slider, self.spin):
            part.setAccessibleName(title)
            part.valueChanged.connect(self.chosen)
        self.setLayout(row(self.slider, self.spin))

    def set_top(self, top: int) -> None:
        for part in (self.slider, self.spin):
            with QSignalBlocker(part):
                part.setMaximum(top)
        self.slider.setPageStep(max(top // 10, 1))

    def show_value(self, value: int | None) -> None:
        self.slider.show_value(value)
        self.spin.setEnabled(value is not None)
        if value is not None:
            self.spin.show_value(value)
