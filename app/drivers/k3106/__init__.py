"""The К-3106 controller."""

from pathlib import Path

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import START, Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Command, Plugin, Route
from app.i18n import N_
from app.link.settings import Line

PATH = Option("path", N_("Transit path through K-3106, such as 010315"), str)
PROFILE = Option("profile", N_("Terminal profile file"), Path)
KEYS = Option("keys", N_("Keys to press, such as home,down,set,=1F"), str, "", positional=True, optional=True)
REPORT = Option("report", N_("Menu report"), Path, "menu.html", positional=True)
IMAGE = Option("image", N_("A program image"), Path, positional=True)

_BY_HAND = N_("Make an entry sheet, and enter the settings with K310x_Config or in the terminal.")
_BY_VENDOR = N_("Check and simulate the source here, then compile and load it with K310x_Config.")
_RUN_BY_VENDOR = N_("Use the Start and Stop buttons of K310x_Config.")
_NO_DATA = N_("The request is sent with no data, and the reply is shown as text and hex.")
_BY_PROFILE = N_("The bytes are those of your terminal profile. Without one it runs on the emulator only.")

TRANSIT = Capability(
    N_("Transit through a K-3106"),
    Evidence.INFERRED,
    N_("The function byte is followed by the inner frame with no CRC, in the request and in the reply."),
)
OWN_PROFILE = Capability(
    N_("Terminal with the built-in profile"),
    Evidence.PROVISIONAL,
    N_("Write a terminal profile from the vendor's protocol sheet or from a capture."),
)
TERMINAL = Capability(N_("Press terminal keys"), Evidence.INFERRED, _BY_PROFILE)
WALK = Capability(N_("Walk the terminal's menu"), Evidence.INFERRED, _BY_PROFILE)


def _page(name: str, title: str, widget: str, part: str = "") -> PageSpec:
    return PageSpec(name, title, Lazy(f"app.ui.devices.k3106.{name}:{widget}"), part)


K3106 = Model(
    id="k3106",
    title=N_("K-3106"),
    summary=N_("Fire and security controller with a Modbus gateway"),
    line=Line(9600),
    address=0,
    addresses=range(256),
    identify=Lazy(f"{__name__}.driver:identify"),
    identifying=Capability(N_("Read the identifier (0x7A)"), Evidence.INFERRED, _NO_DATA),
    status=Lazy(f"{__name__}.actions:status"),
    emulator=Lazy(f"{__name__}.emulator.controller:Controller"),
    rig=Lazy(f"{__name__}.rig:ControllerRig"),
    parts=(
        PartSpec(
            id="settings",
            title=N_("Settings"),
            suffixes=(".toml",),
            code=Lazy(f"{__name__}.settings_part:ControllerSettingsPart"),
            reading=Capability(N_("Read the port settings"), Evidence.PROVISIONAL, _BY_HAND),
            writing=Capability(N_("Write the port settings"), Evidence.PROVISIONAL, _BY_HAND),
        ),
        PartSpec(
            id="program",
            title=N_("Program"),
            suffixes=(".asm", ".bin"),
            code=Lazy(f"{__name__}.program:ProgramPart"),
            reading=Capability(N_("Read the program"), Evidence.PROVISIONAL, _BY_VENDOR),
            writing=Capability(N_("Write the program"), Evidence.PROVISIONAL, _BY_VENDOR),
        ),
    ),
    actions=(
        Action(
            id=START,
            capability=Capability(N_("Start"), Evidence.PROVISIONAL, _RUN_BY_VENDOR),
            run=Lazy(f"{__name__}.actions:start"),
            warning=N_("The outputs will switch."),
            icon="play",
        ),
        Action(
            id="stop",
            capability=Capability(N_("Stop"), Evidence.PROVISIONAL, _RUN_BY_VENDOR),
            run=Lazy(f"{__name__}.actions:stop"),
            warning=N_("The outputs will stay as they are."),
            icon="stop",
        ),
        Action(
            id="ping",
            capability=Capability(N_("Send the empty command (0x00)"), Evidence.INFERRED, _NO_DATA),
            run=Lazy(f"{__name__}.actions:ping"),
            icon="access-point",
            only_reads=True,
        ),
        Action(
            id="terminal",
            capability=TERMINAL,
            run=Lazy(f"{__name__}.actions:terminal"),
            options=(KEYS, PROFILE),
            warning=N_("Set changes the device's settings with no backup."),
            icon="console",
        ),
        Action(
            id="menu",
            capability=WALK,
            run=Lazy(f"{__name__}.actions:menu"),
            options=(REPORT, PROFILE),
            warning=N_("Edits in the terminal that are not applied yet will be cancelled."),
            icon="file-tree",
        ),
    ),
    other_capabilities=(
        Capability(N_("Read and write the data memory, and use the gateway"), Evidence.DOCUMENTED),
        TRANSIT,
        OWN_PROFILE,
    ),
    pages=(
        _page("program", N_("Programming"), "ProgrammingPage", "program"),
        _page("settings", N_("Setup"), "SetupPage", "settings"),
        _page("monitor", N_("Monitor"), "MemoryPage"),
        _page("terminal", N_("Terminal"), "TerminalPage"),
    ),
)

PLUGIN = Plugin(
    title=N_("K-3106"),
    models=(K3106,),
    commands=(
        Command(
            id="disassemble",
            title=N_("Print a program image as source"),
            run=Lazy(f"{__name__}.program:print_source"),
            options=(IMAGE,),
        ),
    ),
    routes=(
        Route(
            option=PATH,
            capability=TRANSIT,
            wrap=Lazy(f"{__name__}.transit:through"),
            place=Lazy(f"{__name__}.emulator.wiring:place"),
            addresses=Lazy(f"{__name__}.transit:addresses"),
            ending_at=Lazy(f"{__name__}.transit:ending_at"),
        ),
    ),
)
