"""Conversations with a controller."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.core.plugins.job import Job
from app.core.registers.poller import Poller, Span
from app.drivers.mlk import OPEN_THE_PANEL, protocol, provisional
from app.drivers.mlk.language.datatypes import BOOL
from app.drivers.mlk.protocol import (
    DEBUG,
    ERASED,
    IDENTITY,
    IDENTITY_SIZE,
    SCLP,
    SCLP_AT_POWER_ON,
    STARTED,
    Control,
    Mode,
    Nameplate,
)
from app.drivers.mlk.provisional import Cell
from app.drivers.mlk.settings import Setup
from app.errors import Cancelled, DamagedReply, LinkError, NoReply, Refused
from app.i18n import tr
from app.link.modbus import reads
from app.link.modbus.tables import NO_CODE, ExceptionCode, ModbusException, Table

# A vendor's image does not state its length. This many erased bytes in a row are taken for its end.
_ERASED_RUN = 256
_POLL_EVERY = 0.05
_PATIENCE = 1.0  # seconds for SCLP to show a command


@dataclass(frozen=True)
class LiveState:
    sclp: int
    debug: int
    analog: int
    inputs: int
    relays: int


def identify(device: Device) -> Identity:
    plate = read_nameplate(device)
    loader = plate.boot_loader and tr("boot loader {version}", version=plate.boot_loader)
    firmware = plate.firmware and tr("firmware {version}", version=plate.firmware)
    description = ", ".join(filter(None, [plate.device, firmware, loader])) or tr("no identity block")
    return Identity((plate.model or device.model.id) if plate.is_controller else None, description)


def read_nameplate(device: Device) -> Nameplate:
    """A blank one if the controller refuses the read, or answers others and not this one."""
    modbus, ignored = device.modbus, device.manner.ignored_reads
    asker = reads.impatient(modbus) if IDENTITY in ignored else modbus
    try:
        if device.manner.read_limit[Table.HR] < IDENTITY_SIZE:
            registers = modbus.read(Table.HR, IDENTITY, IDENTITY_SIZE)
        else:
            registers = asker.read_at_once(Table.HR, IDENTITY, IDENTITY_SIZE)
    except (NoReply, ModbusException) as error:
        if reads.is_silence(error) and reads.answers(modbus, Table.HR, SCLP):
            ignored.add(IDENTITY)
        elif isinstance(error, NoReply) or error.from_gateway:
            raise
        return Nameplate("", "", "")
    ignored.discard(IDENTITY)
    return Nameplate.decode(registers)


def boot_loader_blocker(device: Device) -> str:
    if read_nameplate(device).is_in_boot_loader:
        return tr("The controller is in its boot loader, so it takes no program. Restore its firmware first.")
    return ""


def read_register(device: Device, register: int) -> int:
    return device.modbus.read(Table.HR, register)[0]


def write_register(device: Device, register: int, value: int) -> None:
    """Only for values that may arrive twice."""
    device.modbus.write(Table.HR, register, [int(value)], repeatable=True)


def read_live_state(device: Device) -> LiveState:
    setup = Setup.of(device.options)
    sclp, _, debug = device.modbus.read(Table.HR, SCLP, DEBUG - SCLP + 1)
    registers = (setup.analog, setup.inputs, setup.relays)
    sample = Poller(Span(Table.HR, register, 1) for register in registers).poll(device.modbus)
    for code in sample.refused.values():
        raise ModbusException(code)
    return LiveState(sclp, debug, *(sample.values[Table.HR, register] for register in registers))


def read_image(device: Device, like: bytes) -> bytes:
    """As much as `like` if that is what the controller holds. Otherwise its whole program, and no less."""
    setup = Setup.of(device.options)
    needed = min(len(like), setup.capacity)
    reader = _ImageReader(device, setup)
    try:
        reader.extend_to(needed, needed)
    except ModbusException:
        if blocker := boot_loader_blocker(device):
            raise Refused(blocker).offering(OPEN_THE_PANEL) from None
        raise
    if like and reader.data.startswith(like):
        return like
    if setup.size:
        reader.extend_to(min(setup.size, setup.capacity), setup.size)
        return reader.data[: max(setup.size, needed + needed % 2)]
    return reader.to_the_end(max(needed + needed % 2, 2))


class _ImageReader:
    def __init__(self, device: Device, setup: Setup) -> None:
        self.data = b""
        self._device, self._setup, self._block = device, setup, setup.read_block

    def extend_to(self, size: int, expected: int) -> None:
        device, setup = self._device, self._setup
        while len(self.data) < size:
            device.job.report(len(self.data), max(expected, size))
            count = min(self._block, (size - len(self.data) + 1) // 2)
            try:
                registers = device.modbus.read(Table.HR, setup.start + len(self.data) // 2, count)
            except (ModbusException, NoReply):
                if count <= setup.write_block:
                    raise
                self._block = setup.write_block  # the manual vouches only for its own size of block
            else:
                self.data += protocol.to_bytes(registers, setup.order)

    def to_the_end(self, least: int) -> bytes:
        while self._block and len(self.data) < (end := self._end()):
            try:
                self.extend_to(min(len(self.data) + 2 * self._block, end), end)
            except ModbusException as error:
                if error.code not in (ExceptionCode.ILLEGAL_ADDRESS, NO_CODE) or not self.data:
                    raise
                self._block //= 2  # its memory ends within this block
        used = len(self.data.rstrip(ERASED))
        return self.data[: max(least, provisional.stated_size(self.data) or used + used % 2)]

    def _end(self) -> int:
        """Where the program ends, as far as what has been read tells."""
        if size := provisional.stated_size(self.data):
            return min(size, self._setup.capacity)
        return len(self.data) if self.data.endswith(ERASED * _ERASED_RUN) else self._setup.capacity


def write_block(device: Device, register: int, values: Sequence[int]) -> None:
    device.modbus.write(Table.HR, register, values, repeatable=True, as_block=True)


def halt(device: Device) -> None:
    write_register(device, SCLP, 0)


def stop(device: Device) -> None:
    halt(device)
    if not _wait_for(device, lambda sclp: Mode.of(sclp) is not Mode.RUNNING, _PATIENCE):
        raise DamagedReply(tr("The controller took the command, but reports that the logic still runs."))


def start(device: Device) -> None:
    write_register(device, SCLP, STARTED)
    if read_register(device, SCLP_AT_POWER_ON) != STARTED:
        write_register(device, SCLP_AT_POWER_ON, STARTED)
        if (held := read_register(device, SCLP_AT_POWER_ON)) != STARTED:
            raise DamagedReply(tr("Register 0x1600 holds {value}, although 209 was written.", value=held))
    if not _wait_for(device, lambda sclp: Mode.of(sclp) is not Mode.STOPPED, _PATIENCE):
        raise DamagedReply(tr("The controller took the command, but reports that the logic is stopped."))


def restart(device: Device) -> None:
    device.modbus.write(Table.HR, SCLP, [int(Control.ENABLED | Control.RESTART)])


@contextlib.contextmanager
def debugging(device: Device) -> Iterator[None]:
    """Puts DEBUG and SCLP back, even after Cancel: a forgotten breakpoint would halt the logic some day."""
    sclp, _, debug = device.modbus.read(Table.HR, SCLP, DEBUG - SCLP + 1)
    try:
        yield
    finally:
        uncancelled = replace(device, job=Job())
        try:
            write_register(uncancelled, DEBUG, debug)
            write_register(uncancelled, SCLP, sclp & ~int(Control.RESTART | Control.STEP))
        except LinkError as error:
            message = tr(
                "The logic may be halted. "
                "Write {control} back to register 0x{at:04X}, and {debug} to 0x{debug_at:04X}.",
                control=sclp,
                at=SCLP,
                debug=debug,
                debug_at=DEBUG,
            )
            raise LinkError(f"{error}\n{message}") from error


def step(device: Device) -> None:
    device.modbus.write(Table.HR, SCLP, [int(Control.ENABLED | Control.DEBUGGING | Control.STEP)])
    if not _wait_for(device, lambda sclp: not sclp & Control.STEP, _PATIENCE):
        raise DamagedReply(tr("The controller did not take the step: its step bit stays set."))


def run_to(device: Device, address: int, patience: float) -> bool:
    """Whether the controller said that it got there. One that has left the debugging mode did not."""
    write_register(device, DEBUG, address)
    device.modbus.write(Table.HR, SCLP, [int(STARTED)])
    halted = Control.ENABLED | Control.DEBUGGING
    has_ended = _wait_for(device, lambda sclp: not sclp & Control.TO_BREAKPOINT, patience)
    return has_ended and read_register(device, SCLP) & halted == halted


def _wait_for(device: Device, is_reached: Callable[[int], bool], patience: float) -> bool:
    deadline = perf_counter() + patience
    while not is_reached(read_register(device, SCLP)):
        if perf_counter() >= deadline:
            return False
        if device.job.cancelled.wait(_POLL_EVERY):
            raise Cancelled(tr("Cancelled."))
    return True


def span_of(cell: Cell) -> Span:
    first = cell.address // 2
    return Span(Table.HR, first, (cell.address + cell.type.size + 1) // 2 - first)


def value_in(cell: Cell, registers: Sequence[int]) -> object:
    """`registers` are those of `span_of(cell)`."""
    data, offset = protocol.to_bytes(registers), cell.address % 2
    return data[offset] >> cell.bit & 1 if cell.type is BOOL else cell.type.unpack(data, offset)


def write_variable(device: Device, cell: Cell, value: object) -> object:
    """Returns what it holds afterwards. A bit or a byte goes with the rest of its register as just read."""
    _, first, count = span_of(cell)
    data, offset = bytearray(protocol.to_bytes(device.modbus.read(Table.HR, first, count))), cell.address % 2
    if cell.type is BOOL:
        data[offset] = data[offset] & ~(1 << cell.bit) | bool(value) << cell.bit
    else:
        data[offset : offset + cell.type.size] = cell.type.pack(value)
    device.modbus.write(Table.HR, first, protocol.to_registers(bytes(data)))
    return value_in(cell, device.modbus.read(Table.HR, first, count))
