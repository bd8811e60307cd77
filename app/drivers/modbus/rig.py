"""Any Modbus device in acceptance tests. At the desk it is plain memory."""

from collections.abc import Sequence

from app.core.language.simulation import Signal
from app.core.plugins.rig import Probe, Rig
from app.core.plugins.unset import is_set
from app.core.registers.poller import span_of
from app.drivers.modbus.emulator import PlainSlave
from app.drivers.modbus.settings import Registers


class SlaveRig(Rig):
    speaks = False

    @property
    def _settings(self) -> Registers:
        settings: Registers = self.values.get("settings") or Registers()
        return settings

    def loaded(self) -> PlainSlave:
        emulator, settings = PlainSlave(self.model, self.address), self._settings
        emulator.clear()
        self.model.part("settings").equip(emulator, settings)
        for register in settings.registers:
            if is_set(register, "value") and register.address < len(
                memory := emulator.tables[register.cell[0]]
            ):
                memory[register.address] = register.word
        for name, value in (settings.values or {}).items():
            emulator.set(name, value)
        return emulator

    def names(self) -> Sequence[str]:
        bare = (f"{r.table.upper()}{r.address}" for r in self._settings.registers)
        return [*dict.fromkeys([*self._settings.named, *bare, *super().names(), "HR0"])]

    def outputs(self) -> Sequence[Signal]:
        """Nothing is known of what its coils do."""
        return ()

    def probe(self, name: str) -> Probe:
        if self.emulator.likeness and (watch := self.emulator.likeness.find(name)):
            return lambda device: watch.value(device.modbus.read(*span_of(watch)))
        table, address = self.emulator.cell(name)
        return lambda device: device.modbus.read(table, address, 1)[0]
