"""The storage block's own commands, as the window and the command line offer them."""

from datetime import datetime
from pathlib import Path

from app.core.files.source import refuse_reserved
from app.core.files.units import parse_time
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.core.plugins.job import Job
from app.core.plugins.options import Options
from app.core.plugins.schema import fields_of, plain
from app.drivers import fst
from app.drivers.fst.actions import errors_reading
from app.drivers.fst.numbers import spell_numbers
from app.drivers.fst.status import AnalyserStatus, RelayStatus, in_words
from app.drivers.fst.storage import driver, store, time_order
from app.drivers.fst.storage.drain import drain
from app.drivers.fst.storage.export import Appender, export
from app.drivers.fst.storage.protocol import YEARS, Clock, Record, TimeOrder, spell_time
from app.drivers.fst.storage.settings import Configuration
from app.drivers.fst.storage.time_order import Verdict
from app.errors import UsageError
from app.i18n import tr

_DUMP_WIDTH = 16


def status(device: Device) -> list[Reading]:
    errors, clock, memory = (
        driver.read_errors(device),
        driver.read_clock(device),
        driver.read_memory_state(device),
    )
    held = Configuration.decode(driver.read_configuration(device))
    yes_no = (tr("no"), tr("yes"))
    return [
        errors_reading(errors),
        Reading("clock", tr("Block's clock"), clock.time and clock.time.isoformat(), spell_time(clock.time)),
        Reading("summer_time", tr("Automatic summer time"), clock.summer_time, yes_no[clock.summer_time]),
        Reading("records", tr("Records waiting"), memory.records, str(memory.records)),
        Reading("overflowed", tr("Overflowed"), memory.overflowed, yes_no[memory.overflowed]),
        Reading("record_size", tr("Record size"), memory.record_size, str(memory.record_size)),
        Reading("write_at", tr("Write pointer"), memory.write_at, f"0x{memory.write_at:08X}"),
        Reading("read_at", tr("Read pointer"), memory.read_at, f"0x{memory.read_at:08X}"),
        *(
            Reading(spec.key, spec.title, value, spec.show(value))
            for spec, value in zip(fields_of(Configuration), plain(held).values(), strict=True)
        ),
    ]


def archive(device: Device) -> str:
    csv_path: Path = fst.CSV_FILE.of(device.options)
    path = fst.STORE.of(device.options) or _usual_store(device, csv_path)
    _keep_apart(path, csv_path)
    with store.opened(path, create=True, time_order=fst.TIME_ORDER.of(device.options)) as kept:
        earlier = kept.note("appended_order", TimeOrder.HIGH) if kept.note("appended") else None
        drained = drain(device, kept, Appender(kept, csv_path).catch_up)
    text = f"{drained} {tr('They are in {csv} and in {store}.', csv=csv_path, store=path)}"
    if earlier and earlier != drained.verdict.order:
        text += " " + tr(
            "The CSV's earlier rows have their times in the other order. Export the archive anew."
        )
    return _with_way_out(text, drained.verdict)


def archive_peek(device: Device) -> str:
    chosen = time_order.parse(fst.TIME_ORDER.of(device.options))
    records = driver.peek(device, fst.LAST.of(device.options))
    verdict = driver.judged(device, records, chosen)
    lines = [*(describe(record.read(verdict.order)) for record in records), verdict.remark]
    return _with_way_out("\n".join(lines).strip(), verdict) or tr("No records wait in the block.")


def archive_memory(device: Device) -> str:
    start = fst.START.of(device.options)
    data = driver.read_memory(device, range(start, min(start + fst.SIZE.of(device.options), 1 << 32)))
    return "\n".join(
        f"{start + at:08X}  {data[at : at + _DUMP_WIDTH].hex(' ').upper()}"
        for at in range(0, len(data), _DUMP_WIDTH)
    )


def set_clock(device: Device) -> str:
    typed, summer_time = parse_time(fst.TIME.of(device.options)), fst.SUMMER_TIME.of(device.options)
    if summer_time is None:
        summer_time = driver.read_clock(device).summer_time
    time = typed or datetime.now()
    if time.year not in YEARS:
        raise UsageError(
            tr("{value} is outside {low}…{high}.", value=time.year, low=YEARS[0], high=YEARS[-1])
        )
    shown = driver.write_clock(device, Clock(time, bool(summer_time)), fst.CLOCK_PADDING.of(device.options))
    return tr("The block's clock shows {time}.", time=spell_time(shown.time))


def archive_export(options: Options) -> str:
    since, until = parse_time(fst.SINCE.of(options)), parse_time(fst.UNTIL.of(options), last=True)
    path, csv_path = fst.KEPT_STORE.of(options), fst.NEW_CSV.of(options)
    _keep_apart(path, csv_path)
    with store.opened(path, time_order=fst.TIME_ORDER.of(options)) as kept:
        numbers = kept.find(store.Filter(since, until, fst.SENDER.of(options)))
        export(kept, numbers, csv_path, Job())
    text = tr("Records saved to {file}: {count}.", file=csv_path, count=len(numbers))
    return _with_way_out(f"{text} {kept.verdict.remark}".strip(), kept.verdict)


def remarks_on(record: Record) -> list[str]:
    """All that a record says, but for its channels."""
    state = record.status
    remarks = [tr("bad checksum")] if record.is_damaged else []
    if state is None:
        return [*remarks, f"{tr('unknown record')} {record.raw.hex(' ').upper()} (hex)"]
    if isinstance(state, RelayStatus):
        remarks.append(f"{tr('Relays on')}: {spell_numbers(state.on)}")
    return remarks + ([in_words(state.errors)] if state.errors else [])


def describe(record: Record) -> str:
    state = record.status
    channels = state.channels if isinstance(state, AnalyserStatus) else ()
    readings = [f"{c.number}: {c.reading}, {c.condition}" for c in channels if c.is_active]
    sender = tr("address {address}", address=record.address)
    return " | ".join([spell_time(record.time), sender, *remarks_on(record), *readings])


def _with_way_out(text: str, verdict: Verdict) -> str:
    if not verdict.is_doubtful:
        return text
    way_out = tr("The order is a setting. Records keep their bytes, so an export can read them either way.")
    return f"{text} {way_out}"


def _usual_store(device: Device, csv_path: Path) -> Path:
    if device.folder:
        return store.store_of(device.folder, device.name, device.options, emulated=device.emulated)
    return csv_path.parent / (csv_path.stem + store.SUFFIX)


def _keep_apart(path: Path, csv_path: Path) -> None:
    refuse_reserved(csv_path)
    if path.resolve() == csv_path.resolve():
        raise UsageError(tr("The CSV file cannot be the archive itself, {file}.", file=path))
