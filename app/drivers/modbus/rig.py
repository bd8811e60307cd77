"""Any Modbus device in acceptance tests. At the desk it is plain memory."""

from collections.abc import Sequence

from app.core.language.simulation import Signal
from app.core.plugins.rig import Probe, Rig
from app.core.plugins.unset import is_set
from app.drivers.modbus.emulator import SIZE, PlainSlave


class SlaveRig(Rig):
    speaks = False

    def loaded(self) -> PlainSlave:
        emulator = PlainSlave(self.model, self.address)
        for register in self.values["settings"].registers if self.values else ():
            if is_set(register, "value") and register.address < SIZE:
                emulator.write(register.cell[0], register.address, [register.value])
        return emulator

    def names(self) -> Sequence[str]:
        registers = self.values["settings"].registers if self.values else ()
        return [
            *dict.fromkeys([*(f"{r.table.upper()}{r.address}" for r in registers), *super().names(), "HR0"])
        ]

    def outputs(self) -> Sequence[Signal]:
        """Nothing is known of what its coils do."""
        return ()

    def probe(self, name: str) -> Probe:
        table, address = self.emulator.cell(name)
        return lambda device: device.modbus.read(table, address, 1)[0]
