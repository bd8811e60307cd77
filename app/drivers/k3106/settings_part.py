"""The ports' settings as a part: their safe write, and the sheet for entering them by hand."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from app.core.documents.document import Block, Document
from app.core.files.diagnostics import Diagnostic, KeyPath
from app.core.plugins.device import Device
from app.core.plugins.evidence import Capability
from app.core.plugins.options import Options
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import is_set, unset_keys
from app.drivers.k3106 import ENTRY_SHEET, MENU_READING, MENU_WRITING, PATH, PROFILE, driver
from app.drivers.k3106.provisional import State
from app.drivers.k3106.settings import Configuration, MenuReading, Mode, clashing_masters
from app.drivers.k3106.sheet import entry_sheet, link_warnings, side_by_side
from app.drivers.k3106.terminal import editing, planning
from app.drivers.k3106.terminal.profile import profile_path
from app.errors import DamagedReply, NoReply, Refused
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS
from app.link.port import MODBUS_TCP

_TRANSIT_TABLES = ("transit1", "transit2")


class ControllerSettingsPart(SettingsPart[Configuration]):
    schema = Configuration
    checks_mind_unset = True

    def example(self) -> Configuration:
        return Configuration().changed(
            lan2={"transit2": "10-13 2A"}, serial2={"speed": 57600, **Mode.MASTER.addresses}
        )

    def read(self, device: Device, like: Configuration | None) -> Configuration:
        if _goes_by_menu(device.options, emulated=device.emulated):
            return editing.read_settings(device)
        return driver.read_settings(device)

    def how_read(self, options: Options, *, emulated: bool) -> Capability:
        return MENU_READING if _goes_by_menu(options, emulated=emulated) else self.spec.reading

    def how_written(self, options: Options, *, emulated: bool) -> Capability:
        return MENU_WRITING if _goes_by_menu(options, emulated=emulated) else self.spec.writing

    def unread(self, held: Configuration) -> Sequence[str]:
        if not isinstance(held, MenuReading):
            return ()
        others = [self._title(key) for key in unset_keys(held) if key[-1] not in _TRANSIT_TABLES]
        return [tr("the transit tables, which the terminal's menu does not have"), *others]

    def keeping_unread(self, held: Configuration, like: Configuration) -> Configuration:
        return held.over(like) if isinstance(held, MenuReading) else held

    def left_out(self, value: Configuration) -> Iterable[KeyPath]:
        empty = [(f"lan{number}", "mac") for number, lan in value.lans.items() if not lan.mac]
        return dict.fromkeys([*super().left_out(value), *empty])

    def completed(self, held: Configuration, wanted: Configuration) -> Configuration:
        if isinstance(held, MenuReading):
            return held.beneath(wanted)
        return wanted.completed_from(held)

    def findings_once_written(self, held: Configuration, wanted: Configuration) -> Sequence[Diagnostic]:
        if isinstance(held, MenuReading) and self.is_blank(wanted := held.within_reach(wanted)):
            reason = tr("Nothing that is set here is in the terminal's menu, so nothing can be written.")
            raise Refused(reason).offering(ENTRY_SHEET)
        return super().findings_once_written(held, wanted)

    def is_blank(self, value: Configuration) -> bool:
        return set(self.left_out(value)) == set(self.left_out(Configuration()))

    def listens_at(self, value: Configuration) -> tuple[int | None, None]:
        """The controller answers at 0 whatever its address is, so 0 is no move."""
        port = value.serial1
        has_address = is_set(port, "slave_address") and port.mode is not Mode.MASTER and port.slave_address
        return port.slave_address if has_address else None, None

    def unit_on_lan(self, value: Configuration) -> int | None:
        return value.lan1.modbus_id if is_set(value.lan1, "modbus_id") else None

    def changes(self, held: Configuration, wanted: Configuration) -> list[Change]:
        if isinstance(held, MenuReading):
            wanted = held.within_reach(wanted)
        return [
            replace(change, old=change.old or "—", new=change.new or "—")
            for change in super().changes(held, wanted)
        ]

    def plan(self, device: Device, held: Configuration, wanted: Configuration) -> Plan:
        wanted = self.completed(held, wanted)
        if isinstance(held, MenuReading):
            plan = planning.plan(device, held, wanted, self.changes)
            beyond = [self._title(key) for key in unset_keys(held) if is_set(wanted, *key)]
            return planning.without(beyond, plan)
        if wanted == held:
            return Plan()
        title = tr("Write the port settings")
        if driver.read_status(device).state is State.DEFAULTS:
            effect = tr("The settings take effect after a restart with the def switch off.")
            return Plan([Step(title, partial(driver.write_settings, configuration=wanted))], [effect])
        effects = link_warnings(held, wanted)
        for number, port in wanted.serials.items():
            if port.mode is not held.serials[number].mode:
                effects.append(tr("Serial port {port} becomes {mode}.", port=number, mode=port.mode.value))
        if (address := _address_under(device, wanted)) != device.address:
            effects.append(tr("The controller will answer at address {address}.", address=address))
        return Plan([Step(title, partial(_write_and_follow, held=held, wanted=wanted), Phase.LINK)], effects)

    def clashes(self, devices: Mapping[str, Configuration]) -> Iterator[tuple[str, Diagnostic]]:
        return clashing_masters(devices)

    def tabulate(self, value: Configuration) -> list[Block]:
        return side_by_side(value)

    def sheet(self, value: Configuration, earlier: Configuration | None) -> Document:
        return entry_sheet(value, earlier)


def _goes_by_menu(options: Options, *, emulated: bool) -> bool:
    """With no profile there is only our own service protocol, which an emulator alone may get."""
    return profile_path(PROFILE.of(options), emulated=emulated) is not None


def _address_under(device: Device, wanted: Configuration) -> int:
    address = device.address or 0
    if device.bus.name.scheme != MODBUS_TCP or PATH.of(device.options):
        return wanted.reached_at(address)
    return address if address in DIRECT_UNITS else wanted.lan1.modbus_id


def _write_and_follow(device: Device, held: Configuration, wanted: Configuration) -> None:
    old_address, old_line, address = device.address, device.bus.settings.line, _address_under(device, wanted)
    is_on_port_1 = device.bus.name.scheme != MODBUS_TCP and old_line.speed == held.serial1.speed
    line = replace(old_line, speed=wanted.serial1.speed) if is_on_port_1 else old_line
    # Silence may mean that only the reply was lost and the controller has moved, so look for it there.
    with contextlib.suppress(NoReply, DamagedReply):
        driver.write_settings(device, wanted)
    device.address = address
    device.change_line(line)
    try:
        driver.read_status(device)
    except (NoReply, DamagedReply):
        device.address = old_address
        device.change_line(old_line)
        raise
