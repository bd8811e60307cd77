"""A module's own commands, as the window and the command line offer them."""

import contextlib
from dataclasses import replace
from datetime import datetime, timedelta

from app.core.documents.columns import aligned
from app.core.files.source import write_atomically
from app.core.plugins import loading
from app.core.plugins.device import Device
from app.core.plugins.identity import Reading
from app.core.plugins.options import Options
from app.drivers.razumdom import IMAGE, MODEL, NEW_ADDRESS, POINTS, SCENES_FILE, calibration, driver, live
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import reference_table
from app.drivers.razumdom.modules import module_of
from app.errors import PORT_SETTINGS, LinkError, Refused, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import ModbusException, Table

ABOUT_TITLES = {
    "type": N_("Module type"),
    "firmware": N_("Firmware version"),
    "serial": N_("Module serial number"),
    "hours": N_("Hours in service"),
    "i2c_fault": N_("I2C bus"),
    "clock": N_("Module clock"),
}

_CLOCK_TOLERANCE = timedelta(seconds=5)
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
    groups = live.channel_groups(module_of(device.model))
    values = live.Watcher(register for registers in groups.values() for register in registers).poll(device)
    for key, registers in groups.items():
        if all(register in values for register in registers):
            mask = -1 if key == "values" else 0xFFFF
            shown = [values[register] & mask for register in registers]
            readings.append(Reading(key, tr(_GROUP_TITLES[key]), shown, " ".join(map(str, shown))))
    return readings


def about_readings(about: driver.About) -> list[Reading]:
    fault, clock = about.i2c_fault, about.clock
    health = tr("error {code}: the module needs repair", code=fault) if fault else tr("no errors")
    values = {
        "type": about.code,
        "firmware": about.firmware,
        "serial": about.serial_number,
        "hours": about.hours,
        "i2c_fault": fault,
        "clock": clock and clock.isoformat(),
    }
    texts = {"i2c_fault": health, "clock": str(clock or "—")}
    return [
        Reading(key, tr(ABOUT_TITLES[key]), value, texts.get(key, str(value)))
        for key, value in values.items()
    ]


def set_clock(device: Device) -> str:
    device.modbus.write(Table.HR, p.SET_CLOCK.start, p.encode_clock(datetime.now()))
    clock = p.decode_clock(driver.Reader(device).run(Table.IR, p.CLOCK))
    if clock is None or abs(clock - datetime.now()) > _CLOCK_TOLERANCE:
        raise LinkError(tr("The module's clock was set, but it shows {time}.", time=clock or "—"))
    return tr("The module's clock shows {time}.", time=clock)


def restart(device: Device) -> str:
    driver.restart(device)
    return tr("The module has restarted, and answers at address {address}.", address=device.address)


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
    try:
        identity = driver.await_module(replace(device, address=address))
    except LinkError as error:
        advice = tr("The address was sent. Switch the module off and on, and check its speed and format.")
        raise LinkError(f"{error}\n{advice}") from None
    device.address = address
    return tr("{module} answers at address {address}.", module=identity.description, address=address)


def eeprom(device: Device) -> str:
    path = IMAGE.of(device.options)
    chunks = [range(at, min(at + 125, p.EEPROM_IMAGE.stop)) for at in p.EEPROM_IMAGE[::125]]
    values = driver.Reader(device, secret=True).read(Table.HR, chunks)
    write_atomically(path, b"".join(values[address].to_bytes(2) for address in p.EEPROM_IMAGE))
    return f"{tr('Saved {file}.', file=path)} {tr('It holds the passwords too.')}"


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
