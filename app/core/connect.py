"""From a port's name to a bus, and to a device on it."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

from app.core.emulation.emulator import Emulator
from app.core.emulation.line import EmulatedLine
from app.core.emulation.port import EmulatedPort
from app.core.plugins.device import Device, Endpoint
from app.core.plugins.habits import habits_in
from app.core.plugins.model import Model
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.errors import Refused, UsageError
from app.i18n import tr
from app.link.adapters import list_adapters, locate
from app.link.bus import Bus
from app.link.modbus.choice import framing_for
from app.link.port import EMULATOR, EMULATOR_PORT, MODBUS_TCP, SERIAL, SOCKET, Port, PortName
from app.link.request import Dialect
from app.link.serial_port import SerialPort
from app.link.settings import PortSettings
from app.link.socket_port import SocketPort
from app.link.traffic import TrafficLog


def open_bus(
    name: PortName, settings: PortSettings, model: Model, *, usb: str = "", traffic: TrafficLog | None = None
) -> Bus:
    """A bus on anything but `emu://`. `model` tells how to decode what is overheard."""
    return Bus(name, opener(name, usb), settings, traffic, _dialect(model, name, settings))


def open_emulated_bus(
    line: EmulatedLine,
    settings: PortSettings,
    model: Model,
    traffic: TrafficLog | None = None,
    title: str = "",
) -> Bus:
    """`title` tells this line from other emulated ones in the traffic log."""
    name = PortName(EMULATOR_PORT + title, EMULATOR, emulated_line=line.id)
    return Bus(
        name, lambda now: EmulatedPort(line, now.line), settings, traffic, _dialect(model, name, settings)
    )


@contextlib.contextmanager
def open_device(
    model: Model,
    port: str,
    settings: PortSettings,
    address: int | None = None,
    *,
    usb: str = "",
    emulated: bool = False,
    options: Options | None = None,
    equip: Callable[[Emulator], None] = lambda emulator: None,
) -> Iterator[Device]:
    """One device with a bus of its own. On `emu://` it is a new emulator, in its factory state."""
    name = PortName.parse(port)
    address = installed().address_of(model, address, options or {})
    habits_in(options or {})  # a wrong one is refused before anything is opened
    with contextlib.ExitStack() as stack:
        if name.scheme == EMULATOR:
            line = EmulatedLine()
            equip(line.add(model, address, options))
            line.start()
            stack.callback(line.stop)
            bus = open_emulated_bus(line, settings, model)
        else:
            if emulated:
                require_local(name, usb)
            bus = open_bus(name, settings, model, usb=usb)
        stack.callback(bus.close)
        yield Device(model, bus, address, emulated=emulated or name.scheme == EMULATOR, options=options or {})


def go_to(device: Device, endpoint: Endpoint) -> None:
    """Follow the device to another address, line or IP address."""
    device.address = endpoint.address
    device.change_line(endpoint.line)
    if endpoint.host != device.bus.name.host:
        name = device.bus.name.at_host(endpoint.host)
        if device.emulated:
            require_local(name, "")
        device.bus.change_port(name, opener(name))


def require_local(name: PortName, usb: str) -> None:
    if usb or not name.is_local:
        raise Refused(tr("--emulated is only for loopback and pseudo-terminals, not for {port}.", port=name))


def opener(name: PortName, usb: str = "") -> Callable[[PortSettings], Port]:
    if name.scheme == SERIAL:
        # Looked up at every opening: plugged in again, the adapter may have another name.
        return lambda now: SerialPort.open(locate(name.text, usb, list_adapters()) if usb else name.text, now)
    if name.scheme in (SOCKET, MODBUS_TCP):
        return lambda now: SocketPort.open(name)
    if kind := installed().port_kinds.get(name.scheme):
        return partial(kind.open.load(), name)
    known = ", ".join(f"{scheme}://" for scheme in (SOCKET, MODBUS_TCP, EMULATOR, *installed().port_kinds))
    raise UsageError(
        tr("Unknown kind of port “{port}”. Use a serial port, or: {known}", port=name, known=known)
    )


def _dialect(model: Model, name: PortName, settings: PortSettings) -> Dialect:
    if settings.modbus_ascii and name.scheme == MODBUS_TCP:
        raise UsageError(tr("Modbus ASCII needs a serial port, or socket://HOST:PORT."))
    if model.dialect is None:
        return framing_for(name, settings)
    if name.scheme == MODBUS_TCP:
        raise UsageError(tr("This model does not speak Modbus TCP. Use socket://HOST:PORT."))
    return model.dialect.load()
