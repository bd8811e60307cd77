"""The list that a device's settings name: loading it, and reading and writing its values."""

import functools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

from app.core.files.diagnostics import BrokenFile, Diagnostic, printable
from app.core.files.source import Source
from app.core.plugins.device import Device
from app.core.plugins.part import Context, Parsed
from app.core.plugins.plan import Step
from app.core.registers.lists.addresses import Numbering
from app.core.registers.lists.loading import load_list
from app.core.registers.lists.reading import NUMBERING
from app.core.registers.poller import Poller, Sample, Span, span_of
from app.core.registers.watch import Watch
from app.core.registers.writing import write_values
from app.drivers.modbus.named import Stored, registers_of, stored_form
from app.drivers.modbus.settings import Registers
from app.errors import InputError
from app.i18n import N_, language, tr
from app.link.modbus.tables import ModbusException, Table

_KEYS_TO_ADD = {
    NUMBERING: N_("Add numbering = 40001 to the settings if 40001 is HR 0, or numbering = 0."),
    "SHEET": N_('Add sheet = "NAME" to the settings.'),
}
# A list does not say which settings move the device, so their names must.
_MAY_MOVE = re.compile(
    r"baud|parity|stop ?bit|(slave|modbus|device|unit|network) (id|addr)|^address$|ч[её]тност|стоп.?бит"
    r"|скорость (обмена|порта|передачи|rs)|(сетевой|modbus).?адрес|адрес (устройства|прибора|modbus)|^адрес$",
    re.IGNORECASE,
)


def described(settings: Registers, folder: Path, context: Context) -> Parsed[tuple[Watch, ...]]:
    """What the settings' list holds. Each finding is about the key `list`."""
    name = settings.list or ""
    try:
        if PureWindowsPath(name).anchor or "\0" in name:
            raise InputError(tr("Name the list relative to this file's folder."))
        if (source := context.find(folder, name)) is None:
            raise InputError(tr("{file} cannot be read: {cause}.", file=name, cause=tr("no such file")))
    except InputError as error:
        return Parsed(None, [Diagnostic("LIST", str(error), key=("list",))])
    return _loaded(Source(Path(name), source.data), settings.sheet, settings.numbering, language())


@functools.lru_cache(maxsize=16)  # the window checks the settings at each keystroke
def _loaded(
    source: Source, sheet: str | None, numbering: int | None, _language: str
) -> Parsed[tuple[Watch, ...]]:
    def at_key(finding: Diagnostic) -> Diagnostic:
        hint = tr(_KEYS_TO_ADD[finding.code]) if finding.hint else ""
        message = f"{source.name}:{finding.line}: {finding.message}"
        return replace(finding, message=message, key=("list",), hint=hint)

    try:
        listing = load_list(source, sheet, None if numbering is None else Numbering(str(numbering)))
    except BrokenFile as error:
        return Parsed(None, list(map(at_key, error.diagnostics)))
    return Parsed(tuple(listing.watches), list(map(at_key, listing.findings)))


def read_values(
    device: Device, settings: Mapping[str, Watch], needed: Mapping[str, Stored]
) -> dict[str, Stored]:
    """A list often covers several models, so a refused setting is an error only if it is `needed`."""
    sample = Sample()
    for run in device.job.each(list(_runs(sorted(set(map(span_of, settings.values())))))):
        part = Poller(run).poll(device.modbus)
        sample.values |= part.values
        sample.refused |= part.refused
    values = {}
    for name, watch in settings.items():
        if registers := sample.registers(span_of(watch)):
            values[name] = stored_form(watch, registers)
        elif name in needed or not sample.values:
            raise ModbusException(sample.refused[span_of(watch)], titled(name, watch))
    if refused := [name for name in settings if name not in values]:
        names = printable(", ".join(refused), 300)
        device.manner.tell(tr("The device refuses these settings of the list: {names}.", names=names))
    return values


def steps_for(
    settings: Mapping[str, Watch], wanted: Mapping[str, Stored], changed: Collection[str]
) -> list[Step]:
    """A request for each changed value, in the list's order. Those that may move the device go last."""
    names = sorted((name for name in settings if name in changed), key=may_move)
    # A list may give the two halves of a value as two rows.
    halves = {
        watch.address: registers_of(watch, wanted[name])[0]
        for name, watch in settings.items()
        if name in wanted and _may_be_half(watch) and not may_move(name)
    }
    return [
        Step(name, partial(_write, watch=settings[name], value=wanted[name], halves=halves)) for name in names
    ]


def may_move(name: str) -> bool:
    return bool(_MAY_MOVE.search(name))


def titled(name: str, watch: Watch) -> str:
    return name if watch.place() in name else f"{name} ({watch.place()})"


def _may_be_half(watch: Watch) -> bool:
    return watch.table is Table.HR and watch.size == 1 and not watch.bits


def _write(device: Device, watch: Watch, value: Stored, halves: Mapping[int, int]) -> None:
    registers = registers_of(watch, value)
    if watch.bits:
        registers = watch.laid_over(device.modbus.read(*span_of(watch)), registers)
    write_values(device, watch.table, watch.address, [registers], halves if _may_be_half(watch) else {})


def _runs(spans: Sequence[Span]) -> Iterator[list[Span]]:
    """Neighbours only: in an unknown device, a register in a gap may act when it is touched."""
    run: list[Span] = []
    for span in spans:
        if run and (span.table is not run[-1].table or span.start > run[-1].start + run[-1].size):
            yield run
            run = []
        run.append(span)
    if run:
        yield run
