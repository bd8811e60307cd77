"""The ПИКОН-МИКРО logic controllers, МЛК-10 to МЛК-13."""

from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, NoReturn

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import MONITOR_PAGE, START, Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Command, Plugin
from app.errors import UsageError, WayOn
from app.i18n import N_, tr
from app.link.settings import Line


class _Choice(StrEnum):
    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise UsageError(tr("“{value}” is none of: {known}.", value=value, known=", ".join(cls)))


class ByteOrder(_Choice):
    """Which half of a register takes the earlier byte of the file."""

    LOW = "low"
    HIGH = "high"


class Repeat(_Choice):
    MANUAL = "manual"
    IEC = "iec"


class Terminals(NamedTuple):
    inputs: int
    relays: int


TERMINALS = {
    "mlk10": Terminals(8, 7),
    "mlk11": Terminals(8, 7),
    "mlk12": Terminals(12, 3),
    "mlk13": Terminals(12, 3),
}

# The maker's published firmware for other controllers takes no more in a request, and has no function 6.
MOST_REGISTERS = 123
_HABITS = (("max-read", MOST_REGISTERS), ("write-function", 16))

_DIRECT = (0, 0x7FFF)
START_ADDRESS = Option("start-address", N_("Register where the image begins"), int, 0x8000, (0x2000, 0xFFFF))
SIZE = Option("size", N_("Bytes to read, if not up to the program's end"), int, limits=(1, 0x10000))
BLOCK = Option("block", N_("Registers in one request of a transfer"), int, limits=(1, MOST_REGISTERS))
BYTE_ORDER = Option(
    "byte-order", N_("The half of a register that comes first: low or high"), ByteOrder, "low"
)
REPEAT = Option("repeat", N_("How UNTIL works: manual (repeat while true) or iec"), Repeat, "manual")
ANALOG = Option("analog-register", N_("Register of the analogue input"), int, 0x0800, _DIRECT)
INPUTS = Option("inputs-register", N_("Register of the discrete inputs"), int, 0x0801, _DIRECT)
RELAYS = Option("relays-register", N_("Register of the relays"), int, 0x0802, _DIRECT)

THEN_START = Option("start", N_("Start the program once it is verified"))
HELD_SWAPPED = Option("held-swapped", N_("The program in the controller is itself in the wrong byte order"))
STEPS = Option("steps", N_("Instructions to execute"), int, 1, (1, 1000))
BREAKPOINT = Option(
    "breakpoint",
    N_("Instruction's address; on a real controller, from the vendor's listing"),
    int,
    limits=(1, 0xFFFF),
    positional=True,
)
WAIT = Option("wait", N_("Seconds to wait for the breakpoint"), float, 5, (0, 3600))
PROGRAM_FILE = Option("file", N_("The program: .cst, or a .bin image"), Path, positional=True)
FOR_EMULATOR = Option("for-emulator", N_("List Naladka's own code, even if the vendor's build is there"))
FOLDER = Option("folder", N_("Folder with CompilerST and LinkerIec611"), Path, positional=True, optional=True)
FORGET = Option("forget", N_("Stop using the vendor's tools"))

_ORDER = N_("The manual does not say which half of a register comes first, so that is a setting.")
OPEN_THE_PANEL = WayOn(N_("Open the live panel"), page="panel")
FIND_THE_COMPILER = WayOn(
    N_("Set up the vendor's compiler"), N_("“naladka vendor-tools” says where it is."), page="setup"
)
_STOPPING = N_("The manual names no stop command, so the logic is halted by clearing its control register.")
OUR_CODE = Capability(
    N_("Write a program that Naladka compiled"),
    Evidence.PROVISIONAL,
    N_("Build it with the vendor's compiler, or write its .bin."),
    (FIND_THE_COMPILER,),
)
_DEBUGGING = N_("The manual names the control bits, but not how the controller reports a halt.")
_SWITCHES = N_("The program will drive the relays.")
_HALTS = N_("The logic will halt, and the relays will stay as they are.")
_RUNS_AND_HALTS = N_("The program will run even if it is stopped, and may switch the relays before it halts.")


def _action(name: str, capability: Capability, icon: str, warning: str, *options: Option) -> Action:
    path = f"{__name__}.actions:{name.replace('-', '_')}"
    return Action(id=name, capability=capability, run=Lazy(path), options=options, warning=warning, icon=icon)


_ACTIONS = (
    _action(START, Capability(N_("Start"), Evidence.DOCUMENTED), "play", _SWITCHES),
    _action(
        "stop",
        Capability(N_("Stop"), Evidence.INFERRED, _STOPPING),
        "stop",
        _HALTS,
    ),
    _action("restart", Capability(N_("Restart the program"), Evidence.DOCUMENTED), "restart", _SWITCHES),
    _action(
        "step", Capability(N_("Single step"), Evidence.DOCUMENTED), "debug-step-into", _RUNS_AND_HALTS, STEPS
    ),
    _action(
        "run-to",
        Capability(N_("Run to a breakpoint"), Evidence.INFERRED, _DEBUGGING),
        "debug-step-over",
        _RUNS_AND_HALTS,
        BREAKPOINT,
        WAIT,
    ),
)
_PROGRAM = PartSpec(
    id="program",
    title=N_("Program"),
    suffixes=(".bin", ".cst", ".c", ".h"),
    code=Lazy(f"{__name__}.program:ProgramPart"),
    reading=Capability(N_("Read the image"), Evidence.INFERRED, _ORDER),
    writing=Capability(N_("Write a vendor-built image"), Evidence.INFERRED, _STOPPING),
    parse_options=(REPEAT, ANALOG, INPUTS, RELAYS),
    read_options=(START_ADDRESS, SIZE, BLOCK, BYTE_ORDER),
    write_options=(THEN_START, HELD_SWAPPED),
)
_PAGES = (
    PageSpec(
        "program",
        N_("Program"),
        Lazy("app.ui.devices.mlk.program:ControllerProgramPage"),
        "program",
        "mlk-language.md",
    ),
    PageSpec("panel", N_("Live panel"), Lazy("app.ui.devices.mlk.panel:PanelPage"), help="mlk.md#pages"),
    PageSpec(
        "variables", N_("Variables"), Lazy("app.ui.devices.mlk.variables:VariablesPage"), help="mlk.md#pages"
    ),
    MONITOR_PAGE,
    PageSpec("setup", N_("Setup"), Lazy("app.ui.devices.mlk.setup:SetupPage"), help="mlk.md#pages"),
)


def _model(model_id: str, title: str, summary: str) -> Model:
    return Model(
        id=model_id,
        title=title,
        summary=summary,
        icon="memory",
        line=Line(115200),
        address=1,
        addresses=range(1, 248),
        habits=_HABITS,
        identify=Lazy(f"{__name__}.driver:identify"),
        status=Lazy(f"{__name__}.actions:status"),
        emulator=Lazy(f"{__name__}.emulator:ControllerEmulator"),
        rig=Lazy(f"{__name__}.rig:ControllerRig"),
        parts=(_PROGRAM,),
        actions=_ACTIONS,
        pages=_PAGES,
        identifying=Capability(
            N_("Identify, and read the live state"),
            Evidence.INFERRED,
            N_("The manual gives no identity block, and the terminals' registers only in a listing."),
        ),
        other_capabilities=(OUR_CODE,),
    )


def _command(name: str, title: str, *options: Option) -> Command:
    return Command(
        id=name, title=title, run=Lazy(f"{__name__}.commands:{name.replace('-', '_')}"), options=options
    )


_SEVEN_RELAYS = N_("Logic controller with 8 inputs and 7 relays")
_THREE_RELAYS = N_("Logic controller with 12 inputs and 3 relays")

PLUGIN = Plugin(
    title=N_("PIKON-MIKRO"),
    models=(
        _model("mlk10", N_("MLK-10"), _SEVEN_RELAYS),
        _model("mlk11", N_("MLK-11"), _SEVEN_RELAYS),
        _model("mlk12", N_("MLK-12"), _THREE_RELAYS),
        _model("mlk13", N_("MLK-13"), _THREE_RELAYS),
    ),
    commands=(
        _command(
            "st-listing",
            N_("Print a program's listing, or disassemble its image"),
            PROGRAM_FILE,
            REPEAT,
            FOR_EMULATOR,
        ),
        _command("st-map", N_("Print a program's memory map"), PROGRAM_FILE),
        _command("vendor-tools", N_("Say where the vendor's compiler is"), FOLDER, FORGET),
    ),
)
