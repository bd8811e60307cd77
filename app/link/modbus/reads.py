"""Reading a range from a device that may refuse a long read, or meet it with silence."""

from dataclasses import replace

from app.errors import DamagedReply, LinkError, NoReply
from app.i18n import tr
from app.link.modbus.conversation import Conversation
from app.link.modbus.tables import NO_CODE, ExceptionCode, ModbusException, Table

# What devices answer to a read that is too long, or that touches a cell which they lack.
REFUSALS = (ExceptionCode.ILLEGAL_ADDRESS, ExceptionCode.ILLEGAL_VALUE, ExceptionCode.DEVICE_FAILURE, NO_CODE)


def read_range(talk: Conversation, table: Table, start: int, count: int, secret: bool) -> list[int]:
    """A read that fails is shortened. The shorter length is kept only if the whole range then comes."""
    manner, limit = talk.manner, talk.manner.read_limit[table]
    values: list[int] = []
    is_there = False  # it has just ignored a long read, and answered a short one
    while left := count - len(values):
        first, size = start + len(values), min(limit, left)
        try:
            values += (impatient(talk) if is_there else talk).read_at_once(table, first, size, secret)
            is_there = False
        except LinkError as error:
            if not _may_be_too_long(talk, table, size, error):
                raise
            if is_silence(error) and not (is_there := is_there or answers(talk, table, first)):
                raise
            limit = _shorter(size)
    if limit < manner.read_limit[table]:
        manner.read_limit[table] = limit
        tell_limit(talk, limit)
    return values


def tell_limit(talk: Conversation, limit: int) -> None:
    text = tr("The device does not take long reads, so they are cut to {count} at a time.", count=limit)
    talk.manner.tell(text, "max_read", limit)


def _shorter(count: int) -> int:
    """The power of two below: it never cuts a row of 32-bit or 64-bit values in the middle of one."""
    return 1 << (count - 1).bit_length() - 1


def answers(talk: Conversation, table: Table, start: int, count: int = 1) -> bool:
    """Whether the device is there at all: it gives these cells, or refuses to."""
    try:
        impatient(talk).read_at_once(table, start, count)
    except ModbusException as error:
        return not error.from_gateway
    except (NoReply, DamagedReply):
        return False
    return True


def is_silence(error: LinkError) -> bool:
    """A gateway reports the silence of the device behind it as an exception."""
    if isinstance(error, ModbusException):
        return error.code == ExceptionCode.NO_REPLY_BEHIND_GATEWAY
    return isinstance(error, NoReply | DamagedReply)


def _may_be_too_long(talk: Conversation, table: Table, count: int, error: LinkError) -> bool:
    if not talk.manner.adapts or count <= max(talk.manner.longest_read[table], 1):
        return False
    return is_silence(error) or (isinstance(error, ModbusException) and error.code in REFUSALS)


def impatient(talk: Conversation) -> Conversation:
    """One that asks once: each try at a length that the device ignores costs two timeouts."""
    return replace(talk, carry=lambda call: talk.carry(replace(call, retries=0)))
