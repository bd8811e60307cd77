"""What a plugin declares. It is all data, so listing models imports no driver and no Qt.

Titles and help are English, marked with `N_`, and translated where they are shown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from app.core.plugins.evidence import Capability
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import Model
from app.core.plugins.options import Option, Options
from app.link.port import Port, PortName
from app.link.settings import PortSettings

if TYPE_CHECKING:  # pymodbus takes 50 ms to import
    from app.link.modbus.calls import Carrier


@dataclass(frozen=True, kw_only=True)
class Command:
    """A command that needs no device, such as a disassembler. `run` returns what to print.

    One that `takes_project` also has `--project` and `--device`, and finds that device's `PROJECT_PARTS`
    among its options.
    """

    id: str
    title: str
    run: Lazy[Callable[[Options], str]]
    options: tuple[Option, ...] = ()
    takes_project: bool = False


class Listener(Protocol):
    """An emulated line that serves clients, who open `port_name`."""

    port_name: str

    def close(self) -> None: ...


@dataclass(frozen=True)
class PortKind:
    """A further kind of port, `scheme://…`. With `serve(line, name)`, emulators can listen on it."""

    scheme: str
    open: Lazy[Callable[[PortName, PortSettings], Port]]
    serve: Lazy[Callable[..., Listener]] | None = None


@dataclass(frozen=True)
class Route:
    """A way to reach any Modbus device through this family's devices, taken when `option` is given.

    `place(line, emulator, way)` wires an emulator at the far end of the way, and returns how to unwire it.
    `addresses(way)` are those along a way, the device's last. `ending_at(way, address)` leads to another.
    """

    option: Option
    capability: Capability
    wrap: Lazy[Callable[["Carrier", str], "Carrier"]]
    place: Lazy[Callable[..., Callable[[], None]]]
    addresses: Lazy[Callable[[str], tuple[int, ...]]]
    ending_at: Lazy[Callable[[str, int], str]]


@dataclass(frozen=True, kw_only=True)
class Plugin:
    """What an entry point in the group `naladka.drivers` names."""

    title: str
    models: tuple[Model, ...]
    commands: tuple[Command, ...] = ()
    port_kinds: tuple[PortKind, ...] = ()
    routes: tuple[Route, ...] = ()
