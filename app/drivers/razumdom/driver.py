"""Conversations with a module."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.drivers.razumdom import HTTP, MQTT, provisional
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.modules import MODULES, module_of
from app.drivers.razumdom.protocol import Scene
from app.errors import DamagedReply, NoReply
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

_MODELS_BY_CODE = {
    **{code: model for model, code in provisional.EMULATOR_CODES.items()},
    **{
        code: model for model, module in MODULES.items() for code in (module.code, module.manual_code) if code
    },
}
_SHORTER_READS = (p.SCENE_SIZE, 10, 4, 1)
_TOO_LONG = (ExceptionCode.ILLEGAL_ADDRESS, ExceptionCode.ILLEGAL_VALUE)
# Reading through a gap of this many registers costs no more than a further request.
_WIDEST_GAP = 10
_FLASH_RETRIES = 3


class Reader:
    """Reads in the fewest requests, and in shorter ones once the module has refused a long one."""

    def __init__(self, device: Device, *, secret: bool = False) -> None:
        self._device, self._secret = device, secret
        self._limit = Table.HR.read_limit

    def read(self, table: Table, spans: Iterable[range], *, open_ended: bool = False) -> dict[int, int]:
        """A span comes in one request, if the module allows that.

        If they are `open_ended`, they end at the first register that the module refuses.
        """
        pending = sorted(spans, key=lambda span: span.start)
        total = sum(map(len, pending))
        values: dict[int, int] = {}
        while pending:
            block = self._block(pending)
            try:
                read = self._device.modbus.read(table, block.start, len(block), secret=self._secret)
            except ModbusException as error:
                if open_ended and values and error.code in _TOO_LONG and len(block) == 1:
                    break
                if error.code not in _TOO_LONG or len(block) == 1:
                    raise
                self._limit = next(size for size in _SHORTER_READS if size < len(block))
                continue
            values.update(zip(block, read, strict=True))
            pending = [
                range(max(span.start, block.stop), span.stop) for span in pending if span.stop > block.stop
            ]
            self._device.job.report(total - sum(map(len, pending)), total)
        return values

    def run(self, table: Table, span: range) -> list[int]:
        values = self.read(table, [span])
        return [values[address] for address in span]

    def _block(self, spans: Sequence[range]) -> range:
        start, stop = spans[0].start, min(spans[0].stop, spans[0].start + self._limit)
        for span in spans[1:]:
            if span.start - stop > _WIDEST_GAP or span.stop - start > self._limit:
                break
            stop = span.stop
        return range(start, stop)


@dataclass(frozen=True)
class About:
    """What the module does not tell is None."""

    firmware: str
    code: int
    serial_number: str
    hours: int | None
    i2c_fault: int | None
    # Whether changes await the autosave.
    unsaved: bool | None
    clock: datetime | None


class Counted(NamedTuple):
    """Each has a number for every input."""

    counts: list[int]
    meter_readings: list[int]
    pulses: list[int]
    pulse_rates: list[int]


def identify(device: Device) -> Identity:
    try:
        version, revision, debug, code = device.modbus.read(Table.IR, p.VERSION, 4)
    except ModbusException as error:
        if error.from_gateway:
            raise
        return Identity(None, tr("it gives no module type in IR9003"))
    model, firmware = _MODELS_BY_CODE.get(code), _firmware(version, revision, debug)
    title = model.upper() if model else tr("module type {code}", code=code)
    return Identity(model, tr("{model}, firmware {firmware}", model=title, firmware=firmware))


def read_serial_number(device: Device) -> str:
    try:
        return _serial_number(Reader(device).read(Table.IR, [p.SERIAL_NUMBER]))
    except ModbusException as error:
        if error.code not in (ExceptionCode.ILLEGAL_FUNCTION, *_TOO_LONG):
            raise
        return ""


def read_about(device: Device) -> About:
    values = Reader(device).read(Table.IR, [p.INFORMATION])
    hours, state = (None if values[at] == p.MISSING else values[at] for at in (p.HOURS, p.I2C_FAULT))
    has_flash = module_of(device.model).save is not None
    return About(
        _firmware(values[p.VERSION], values[p.REVISION], values[p.DEBUG_BUILD]),
        values[p.TYPE_CODE],
        _serial_number(values),
        hours,
        None if has_flash else state,
        bool(state) if has_flash and state is not None else None,
        p.decode_clock([values[address] for address in p.CLOCK]),
    )


def read_counters(device: Device) -> Counted:
    values = Reader(device).read(Table.IR, [p.COUNTS, p.SCALED_COUNTS, p.PULSES, p.RATES])

    def longs(block: range) -> list[int]:
        return [p.decode_long([values[at] for at in p.long_at(block, index)]) for index in range(p.COUNTERS)]

    pulses, rates = [values[at] for at in p.PULSES], [p.signed(values[at]) for at in p.RATES]
    return Counted(longs(p.COUNTS), longs(p.SCALED_COUNTS), pulses, rates)


def read_eeprom(device: Device) -> list[int]:
    """The whole window, however far the module lets it be read."""
    values = Reader(device, secret=True).read(Table.HR, [p.LONG_EEPROM_IMAGE], open_ended=True)
    words = list(values.values())
    # A module may answer past the window too, with one filler for whatever it lacks.
    is_filler = set(words[len(p.EEPROM_IMAGE) :]) in ({p.MISSING}, {0})
    return words[: len(p.EEPROM_IMAGE)] if is_filler else words


def read_scenes(device: Device) -> list[Scene]:
    """Those that the module has. Their number depends on its firmware's version."""
    module, reader = module_of(device.model), Reader(device)
    usual = module.firmware.scenes if module.firmware else module.scenes

    def read(numbers: range) -> list[Scene]:
        spans = [p.scene_registers(number) for number in numbers]
        values = reader.read(Table.HR, spans)
        return [tuple(values[address] for address in span) for span in spans]

    # One scene past the usual number tells whether this version has more.
    scenes = read(range(min(usual + 1, module.scenes)))
    if scenes[usual:] == [p.MISSING_SCENE]:
        scenes.pop()
    else:
        scenes += read(range(len(scenes), module.scenes))
    return scenes[: _count_present(device, scenes)]


def _count_present(device: Device, scenes: Sequence[Scene]) -> int:
    """A missing scene reads FFFF, but so may an erased one. The gap after a real scene reads 0."""
    count = len(scenes)
    if all(scene == p.MISSING_SCENE for scene in scenes):  # no module lacks scene 0
        return count
    while scenes[count - 1] == p.MISSING_SCENE and _lacks_gap(device, count - 1):
        count -= 1
    # Where even the gap after a real scene reads FFFF, the gaps tell nothing.
    is_telling = count < len(scenes) and not _lacks_gap(device, count - 1)
    return count if is_telling else len(scenes)


def _lacks_gap(device: Device, number: int) -> bool:
    return device.modbus.read(Table.HR, p.scene_registers(number).stop) == [p.MISSING]


def write_scene(device: Device, number: int, scene: Scene) -> None:
    """In one request, so that it never runs half old and half new."""
    store(device, p.scene_registers(number).start, scene)


def store(device: Device, start: int, values: Sequence[int]) -> None:
    """For registers that only hold a value, so that a write may be repeated."""
    device.modbus.write(Table.HR, start, values, repeatable=True)


def speaks_full_modbus(device: Device) -> bool:
    return device.bus.name.scheme not in (HTTP, MQTT)


def save_to_flash(device: Device) -> None:
    """The register counts the saves, which tells whether one whose reply was lost took place."""
    address = module_of(device.model).save
    assert address is not None
    before = device.modbus.read(Table.HR, address)
    for _ in range(_FLASH_RETRIES):
        with contextlib.suppress(NoReply, DamagedReply):
            device.modbus.write(Table.HR, address, [1])
            return
        if device.modbus.read(Table.HR, address) != before:
            return
    raise NoReply(tr("The module did not confirm that it saved to flash."))


def _serial_number(values: dict[int, int]) -> str:
    words = [values[address] for address in p.SERIAL_NUMBER]
    return "" if set(words) == {p.MISSING} else " ".join(f"{word:04X}" for word in words)


def _firmware(version: int, revision: int, debug: int) -> str:
    return p.spell_version(version, revision) + ("" if debug in (0, p.MISSING) else " debug")
