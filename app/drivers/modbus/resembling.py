"""What a list tells the emulator: which registers there are, what they hold at first, and what they take."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence

from app.core.language.simulation import Look, Signal
from app.core.registers.watch import Cell, Watch
from app.errors import InputError
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

Memory = Mapping[Table, list[int]]

_MOST_SIGNALS = 24
_SLIDER_LIMITS = (-1000, 1000)


class Likeness:
    """`bare` are further cells, which take any value."""

    def __init__(self, named: Mapping[str, Watch], bare: Iterable[Cell], memory: Memory) -> None:
        self.named = named
        self._by_folded_name = {name.casefold(): watch for name, watch in named.items()}
        self._memory = memory
        self._at: dict[Cell, list[Watch]] = {cell: [] for cell in bare}
        for watch in named.values():
            for cell in watch.cells:
                self._at.setdefault(cell, []).append(watch)

    def put_defaults(self) -> None:
        for watch in self.named.values():
            with contextlib.suppress(InputError):  # a list may give a default that its own format cannot hold
                if (value := _first_value(watch)) is not None:
                    self.put(watch, watch.encode(value))

    def find(self, name: str) -> Watch | None:
        return self._by_folded_name.get(name.casefold())

    def held(self, watch: Watch) -> list[int]:
        return self._memory[watch.table][watch.address : watch.address + watch.size]

    def put(self, watch: Watch, registers: Sequence[int]) -> None:
        whole = watch.laid_over(self.held(watch), registers)
        self._memory[watch.table][watch.address : watch.address + watch.size] = whole

    def require_listed(self, table: Table, start: int, count: int) -> None:
        if not all((table, address) in self._at for address in range(start, start + count)):
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)

    def require_allowed(self, table: Table, start: int, values: Sequence[int]) -> None:
        """Several values may share a register, as in a device with modes. One that takes it is enough."""
        self.require_listed(table, start, len(values))
        new = dict(enumerate(values, start))
        for address in new:
            watches = self._at[table, address]
            writable = [watch for watch in watches if watch.is_writable]
            if watches and not writable:
                raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
            if writable and not any(self._takes(watch, new) for watch in writable):
                raise ModbusException(ExceptionCode.ILLEGAL_VALUE)

    def signals(self) -> list[Signal]:
        """The first of the values that the device measures, as inputs of the front panel."""
        return [signal for signal, _ in zip(self._inputs(), range(_MOST_SIGNALS), strict=False)]

    def _inputs(self) -> Iterator[Signal]:
        for name, watch in self.named.items():
            if watch.is_writable or watch.is_text:
                continue
            low, high = watch.limits
            if (low, high) == (0, 1) and watch.scale == 1:
                yield Signal(name, name, Look.SWITCH, watch.group)
                continue
            if watch.minimum is None and low < _SLIDER_LIMITS[0] < high:
                low = _SLIDER_LIMITS[0]
            if watch.maximum is None and low < _SLIDER_LIMITS[1] < high:
                high = _SLIDER_LIMITS[1]
            yield Signal(name, name, Look.SLIDER, watch.group, (low, high), abs(watch.scale), watch.unit)

    def _takes(self, watch: Watch, new: Mapping[int, int]) -> bool:
        held = self.held(watch)
        registers = [new.get(address, old) for address, old in enumerate(held, watch.address)]
        try:
            if registers != held:
                watch.require_allowed(watch.value(registers))
        except InputError:
            return False
        return True


def _first_value(watch: Watch) -> float | None:
    """With no default, what is nearest to 0 among the values allowed."""
    if watch.is_text:
        return None
    if watch.default is not None:
        return watch.default
    if watch.takes_only_names:
        return min(watch.names, key=abs)
    low, high = watch.limits
    return min(max(low, 0), high) or (0 if watch.offset else None)
