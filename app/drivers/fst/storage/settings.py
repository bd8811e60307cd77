"""The storage block's configuration word, as settings that can be written safely."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

from app.core.files.diagnostics import Diagnostic, Severity
from app.core.plugins.device import Device
from app.core.plugins.plan import Plan, Step
from app.core.plugins.schema import Settings, setting
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import is_set
from app.drivers.fst.storage import driver
from app.i18n import N_, tr

Devices = Literal["none", "fst03", "fst03x"]

# In the order of their codes, with the size of their records.
_DEVICES: dict[Devices, int] = {"none": 0, "fst03": 24, "fst03x": 32}
_TYPE, _RS485, _BUS, _PASS_STATUS, _SPARE = 0x0F, 0x10, 0x20, 0x40, 0x80


class Configuration(Settings):
    devices: Devices = setting(
        N_("Devices recorded"),
        "fst03x",
        labels={"none": N_("type not set"), "fst03": N_("FST-03 (old)"), "fst03x": N_("FST-03x and BRR")},
    )
    interface: Literal["RS232", "RS485"] = setting(N_("Interface to the devices"), "RS485", own=True)
    bus: bool = setting(N_("Several devices on a bus"), True)
    pass_status: bool = setting(
        N_("Pass statuses on"),
        True,
        help=N_("Without this, the computer behind the block sees no gas readings."),
    )

    @classmethod
    def decode(cls, word: int) -> "Configuration":
        return cls(
            devices=dict(enumerate(_DEVICES)).get(word & _TYPE, "none"),
            interface="RS485" if word & _RS485 else "RS232",
            bus=bool(word & _BUS),
            pass_status=bool(word & _PASS_STATUS),
        )

    @property
    def record_size(self) -> int:
        return _DEVICES[self.devices]

    def encode(self) -> int:
        flags = (self.interface == "RS485") * _RS485 | self.bus * _BUS | self.pass_status * _PASS_STATUS
        return list(_DEVICES).index(self.devices) | flags

    def check(self) -> Iterator[Diagnostic]:
        if is_set(self, "bus") and self.bus and self.interface == "RS232":
            yield Diagnostic("BUS", tr("A bus needs RS485."), key=("bus",))
        if self.devices == "none":
            message = tr("Nothing is recorded until the type is set.")
            yield Diagnostic("TYPE", message, severity=Severity.WARNING, key=("devices",))


class StoragePart(SettingsPart[Configuration]):
    schema = Configuration
    checks_mind_unset = True

    def example(self) -> Configuration:
        return Configuration(bus=False)

    def read(self, device: Device, like: Configuration | None) -> Configuration:
        return Configuration.decode(driver.read_configuration(device))

    def plan(self, device: Device, held: Configuration, wanted: Configuration) -> Plan:
        wanted = self.completed(held, wanted)
        if held == wanted:
            return Plan()
        effects, kept = [], _SPARE
        if held.devices == wanted.devices:
            kept |= _TYPE  # even a code that we do not know
        else:
            effects.append(
                tr("The records change their size, and those in the memory may be lost. Drain it first.")
            )
        if held.pass_status and not wanted.pass_status:
            effects.append(tr("The computer behind the block will see no more gas readings."))
        word = driver.read_configuration(device) & kept | wanted.encode() & ~kept
        return Plan(
            [Step(tr("Block's configuration"), partial(driver.write_configuration, word=word))], effects
        )
