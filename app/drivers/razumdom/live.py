"""Watching registers and switching them, over any kind of port."""

from collections.abc import Iterable, Mapping

from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model
from app.core.registers.poller import Poller, Span
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, Register, signed
from app.errors import UsageError
from app.i18n import tr

Values = Mapping[Register, int]


class Watcher:
    """What the port or the module refuses is left out: HTTP reads no coils, and MQTT only the channels."""

    def __init__(self, registers: Iterable[Register]) -> None:
        self.registers = frozenset(register for register in registers if register.number <= 0xFFFF)
        self._poller = Poller(Span(*register.cell, 1) for register in self.registers)

    def poll(self, device: Device) -> Values:
        """Signed, as scenes see them."""
        values = self._poller.poll(device.modbus).values
        return {
            register: signed(values[register.cell]) for register in self.registers if register.cell in values
        }


def set_register(device: Device, register: Register, value: int) -> None:
    if (cell := register.writable_cell) is None:
        raise UsageError(tr("{name} cannot be set.", name=register))
    confirm_model(device)  # it may have been silent, or another, when the port was opened
    device.modbus.write(*cell, [int(bool(value)) if register.kind is Kind.COIL else value & 0xFFFF])


def channel_groups(module: Module) -> dict[str, list[Register]]:
    """The registers of a module's channels, under the keys that `status --json` gives them."""
    dimmer = module.dimmer
    groups = {
        "outputs": (Kind.COIL, module.outputs),
        "levels": (Kind.HR, dimmer.levels if dimmer else ()),
        "master_level": (Kind.HR, [dimmer.master] if dimmer else ()),
        "run_modes": (Kind.HR, dimmer.run_modes if dimmer else ()),
        "inputs": (Kind.DI, module.inputs),
        "adc": (Kind.IR, module.raw_inputs),
        "values": (Kind.IR, module.scaled_inputs),
    }
    return {key: [Register(kind, n) for n in numbers] for key, (kind, numbers) in groups.items() if numbers}
