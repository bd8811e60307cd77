"""A model's whole register map: what each register is called, and what writing it sets off."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.modules import VARIABLES, Module
from app.drivers.razumdom.protocol import Kind, Register
from app.drivers.razumdom.setting_items import LINK_KEYS, LOGIN_KEYS
from app.drivers.razumdom.settings import Slot, slots_of
from app.i18n import N_, tr


class Section(Enum):
    CHANNELS = N_("Channels")
    COUNTERS = N_("Pulse counters")
    SETTINGS = N_("Settings")
    LOGINS = N_("Web logins")
    INFORMATION = N_("About the module")
    COMMANDS = N_("Service registers")
    MASTER = N_("Modbus master")
    TIMERS = N_("Countdown timers")
    FLAGS = N_("Flag coils")
    VARIABLES = N_("RAM variables")
    SCENES = N_("Scenes")
    UNEXPLAINED = N_("Registers to leave alone")


@dataclass(frozen=True)
class Entry:
    """A run of registers. `{number}` in the title counts them from `first_number`."""

    section: Section
    kind: Kind
    numbers: range
    title: str
    effect: str = ""
    first_number: int = 1
    fields: Mapping[str, int] = field(default_factory=dict)
    slot: Slot | None = None
    is_signed: bool = False
    # How many registers each numbered thing takes.
    width: int = 1

    @property
    def is_stored(self) -> bool:
        """Whether it outlives the power."""
        return self.slot is not None or self.section is Section.SCENES or self.title == _UNEXPLAINED

    def name(self, number: int) -> str:
        index, word = divmod(number - self.numbers.start, self.width)
        index += self.first_number
        if self.slot and not self.title:
            return self.slot.title + (f" ({index})" if len(self.numbers) > 1 else "")
        return tr(self.title, number=index, **self.fields) + (f" ({word + 1})" if self.width > 1 else "")


SWITCHES = N_("An output of the module will change.")
RESTARTS = N_("The module will restart. Its scenes start afresh, and its outputs may switch.")
RESETS_LOGINS = N_("The web logins will go back to admin / admin.")
_LIVE = N_("The running scenes use this value.")
_UNEXPLAINED = N_("Stored word of unknown purpose")
_PAST_THE_OFFSETS = range(2792, 2824)

_CLOCK_TITLES = (
    N_("Clock: day"),
    N_("Clock: weekday"),
    N_("Clock: month"),
    N_("Clock: year"),
    N_("Clock: hours"),
    N_("Clock: minutes"),
    N_("Clock: seconds"),
)
_INFORMATION = {
    p.VERSION: N_("Firmware version"),
    p.REVISION: N_("Firmware revision"),
    p.DEBUG_BUILD: N_("Debug build"),
    p.TYPE_CODE: N_("Module type"),
    **dict(zip(p.CLOCK, _CLOCK_TITLES, strict=True)),
    p.MAINS: N_("AC detector"),
    p.I2C_FAULT: N_("I2C error code"),
    p.BUTTON: N_("Button on the board"),
    p.RANDOM: N_("Random number"),
    p.HOURS: N_("Hours in service"),
}
_CALIBRATION_TITLES = (
    N_("Calibration: input"),
    N_("Calibration: first value"),
    N_("Calibration: first ADC count"),
    N_("Calibration: second ADC count"),
)
_MASTER = {
    p.MASTER_UNIT: N_("Master: slave address"),
    p.MASTER_FUNCTION: N_("Master: function"),
    p.MASTER_REGISTER: N_("Master: register"),
    p.MASTER_VALUE: N_("Master: count or value"),
    p.MASTER_RESULT: N_("Master: result register, less 20"),
    p.MASTER_ERROR: N_("Master: error code"),
    p.MASTER_STATUS: N_("Master: status"),
}


@functools.cache
def entries_of(module: Module) -> tuple[Entry, ...]:
    """Where two entries have one register, the first is right."""
    return (
        *_channels(module),
        *_measured(module),
        *_stored(module),
        *_service(module),
        *_left_alone(module),
        *_working(module),
    )


@functools.cache
def register_map(module: Module) -> Mapping[Register, Entry]:
    entries = reversed(entries_of(module))
    return {Register(entry.kind, number): entry for entry in entries for number in entry.numbers}


def entry_for(module: Module, register: Register) -> Entry | None:
    return register_map(module).get(register.origin)


def name_of(module: Module, register: Register) -> str:
    entry = entry_for(module, register)
    return entry.name(register.origin.number) if entry else ""


def effect_of(module: Module, register: Register) -> str:
    """What writing it sets off, beyond holding the value."""
    if register.kind is Kind.HR and register.number >= p.EEPROM_IMAGE.start:
        return tr("This is the raw EEPROM. A wrong value can spoil the module's configuration.")
    if entry := entry_for(module, register):
        return tr(entry.effect)
    return "" if module.is_mapped else tr("The manual does not say what this register does in this model.")


def channel_registers(module: Module) -> list[Register]:
    return [register for register, entry in register_map(module).items() if entry.section is Section.CHANNELS]


def _one(number: int | None) -> range:
    return range(0) if number is None else range(number, number + 1)


def _singles(
    section: Section, kind: Kind, titles: Iterable[tuple[int, str]], effect: str = ""
) -> list[Entry]:
    return [Entry(section, kind, _one(number), title, effect) for number, title in titles]


def _channels(module: Module) -> Iterator[Entry]:
    section = Section.CHANNELS
    yield Entry(section, Kind.COIL, module.outputs, N_("Output of channel {number}"), SWITCHES)
    yield Entry(section, Kind.HR, _one(module.relay_mask), N_("All relays, a bit for each"), SWITCHES)
    if dimmer := module.dimmer:
        yield Entry(section, Kind.HR, dimmer.levels, N_("Level of channel {number}"), SWITCHES)
        yield Entry(section, Kind.HR, _one(dimmer.master), N_("Master level"), SWITCHES)
        yield Entry(section, Kind.HR, dimmer.run_modes, N_("Run mode of channel {number}"), SWITCHES)
    yield Entry(section, Kind.DI, module.inputs, N_("Discrete input {number}"))
    yield Entry(section, Kind.IR, module.raw_inputs, N_("ADC of input {number}"))
    yield Entry(section, Kind.IR, module.scaled_inputs, N_("Value of input {number}"), is_signed=True)


def _measured(module: Module) -> Iterator[Entry]:
    section = Section.CHANNELS
    yield Entry(section, Kind.IR, _one(module.supply), N_("Supply voltage"))
    yield Entry(section, Kind.IR, _one(module.input_mask), N_("All discrete inputs, a bit for each"))
    yield Entry(section, Kind.IR, module.comparators, N_("Input {number} against the threshold"))
    if module.has_counters:
        section = Section.COUNTERS
        yield Entry(section, Kind.IR, p.COUNTS, N_("Count of input {number}"), width=p.LONG)
        yield Entry(section, Kind.IR, p.SCALED_COUNTS, N_("Meter reading of input {number}"), width=p.LONG)
        yield Entry(section, Kind.IR, p.PULSES, N_("Pulses of input {number} in the last period"))
        yield Entry(section, Kind.IR, p.RATES, N_("Pulse rate of input {number}"), is_signed=True)


def _left_alone(module: Module) -> Iterator[Entry]:
    if not (firmware := module.firmware):
        return
    unknown = N_("The manual does not say what this register does in this model.")
    for run in _runs(firmware.unexplained):
        yield Entry(Section.UNEXPLAINED, Kind.HR, run, _UNEXPLAINED, unknown)
    title, effect = N_("Mirror of HR{number}"), N_("This changes the register that it mirrors.")
    for run in _runs(firmware.mirrors):
        yield Entry(Section.UNEXPLAINED, Kind.HR, run, title, effect, firmware.mirrors[run.start])
    if module.has_counters:
        yield Entry(Section.UNEXPLAINED, Kind.HR, _PAST_THE_OFFSETS, N_("Mirror of other settings"), effect)


def _runs(numbers: Iterable[int]) -> Iterator[range]:
    for _, group in itertools.groupby(enumerate(sorted(numbers)), lambda item: item[1] - item[0]):
        run = [number for _, number in group]
        yield range(run[0], run[-1] + 1)


def _stored(module: Module) -> Iterator[Entry]:
    for slot in slots_of(module):
        section = Section.LOGINS if slot.key in LOGIN_KEYS else Section.SETTINGS
        effect = N_("After a restart the module may no longer answer here.") if slot.key in LINK_KEYS else ""
        is_signed = getattr(slot.codec, "low", 0) < 0
        title = N_("Variable in EEPROM") if slot.registers.start in VARIABLES else ""
        yield Entry(section, Kind.HR, slot.registers, title, effect, slot=slot, is_signed=is_signed)
    for scene in range(module.scenes):
        title, effect = N_("Scene {scene}, R{number}"), N_("This changes a scene while it runs.")
        yield Entry(Section.SCENES, Kind.HR, p.scene_registers(scene), title, effect, 0, {"scene": scene})


def _service(module: Module) -> Iterator[Entry]:
    titles = _INFORMATION | ({p.UNSAVED: N_("Changes await the autosave")} if module.save else {})
    missing = module.firmware.missing if module.firmware else ()
    yield from _singles(
        Section.INFORMATION, Kind.IR, (item for item in titles.items() if item[0] not in missing)
    )
    yield Entry(Section.INFORMATION, Kind.IR, p.SERIAL_NUMBER, N_("Serial number, word {number}"))
    clock = zip(p.SET_CLOCK, _CLOCK_TITLES, strict=True)
    yield from _singles(Section.COMMANDS, Kind.HR, clock, N_("This sets the module's clock."))
    commands = [
        (p.RESTART, N_("Restart the module"), RESTARTS),
        (p.RESET_LOGINS if module.has_ethernet else None, N_("Reset the web logins"), RESETS_LOGINS),
        (module.save, N_("Save to flash; the count of saves"), N_("The module will save to flash.")),
        (module.recalibrate, N_("Compute a calibration"), N_("The module will replace a calibration.")),
        (
            p.CLEAR_COUNTERS if module.has_counters else None,
            N_("Clear the counters"),
            N_("The counters will be cleared."),
        ),
    ]
    for address, title, effect in commands:
        if address is not None:
            yield Entry(Section.COMMANDS, Kind.HR, _one(address), title, effect)
    if module.recalibrate is not None:
        others = (address for address in p.CALIBRATION if address != module.recalibrate)
        yield from _singles(Section.COMMANDS, Kind.HR, zip(others, _CALIBRATION_TITLES, strict=True))
    if module.has_ethernet:
        yield Entry(Section.COMMANDS, Kind.HR, p.IPV6, N_("IPv6 address, word {number}"))
    if module.has_master:
        effect = N_("The module will send a request to another device.")
        yield Entry(Section.MASTER, Kind.HR, _one(p.MASTER_START), N_("Master: start"), effect)
        yield from _singles(Section.MASTER, Kind.HR, _MASTER.items())


def _working(module: Module) -> Iterator[Entry]:
    yield Entry(Section.TIMERS, Kind.TIMER, range(len(p.TIMERS)), N_("Countdown timer {number}"), _LIVE, 0)
    yield Entry(Section.FLAGS, Kind.COIL, module.coils, N_("Flag coil {number}"), _LIVE, module.coils.start)
    yield Entry(Section.INFORMATION, Kind.DI, _one(0), N_("Button on the board"))
    variables = range(module.firmware.variables if module.firmware else len(p.VARIABLES_WINDOW))
    yield Entry(Section.VARIABLES, Kind.IR, variables, N_("RAM variable {number}"), _LIVE, 0, is_signed=True)
