"""The serial ports of this computer, and knowing a USB adapter again under another name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from app.errors import PortError
from app.i18n import tr

_FTDI = "0403:"


@dataclass(frozen=True)
class Adapter:
    port: str
    description: str
    usb: str = ""  # VID:PID:SERIAL, or VID:PID@SOCKET for chips that have no serial number

    @classmethod
    def of(cls, info: ListPortInfo) -> "Adapter":
        description = "" if info.description == "n/a" else info.description
        if info.vid is None or info.pid is None:
            return cls(info.device, description)
        # For a chip that has no serial number, Windows may give a digit that any such chip would get.
        is_real = len(info.serial_number or "") > 1
        unique = f":{info.serial_number}" if is_real else f"@{info.location or ''}"
        return cls(info.device, description, f"{info.vid:04X}:{info.pid:04X}{unique}")


def list_adapters() -> list[Adapter]:
    """This can take seconds on Windows, so keep it off the GUI thread."""
    return [Adapter.of(info) for info in sorted(list_ports.comports())]


def locate(port: str, usb: str, adapters: Sequence[Adapter]) -> str:
    """The present name of the adapter `usb`, which was last seen as `port`."""
    names = [adapter.port for adapter in adapters if adapter.usb == usb]
    names = names or [adapter.port for adapter in adapters if _is_on_another_system(usb, adapter.usb)]
    if made_up := re.fullmatch(r"(.{9})(:.|@)", usb):  # it tells only the kind of chip
        names = [adapter.port for adapter in adapters if adapter.port == port and made_up[1] in adapter.usb]
    if port in names:
        return port
    if len(names) == 1:
        return names[0]
    # Whatever has the old name now may be wired to another line, so it is no substitute.
    raise PortError(
        tr(
            "The adapter that was {port} (USB {usb}) is not found. Plug it in, or choose the port again.",
            port=port,
            usb=usb,
        )
    )


def _is_on_another_system(one: str, other: str) -> bool:
    """FTDI's driver for Windows writes the serial number in capitals, and appends the channel's letter."""
    short, long = sorted((one.upper(), other.upper()), key=len)
    return short.startswith(_FTDI) and "@" not in short and long[:-1] == short and long[-1] in "ABCD"
