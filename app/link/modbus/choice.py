"""Which form of Modbus a port speaks."""

from app.link.modbus.ascii import ASCII
from app.link.modbus.framing import RTU, TCP, Framing
from app.link.port import MODBUS_TCP, SERIAL, SOCKET, PortName
from app.link.settings import PortSettings


def framing_for(port: PortName, settings: PortSettings) -> Framing:
    """The built-in emulators and plugins' ports speak RTU, whatever the connection says."""
    if port.scheme == MODBUS_TCP:
        return TCP
    return ASCII if settings.modbus_ascii and port.scheme in (SERIAL, SOCKET) else RTU
