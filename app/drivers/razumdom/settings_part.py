"""A module's settings as a part, and their safe write."""

import ipaddress
import itertools
import socket
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from app.core.files.diagnostics import KeyPath
from app.core.plugins.device import Device
from app.core.plugins.evidence import evidence_help
from app.core.plugins.model import Model, PartSpec
from app.core.plugins.options import WITH_PASSWORDS
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.core.plugins.schema import fields_of
from app.core.plugins.settings_part import SettingsPart
from app.drivers.razumdom import AVERAGING, HTTP, LOGINS, RESTART, SCENES_ON, driver
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.codecs import DHCP
from app.drivers.razumdom.finishing import finished
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.setting_items import DIMMER_KEYS, LINK_KEYS, LOGIN_KEYS, PASSWORD_KEYS, SCENES_KEYS
from app.drivers.razumdom.settings import (
    ModuleSettings,
    Slot,
    from_registers,
    schema_of,
    slots_of,
    to_registers,
)
from app.errors import PORT_SETTINGS, WayOn
from app.i18n import N_, tr
from app.link.modbus.tables import Table
from app.link.port import MODBUS_TCP, PortName
from app.link.settings import Line

_EXAMPLE = {
    "clock_correction": -3,
    "hr82": 220,
    "hr84": -1,
    "ramp1": 7,
    "ramp3": 20,
    "login2": "service",
    "threshold": 1500,
    "discrete": 5,
}

_THEN_RESTART = WayOn(N_("Restart the module"), N_("--restart restarts the module now."), action="restart")


class ModuleSettingsPart(SettingsPart[ModuleSettings]):
    checks_mind_unset = True

    def __init__(self, model: Model, spec: PartSpec) -> None:
        super().__init__(model, spec)
        self.module = module_of(model)
        self.schema = schema_of(self.module)

    def example(self) -> ModuleSettings:
        return self.schema.model_validate({k: v for k, v in _EXAMPLE.items() if k in self.module.settings})

    def read(self, device: Device, like: ModuleSettings | None) -> ModuleSettings:
        """A password is read only to be kept or compared."""
        keeps_passwords = WITH_PASSWORDS.of(device.options)
        slots = [
            slot
            for slot in slots_of(self.module)
            if slot.key not in PASSWORD_KEYS or keeps_passwords or (like and slot.value(like) is not None)
        ]
        registers: dict[int, int] = {}
        for is_secret in (False, True):  # apart, so that the traffic log hides only the passwords
            spans = [slot.registers for slot in slots if (slot.key in PASSWORD_KEYS) == is_secret]
            registers |= driver.Reader(device).read(Table.HR, spans)
        return from_registers(self.module, registers)

    def listens_at(self, value: ModuleSettings) -> tuple[int | None, Line | None]:
        address, line = (vars(value)[key] for key in ("address", "line"))
        return address, line and self.model.line.overridden(line)

    def left_out(self, value: ModuleSettings) -> Iterable[KeyPath]:
        registers = to_registers(value)
        unset = (slot for slot in slots_of(self.module) if slot.registers.start not in registers)
        # A table that is left out altogether has no rows to name.
        return list(
            dict.fromkeys((slot.key,) if vars(value)[slot.key] is None else slot.path for slot in unset)
        )

    def completed(self, held: ModuleSettings, wanted: ModuleSettings) -> ModuleSettings:
        """By registers, since a setting may be given as its field or as a raw register."""
        return from_registers(self.module, to_registers(held) | to_registers(wanted))

    def steady(self, held: ModuleSettings, wanted: ModuleSettings) -> ModuleSettings:
        given = to_registers(wanted)
        loose = {at for key, at in self.module.settings.items() if key in SCENES_KEYS and at not in given}
        return from_registers(self.module, {at: v for at, v in to_registers(held).items() if at not in loose})

    def is_blank(self, value: ModuleSettings) -> bool:
        return not to_registers(value)

    def changes(self, held: ModuleSettings, wanted: ModuleSettings) -> list[Change]:
        return [
            Change(slot.title, self._show(slot, held), self._show(slot, wanted))
            for slot, _ in self._differing(held, wanted)
        ]

    def plan(self, device: Device, held: ModuleSettings, wanted: ModuleSettings) -> Plan:
        differing = list(self._differing(held, wanted))
        keys = {slot.key for slot, _ in differing}
        # The scenes are switched on after all the content, so that the old ones never get to run.
        last = {*LINK_KEYS, *(["logic"] if vars(wanted).get("logic") == "scenes" else [])}
        steps = _steps([item for item in differing if item[0].key not in last], Phase.CONTENT)
        steps += _steps([item for item in differing if item[0].key in last], Phase.LINK)
        name, plan = device.bus.name, Plan(steps, list(_effects(device, keys, held, wanted)))
        if keys & set(LINK_KEYS) and not RESTART.of(device.options):
            plan = replace(plan, ways=[_THEN_RESTART])
        if name.scheme == HTTP and keys & set(LOGIN_KEYS):
            blocker = tr("A login cannot be changed over HTTP. Connect over Modbus RTU or TCP.")
            return replace(plan, blocker=blocker, ways=[PORT_SETTINGS])
        if blocker := self._why_not_taken(device, [slot for slot, _ in differing], wanted):
            return replace(plan, blocker=blocker, ways=[WayOn(N_("Open the settings"), page="settings")])
        if SCENES_ON.of(device.options) and "logic" not in keys:  # the scenes' plan may change it
            wanted = wanted.model_copy(update={"logic": None})
        return finished(plan, device, self, wanted, to_registers(wanted))

    def _why_not_taken(self, device: Device, slots: Sequence[Slot], wanted: ModuleSettings) -> str:
        """Another version of the firmware may take what its manual allows. The read-back will tell."""
        reasons = [f"{slot.title}: {reason}" for slot in slots if (reason := slot.why_dropped(wanted))]
        if not (reasons and self.module.firmware):
            return ""
        version = tuple(device.modbus.read(Table.IR, p.VERSION, 2))
        return "\n".join(reasons) if version == self.module.firmware.version else ""

    def _differing(
        self, held: ModuleSettings, wanted: ModuleSettings
    ) -> Iterator[tuple[Slot, dict[int, int]]]:
        """Each setting that differs, with the registers to write for it."""
        old, new = to_registers(held), to_registers(wanted)
        for slot in slots_of(self.module):
            given = {at: new[at] for at in slot.registers if at in new}
            if changed := {at: value for at, value in given.items() if old.get(at) != value}:
                # A value is written whole. In the list of addresses, each pair of registers is one.
                pairs = {at: given[at] for at in given if at in changed or at ^ 1 in changed}
                yield slot, pairs if slot.key == "allowed" else given

    def _show(self, slot: Slot, settings: ModuleSettings) -> str:
        value = slot.value(settings)
        if value is None:
            raw = to_registers(settings)
            return " ".join(f"0x{raw[at]:04X}" for at in slot.registers if at in raw) or "—"
        spec = next(spec for spec in fields_of(self.schema) if spec.key == slot.key)
        return (str(value) if spec.nested else spec.show(value)) or "—"


def _steps(differing: Sequence[tuple[Slot, dict[int, int]]], phase: Phase) -> list[Step]:
    """Only neighbours share a request: a register in a gap may act when it is written."""
    cells = sorted((at, value, slot.title) for slot, values in differing for at, value in values.items())
    steps = []
    for _, group in itertools.groupby(enumerate(cells), lambda item: item[1][0] - item[0]):
        addresses, values, titles = zip(*(cell for _, cell in group), strict=True)
        write = partial(driver.store, start=addresses[0], values=values)
        steps.append(Step(", ".join(dict.fromkeys(titles)), write, phase))
    return steps


def _effects(device: Device, keys: set[str], held: ModuleSettings, wanted: ModuleSettings) -> Iterator[str]:
    values = vars(wanted)
    if "allowed" in keys and values["allowed"] is not None:
        yield _lockout_warning(device.bus.name, values["allowed"])
    if keys & {"ip", "mask"} and _leaves_the_allowed(held, wanted):
        yield tr("No allowed address is in the module's new subnet, so nobody there may use Modbus TCP.")
    if "logic" in keys and vars(held)["logic"] == "scenes":
        yield tr("The module's scenes stop running.")
    if keys & {*DIMMER_KEYS, "logic"}:
        yield tr("The outputs follow the new settings at once.")
    if keys & set(LINK_KEYS) and not RESTART.of(device.options):
        yield tr("The address, line and network settings take effect at the next restart.")
    if "ip" in keys and values["ip"] == DHCP:
        yield tr("With DHCP, only the DHCP server can tell the module's new address. Verify it there.")
    elif "ip" in keys:
        yield tr("After the restart, a connection over Ethernet must use the new IP address.")
    for capability, its_keys in ((LOGINS, LOGIN_KEYS), (AVERAGING, ["averaging"])):
        if capability in device.model.other_capabilities and keys & set(its_keys):
            yield evidence_help(capability)
    if keys & set(PASSWORD_KEYS) and not WITH_PASSWORDS.of(device.options):
        yield tr("The backup holds no passwords, so writing it back will not bring the old one back.")


def _leaves_the_allowed(held: ModuleSettings, wanted: ModuleSettings) -> bool:
    """The factory's list admits only the factory's subnet, and a new IP address does not change it."""
    after = vars(held) | {key: value for key, value in vars(wanted).items() if value is not None}
    if after["ip"] == DHCP:
        return False
    own, mask, *allowed = (
        int(ipaddress.IPv4Address(text)) for text in (after["ip"], after["mask"], *after["allowed"])
    )
    return all(address & mask != own & mask for address in allowed)


def _lockout_warning(port: PortName, allowed: Sequence[str]) -> str:
    own = _own_address(port)
    if own and not p.is_allowed(own, allowed):
        return tr(
            "This computer ({address}) is not in the list, and will be locked out of Modbus TCP.", address=own
        )
    return tr("Any computer that is not in the list will be locked out of Modbus TCP.")


def _own_address(port: PortName) -> str | None:
    """This computer's address on the way to the module. Connecting a UDP socket sends nothing."""
    if port.scheme not in (MODBUS_TCP, HTTP):
        return None
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.connect((port.host, port.number or 80))
            return str(probe.getsockname()[0])
    except OSError:
        return None
