"""A controller in acceptance tests."""

from collections.abc import Sequence

from app.core.emulation.line import EmulatedLine
from app.core.language.simulation import Signal
from app.core.plugins.rig import Probe, Rig
from app.drivers.k3106.emulator import panel
from app.drivers.k3106.emulator.controller import Controller
from app.drivers.k3106.settings import Mode
from app.link.modbus.tables import Table

_WORDS = ("DI", "DO", "SW")


class ControllerRig(Rig):
    def loaded(self) -> Controller:
        """A program finds a port to be a master unless the project says otherwise, as in `sim`."""
        controller = Controller(self.model, self.address)
        settings = controller.stored
        if "program" in self.values:
            settings = settings.changed(serial1=Mode.MASTER.addresses, serial2=Mode.MASTER.addresses)
        if "settings" in self.values:
            settings = self.values["settings"].completed_from(settings)
        if self.values:
            controller.configure(settings)
        if "program" in self.values:
            controller.load(self.values["program"])
        return controller

    def line_behind(self, unit: int) -> EmulatedLine | None:
        is_passed_on = any(unit in lan.transit_ids(2) for lan in self.emulator.stored.lans.values())
        return self.emulator.far_line if is_passed_on else None

    def names(self) -> Sequence[str]:
        return [*self.emulator.program.registers, *super().names(), *_WORDS]

    def signals_in(self, name: str) -> frozenset[str]:
        if panel.register_named(self.emulator, name) is not None:
            return frozenset()
        key = name.upper()
        return frozenset(f"{key}{bit}" for bit in range(8)) if key in _WORDS else frozenset({key})

    def outputs(self) -> Sequence[Signal]:
        return [signal for signal in self.emulator.signals if signal.name.startswith("DO")]

    def probe(self, name: str) -> Probe | None:
        """The protocol shows the data memory, but not the terminals."""
        if (address := panel.register_named(self.emulator, name)) is None:
            return None
        return lambda device: device.modbus.read(Table.HR, address, 1)[0]
