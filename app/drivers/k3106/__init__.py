"""The К-3106 controller, and the К-3102 as far as it is the same."""

from dataclasses import replace
from pathlib import Path

from app import errors
from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import START, Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Command, Plugin, Route
from app.errors import WayOn
from app.i18n import N_
from app.link.settings import Line

PATH = Option("path", N_("Transit path through K-3106, in hex, such as 010315"), str)
PROFILE = Option("profile", N_("Terminal profile file"), Path)
KEYS = Option("keys", N_("Keys to press, such as home,down,set,=1F"), str, "", positional=True, optional=True)
REPORT = Option("report", N_("Menu report"), Path, "menu.html", positional=True)
IMAGE = Option("image", N_("A program image"), Path, positional=True)
SOURCE = Option("file", N_("A program's source"), Path, positional=True, optional=True)
EXPORTED = Option("out", N_("The folder or the .asm file to export to"), Path, letter="o")
SETTINGS_FILE = Option("settings", N_("A settings file, for the sheet of the transit tables"), Path)
CAPTURE = Option("capture", N_("A capture of the lesson"), Path, positional=True)
LEARNT_PROFILE = Option(
    "out", N_("Where to save the profile. Without it, it serves all real devices"), Path, letter="o"
)

LEARN = WayOn(
    N_("Learn the terminal…"),
    N_("Record the lesson with “naladka tap”, and run “naladka learn”."),
    page="terminal",
)
LEARN_MORE = WayOn(
    N_("Take the longer lesson…"),
    N_("Run “naladka learn” on a capture of the longer lesson."),
    page="terminal",
)
ENTRY_SHEET = WayOn(
    N_("Entry sheet…"), N_("“naladka sheet” makes the entry sheet."), command=errors.Command.ENTRY_SHEET
)

_BY_LESSON = N_(
    "Teach Naladka the terminal in one short lesson, and it will use the controller's menu. "
    "Or make an entry sheet."
)
_BY_MENU = N_("The keys are those of your terminal profile. Items are found by their text.")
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
    N_("Teach Naladka the real keys in one short lesson with the vendor's tool."),
    (LEARN,),
)
MENU_READING = Capability(N_("Read the port settings through the terminal"), Evidence.INFERRED, _BY_MENU)
MENU_WRITING = Capability(N_("Write the port settings through the terminal"), Evidence.INFERRED, _BY_MENU)
TERMINAL = Capability(N_("Press terminal keys"), Evidence.INFERRED, _BY_PROFILE)
WALK = Capability(N_("Walk the terminal's menu"), Evidence.INFERRED, _BY_PROFILE)


def _page(name: str, title: str, widget: str, part: str = "", help: str = "k3106.md#the-tabs") -> PageSpec:
    return PageSpec(name, title, Lazy(f"app.ui.devices.k3106.{name}:{widget}"), part, help)


_SHARED_ACTIONS = (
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
        for_any_model=True,
    ),
    Action(
        id="menu",
        capability=WALK,
        run=Lazy(f"{__name__}.actions:menu"),
        options=(REPORT, PROFILE),
        warning=N_("Edits in the terminal that are not applied yet will be cancelled."),
        icon="file-tree",
        for_any_model=True,
    ),
)
_SHARED_PAGES = (
    _page("monitor", N_("Monitor"), "MemoryPage"),
    _page("terminal", N_("Terminal"), "TerminalPage", help="k3106-terminal.md"),
)

K3106 = Model(
    id="k3106",
    title=N_("K-3106"),
    summary=N_("Fire and security controller with a Modbus gateway"),
    icon="shield-home-outline",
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
            reading=Capability(
                N_("Read the port settings"), Evidence.PROVISIONAL, _BY_LESSON, (LEARN, ENTRY_SHEET)
            ),
            writing=Capability(
                N_("Write the port settings"), Evidence.PROVISIONAL, _BY_LESSON, (LEARN, ENTRY_SHEET)
            ),
            read_options=(PROFILE,),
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
        *_SHARED_ACTIONS,
    ),
    other_capabilities=(
        Capability(N_("Read and write the data memory, and use the gateway"), Evidence.DOCUMENTED),
        TRANSIT,
        OWN_PROFILE,
        MENU_READING,
        MENU_WRITING,
    ),
    pages=(
        _page("program", N_("Programming"), "ProgrammingPage", "program", "k3106-language.md"),
        _page("settings", N_("Setup"), "SetupPage", "settings", "k3106.md#settings"),
        *_SHARED_PAGES,
    ),
)

# The К-3106's manual names it, and one tool serves both. Its settings and its program are not described.
K3102 = replace(
    K3106,
    id="k3102",
    title=N_("K-3102"),
    summary=N_("Controller served by K310x_Config: the monitor and the terminal only"),
    parts=(),
    actions=_SHARED_ACTIONS,
    other_capabilities=(
        Capability(
            N_("Read and write a K-3102's data memory"),
            Evidence.INFERRED,
            N_("The registers are taken to be those of the K-3106."),
        ),
        OWN_PROFILE,
    ),
    pages=_SHARED_PAGES,
)

PLUGIN = Plugin(
    title=N_("K-3106"),
    models=(K3106, K3102),
    commands=(
        Command(
            id="disassemble",
            title=N_("Print a program image as source"),
            run=Lazy(f"{__name__}.program:print_source"),
            options=(IMAGE,),
        ),
        Command(
            id="export-k310x",
            title=N_("Export for K310x_Config"),
            run=Lazy(f"{__name__}.export:run"),
            options=(SOURCE, EXPORTED, SETTINGS_FILE),
            takes_project=True,
        ),
        Command(
            id="learn",
            title=N_("Make a terminal profile from a capture of the lesson"),
            run=Lazy(f"{__name__}.learning.command:run"),
            options=(CAPTURE, LEARNT_PROFILE),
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
