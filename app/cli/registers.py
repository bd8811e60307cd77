"""regs read and regs write."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from app.cli import options as o
from app.cli.console import warn
from app.cli.target import Target, work
from app.core.files.diagnostics import printable
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.errors import LinkError, NaladkaError, Refused, UsageError
from app.i18n import tr
from app.link.modbus.tables import Table
from app.workflows.writing import journal


def read(given: Options) -> None:
    table, start = table_named(o.TABLE.of(given)), o.START.of(given)
    with modbus_target(given).opened() as device:
        _print(start, work(device, partial(device.modbus.read, table, start, o.COUNT.of(given))))


def write(given: Options) -> None:
    table, start, broadcast = table_named(o.TABLE.of(given)), o.START.of(given), o.BROADCAST.of(given)
    values = [value if table.holds_bits else value & 0xFFFF for value in o.VALUES.of(given)]
    if broadcast and o.ADDRESS.of(given):
        raise UsageError(tr("A broadcast goes to address 0."))
    with modbus_target(given).opened() as device:
        device.alone = o.YES.of(given)
        client = replace(device.modbus, unit=0) if broadcast else device.modbus
        if client.unit == 0 and not device.alone:
            raise Refused(tr("Every slave obeys a write to address 0. If that is meant, add --yes."))
        with journal.writing(device, tr("Write registers"), plan=[f"{table.label(start)} = {values}"]):
            work(device, partial(client.write, table, start, values, expects_reply=not broadcast))
            if broadcast:
                warn(tr("Sent. A broadcast gets no reply, so nothing is read back."))
                return
            try:
                held = work(device, partial(client.read_back, table, start, values))
            except LinkError:
                warn(tr("The device took the write, but it could not be read back."))
                raise
            _print(start, held)
            if held != values:
                raise NaladkaError(tr("The read-back differs from what was written."))


def modbus_target(given: Options) -> Target:
    target = Target.of(given, installed().generic_model)
    if not target.model.speaks_modbus:
        raise UsageError(tr("{model} does not speak Modbus.", model=tr(target.model.title)))
    return target


def table_named(name: str) -> Table:
    try:
        return Table(name.strip().lower())
    except ValueError:
        raise UsageError(
            tr("“{value}” is none of: {known}.", value=printable(name), known=", ".join(Table))
        ) from None


def _print(start: int, values: Sequence[int]) -> None:
    print("\n".join(f"{address} {value}" for address, value in enumerate(values, start)))
