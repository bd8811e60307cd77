"""A module's own commands, as the window and the command line offer them."""

import contextlib
from dataclasses import replace

from app.core.documents.columns import aligned
from app.core.files.source import write_atomically
from app.core.files.units import parse_time
from app.core.plugins import loading
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.core.plugins.options import Options
from app.drivers.razumdom import (
    IMAGE,
    MODEL,
    NEW_ADDRESS,
    POINTS,
    SCENES_FILE,
    TIME,
    calibration,
    driver,
    live,
    restarting,
    timekeeping,
)
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import reference_table
from app.drivers.razumdom.modules import Module, module_of
from app.errors import PORT_SETTINGS, LinkError, Refused, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import ModbusException, Table

ABOUT_TITLES = {
    "type": N_("Module type"),
    "firmware": N_("Firmware version"),
    "serial": N_("Module serial number"),
    "hours": N_("Hours in service"),
    "i2c_fault": N_("I2C bus"),
    "unsaved": N_("Changes await the autosave"),
    "clock": N_("Module clock"),
}

# A broadcast gets no reply, so this is the time that the module has for each, a save to flash included.
_BROADCAST_PAUSE = 0.5
_COUNTER_TITLES = {
    "counts": N_("Pulses in all"),
    "meter_readings": N_("Meter reading"),
    "pulses": N_("Pulses in the last period"),
    "pulse_rates": N_("Pulse rate"),
}
_GROUP_TITLES = {
    "outputs": N_("Module outputs"),
    "levels": N_("Channel levels"),
    "master_level": N_("Master level"),
    "run_modes": N_("Run modes"),
    "inputs": N_("Discrete inputs"),
    "adc": N_("ADC counts"),
    "values": N_("Analogue inputs"),
}


def status(device: Device) -> list[Reading]:
    readings = []
    with contextlib.suppress(ModbusException):  # MQTT carries only the channels
        readings += about_readings(driver.read_about(device))
    module = module_of(device.model)
    groups = live.channel_groups(module)
    values = live.Watcher(register for registers in groups.values() for register in registers).poll(device)
    for key, registers in groups.items():
        if all(register in values for register in registers):
            mask = -1 if key == "values" else 0xFFFF
            shown = [values[register] & mask for register in registers]
            readings.append(Reading(key, tr(_GROUP_TITLES[key]), shown, " ".join(map(str, shown))))
    if module.has_counters:
        with contextlib.suppress(ModbusException):
            for key, shown in driver.read_counters(device)._asdict().items():
                readings.append(Reading(key, tr(_COUNTER_TITLES[key]), shown, " ".join(map(str, shown))))
    return readings


def about_keys(module: Module) -> list[str]:
    """One register is the I2C fault in some models, and the autosave's flag in others."""
    return [key for key in ABOUT_TITLES if key != ("i2c_fault" if module.save else "unsaved")]


def about_readings(about: driver.About) -> list[Reading]:
    fault, clock = about.i2c_fault, about.clock
    health = tr("error {code}: the module needs repair", code=fault) if fault else tr("no errors")
    rows = {
        "type": (about.code, str(about.code)),
        "firmware": (about.firmware, about.firmware),
        "serial": (about.serial_number, about.serial_number or "—"),
        "hours": (about.hours, "—" if about.hours is None else str(about.hours)),
        "i2c_fault": (fault or 0, "—" if fault is None else health),
        **(
            {}
            if about.unsaved is None
            else {"unsaved": (about.unsaved, tr("yes") if about.unsaved else tr("no"))}
        ),
        "clock": (clock and clock.isoformat(), str(clock or "—")),
    }
    return [Reading(key, tr(ABOUT_TITLES[key]), value, text) for key, (value, text) in rows.items()]


def set_clock(device: Device) -> str:
    shown = timekeeping.set_clock(device, parse_time(TIME.of(device.options)))
    return tr("The module's clock shows {time}.", time=shown)


def restart(device: Device) -> str:
    was_unsaved = module_of(device.model).save is not None and driver.read_about(device).unsaved
    if not restarting.restart(device):
        return tr("The module has acknowledged the order, but nothing else shows that it restarted.")
    done = tr("The module has restarted, and answers at address {address}.", address=device.address)
    loss = tr("Changes that still awaited its autosave are lost. Check its settings.")
    return f"{done} {loss}" if was_unsaved else done


def clear_counters(device: Device) -> str:
    """The counts cannot be written back, so the result keeps them."""
    before = driver.read_counters(device).counts
    driver.store(device, p.CLEAR_COUNTERS, [p.CLEAR_COUNTERS])
    # An input may have counted again by now, so not every count need be 0.
    if any(before) and sum(driver.read_counters(device).counts) >= sum(before):
        raise LinkError(tr("The module has not cleared its counters."))
    driver.save_to_flash(device)
    return tr("The counters are cleared. They held: {counts}.", counts=", ".join(map(str, before)))


def reset_logins(device: Device) -> str:
    driver.store(device, p.RESET_LOGINS, [1])
    return tr("The web login is admin / admin again.")


def set_address(device: Device) -> str:
    """The user has agreed to the action's warning, which is the word that the module is alone."""
    if not driver.speaks_full_modbus(device):
        raise Refused(tr("A broadcast needs the RS-485 line.")).offering(PORT_SETTINGS)
    address, save = NEW_ADDRESS.of(device.options), module_of(device.model).save
    everyone = replace(replace(device, alone=True).modbus, unit=0)
    for register, value in ((p.ADDRESS, address), (save, 1), (p.RESTART, 1)):
        if register is not None:
            everyone.write(Table.HR, register, [value], expects_reply=False)
            device.job.cancelled.wait(0 if device.emulated else _BROADCAST_PAUSE)
    try:
        identity = restarting.await_module(replace(device, address=address))
    except LinkError as error:
        advice = tr("The address was sent. Switch the module off and on, and check its speed and format.")
        raise LinkError(f"{error}\n{advice}") from None
    device.address = address
    return tr("{module} answers at address {address}.", module=identity.description, address=address)


def eeprom(device: Device) -> str:
    path = IMAGE.of(device.options)
    words = driver.read_eeprom(device)
    write_atomically(path, b"".join(word.to_bytes(2) for word in words))
    first = p.EEPROM_IMAGE.start
    window = tr("The EEPROM's window is HR{first}…{last}.", first=first, last=first + len(words) - 1)
    return f"{tr('Saved {file}.', file=path)} {window} {tr('It holds the passwords too.')}"


def knb(options: Options) -> str:
    numbers = POINTS.of(options)
    if len(numbers) != 4:
        raise UsageError(tr("Give four numbers: ADC1 VALUE1 ADC2 VALUE2."))
    found = calibration.calibrate(calibration.Point(*numbers[:2]), calibration.Point(*numbers[2:]))
    return f"K={found.k} N={found.n} B={found.b} error={found.error}"


def xref(options: Options) -> str:
    path = SCENES_FILE.of(options)
    listing = loading.load(loading.part_of(path, MODEL.of(options)), path)
    if not isinstance(listing, Listing):
        raise UsageError(tr("{file} holds no scenes.", file=path))
    header, rows = reference_table(listing)
    return "\n".join(aligned([header, *rows]))
