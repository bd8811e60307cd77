"""The port that we talk through. The controller does not say which it is, so its settings must tell."""

import contextlib
from typing import NamedTuple

from app.core.plugins.device import Device
from app.drivers.k3106 import PATH, driver, transit
from app.drivers.k3106.settings import Configuration, Lan, Mode, Serial
from app.errors import DamagedReply, NoReply
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS
from app.link.modbus.tables import ModbusException
from app.link.port import MODBUS_TCP
from app.link.settings import Line

_ROUNDS = 2


class Place(NamedTuple):
    address: int | None
    line: Line


def candidates(device: Device, held: Configuration) -> list[str]:
    """The sections of the ports that would answer where we ask, the likeliest last.

    Empty if none would, as under the def switch.
    """
    address = device.address or 0
    serials = {
        f"serial{number}": port
        for number, port in reversed(list(held.serials.items()))
        if port.slave_address == address and port.mode is not Mode.MASTER
    }
    if is_on_our_line(device):
        speed = device.bus.settings.line.speed
        return [section for section, port in serials.items() if port.speed == speed] or list(serials)
    lans = {
        f"lan{number}": lan
        for number, lan in reversed(list(held.lans.items()))
        if address in (lan.modbus_id, *DIRECT_UNITS) and not is_relayed(device)
    }
    return [section for section, lan in lans.items() if lan.ip == device.bus.name.host] or [*serials, *lans]


def is_relayed(device: Device) -> bool:
    path = PATH.of(device.options)
    return bool(path) and len(transit.addresses(path)) > 1


def is_on_our_line(device: Device) -> bool:
    return device.bus.name.scheme != MODBUS_TCP and not is_relayed(device)


def place_under(device: Device, old: Lan | Serial, new: Lan | Serial) -> Place:
    """Where the controller will answer, if this is the port that we talk through."""
    address, line = device.address, device.bus.settings.line
    if isinstance(old, Lan) and isinstance(new, Lan):
        return Place(new.modbus_id if address == old.modbus_id else address, line)
    assert isinstance(old, Serial) and isinstance(new, Serial)
    if is_on_our_line(device) and new.speed != old.speed:
        line = line.overridden(str(new.speed))
    return Place(new.slave_address if address == old.slave_address else address, line)


def follow(device: Device, old: Lan | Serial, new: Lan | Serial, is_answered: bool, *, is_sure: bool) -> None:
    """Look for the controller at its new place and at its old one. It may move only at its next start."""
    here, there = Place(device.address, device.bus.settings.line), place_under(device, old, new)
    if here == there:
        return
    likeliest_first = (there, here) if is_sure and is_answered else (here, there)
    try:
        for place in likeliest_first * _ROUNDS:
            _go(device, place)
            if _answers(device):
                likeliest_first = (place, place)
                return
    finally:
        _go(device, likeliest_first[0])
    raise NoReply(
        tr(
            "The controller answers neither at address {old} ({old_line}) nor at address {new} ({new_line}).",
            old=here.address,
            old_line=here.line,
            new=there.address,
            new_line=there.line,
        )
    )


def _go(device: Device, place: Place) -> None:
    device.address = place.address
    if place.line != device.bus.settings.line:
        device.change_line(place.line)


def _answers(device: Device) -> bool:
    with contextlib.suppress(NoReply, DamagedReply):
        try:
            driver.read_identifier(device)
        except ModbusException as error:
            return not error.from_gateway
        return True
    return False
