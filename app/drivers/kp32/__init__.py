"""The КП32/8 programmable switch."""

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import START, Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Plugin
from app.i18n import N_
from app.link.settings import Line

STOP = Option("stop", N_("Stop the program if it is running"))
NO_SAVE = Option("no-save", N_("Do not save to FLASH"))
FROM = Option("from", N_("First line"), int, 0, (0, 199))
LINE = Option("number", N_("Line number"), int, 0, (0, 199), positional=True)
OUTPUTS = Option("outputs", N_("Outputs to turn on, such as 1,3-5 or none"), str, positional=True)
TEXT = Option("text", N_("Command, such as CR201"), str, positional=True)

_SWITCHES = N_("The outputs will switch.")


def _documented(title: str) -> Capability:
    return Capability(title, Evidence.DOCUMENTED)


def _action(name: str, title: str, icon: str, *options: Option, warning: str = "") -> Action:
    return Action(
        id=name,
        capability=_documented(title),
        run=Lazy(f"{__name__}.actions:{name.replace('-', '_')}"),
        options=options,
        warning=warning,
        icon=icon,
    )


KP32 = Model(
    id="kp32",
    title=N_("KP32/8"),
    summary=N_("Programmable switch with 32 outputs"),
    icon="electric-switch",
    line=Line(19200),
    fixed_line=True,
    dialect=Lazy(f"{__name__}.protocol:DIALECT"),
    identify=Lazy(f"{__name__}.driver:identify"),
    status=Lazy(f"{__name__}.actions:status"),
    emulator=Lazy(f"{__name__}.emulator:SwitchEmulator"),
    rig=Lazy(f"{__name__}.rig:SwitchRig"),
    parts=(
        PartSpec(
            id="program",
            title=N_("Program"),
            suffixes=(".kp",),
            code=Lazy(f"{__name__}.program:ProgramPart"),
            reading=_documented(N_("Read the program")),
            writing=_documented(N_("Write the program")),
            write_options=(STOP, NO_SAVE),
        ),
    ),
    actions=(
        _action(START, N_("Start"), "play", FROM, warning=_SWITCHES),
        _action("pause", N_("Pause"), "pause"),
        _action("resume", N_("Continue"), "play-pause", warning=_SWITCHES),
        _action("stop", N_("Stop"), "stop", warning=N_("The outputs will stay as they are.")),
        _action("run-line", N_("Run one line"), "debug-step-over", LINE, warning=_SWITCHES),
        _action("one-shot", N_("One-shot command"), "flash", OUTPUTS, warning=_SWITCHES),
        _action("flash-save", N_("Save to FLASH"), "download", warning=N_("FLASH will be overwritten.")),
        _action(
            "flash-load", N_("Load from FLASH"), "upload", warning=N_("The program in memory will be lost.")
        ),
        _action("send", N_("Send a typed command"), "console", TEXT, warning=N_("It is sent unchecked.")),
    ),
    pages=(
        PageSpec(
            "program",
            N_("Program"),
            Lazy("app.ui.devices.kp32.program:SwitchProgramPage"),
            "program",
            "kp32.md#pages",
        ),
        PageSpec(
            "panel", N_("Live panel"), Lazy("app.ui.devices.kp32.panel:PanelPage"), help="kp32.md#pages"
        ),
        PageSpec(
            "terminal",
            N_("Terminal"),
            Lazy("app.ui.devices.kp32.terminal:TerminalPage"),
            help="kp32.md#pages",
        ),
    ),
)

PLUGIN = Plugin(title=N_("KP32/8"), models=(KP32,))
