"""The registers as a Modbus master reaches them, with the exceptions that a firmware gives."""

from collections.abc import Container, Sequence

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.registers import entry_for
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

_WEEKDAY, _YEAR, _SECONDS = p.SET_CLOCK[1], p.SET_CLOCK[3], p.SET_CLOCK[6]


class Slave:
    def __init__(self, memory: Memory, stored: Container[int]) -> None:
        self._memory, self._module, self._stored = memory, memory.module, stored
        self._firmware = memory.module.firmware

    def read(self, table: Table, numbers: range) -> list[int]:
        if table is Table.COIL:
            self._require_coils(numbers)
        return [self._word(Register(p.KINDS[table], number)) & 0xFFFF for number in numbers]

    def write(self, table: Table, start: int, values: Sequence[int]) -> None:
        """The registers before one that is refused stay written."""
        if table is Table.COIL:
            self._require_coils(range(start, start + len(values)))
        for number, word in enumerate(values, start):
            if table is Table.HR:
                self._require_taken(number, word)
            self._memory.writer(p.KINDS[table], number)(p.signed(word))

    def _word(self, register: Register) -> int:
        if register.kind is Kind.HR and register.number in p.EEPROM_IMAGE and self._module.save is None:
            # The real layout is not published. Ours is the stored registers, each at its own address.
            cell = register.number - p.EEPROM_IMAGE.start
            return self._memory.holding[cell] if cell in self._stored else 0
        return self._memory.value(register)

    def _has_short_year(self) -> bool:
        return 0 < self._memory.holding[_YEAR] < p.CENTURY

    def _require_coils(self, numbers: range) -> None:
        # A DRM88R answers for coil 0, though it holds nothing there.
        first = 0 if self._module.relay_mask else self._module.coils.start
        if self._firmware and not first <= numbers.start < numbers.stop <= self._module.coils.stop:
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)

    def _require_taken(self, address: int, word: int) -> None:
        if not (firmware := self._firmware):
            return
        is_listed = address in self._memory.scene_table or entry_for(self._module, Register(Kind.HR, address))
        if firmware.refuses_unlisted and not is_listed:
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        if firmware.normalises_date and address == _WEEKDAY:
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        if firmware.normalises_date and address == _SECONDS and self._has_short_year():
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)
        if (bounds := firmware.bounds.get(address)) and bounds.refuses and word not in bounds:
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)
