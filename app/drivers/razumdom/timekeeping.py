"""Setting a module's clock. The models differ in the form of the year, and in how they take a date."""

import contextlib
import time
from datetime import datetime, timedelta

from app.core.plugins.device import Device
from app.drivers.razumdom import driver
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.modules import module_of
from app.errors import LinkError, UsageError
from app.i18n import tr
from app.link.modbus.tables import ModbusException, Table

_DAY, _WEEKDAY, _MONTH, *_, _SECONDS = p.SET_CLOCK
_TOLERANCE = timedelta(seconds=5)
_LAST_YEAR = 2099


def set_clock(device: Device, wanted: datetime | None) -> datetime:
    """To this computer's time, unless another is `wanted`. Returns what the clock then shows."""
    firmware = module_of(device.model).firmware
    last_year = firmware.last_year if firmware else _LAST_YEAR
    if not p.CENTURY <= (wanted or datetime.now()).year <= last_year:
        raise UsageError(
            tr("This module's clock takes the years {first}…{last}.", first=p.CENTURY, last=last_year)
        )
    ways = [_at_once, _day_last]
    for way in reversed(ways) if firmware and firmware.normalises_date else ways:
        moment, started = wanted or datetime.now(), time.monotonic()
        with contextlib.suppress(ModbusException):  # the clock itself tells whether it took the time
            way(device, moment)
        shown = p.decode_clock(driver.Reader(device).run(Table.IR, p.CLOCK))
        latest = moment + timedelta(seconds=time.monotonic() - started)
        if shown and moment - _TOLERANCE <= shown <= latest + _TOLERANCE:
            return shown
    raise LinkError(tr("The module's clock was set, but it shows {time}.", time=shown or "—"))


def _at_once(device: Device, moment: datetime) -> None:
    """As the manuals have it: all seven registers, and the year counted from 2000."""
    driver.store(device, _DAY, p.encode_clock(moment))


def _day_last(device: Device, moment: datetime) -> None:
    """For a clock that wants the year in full, and turns 31 February into 3 March after each register."""
    day, weekday, *rest, seconds = p.encode_clock(moment, in_full=True)
    # Midnight must not pass before the day is in.
    is_near_midnight = (moment + _TOLERANCE).day != day
    driver.store(device, _DAY, [1])
    driver.store(device, _MONTH, [*rest, 0 if is_near_midnight else seconds])
    driver.store(device, _DAY, [day])
    firmware = module_of(device.model).firmware
    if not (firmware and firmware.normalises_date):
        with contextlib.suppress(ModbusException):  # such a clock may compute the weekday
            driver.store(device, _WEEKDAY, [weekday])
    if is_near_midnight:
        driver.store(device, _SECONDS, [seconds])
