"""regs list, convert, sweep and formats."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from app.cli import options as o
from app.cli.console import print_columns, required, warn
from app.cli.registers import modbus_target, table_named
from app.cli.target import work
from app.core.files.diagnostics import printable
from app.core.files.source import Source
from app.core.files.units import SECOND, parse_duration
from app.core.plugins.options import Options
from app.core.registers import sweep as sweeping
from app.core.registers.formats import Order
from app.core.registers.lists.loading import load_list, numbering_of
from app.core.registers.lists.saving import dump_list
from app.core.registers.options import SHEET, SWEEP_COUNT, TABLES, WATCH_FOR
from app.core.registers.poller import Poller, Sample, span_of
from app.core.registers.side_by_side import spans_to_read, ways_to_read
from app.core.registers.watch import View, Watch
from app.errors import InputError, LinkError, UsageError
from app.i18n import language, tr
from app.link.modbus.tables import ADDRESS_SPACE, TABLE_TITLES, ModbusException, Table, describe_exception
from app.workflows.writing import replaced


def read_list(given: Options) -> int:
    watches = View(watches=tuple(loaded(o.REGISTER_LIST.of(given), given))).rows()
    with modbus_target(given).opened() as device:
        sample = work(device, partial(Poller(span_of(watch) for watch in watches).poll, device.modbus))
    print_columns([(watch.place(), printable(watch.name, 200), _text(watch, sample)) for watch in watches])
    return LinkError.exit_code if sample.refused else 0


def convert(given: Options) -> None:
    required(o.OUT, given)
    _save(loaded(o.REGISTER_LIST.of(given), given), given)


def sweep(given: Options) -> int:
    names = TABLES.of(given)
    tables = (
        list(reversed(Table))
        if names.lower() == "all"
        else [*dict.fromkeys(map(table_named, names.split(",")))]
    )
    addresses, found = _addresses(o.START.of(given), SWEEP_COUNT.of(given)), sweeping.Sweep()
    try:
        seconds = parse_duration(WATCH_FOR.of(given)) / SECOND
    except InputError as error:
        raise UsageError(str(error)) from None
    _require_csv(given)
    try:
        with modbus_target(given).opened() as device:
            work(device, partial(sweeping.sweep, device, found, tables, addresses, seconds))
    finally:  # a long sweep that is cut short has still found something
        marks = dict.fromkeys(found.changing, tr("changes"))
        print_columns(
            [(at[0].label(at[1]), str(value), marks.get(at, "")) for at, value in found.values.items()]
        )
        if found.values and o.OUT.of(given):
            _save(found.watches(), given)
    for table in found.absent:
        warn(tr("The device does not have this table: {table}.", table=tr(TABLE_TITLES[table])))
    warn(
        tr("Answering: {count}. Changing: {changing}.", count=len(found.values), changing=len(found.changing))
    )
    return 0 if found.values else 1


def formats(given: Options) -> None:
    table, address = table_named(o.TABLE.of(given)), _addresses(o.START.of(given), 1).start
    if table.holds_bits:
        raise UsageError(tr("Only registers have formats. Give hr or ir."))
    with modbus_target(given).opened() as device:
        sample = work(device, partial(Poller(spans_to_read(table, address)).poll, device.modbus))
    if not sample.values:
        raise ModbusException(next(iter(sample.refused.values())), table.label(address))
    rows = [
        (form, *(printable(_text(ways[order], sample)) if order in ways else "" for order in Order))
        for form, ways in ways_to_read(table, address).items()
        if sample.registers(span_of(ways[Order.ABCD]))
    ]
    print_columns([("", *Order), *rows])


def loaded(path: Path, given: Options) -> list[Watch]:
    listing = load_list(Source.load(path), SHEET.of(given), numbering_of(given), language())
    for finding in listing.findings:
        warn(str(finding))
    return listing.watches


def _require_csv(given: Options) -> None:
    if (path := o.OUT.of(given)) and path.suffix.lower() != ".csv":
        raise UsageError(tr("A list is saved as a .csv file."))


def _save(watches: Sequence[Watch], given: Options) -> None:
    _require_csv(given)
    copies = replaced.save_file(Source.of(o.OUT.of(given), dump_list(watches)))
    for line in (tr("Saved {file}.", file=o.OUT.of(given)), *replaced.told(copies)):
        warn(line)


def _addresses(start: int, count: int) -> range:
    if count < 1 or start < 0 or start + count > ADDRESS_SPACE:
        raise UsageError(
            tr(
                "Start {start} and count {count} do not fit: addresses run from 0 to 65535.",
                start=start,
                count=count,
            )
        )
    return range(start, start + count)


def _text(watch: Watch, sample: Sample) -> str:
    if registers := sample.registers(span_of(watch)):
        return printable(f"{watch.text(registers)} {watch.unit}".rstrip(), 300)
    return describe_exception(sample.refused[span_of(watch)])
