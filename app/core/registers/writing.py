"""Writing values to a device that may want more, or fewer, registers in one request than have changed."""

from collections.abc import Mapping, Sequence

from app.core.plugins.device import Device
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

# After these the device has done nothing, so another request is no second write.
_NOT_DONE = (ExceptionCode.ILLEGAL_ADDRESS, ExceptionCode.ILLEGAL_VALUE)


def write_values(
    device: Device, table: Table, start: int, values: Sequence[Sequence[int]], around: Mapping[int, int]
) -> None:
    """Write adjacent values, each given as its registers. Registers of no known format count as one value.

    `around` has, by address, what the user wants in such registers nearby. They may be the other halves of
    those that are written, so they go along if the device refuses the write without them.
    """
    client, registers = device.modbus, [register for value in values for register in value]
    first, widened = _with_neighbours(start, registers, {} if table.holds_bits else around)
    if client.manner.habits.write_neighbours:
        client.write(table, first, widened)
        return
    try:
        client.write(table, start, registers)
    except ModbusException as error:
        # A write that went in several requests may be done in part.
        is_split = len(widened) > table.write_limit or client.writes_singly(table)
        if error.code not in _NOT_DONE or is_split:
            raise
        if widened != registers:
            client.write(table, first, widened)
            text = tr("The device refuses a register without its neighbours, so they are written together.")
            client.manner.learn("write_neighbours", True, text)
        elif len(values) > 1:
            for value in values:
                client.write(table, start, value)
                start += len(value)
            client.manner.tell(tr("The device refuses several values at once, so each is written by itself."))
        else:
            raise


def _with_neighbours(start: int, registers: list[int], around: Mapping[int, int]) -> tuple[int, list[int]]:
    first, stop = start, start + len(registers)
    while first - 1 in around:
        first -= 1
    while stop in around:
        stop += 1
    cells = {**around, **dict(enumerate(registers, start))}
    return first, [cells[address] for address in range(first, stop)]
