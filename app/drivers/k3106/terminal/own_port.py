"""The port that we talk through. The controller does not say which it is, so its settings must tell."""

import contextlib
import ipaddress

from app.core.connect import go_to
from app.core.plugins.device import Device, Endpoint
from app.drivers.k3106 import PATH, driver, transit
from app.drivers.k3106.settings import Configuration, Lan, Mode, Serial
from app.errors import DamagedReply, NoReply, PortError
from app.i18n import tr
from app.link.modbus.framing import DIRECT_UNITS
from app.link.modbus.tables import ModbusException
from app.link.port import MODBUS_TCP
from app.link.socket_port import SocketPort

_ROUNDS = 2
_WIDEST_SUBNET = 8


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


def is_dialled(device: Device, port: Lan | Serial) -> bool:
    """We connect to this very port's IP address."""
    return isinstance(port, Lan) and port.ip == device.bus.name.host and not is_relayed(device)


def can_follow_to(device: Device, old: Lan, ip: str) -> bool:
    """Only in its own subnet is the controller sure to be within our reach, and only at a free address."""
    subnet = ipaddress.IPv4Network((old.ip, max(_prefix_length(old.mask), _WIDEST_SUBNET)), strict=False)
    if not subnet.network_address < ipaddress.IPv4Address(ip) < subnet.broadcast_address:
        return False
    try:
        SocketPort.open(device.bus.name.at_host(ip)).close()
    except PortError:
        return True
    return False


def endpoint_under(device: Device, old: Lan | Serial, new: Lan | Serial) -> Endpoint:
    """Where the controller will answer, if this is the port that we talk through."""
    address, line, host = device.endpoint
    if isinstance(old, Lan) and isinstance(new, Lan):
        host = new.ip if is_dialled(device, old) else host
        return Endpoint(new.modbus_id if address == old.modbus_id else address, line, host)
    assert isinstance(old, Serial) and isinstance(new, Serial)
    if is_on_our_line(device) and new.speed != old.speed:
        line = line.overridden(str(new.speed))
    return Endpoint(new.slave_address if address == old.slave_address else address, line, host)


def follow(device: Device, old: Lan | Serial, new: Lan | Serial, is_answered: bool, *, is_sure: bool) -> None:
    """Look for the controller at its new place and at its old one. It may move only at its next start."""
    here, there = device.endpoint, endpoint_under(device, old, new)
    if here == there:
        return
    # It may take its new address at once, and its new speed or IP address only at a start.
    halfway = here._replace(address=there.address)
    endpoints = [there, halfway, here] if is_sure and is_answered else [here, there, halfway]
    found = endpoints[0]
    try:
        for endpoint in list(dict.fromkeys(endpoints)) * _ROUNDS:
            go_to(device, endpoint)
            if _answers(device):
                found = endpoint
                return
    finally:
        go_to(device, found)
    raise NoReply(
        tr(
            "The controller answers neither at address {old} nor at address {new}.",
            old=spelt(here, there),
            new=spelt(there, here),
        )
    )


def spelt(endpoint: Endpoint, other: Endpoint) -> str:
    """The address, and whatever else sets it off from the other endpoint."""
    rest = [str(own) for own, others in zip(endpoint[1:], other[1:], strict=True) if own != others]
    return f"{endpoint.address} ({', '.join(rest)})" if rest else str(endpoint.address)


def _prefix_length(mask: str) -> int:
    return 32 - (~int(ipaddress.IPv4Address(mask)) & 0xFFFFFFFF).bit_length()


def _answers(device: Device) -> bool:
    with contextlib.suppress(NoReply, DamagedReply, PortError):
        try:
            driver.read_identifier(device)
        except ModbusException as error:
            return not error.from_gateway
        return True
    return False
