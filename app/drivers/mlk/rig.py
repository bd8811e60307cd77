"""A controller in acceptance tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from app.core.language.simulation import Signal, Value
from app.core.plugins.device import Device
from app.core.plugins.rig import Probe, Rig
from app.drivers.mlk import protocol
from app.drivers.mlk.emulator import FAULT_LAMP, RUNNING_LAMP, ControllerEmulator
from app.drivers.mlk.language import values
from app.drivers.mlk.language.datatypes import BOOL
from app.drivers.mlk.provisional import Cell
from app.drivers.mlk.settings import Setup
from app.link.modbus.tables import Table

_LAMPS = (RUNNING_LAMP, FAULT_LAMP)


class ControllerRig(Rig):
    speaks = False

    def loaded(self) -> ControllerEmulator:
        if "program" not in self.values:
            return ControllerEmulator(self.model, self.address, Setup.of(self.context.options))
        emulator: ControllerEmulator = self.model.part("program").simulate(
            self.values["program"], self.context
        )
        emulator.address = self.address
        return emulator

    def names(self) -> Sequence[str]:
        build = self.emulator.source
        return [*(variable.name for variable in (build.variables if build else ())), *super().names()]

    def signals_in(self, name: str) -> frozenset[str]:
        if name.lower() in _LAMPS:
            return super().signals_in(name)
        bits = _bits_of(self.emulator.cell(name))
        terminals = (signal.name for signal in self.emulator.signals if signal.name not in _LAMPS)
        return frozenset(one.upper() for one in terminals if _bits_of(values.cell_at(one))[0] in bits)

    def outputs(self) -> Sequence[Signal]:
        """The relays that the program names, or all of them if it names none."""
        relays = [signal for signal in super().outputs() if signal.name not in _LAMPS]
        build = self.emulator.source
        names = {variable.cell: variable.name for variable in (build.variables if build else ())}
        titled = [replace(relay, title=names.get(values.cell_at(relay.name), "")) for relay in relays]
        return [relay for relay in titled if relay.title] or titled

    def probe(self, name: str) -> Probe | None:
        """Only what has a direct address: where the vendor's compiler puts the rest is not known."""
        if name.lower() in _LAMPS:
            return None
        cell = self.emulator.cell(name)
        return partial(_read, cell) if cell.address + cell.type.size <= 2 * protocol.IMAGE else None


def _bits_of(cell: Cell) -> range:
    first = 8 * cell.address + cell.bit
    return range(first, first + (1 if cell.type is BOOL else 8 * cell.type.size))


def _read(cell: Cell, device: Device) -> Value:
    first, offset = divmod(cell.address, 2)
    data = protocol.to_bytes(device.modbus.read(Table.HR, first, (offset + cell.type.size + 1) // 2))
    if cell.type is BOOL:
        return data[offset] >> cell.bit & 1
    return values.plain(cell.type, cell.type.unpack(bytearray(data), offset))
