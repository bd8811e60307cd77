"""Any Modbus device: the register monitor, and a list of registers to write safely."""

from dataclasses import replace

from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import MONITOR_PAGE, SETTINGS_PAGE, Model, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Plugin
from app.core.registers.options import LIST, NUMBERING, SHEET
from app.i18n import N_
from app.link.settings import Line

REGISTERS = Option("registers", N_("Registers to read, such as hr:0-9,coil:0-7"), str)

MODBUS = Model(
    id="modbus",
    title=N_("Modbus device"),
    summary=N_("Any device that speaks Modbus RTU or TCP"),
    icon="table-network",
    line=Line(9600),
    address=1,
    addresses=range(256),
    generic=True,
    identify=Lazy(f"{__name__}.driver:identify"),
    emulator=Lazy(f"{__name__}.emulator:PlainSlave"),
    rig=Lazy(f"{__name__}.rig:SlaveRig"),
    parts=(
        PartSpec(
            id="settings",
            title=N_("Settings"),
            suffixes=(".toml",),
            code=Lazy(f"{__name__}.settings_part:RegistersPart"),
            reading=Capability(N_("Read registers"), Evidence.DOCUMENTED),
            writing=Capability(N_("Write registers"), Evidence.DOCUMENTED),
            read_options=(REGISTERS, LIST, SHEET, NUMBERING),
        ),
    ),
    pages=(
        replace(MONITOR_PAGE, widget=Lazy("app.ui.devices.modbus.monitor:ListedMonitorPage")),
        replace(
            SETTINGS_PAGE,
            widget=Lazy("app.ui.devices.modbus.settings:RegistersPage"),
            help="monitor.md#the-modbus-model",
        ),
    ),
)

PLUGIN = Plugin(title="Modbus", models=(MODBUS,))
