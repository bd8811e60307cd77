"""The four Modbus tables and the protocol's exceptions. Light to import."""

from enum import IntEnum, StrEnum
from functools import cached_property

from app.errors import DeviceError
from app.i18n import N_, tr

ADDRESS_SPACE = 0x10000
# In place of an exception's code: the device answers other reads, but not this one.
IGNORED = -1
# The code that we give to an exception of four bytes, which has none.
NO_CODE = 0


class Table(StrEnum):
    COIL = "coil"
    DI = "di"
    HR = "hr"
    IR = "ir"

    @cached_property
    def holds_bits(self) -> bool:
        return self in (Table.COIL, Table.DI)

    @property
    def writable(self) -> bool:
        return self in (Table.COIL, Table.HR)

    @cached_property
    def read_limit(self) -> int:
        return 2000 if self.holds_bits else 125

    @property
    def write_limit(self) -> int:
        return 1968 if self.holds_bits else 123

    def label(self, address: int) -> str:
        return f"{self.upper()} {address}"


TABLE_TITLES = {
    Table.COIL: N_("Coils"),
    Table.DI: N_("Discrete inputs"),
    Table.HR: N_("Holding registers"),
    Table.IR: N_("Input registers"),
}


class ExceptionCode(IntEnum):
    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    DEVICE_FAILURE = 4
    ACKNOWLEDGE = 5
    BUSY = 6
    NEGATIVE_ACKNOWLEDGE = 7
    MEMORY_PARITY = 8
    NO_GATEWAY_PATH = 10
    NO_REPLY_BEHIND_GATEWAY = 11


_MEANINGS: dict[int, str] = {
    ExceptionCode.ILLEGAL_FUNCTION: N_("the function is not supported"),
    ExceptionCode.ILLEGAL_ADDRESS: N_("no such data address"),
    ExceptionCode.ILLEGAL_VALUE: N_("the value or count is not allowed"),
    ExceptionCode.DEVICE_FAILURE: N_("device failure"),
    ExceptionCode.ACKNOWLEDGE: N_("accepted, still working"),
    ExceptionCode.BUSY: N_("the device is busy"),
    ExceptionCode.NEGATIVE_ACKNOWLEDGE: N_("the device cannot do that now"),
    ExceptionCode.MEMORY_PARITY: N_("a parity error in the device's memory"),
    ExceptionCode.NO_GATEWAY_PATH: N_("the gateway has no path there"),
    ExceptionCode.NO_REPLY_BEHIND_GATEWAY: N_("nobody answered behind the gateway"),
}


def spell_code(code: int) -> str:
    """A function's or an exception's. Below 10 the base makes no difference."""
    return f"{code:02X}" + " (hex)" * (code > 9)


def describe_exception(code: int) -> str:
    if code == IGNORED:
        return tr("the device ignores a read of it")
    if code == NO_CODE:
        return tr("an exception with no code")
    return tr(
        "exception {code}: {meaning}",
        code=spell_code(code),
        meaning=tr(_MEANINGS.get(code, N_("unknown code"))),
    )


class ModbusException(DeviceError):
    """An exception reply. A slave raises it to send one."""

    def __init__(self, code: int, request: str = "") -> None:
        meaning = describe_exception(code)
        super().__init__(f"{request}: {meaning}" if request else meaning, code)

    @property
    def from_gateway(self) -> bool:
        return self.code in (ExceptionCode.NO_GATEWAY_PATH, ExceptionCode.NO_REPLY_BEHIND_GATEWAY)
