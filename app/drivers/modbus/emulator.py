"""A plain Modbus slave: memory that keeps what is written, and a few inputs that move."""

import math
import re
from collections.abc import Iterable, Sequence

from app.core.emulation.emulator import ModbusEmulator
from app.core.files.units import SECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.core.registers import formats
from app.core.registers.formats import Format, Order
from app.core.registers.watch import Cell, Watch
from app.drivers.modbus.named import by_name, registers_of
from app.drivers.modbus.resembling import Likeness
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.tables import ADDRESS_SPACE, ExceptionCode, ModbusException, Table

SIZE = 10_000
_WAVE_PERIOD, _WAVE_STEP = 20 * SECOND, SECOND // 10
_WAVES = range(100, 104)


class PlainSlave(ModbusEmulator):
    """Each table has `SIZE` cells. IR 100 counts seconds, IR 101 is a sine, and IR 102 is that as a float.

    They stand still once one of them has been set. Given a list, it has that list's registers and no others.
    """

    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        self.tables = {table: [0] * SIZE for table in Table}
        self._has_waves = True
        self.likeness: Likeness | None = None
        self.advance(0)

    def clear(self, size: int = SIZE) -> None:
        """Become plain memory, all zeros and with no waves."""
        self.tables, self._has_waves = {table: [0] * size for table in Table}, False

    def resemble(self, watches: Sequence[Watch], bare: Iterable[Cell] = ()) -> None:
        """With another list it is another device, and starts afresh."""
        named = by_name(tuple(watches))
        is_new = self.likeness is None or self.likeness.named != named
        if is_new:
            self.clear(ADDRESS_SPACE)
        self.likeness = Likeness(named, bare, self.tables)
        if is_new:
            self.likeness.put_defaults()

    def read(self, table: Table, start: int, count: int) -> Sequence[int]:
        if self.likeness:
            self.likeness.require_listed(table, start, count)
        self._check(table, start + count)
        return self.tables[table][start : start + count]

    def write(self, table: Table, start: int, values: Sequence[int]) -> None:
        if self.likeness:
            self.likeness.require_allowed(table, start, values)
        self._check(table, start + len(values))
        self.tables[table][start : start + len(values)] = values

    def advance(self, time: int) -> None:
        self.now = time
        if not self._has_waves:
            return
        wave = 50 + 25 * math.sin(math.tau * time / _WAVE_PERIOD)
        waves = [time // SECOND & 0xFFFF, round(10 * wave), *formats.encode(wave, Format.F32, Order.ABCD, 2)]
        self.tables[Table.IR][_WAVES.start : _WAVES.stop] = waves

    def next_event(self) -> int | None:
        return self.now + _WAVE_STEP if self._has_waves else None

    @property
    def signals(self) -> Sequence[Signal]:
        if self.likeness:
            return self.likeness.signals()
        return [
            *(Signal(f"COIL{n}", str(n), group=tr("Coils")) for n in range(8)),
            *(Signal(f"DI{n}", str(n), Look.SWITCH, tr("Discrete inputs")) for n in range(8)),
            *(Signal(f"IR{n}", f"IR {n}", Look.SLIDER, tr("Input registers"), (0, 1000)) for n in range(2)),
        ]

    def get(self, name: str) -> Value:
        if self.likeness and (watch := self.likeness.find(name)):
            return watch.value(self.likeness.held(watch))
        table, address = self.cell(name)
        return self.tables[table][address]

    def set(self, name: str, value: Value) -> None:
        if self.likeness and (watch := self.likeness.find(name)):
            self.likeness.put(watch, registers_of(watch, value))
            return
        table, address = self.cell(name)
        highest = 1 if table.holds_bits else 0xFFFF
        if isinstance(value, str) or not 0 <= value <= highest:
            raise UsageError(tr("{value} is outside {low}…{high}.", value=value, low=0, high=highest))
        self.tables[table][address] = int(value)
        if table is Table.IR and address in _WAVES:
            self._has_waves = False

    def cell(self, name: str) -> tuple[Table, int]:
        found = re.fullmatch(r"(coil|di|hr|ir)([0-9]{1,5})", name.lower())
        if not found or int(found[2]) >= len(self.tables[Table(found[1])]):
            raise self.unknown(name)
        return Table(found[1]), int(found[2])

    def _check(self, table: Table, end: int) -> None:
        if end > len(self.tables[table]):
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
