"""A module in acceptance tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from app.core.language.simulation import Signal
from app.core.plugins.device import Device
from app.core.plugins.rig import Probe, Rig
from app.drivers.razumdom.emulator.module import BUTTON, ModuleEmulator
from app.drivers.razumdom.protocol import Kind, Register, signed
from app.errors import UsageError


class ModuleRig(Rig):
    @property
    def speaks(self) -> bool:
        return bool(self.emulator.leads)

    def loaded(self) -> ModuleEmulator:
        if "scenes" in self.values:
            # What the project leaves unset is as in `sim`, but for the address.
            context = replace(self.context, settings={"address": self.address, **self.context.settings})
            emulator: ModuleEmulator = self.model.part("scenes").simulate(self.values["scenes"], context)
            return emulator
        emulator = ModuleEmulator(self.model, self.address)
        emulator.load((), self.values.get("settings"))
        return emulator

    def names(self) -> Sequence[str]:
        own = [name.text for name in self.values["scenes"].names] if "scenes" in self.values else []
        return [*own, *super().names()]

    def signals_in(self, name: str) -> frozenset[str]:
        if (register := self._register(name)) is None:
            if name.upper() == BUTTON:
                return frozenset({BUTTON})
            # A dimmer's channel is checked by the power at its load as well.
            return frozenset(f"COIL{n}" for n in self.emulator.module.outputs[int(name[3:]) - 1 :][:1])
        is_raw = register.kind is Kind.IR and register.number in self.emulator.module.raw_inputs
        return frozenset({f"ADC{register.number}" if is_raw else str(register)})

    def outputs(self) -> Sequence[Signal]:
        titles = self.values["scenes"].name_of if "scenes" in self.values else {}
        coils = (Register(Kind.COIL, number) for number in self.emulator.module.outputs)
        return [Signal(str(coil), titles.get(coil, "")) for coil in coils]

    def is_input(self, name: str) -> bool:
        register = self._register(name)
        return name.upper() == BUTTON if register is None else register in self.emulator.inputs

    def probe(self, name: str) -> Probe | None:
        if (register := self._register(name)) is None:
            return None
        is_unsigned = name.upper().startswith("ADC") and name.lower() not in self.emulator.names
        return partial(_read, register, is_unsigned)

    def _register(self, name: str) -> Register | None:
        """None for the power at a dimmer's load and for the board's button, which are in no register."""
        try:
            register: Register = self.emulator.register(name)
        except UsageError:
            return None
        return register


def _read(register: Register, is_unsigned: bool, device: Device) -> int:
    (word,) = device.modbus.read(*register.cell, 1)
    return word if is_unsigned else signed(word)
