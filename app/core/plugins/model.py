"""A kind of device, as plain data. Titles and help are English, marked with `N_`.

Devices, parts and emulators are all built on their model. So it names its code with `Lazy`, and
comments say what that code is given.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.identity import Identity, Reading
from app.core.plugins.lazy import Lazy
from app.core.plugins.options import Option
from app.errors import UsageError
from app.i18n import N_, tr
from app.link.request import Dialect
from app.link.settings import Line


@dataclass(frozen=True, kw_only=True)
class PartSpec:
    """Something that a device holds and a file can hold too: its settings, or its program.

    The first suffix is the one that backups take.
    """

    id: str
    title: str
    suffixes: tuple[str, ...]
    # A subclass of `Part`.
    code: Lazy[Any]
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
    # It is given the `Device`.
    run: Lazy[Callable[..., str]]
    options: tuple[Option, ...] = ()
    warning: str = ""
    icon: str = ""
    # Any other goes into the journal.
    only_reads: bool = False
    # It is for a device that does not answer yet, so nothing is identified first.
    blind: bool = False
    # It serves devices of other models too, so one is identified but never refused.
    for_any_model: bool = False


@dataclass(frozen=True)
class PageSpec:
    """A tab of the device in the window. `part` is the id of the part that it edits, if any."""

    id: str
    title: str
    widget: Lazy[Any]
    part: str = ""
    # What F1 opens: a page of the manual, or the full path of the plugin's own Markdown file, with an
    # optional `#section`. A file of the same name in `ru/` beside it is its Russian twin.
    help: str = ""


MONITOR_PAGE = PageSpec(
    "monitor", N_("Monitor"), Lazy("app.ui.monitor.page:MonitorPage"), help="monitor.md#views"
)
SETTINGS_PAGE = PageSpec(
    "settings",
    N_("Settings"),
    Lazy("app.ui.pages.settings:SettingsPage"),
    "settings",
    "files.md#a-settings-file",
)
PROGRAM_PAGE = PageSpec(
    "program",
    N_("Program"),
    Lazy("app.ui.pages.program:ProgramPage"),
    "program",
    "commissioning.md#at-the-desk",
)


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
    # `identify` and `status` are given the `Device`. `emulator` is a subclass of `Emulator`.
    identify: Lazy[Callable[..., Identity]]
    emulator: Lazy[Any]
    status: Lazy[Callable[..., Sequence[Reading]]] | None = None
    # It is given the `Device`, and returns "" if this one has none.
    serial_number: Lazy[Callable[..., str]] | None = None
    # None stands for Modbus: RTU or TCP, as the port has it.
    dialect: Lazy[Dialect] | None = None
    # The factory address. None for a device that has its port to itself.
    address: int | None = None
    addresses: range = range(0)
    # Holding registers that keep passwords. No request that touches them goes into the traffic log.
    secret_registers: tuple[range, ...] = ()
    # What its firmware needs of every request, as pairs of a habit's option and its value.
    habits: tuple[tuple[str, int], ...] = ()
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
    # A subclass of `Rig`, for acceptance tests.
    rig: Lazy[Any] = Lazy("app.core.plugins.rig:Rig")  # noqa: RUF009 - it is frozen
    # Its picture in the site tree: the name of one of the Material Design Icons.
    icon: str = "chip"

    @property
    def speaks_modbus(self) -> bool:
        return self.dialect is None

    @property
    def capabilities(self) -> list[Capability]:
        found = [self.identifying]
        found += [capability for part in self.parts for capability in (part.reading, part.writing)]
        found += [action.capability for action in self.actions]
        return list(dict.fromkeys([*found, *self.other_capabilities]))

    def part(self, part_id: str) -> Any:
        """The `Part` with this id."""
        for spec in self.parts:
            if spec.id == part_id:
                return spec.code.load()(self, spec)
        raise UsageError(tr("{model} has no part “{part}”.", model=tr(self.title), part=part_id))

    def part_for(self, file_name: str) -> Any:
        """The `Part` that such a file holds."""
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
