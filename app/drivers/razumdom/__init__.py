"""RazumDom's relay, dimmer and sensor modules, with their scenes."""

from dataclasses import replace
from pathlib import Path

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Command, Plugin, PortKind
from app.i18n import N_
from app.link.settings import Line

HTTP, MQTT = "http", "mqtt"
PASSWORDS = (range(5600, 5636), range(5680, 5716))

RESTART = Option("restart", N_("Restart the module afterwards, reconnect and verify"))
SCENES_ON = Option("scenes-on", N_("Switch the scenes on"))
NEW_ADDRESS = Option("new-address", N_("The module's new address"), int, limits=(1, 247), positional=True)
TIME = Option("time", N_("Time, such as 2025-03-01 12:00, if not the computer's"), str)
IMAGE = Option("image", N_("File for the EEPROM image"), Path, "module.eeprom", positional=True)
POINTS = Option("points", N_("Two points: ADC1 VALUE1 ADC2 VALUE2"), int, positional=True, many=True)
SCENES_FILE = Option("file", N_("A file of scenes"), Path, positional=True)
MODEL = Option("model", N_("Model, as “naladka models” lists it"), str)

LOGINS = Capability(
    N_("Change the web logins"),
    Evidence.INFERRED,
    N_("A login or password is written one character to a register. Resetting the logins undoes it."),
)
AVERAGING = Capability(
    N_("Change the ADC averaging of a DCM40ER or DRM88ER"),
    Evidence.INFERRED,
    N_("The manual gives HR75 for the DDL04ER alone, and these models are taken to have it too."),
)


def _documented(title: str) -> Capability:
    return Capability(title, Evidence.DOCUMENTED)


def _action(
    name: str, title: str, icon: str, *options: Option, warning: str = "", blind: bool = False
) -> Action:
    run = f"{__name__}.actions:{name.replace('-', '_')}"
    return Action(
        id=name,
        capability=_documented(title),
        run=Lazy(run),
        options=options,
        warning=warning,
        icon=icon,
        blind=blind,
    )


def _page(name: str, title: str, widget: str, part: str = "", help: str = "razumdom.md#pages") -> PageSpec:
    return PageSpec(name, title, Lazy(f"app.ui.devices.razumdom.{name}:{widget}"), part, help)


_PARTS = (
    PartSpec(
        id="settings",
        title=N_("Settings"),
        suffixes=(".toml",),
        code=Lazy(f"{__name__}.settings_part:ModuleSettingsPart"),
        reading=_documented(N_("Read the module's settings")),
        writing=_documented(N_("Write the module's settings")),
        write_options=(RESTART,),
    ),
    PartSpec(
        id="scenes",
        title=N_("Scenes"),
        suffixes=(".scn",),
        code=Lazy(f"{__name__}.program:ScenesPart"),
        reading=_documented(N_("Read the scenes")),
        writing=_documented(N_("Write the scenes")),
        write_options=(RESTART,),
    ),
)
# The models with no Ethernet have a setting that switches their scenes off.
_SWITCHED_PARTS = (_PARTS[0], replace(_PARTS[1], write_options=(RESTART, SCENES_ON)))
_ACTIONS = (
    _action("set-clock", N_("Set the module's clock"), "clock-check-outline", TIME),
    _action(
        "restart",
        N_("Restart the module"),
        "restart",
        warning=N_("The module will restart. Its scenes start afresh, and its outputs may switch."),
    ),
    _action(
        "set-address",
        N_("Set an unknown address"),
        "broadcast",
        NEW_ADDRESS,
        warning=N_(
            "Every device obeys a broadcast, so the module must be alone on the line. It will restart."
        ),
        blind=True,
    ),
)
_ETHERNET_ACTIONS = (
    _action(
        "reset-logins",
        N_("Reset the web logins"),
        "lock-reset",
        warning=N_("The web logins will go back to admin / admin."),
    ),
    replace(_action("eeprom", N_("Save the EEPROM image"), "content-save-outline", IMAGE), only_reads=True),
)
_CLEAR_COUNTERS = _action(
    "clear-counters",
    N_("Clear the counters"),
    "counter",
    warning=N_("All eight counts will go to 0. They cannot be written back."),
)
_COUNTERS_PAGE = _page("counters", N_("Pulse counters"), "CountersPage", "settings")
_ANALOGUE_PAGE = _page("inputs", N_("Analogue inputs"), "InputsPage", "settings")
_PAGES = (
    _page("channels", N_("Channels"), "ChannelsPage"),
    _page("scenes", N_("Scenes"), "ScenesPage", "scenes", "razumdom-scenes.md"),
    _page("settings", N_("Settings"), "ModuleSettingsPage", "settings", "razumdom.md#settings"),
    _ANALOGUE_PAGE,
    _COUNTERS_PAGE,
    _page("dashboard", N_("Dashboard"), "DashboardPage"),
    _page("monitor", N_("Monitor"), "ModuleMonitorPage", help="monitor.md#views"),
    _page("about", N_("About the module"), "AboutPage"),
)


def _model(
    name: str,
    summary: str,
    *,
    analogue: bool = False,
    counters: bool = False,
    ethernet: bool = True,
    address: int = 34,
    inferred: tuple[Capability, ...] = (),
) -> Model:
    """What the model has inside is in `modules.py`."""
    has_page = {_ANALOGUE_PAGE.id: analogue, _COUNTERS_PAGE.id: counters}
    return Model(
        id=name,
        title=name.upper(),
        summary=summary,
        icon="home-automation",
        line=Line(9600, stop_bits=2),
        address=address,
        addresses=range(1, 256),
        secret_registers=PASSWORDS,
        identify=Lazy(f"{__name__}.driver:identify"),
        serial_number=Lazy(f"{__name__}.driver:read_serial_number"),
        status=Lazy(f"{__name__}.actions:status"),
        emulator=Lazy(f"{__name__}.emulator.module:ModuleEmulator"),
        rig=Lazy(f"{__name__}.rig:ModuleRig"),
        parts=_PARTS if ethernet else _SWITCHED_PARTS,
        actions=(
            *_ACTIONS,
            *(_ETHERNET_ACTIONS if ethernet else ()),
            *([_CLEAR_COUNTERS] if counters else ()),
        ),
        other_capabilities=(LOGINS, *inferred) if ethernet else inferred,
        pages=tuple(page for page in _PAGES if has_page.get(page.id, True)),
    )


_COMMON_PART = N_("RazumDom module: network settings and scenes")

PLUGIN = Plugin(
    title=N_("RazumDom"),
    models=(
        _model(
            "drm88er",
            N_("RazumDom module with 8 relays and 8 inputs, Ethernet"),
            analogue=True,
            inferred=(AVERAGING,),
        ),
        _model("ddl04er", N_("RazumDom dimmer with 4 channels, Ethernet")),
        _model("ddm84er", _COMMON_PART),
        _model("dsu44er", _COMMON_PART),
        _model(
            "dcm40er",
            N_("RazumDom module with analogue inputs, Ethernet"),
            analogue=True,
            inferred=(AVERAGING,),
        ),
        _model("dcm200er", _COMMON_PART),
        _model("ddm845r", N_("RazumDom dimmer with 4 channels and 8 inputs"), analogue=True, ethernet=False),
        _model(
            "ddl84r",
            N_("RazumDom PWM dimmer with 4 channels"),
            analogue=True,
            counters=True,
            ethernet=False,
            address=1,
        ),
        _model(
            "drm88r",
            N_("RazumDom module with 8 relays and 8 inputs"),
            analogue=True,
            counters=True,
            ethernet=False,
            address=1,
        ),
    ),
    commands=(
        Command(
            id="knb",
            title=N_("Find K, N and B from two points"),
            run=Lazy(f"{__name__}.actions:knb"),
            options=(POINTS,),
        ),
        Command(
            id="xref",
            title=N_("List which scenes read and write each register"),
            run=Lazy(f"{__name__}.actions:xref"),
            options=(SCENES_FILE, MODEL),
        ),
    ),
    port_kinds=(
        PortKind(HTTP, Lazy(f"{__name__}.ports.web:WebPort"), Lazy(f"{__name__}.ports.web_server:WebServer")),
        PortKind(
            MQTT, Lazy(f"{__name__}.ports.mqtt:MqttPort"), Lazy(f"{__name__}.ports.mqtt_server:MqttPublisher")
        ),
    ),
)
