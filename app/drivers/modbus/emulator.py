"""A plain Modbus slave: memory that keeps what is written, and a few inputs that move."""

import math
import re
from collections.abc import Sequence

from app.core.emulation.emulator import ModbusEmulator
from app.core.files.units import SECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.core.registers import formats
from app.core.registers.formats import Format, Order
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

SIZE = 10_000
_WAVE_PERIOD, _WAVE_STEP = 20 * SECOND, SECOND // 10
_WAVES = range(100, 104)


class PlainSlave(ModbusEmulator):
    """Each table has `SIZE` cells. IR 100 counts seconds, IR 101 is a sine, and IR 102 is that as a float.

    They stand still once one of them has been set.
    """

    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        self.tables = {table: [0] * SIZE for table in Table}
        self._has_waves = True
        self.advance(0)

    def read(self, table: Table, start: int, count: int) -> Sequence[int]:
        _check(start + count)
        return self.tables[table][start : start + count]

    def write(self, table: Table, start: int, values: Sequence[int]) -> None:
        _check(start + len(values))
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
        return [
            *(Signal(f"COIL{n}", str(n), group=tr("Coils")) for n in range(8)),
            *(Signal(f"DI{n}", str(n), Look.SWITCH, tr("Discrete inputs")) for n in range(8)),
            *(Signal(f"IR{n}", f"IR {n}", Look.SLIDER, tr("Input registers"), (0, 1000)) for n in range(2)),
        ]

    def get(self, name: str) -> Value:
        table, address = self.cell(name)
        return self.tables[table][address]

    def set(self, name: str, value: Value) -> None:
        table, address = self.cell(name)
        highest = 1 if table.holds_bits else 0xFFFF
        if isinstance(value, str) or not 0 <= value <= highest:
            raise UsageError(tr("{value} is outside {low}…{high}.", value=value, low=0, high=highest))
        self.tables[table][address] = int(value)
        if table is Table.IR and address in _WAVES:
            self._has_waves = False

    def cell(self, name: str) -> tuple[Table, int]:
        if not (found := re.fullmatch(r"(coil|di|hr|ir)([0-9]{1,4})", name.lower())):
            raise self.unknown(name)
        return Table(found[1]), int(found[2])


def _check(end: int) -> None:
    if end > SIZE:
        raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
