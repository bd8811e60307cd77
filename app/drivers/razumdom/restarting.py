"""Restarting a module, finding it again, and proving that it did restart.

A module restarts before it replies, so silence may as well mean that the order was lost. The proof is a
witness: a value that is left in a RAM variable beforehand, and is gone afterwards.
"""

import contextlib
import time
from collections.abc import Sequence
from typing import NamedTuple

from app.core.plugins.device import Device
from app.core.plugins.identity import Identity
from app.drivers.razumdom import HTTP, driver
from app.drivers.razumdom import protocol as p
from app.errors import Cancelled, DamagedReply, LinkError, NoReply, PortError
from app.i18n import tr
from app.link.modbus.tables import ModbusException, Table
from app.link.port import EMULATOR, MODBUS_TCP, SERIAL, SOCKET
from app.link.settings import Line

_SETTLE_TIME, _BOOT_PATIENCE, _BOOT_POLL = 1.0, 15.0, 0.25
# The last variables, which no module fills by itself and programs seldom use.
_WITNESSES = p.VARIABLES_WINDOW[-10:]
_MARK = 0x5A5A


class Link(NamedTuple):
    address: int | None
    line: Line


def read_next_link(device: Device) -> Link:
    """The address and the line settings that the module will have after a restart."""
    address, line = device.modbus.read(Table.HR, p.ADDRESS, 2)
    return Link(address & 0xFF, p.LINES.get(line, device.bus.settings.line))


def order_restart(device: Device) -> bool:
    """Returns whether the module confirmed it."""
    try:
        device.modbus.write(Table.HR, p.RESTART, [1])
    except (NoReply, DamagedReply, PortError):
        return False
    return True


def restart(device: Device) -> None:
    """Restart the module, and follow it to the address and the line settings that it then has."""
    old, new = Link(device.address, device.bus.settings.line), read_next_link(device)
    witness = _leave_witness(device)
    is_confirmed = order_restart(device)
    # A restart loses line settings that were not saved, and a lost order leaves the module where it was.
    await_module(device, list(dict.fromkeys([new, new._replace(line=old.line), old])))
    is_witnessed = witness is not None and _is_gone(device, witness)
    if not (is_confirmed or is_witnessed or _has_moved(device, old)):
        raise LinkError(tr("The module did not confirm the restart. Restart it again."))


def await_module(device: Device, links: Sequence[Link] = ()) -> Identity:
    """With `links`, it is looked for at each in turn. If it is at none, the device is left at the first."""
    deadline, pause = time.monotonic() + _BOOT_PATIENCE, 0.0 if device.emulated else _SETTLE_TIME
    links = links or [Link(device.address, device.bus.settings.line)]
    while not device.job.cancelled.wait(pause):
        for link in links:
            _go_to(device, link)
            try:
                return driver.identify(device)
            except (NoReply, DamagedReply, PortError) as error:
                failure = error
        if time.monotonic() > deadline or device.emulated:
            _go_to(device, links[0])
            cause = tr("The module has not come back after its restart.")
            if device.bus.name.scheme in (MODBUS_TCP, HTTP):
                cause = tr("The module has not come back after its restart. Has its IP address changed?")
            raise LinkError(f"{cause} {failure}")
        pause = _BOOT_POLL
    raise Cancelled(tr("Cancelled."))


def _go_to(device: Device, link: Link) -> None:
    device.address = link.address
    if link.line != device.bus.settings.line:
        device.change_line(link.line)


def _has_moved(device: Device, old: Link) -> bool:
    """Another address or speed shows a restart, but only through a port on which it makes a difference."""
    scheme = device.bus.name.scheme
    has_new_address = scheme in (SERIAL, EMULATOR, SOCKET) and device.address != old.address
    return has_new_address or (scheme in (SERIAL, EMULATOR) and device.bus.settings.line != old.line)


def _leave_witness(device: Device) -> int | None:
    """Returns its holding register, or None. It takes a variable that is 0, and that no scene names."""
    with contextlib.suppress(ModbusException):
        mentioned = {word for scene in driver.read_scenes(device) for word in scene}
        held = driver.Reader(device).read(Table.HR, [_WITNESSES])
        for address in reversed(_WITNESSES):
            is_unused = mentioned.isdisjoint((address, address - p.VARIABLES_WINDOW.start))
            if is_unused and held[address] == 0:
                driver.store(device, address, [_MARK])
                return address if device.modbus.read(Table.HR, address) == [_MARK] else None
    return None


def _is_gone(device: Device, witness: int) -> bool:
    """A witness that is still there is wiped."""
    if device.modbus.read(Table.HR, witness) != [_MARK]:
        return True
    driver.store(device, witness, [0])
    return False
