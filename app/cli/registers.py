"""regs read and regs write."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from app.cli import options as o
from app.cli.console import print_columns, warn
from app.cli.target import Target, work
from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.core.registers.csv_list import load_watches
from app.core.registers.poller import Poller, Span
from app.core.registers.watch import View
from app.errors import LinkError, NaladkaError, Refused, UsageError
from app.i18n import tr
from app.link.modbus.tables import Table, describe_exception
from app.workflows.writing import journal


def read(given: Options) -> None:
    table, start = _table(given), o.START.of(given)
    with _target(given).opened() as device:
        _print(start, work(device, partial(device.modbus.read, table, start, o.COUNT.of(given))))


def write(given: Options) -> None:
    table, start, broadcast = _table(given), o.START.of(given), o.BROADCAST.of(given)
    values = [value if table.holds_bits else value & 0xFFFF for value in o.VALUES.of(given)]
    if broadcast and o.ADDRESS.of(given):
        raise UsageError(tr("A broadcast goes to address 0."))
    with _target(given).opened() as device:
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
                held = work(device, partial(client.read, table, start, len(values)))
            except LinkError:
                warn(tr("The device took the write, but it could not be read back."))
                raise
            _print(start, held)
            if held != values:
                raise NaladkaError(tr("The read-back differs from what was written."))


def read_list(given: Options) -> int:
    watches = View(watches=tuple(load_watches(Source.load(o.REGISTER_LIST.of(given))))).rows()
    spans = [Span(watch.table, watch.address, watch.size) for watch in watches]
    with _target(given).opened() as device:
        sample = work(device, partial(Poller(spans).poll, device.modbus))
    rows = []
    for watch, span in zip(watches, spans, strict=True):
        registers = sample.registers(span)
        text = (
            f"{watch.text(registers)} {watch.unit}" if registers else describe_exception(sample.refused[span])
        )
        rows.append((watch.table.label(watch.address), watch.name, text))
    print_columns(rows)
    return LinkError.exit_code if sample.refused else 0


def _target(given: Options) -> Target:
    target = Target.of(given, installed().generic_model)
    if not target.model.speaks_modbus:
        raise UsageError(tr("{model} does not speak Modbus.", model=tr(target.model.title)))
    return target


def _table(given: Options) -> Table:
    try:
        return Table(o.TABLE.of(given).lower())
    except ValueError:
        shown = printable(o.TABLE.of(given))
        raise UsageError(tr("“{value}” is none of: {known}.", value=shown, known=", ".join(Table))) from None


def _print(start: int, values: Sequence[int]) -> None:
    print("\n".join(f"{address} {value}" for address, value in enumerate(values, start)))
