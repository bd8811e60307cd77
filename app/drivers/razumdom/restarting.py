"""Restarting a module, finding it again, and proving that it did restart.

A module restarts before it replies, so silence may as well mean that the order was lost. The proof is a
mark that is left in RAM beforehand, and is gone afterwards. A mark that stays proves nothing by itself,
since nobody has seen whether a restart clears the variables. It is known to lose a change that awaits the
save to flash, so where there is such a thing, that is the mark of the second try.
"""

import contextlib
import time
from collections.abc import Iterable, Sequence

from app.core.connect import go_to
from app.core.plugins.device import Device, Endpoint
from app.core.plugins.identity import Identity
from app.drivers.razumdom import HTTP, driver
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import Scene
from app.errors import Cancelled, DamagedReply, LinkError, NoReply, PortError
from app.i18n import tr
from app.link.modbus.tables import ModbusException, Table
from app.link.port import EMULATOR, MODBUS_TCP, SERIAL, SOCKET

_SETTLE_TIME, _BOOT_PATIENCE, _BOOT_POLL = 1.0, 15.0, 0.25
# The last variables, which no module fills by itself and programs seldom use.
_SPARE_VARIABLES = p.VARIABLES_WINDOW[-100:]
_MARK = 0x5A5A
# Several passes of the scenes, in which one that fills an array would wipe the mark.
_MARK_TRIAL = 0.2


def order_restart(device: Device) -> bool:
    """Returns whether the module replied."""
    try:
        device.modbus.write(Table.HR, p.RESTART, [1])
    except LinkError as error:
        if not _is_silence(error):
            raise
        return False
    return True


def restart(device: Device, new_host: str = "") -> bool:
    """Restart the module, and follow it to the address and the line settings that it then has.

    Returns False if there is only the module's word for it.
    """
    module, scenes = module_of(device.model), _scenes_if_readable(device)
    for is_second_try in (False, True):
        is_unsaved = is_second_try and module.save is not None
        places = _spare_scene_words(scenes) if is_unsaved else _SPARE_VARIABLES
        mark = _leave_mark(device, places, scenes)
        old, new = device.endpoint, _next_endpoint(device, new_host)
        has_replied = order_restart(device)
        # A restart loses line settings that were not saved, and a lost order leaves the module where it was.
        await_module(device, list(dict.fromkeys([new, new._replace(line=old.line), old])))
        if (mark is not None and _is_gone(device, mark, is_unsaved=is_unsaved)) or _has_moved(device, old):
            return True
        # Firmware that was observed never replies to a restart, but does to a write that it drops.
        if has_replied and not module.firmware:
            return False
    raise LinkError(
        tr(
            "The module did not confirm the restart. It was told twice, and nothing shows that it restarted. "
            "To be sure, switch it off and on."
        )
    )


def await_module(device: Device, endpoints: Sequence[Endpoint] = ()) -> Identity:
    """It is looked for at each of `endpoints` in turn. If it is at none, the device is left at the first."""
    deadline, pause = time.monotonic() + _BOOT_PATIENCE, 0.0 if device.emulated else _SETTLE_TIME
    endpoints = endpoints or [device.endpoint]
    while not device.job.cancelled.wait(pause):
        for endpoint in endpoints:
            go_to(device, endpoint)
            try:
                return driver.identify(device)
            except LinkError as error:
                if not _is_silence(error):
                    raise
                failure = error
        if time.monotonic() > deadline or device.emulated:
            go_to(device, endpoints[0])
            cause = tr("The module has not come back after its restart.")
            if device.bus.name.scheme in (MODBUS_TCP, HTTP):
                cause = tr("The module has not come back after its restart. Has its IP address changed?")
            raise LinkError(f"{cause} {failure}")
        pause = _BOOT_POLL
    raise Cancelled(tr("Cancelled."))


def _is_silence(error: LinkError) -> bool:
    """A gateway reports it as an exception."""
    if isinstance(error, ModbusException):
        return error.from_gateway
    return isinstance(error, NoReply | DamagedReply | PortError)


def _next_endpoint(device: Device, new_host: str) -> Endpoint:
    address, line = device.modbus.read(Table.HR, p.ADDRESS, 2)
    return Endpoint(address & 0xFF, p.LINES.get(line, device.endpoint.line), new_host or device.endpoint.host)


def _has_moved(device: Device, old: Endpoint) -> bool:
    """Another address or speed shows a restart, but only through a port on which it makes a difference."""
    scheme, now = device.bus.name.scheme, device.endpoint
    has_new_address = scheme in (SERIAL, EMULATOR, SOCKET) and now.address != old.address
    has_new_line = scheme in (SERIAL, EMULATOR) and now.line != old.line
    return has_new_address or has_new_line or now.host != old.host


def _scenes_if_readable(device: Device) -> list[Scene]:
    with contextlib.suppress(ModbusException):
        return driver.read_scenes(device)
    return []


def _spare_scene_words(scenes: Sequence[Scene]) -> list[int]:
    """A NOP does nothing, whatever its last register holds."""
    return [p.scene_registers(number)[-1] for number, scene in enumerate(scenes) if scene == p.BLANK]


def _leave_mark(device: Device, places: Iterable[int], scenes: Sequence[Scene]) -> int | None:
    """In the last of these holding registers that is 0 and that no scene names. Returns which, or None."""
    named = {word for scene in scenes for word in scene}
    free = [at for at in places if named.isdisjoint((at, at - p.VARIABLES_WINDOW.start))]
    with contextlib.suppress(ModbusException):
        for address in reversed(free):
            if device.modbus.read(Table.HR, address) == [0]:
                driver.store(device, address, [_MARK])
                device.job.cancelled.wait(0 if device.emulated else _MARK_TRIAL)
                return address if device.modbus.read(Table.HR, address) == [_MARK] else None
    return None


def _is_gone(device: Device, mark: int, *, is_unsaved: bool) -> bool:
    """A mark that is still there is wiped, from the flash too, since the autosave may have taken it."""
    if device.modbus.read(Table.HR, mark) != [_MARK]:
        return True
    driver.store(device, mark, [0])
    if is_unsaved:
        driver.save_to_flash(device)
    return False
