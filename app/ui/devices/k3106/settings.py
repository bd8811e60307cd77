"""The four ports, as the vendor's tab has them."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.schema import fields_of
from app.core.plugins.unset import is_set
from app.drivers.k3106 import PATH
from app.drivers.k3106.settings import SPEEDS, Configuration, Lan, Mode, SecondLan, SecondSerial, Serial
from app.drivers.k3106.sheet import TIMES, link_warnings, milliseconds
from app.drivers.k3106.transit_table import likely_port, reached_by
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS
from app.link.port import MODBUS_TCP, PortName
from app.ui.devices.k3106.transit_table import KEYS, TransitTable
from app.ui.pages.settings import SettingsPage
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, holder, row, scrolled
from app.ui.widgets.fields import Choices, Field
from app.ui.widgets.form import Form


class LanForm(Form):
    """The two transit keys are one table."""

    def __init__(self, schema: type[Lan]) -> None:
        self.transit = TransitTable()
        super().__init__([spec for spec in fields_of(schema) if spec.key not in KEYS], unsettable=True)
        self.transit.edited.connect(self.edited)
        self.rows.addRow(self.transit)

    def set_value(self, value: Any) -> None:
        super().set_value(value)
        self.transit.set_value(value)

    def show_findings(self, findings: Sequence[Diagnostic]) -> None:
        super().show_findings(findings)
        self.transit.show_findings(findings)

    def reveal(self, key: Sequence[str | int]) -> None:
        if key and key[0] in KEYS:
            self.transit.setFocus()
        else:
            super().reveal(key)


class SerialForm(Form):
    """The mode is no setting of its own: it follows the two master addresses, and they follow it."""

    def __init__(self, schema: type[Serial]) -> None:
        specs = fields_of(schema)
        self._times = {spec.key: Field(spec, unsettable=True) for spec in specs if spec.key in TIMES}
        self.mode = Choices()
        self.mode.setAccessibleName(tr("Port mode"))
        self.mode.setPlaceholderText(tr("not set"))
        self.mode.addItems([mode.value for mode in Mode])
        super().__init__(specs, custom=self._times, unsettable=True)
        self.mode.activated.connect(self._choose_mode)
        self.rows.insertRow(0, Label(tr("Port mode")), holder(row(self.mode, None)))

    def set_value(self, value: Any) -> None:
        super().set_value(value)
        port = self.value
        mode = Mode.given_in(port)
        self.mode.setCurrentIndex(list(Mode).index(mode) if mode else -1)
        for key, field in self._times.items():
            is_sound = isinstance(port.get(key), int) and port.get("speed") in SPEEDS
            span = f" = {milliseconds(port[key], port['speed'])}" if is_sound else " (0…255)"
            field.hint.say(tr("byte times") + span, Tone.MUTED)

    def _choose_mode(self, index: int) -> None:
        mode = list(Mode)[index]
        if mode is not Mode.given_in(self.value):
            self.edited.emit(self.value | mode.addresses, ("mode", index))


class SetupPage(SettingsPage):
    def build(self) -> QWidget:
        self.serials = {"serial1": SerialForm(Serial), "serial2": SerialForm(SecondSerial)}
        self.lans = {"lan1": LanForm(Lan), "lan2": LanForm(SecondLan)}
        self.forms = {
            key: self.form(key, custom={**self.lans, **self.serials}) for key in Configuration.model_fields
        }
        grid = QGridLayout()
        for index, form in enumerate(self.forms.values()):
            grid.addLayout(column(form, None), *divmod(index, 2))
            grid.setColumnStretch(index % 2, 1)
        self.notice = Label(wrap=True)
        self.follow = button("", self._follow, "lan-connect")
        bar = row(self.sheet_button(), self.follow, margin=6)
        bar.addWidget(self.notice, 1)
        return holder(column(bar, scrolled(holder(column(grid, None, margin=6)))))

    def refresh(self) -> None:
        super().refresh()
        site, entry = self.session.project.content.site, self.session.entry
        ports = {connection.name: PortName.parse(connection.port) for connection in site.connections}
        is_on_lan = ports[entry.connection].scheme == MODBUS_TCP
        for form in self.lans.values():
            hosts = {form.value.get("ip"), ports[entry.connection].host if is_on_lan else None} - {None}
            gateways = [
                name for name, port in ports.items() if port.scheme == MODBUS_TCP and port.host in hosts
            ]
            by_gateway = [other for other in site.devices if other.connection in gateways and other != entry]
            on_its_line = [] if is_on_lan else site.neighbours(entry)
            form.transit.show_project(list(reached_by(entry, on_its_line, by_gateway)), likely_port(entry))

    def show_check(self) -> None:
        super().show_check()
        self.show_state()

    def show_state(self) -> None:
        wanted, held = self.session.parsed(self.spec.part).value, self.session.held.get(self.spec.part)
        new_ip = self._moved_to()
        self.follow.setVisible(bool(new_ip))
        self.follow.setText(tr("Reconnect to {ip}", ip=new_ip))
        if new_ip:
            text = tr("The link drops once the controller has its new IP address. Restart it, and reconnect.")
            self.notice.say(text, Tone.WARNING)
        elif wanted and held and (warnings := link_warnings(held, wanted)):
            self.notice.say(" ".join(warnings), Tone.WARNING)
        else:
            text = tr("A real controller takes its transit tables by hand, from the sheet.")
            self.notice.say(text, Tone.MUTED)

    def _moved_to(self) -> str:
        """LAN 1's address, if the connection goes straight to this controller but to neither of its own."""
        wanted, entry = self.session.parsed(self.spec.part).value, self.session.entry
        port = PortName.parse(self.session.link.connection.port)
        if (
            wanted is None
            or not is_set(wanted.lan1, "ip")
            or port.scheme != MODBUS_TCP
            or PATH.of(entry.options)
        ):
            return ""
        is_direct = entry.address in (None, *DIRECT_UNITS, wanted.lan1.modbus_id)
        return wanted.lan1.ip if is_direct and port.host not in (wanted.lan1.ip, wanted.lan2.ip) else ""

    def _follow(self) -> None:
        """Only the project changes. The user connects when the controller is ready."""
        connection, content = self.session.link.connection, self.session.project.content
        site = content.site.with_connection(connection.at_host(self._moved_to()), connection.name)
        self.session.workspace.edit(self.follow.text(), content.with_site(site))
