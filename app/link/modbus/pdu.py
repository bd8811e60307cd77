"""Modbus PDUs (function code and data) to values and back."""

import functools
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu import DecodePDU, ModbusPDU

from app.i18n import tr
from app.link.legible import text_among
from app.link.modbus.tables import (
    ADDRESS_SPACE,
    NO_CODE,
    ExceptionCode,
    ModbusException,
    Table,
    describe_exception,
    spell_code,
)

EXCEPTION_FLAG = 0x80
LONGEST_PDU = 253

_READ = {Table.COIL: 1, Table.DI: 2, Table.HR: 3, Table.IR: 4}
_WRITE_ONE = {Table.COIL: 5, Table.HR: 6}
_WRITE_MANY = {Table.COIL: 15, Table.HR: 16}
_TABLE_OF = {code: table for codes in (_READ, _WRITE_ONE, _WRITE_MANY) for table, code in codes.items()}
READ_FUNCTIONS = frozenset(_READ.values())
_REGISTER_READS = (_READ[Table.HR], _READ[Table.IR])
# Their reply repeats the request, so an adapter's echo looks just like it.
MIRRORED_FUNCTIONS = frozenset({5, 6, 8, 21, 22})

_REQUESTS, _REPLIES = DecodePDU(is_server=True), DecodePDU(is_server=False)
_SHOWN_VALUES = 12


@dataclass(frozen=True)
class Access:
    """A read or a write of neighbouring cells: what functions 1 to 6, 15 and 16 ask for."""

    function: int
    start: int
    count: int
    values: tuple[int, ...] = ()

    @classmethod
    def read(cls, table: Table, start: int, count: int) -> "Access":
        return cls(_READ[table], start, count)

    @classmethod
    def write(cls, table: Table, start: int, values: Sequence[int], *, as_block: bool = False) -> "Access":
        functions = _WRITE_ONE if len(values) == 1 and not as_block else _WRITE_MANY
        return cls(functions[table], start, len(values), tuple(values))

    @classmethod
    def decode(cls, pdu: bytes) -> "Access":
        """Raises the `ModbusException` with which a slave should answer a bad request."""
        if pdu[0] not in _TABLE_OF:
            raise ModbusException(ExceptionCode.ILLEGAL_FUNCTION)
        try:
            message = _REQUESTS.decode(pdu)
        except ModbusIOException:
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE) from None
        values = _values_of(message)
        access = cls(pdu[0], message.address, 1 if pdu[0] in _WRITE_ONE.values() else message.count, values)
        limit = access.table.read_limit if access.is_read else access.table.write_limit
        # Encoding it again catches wrong byte counts, and coil values other than FF00 and 0000.
        if not 1 <= access.count <= limit or not _same_request(access, pdu):
            raise ModbusException(ExceptionCode.ILLEGAL_VALUE)
        if access.start + access.count > ADDRESS_SPACE:
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        return access

    @property
    def table(self) -> Table:
        return _TABLE_OF[self.function]

    @property
    def is_read(self) -> bool:
        return self.function in READ_FUNCTIONS

    def encode(self) -> bytes:
        return self._encode(_REQUESTS, self.values)

    def encode_reply(self, values: Sequence[int] = ()) -> bytes:
        return self._encode(_REPLIES, values if self.is_read else self.values)

    def reply_shape(self) -> tuple[bytes, int]:
        """How the reply's PDU must start, and its size."""
        if not self.is_read:
            return self.encode_reply(), 5
        size = (self.count + 7) // 8 if self.table.holds_bits else 2 * self.count
        return bytes((self.function, size)), size + 2

    def decode_reply(self, pdu: bytes) -> list[int]:
        if self.function in _REGISTER_READS and len(pdu) == 2 + 2 * self.count:
            return list(_registers(self.count).unpack(pdu))  # pymodbus takes them one by one
        return list(_values_of(_REPLIES.decode(pdu))[: self.count])

    def __str__(self) -> str:
        cells = self.table.label(self.start) + (f"…{self.start + self.count - 1}" if self.count > 1 else "")
        if self.is_read:
            return tr("read {cells}", cells=cells)
        return tr("write {cells} = {values}", cells=cells, values=_list(self.values))

    def _encode(self, side: DecodePDU, values: Sequence[int]) -> bytes:
        message = side.pdu_table[self.function][side.pdu_inx]()
        message.address, message.count = self.start, self.count
        if self.table.holds_bits:
            message.bits = [bool(value) for value in values]
        else:
            message.registers = values
        return bytes((self.function,)) + side.encode(message)


def clearing_reads(pdu: bytes) -> list[Access]:
    """Small reads near the cells of a request, whose replies look unlike its reply and unlike each other.

    Another function comes first, since even its refusal cannot be mistaken.
    """
    try:
        asked = Access.decode(pdu)
    except ModbusException:
        return [Access.read(table, 0, 1) for table in (Table.HR, Table.IR, Table.COIL, Table.DI)]
    own, start = asked.table, asked.start
    others = [
        Access.read(table, start, 1)
        for table in (Table.HR, Table.IR, Table.COIL, Table.DI)
        if table is not own
    ]
    longer = 9 if own.holds_bits else 2  # nine bits take a second byte
    short, long = Access.read(own, start, 1), Access.read(own, min(start, ADDRESS_SPACE - longer), longer)
    if not asked.is_read:
        return [short, *others, long]
    resized = long if short.reply_shape() == asked.reply_shape() else short
    return [others[0], resized, *others[1:]]


def exception_code(pdu: bytes) -> int:
    return pdu[1] if len(pdu) > 1 else NO_CODE


def exception_pdu(function: int, code: int) -> bytes:
    return bytes((function | EXCEPTION_FLAG, code))


def rtu_size(data: bytes, *, reply: bool) -> int | None:
    """The size of the RTU frame that starts `data`. None if its function or head does not tell."""
    try:
        return (_REPLIES if reply else _REQUESTS).calculateRtuFrameSize(data) or None
    except (IndexError, KeyError, ModbusIOException):
        return None


def describe_pdu(pdu: bytes, request: bytes | None) -> str:
    if len(pdu) in (1, 2) and pdu[0] & EXCEPTION_FLAG:
        return describe_exception(exception_code(pdu))
    if request and request[0] != pdu[0]:  # a capture pairs frames by their order alone
        return _describe_unpaired(pdu)
    try:
        access = Access.decode(request or pdu)
        if request is None:
            return str(access)
        return _list(access.decode_reply(pdu)) if access.is_read else tr("written")
    except (ModbusException, ModbusIOException):
        return _describe_unpaired(pdu)


@functools.cache
def _registers(count: int) -> struct.Struct:
    """A reply's function and byte count, and then its values."""
    return struct.Struct(f">2x{count}H")


def _describe_unpaired(pdu: bytes) -> str:
    if pdu[0] in READ_FUNCTIONS and len(pdu) > 2 and pdu[1] == len(pdu) - 2:
        return _list(_values_of(_REPLIES.decode(pdu)))
    if pdu[0] in _WRITE_MANY.values() and len(pdu) == 5:
        return tr("written")
    summary = tr("function {function}, data bytes: {count}", function=spell_code(pdu[0]), count=len(pdu) - 1)
    return f"{summary}: {text}" if (text := text_among(pdu[1:])) else summary


def _same_request(access: Access, pdu: bytes) -> bool:
    if not access.is_read and len(access.values) != access.count:
        return False
    encoded = access.encode()
    # Masters may leave anything in the unused bits of the last byte of coils.
    return len(encoded) == len(pdu) and encoded[:6] == pdu[:6]


def _values_of(message: ModbusPDU) -> tuple[int, ...]:
    return tuple(message.registers) or tuple(map(int, message.bits))


def _list(values: Sequence[int]) -> str:
    return " ".join(map(str, values[:_SHOWN_VALUES])) + (" …" if len(values) > _SHOWN_VALUES else "")
