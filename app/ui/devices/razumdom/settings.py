"""The module's settings, in groups."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtNetwork import QAbstractSocket, QNetworkInterface
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import fields_of
from app.drivers.razumdom.codecs import DHCP
from app.drivers.razumdom.modules import VARIABLES
from app.drivers.razumdom.protocol import ALLOWED_COUNT, NO_ADDRESS, is_allowed
from app.drivers.razumdom.setting_items import DIMMER_KEYS, INPUT_KEYS
from app.i18n import tr
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, group, holder, row, scrolled
from app.ui.widgets.fields import Editor
from app.ui.widgets.remark import Remark

_ADDRESS_WIDTH = 120


class _Addresses(Editor):
    """Boxes for IP addresses, with a place for what is wrong."""

    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__()
        self.boxes = [QLineEdit() for _ in titles]
        for box, title in zip(self.boxes, titles, strict=True):
            box.setAccessibleName(title)
            box.setFixedWidth(_ADDRESS_WIDTH)
        self.problem = Remark(*self.boxes)
        self.setFocusProxy(self.boxes[0])

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        self.problem.show_findings(findings)


class OwnAddress(_Addresses):
    def __init__(self) -> None:
        super().__init__([tr("IPv4 address")])
        self.dhcp = QCheckBox("DHCP")
        self.dhcp.clicked.connect(self._take)
        self.boxes[0].textEdited.connect(self._take)
        layout = row(self.boxes[0], self.dhcp)
        layout.addWidget(self.problem, 1)
        self.setLayout(layout)

    def set_value(self, value: Any) -> None:
        self.dhcp.setChecked(value == DHCP)
        self.boxes[0].setEnabled(value != DHCP)
        self.boxes[0].setPlaceholderText(tr("not set") if value is None else "")
        if value not in (DHCP, self.boxes[0].text()):
            self.boxes[0].setText(str(value or ""))

    def _take(self) -> None:
        self.edited.emit(DHCP if self.dhcp.isChecked() else self.boxes[0].text() or None, ())


class AllowedAddresses(_Addresses):
    """`own` gives this computer's addresses."""

    def __init__(self, own: Callable[[], list[str]]) -> None:
        super().__init__([f"{tr('Allowed addresses')} {number + 1}" for number in range(ALLOWED_COUNT)])
        self._own = own
        self.lockout = Remark(*self.boxes)
        grid = QGridLayout()
        grid.setSpacing(3)
        for index, box in enumerate(self.boxes):
            box.textEdited.connect(lambda: self.edited.emit(self._typed(), ()))
            grid.addWidget(box, *divmod(index, 2))
        self.setLayout(column(row(grid, None), self.problem, self.lockout))

    def set_value(self, value: Any) -> None:
        addresses = [str(item) for item in value] if isinstance(value, list | tuple) else []
        if value != self._typed():
            for index, box in enumerate(self.boxes):
                box.setText(addresses[index] if index < len(addresses) else "")
        self.boxes[0].setPlaceholderText(tr("not set") if value is None else "")
        own = self._own()
        is_locked_out = bool(addresses and own) and not any(is_allowed(address, addresses) for address in own)
        warning = tr(
            "This computer ({address}) is not in the list, and will be locked out of Modbus TCP.",
            address=", ".join(own),
        )
        self.lockout.say(warning if is_locked_out else "", Tone.WARNING)

    def _typed(self) -> list[str] | None:
        texts = [box.text().strip() for box in self.boxes]
        used = max((index + 1 for index, text in enumerate(texts) if text), default=0)
        return [text or NO_ADDRESS for text in texts[:used]] or None


def own_addresses() -> list[str]:
    """The loopback address counts only on a computer that has no other."""
    ipv4 = QAbstractSocket.NetworkLayerProtocol.IPv4Protocol
    found = [address for address in QNetworkInterface.allAddresses() if address.protocol() == ipv4]
    return [address.toString() for address in [item for item in found if not item.isLoopback()] or found]


class ModuleSettingsPage(SettingsPage):
    def build(self) -> QWidget:
        has_ethernet = "ip" in self.part.schema.model_fields
        left = [self._group(tr("RS-485 port"), "address", "line", "mode")]
        if has_ethernet:
            self.ip, self.allowed = OwnAddress(), AllowedAddresses(self._own_addresses)
            form = self.form(
                "ip", "mask", "gateway", "allowed", custom={"ip": self.ip, "allowed": self.allowed}
            )
            logins = self.form("login1", "password1", "login2", "password2")
            left.append(group("Ethernet", form))
            left.append(group(tr("Web logins"), logins, row(self.action_button("reset-logins"), None)))
        right = [
            self._group(tr("Module operation"), "logic", *INPUT_KEYS, "clock_correction"),
            self._group(tr("Output settings"), *DIMMER_KEYS),
            self._group(tr("EEPROM variables"), *(f"hr{address}" for address in VARIABLES)),
        ]
        hint = tr(
            "An empty field stays as the module has it. Address, line and network take effect at a restart."
        )
        columns = row(*(column(*filter(None, side), None) for side in (left, right)), None)
        return scrolled(holder(column(Label(hint, Tone.MUTED, wrap=True), columns, None, margin=8)))

    def _own_addresses(self) -> list[str]:
        """The built-in emulator is not reached through the network."""
        return own_addresses() if self.session.link.has_hardware else []

    def _group(self, title: str, *keys: str) -> QWidget | None:
        """With those of the fields that the model has."""
        own = [spec.key for spec in fields_of(self.part.schema) if spec.key in keys]
        return group(title, self.form(*own)) if own else None
