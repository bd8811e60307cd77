"""What a plugin declares. It is all data, so listing models imports no driver and no Qt.

Titles and help are English, marked with `N_`, and translated where they are shown.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from app.core.files.units import parse_integer, parse_number
from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.errors import InputError, UsageError
from app.i18n import N_, tr
from app.link.settings import Line

if TYPE_CHECKING:
    from app.core.emulation.emulator import Emulator
    from app.core.emulation.line import EmulatedLine
    from app.core.plugins.device import Device, Identity, Reading
    from app.core.plugins.part import Part
    from app.link.modbus.client import Carrier
    from app.link.port import Port, PortName
    from app.link.request import Dialect
    from app.link.settings import PortSettings

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Option:
    """A choice that is `--name` on the command line and a field in the window.

    `kind` is bool, int, float, str or Path. A `positional` one is an argument, which must be given unless
    it is `optional`. One that is `many` may be repeated, and its value is a list.
    """

    name: str
    title: str
    kind: type = bool
    default: Any = None
    limits: tuple[float, float] | None = None
    positional: bool = False
    optional: bool = False
    many: bool = False
    letter: str = ""
    # A password, which the journal leaves out.
    secret: bool = False

    def parse(self, text: str) -> Any:
        try:
            value = {int: parse_integer, float: parse_number}.get(self.kind, self.kind)(text)
        except InputError as error:
            raise UsageError(f"{tr(self.title)}: {error}") from None
        return self.of({self.name: value})

    def of(self, options: Options) -> Any:
        value = options.get(self.name)
        if value is None:
            return False if self.kind is bool else [] if self.many else self.default
        if self.limits and not isinstance(value, list) and not self.limits[0] <= value <= self.limits[1]:
            low, high = self.limits
            cause = tr("{value} is outside {low}…{high}.", value=value, low=low, high=high)
            raise UsageError(f"{tr(self.title)}: {cause}")
        return value


@dataclass(frozen=True, kw_only=True)
class PartSpec:
    """Something that a device holds and a file can hold too: its settings, or its program.

    The first suffix is the one that backups take.
    """

    id: str
    title: str
    suffixes: tuple[str, ...]
    code: Lazy[type[Part[Any]]]
    reading: Capability
    writing: Capability
    parse_options: tuple[Option, ...] = ()
    read_options: tuple[Option, ...] = ()
    write_options: tuple[Option, ...] = ()

    @property
    def options(self) -> tuple[Option, ...]:
        return (*self.parse_options, *self.read_options, *self.write_options)


@dataclass(frozen=True, kw_only=True)
class Action:
    """A command of its own, such as `start`. Families may share an id. `run` returns what to tell the user.

    With a `warning`, real hardware needs the user's confirmation first.
    """

    id: str
    capability: Capability
    run: Lazy[Callable[[Device], str]]
    options: tuple[Option, ...] = ()
    warning: str = ""
    icon: str = ""
    # Any other goes into the journal.
    only_reads: bool = False
    # It is for a device that does not answer yet, so nothing is identified first.
    blind: bool = False


@dataclass(frozen=True, kw_only=True)
class Command:
    """A command that needs no device, such as a disassembler. `run` returns what to print."""

    id: str
    title: str
    run: Lazy[Callable[[Options], str]]
    options: tuple[Option, ...] = ()


@dataclass(frozen=True)
class PageSpec:
    """A tab of the device in the window. `part` is the id of the part that it edits, if any."""

    id: str
    title: str
    widget: Lazy[Any]
    part: str = ""


MONITOR_PAGE = PageSpec("monitor", N_("Monitor"), Lazy("app.ui.monitor.page:MonitorPage"))
SETTINGS_PAGE = PageSpec("settings", N_("Settings"), Lazy("app.ui.pages.settings:SettingsPage"), "settings")
PROGRAM_PAGE = PageSpec("program", N_("Program"), Lazy("app.ui.pages.program:ProgramPage"), "program")

UNIDENTIFIED = Option("unidentified", N_("Go on although the device does not say what model it is"))
WITH_PASSWORDS = Option("with-passwords", N_("Keep passwords in the file"))

# The action that the window's Run button takes.
START = "start"

IDENTIFYING = Capability(N_("Identify, and read the live state"), Evidence.DOCUMENTED)


@dataclass(frozen=True, kw_only=True)
class Model:
    """One kind of device. The models of a family usually differ only in a few fields."""

    id: str
    title: str
    summary: str
    line: Line
    identify: Lazy[Callable[[Device], Identity]]
    emulator: Lazy[Callable[[Model, int | None], Emulator]]
    status: Lazy[Callable[[Device], Sequence[Reading]]] | None = None
    # None stands for Modbus: RTU or TCP, as the port has it.
    dialect: Lazy[Dialect] | None = None
    # The factory address. None for a device that has its port to itself.
    address: int | None = None
    addresses: range = range(0)
    # Holding registers that keep passwords. No request that touches them goes into the traffic log.
    secret_registers: tuple[range, ...] = ()
    # It works at `line` and at nothing else.
    fixed_line: bool = False
    # It matches any device that speaks its protocol, so a scan tries it last.
    generic: bool = False
    parts: tuple[PartSpec, ...] = ()
    actions: tuple[Action, ...] = ()
    # A model that names none gets the settings form.
    pages: tuple[PageSpec, ...] = (SETTINGS_PAGE,)
    identifying: Capability = IDENTIFYING
    # What its pages do beyond parts and actions. They pass it to `Device.require`.
    other_capabilities: tuple[Capability, ...] = ()

    @property
    def speaks_modbus(self) -> bool:
        return self.dialect is None

    @property
    def capabilities(self) -> list[Capability]:
        found = [self.identifying]
        found += [capability for part in self.parts for capability in (part.reading, part.writing)]
        found += [action.capability for action in self.actions]
        return list(dict.fromkeys([*found, *self.other_capabilities]))

    def part(self, part_id: str) -> Part[Any]:
        for spec in self.parts:
            if spec.id == part_id:
                return spec.code.load()(self, spec)
        raise UsageError(tr("{model} has no part “{part}”.", model=tr(self.title), part=part_id))

    def part_for(self, file_name: str) -> Part[Any]:
        for spec in self.parts:
            if file_name.lower().endswith(spec.suffixes):
                return self.part(spec.id)
        raise UsageError(
            tr(
                "{file}: {model} takes only these files: {suffixes}.",
                file=file_name,
                model=tr(self.title),
                suffixes=", ".join(suffix for spec in self.parts for suffix in spec.suffixes),
            )
        )

    def action(self, action_id: str) -> Action | None:
        return next((action for action in self.actions if action.id == action_id), None)

    def checked_address(self, address: int | None) -> int | None:
        """The address to use: the given one, or the factory's."""
        if address is None or self.address is None:
            return self.address
        if address not in self.addresses:
            raise UsageError(
                tr(
                    "{model} takes addresses {low}…{high}, not {address}.",
                    model=tr(self.title),
                    low=self.addresses[0],
                    high=self.addresses[-1],
                    address=address,
                )
            )
        return address


class Listener(Protocol):
    """An emulated line that serves clients, who open `port_name`."""

    port_name: str

    def close(self) -> None: ...


@dataclass(frozen=True)
class PortKind:
    """A further kind of port, `scheme://…`. With `serve`, emulators can listen on it."""

    scheme: str
    open: Lazy[Callable[[PortName, PortSettings], Port]]
    serve: Lazy[Callable[[EmulatedLine, PortName], Listener]] | None = None


@dataclass(frozen=True)
class Route:
    """A way to reach any Modbus device through this family's devices, taken when `option` is given.

    `place(line, emulator, way)` wires an emulator at the far end of the way, and returns how to unwire it.
    `addresses(way)` are those along a way, the device's last. `ending_at(way, address)` leads to another.
    """

    option: Option
    capability: Capability
    wrap: Lazy[Callable[[Carrier, str], Carrier]]
    place: Lazy[Callable[[EmulatedLine, Emulator, str], Callable[[], None]]]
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
