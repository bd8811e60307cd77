"""The public Python interface: the plugin contract, and what a script needs. All else is internal."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path
from typing import Any

from app.core.connect import open_device
from app.core.emulation.emulator import Emulator, ModbusEmulator
from app.core.files.diagnostics import Diagnostic, Fix
from app.core.files.source import Source
from app.core.language.simulation import Simulation
from app.core.plugins import loading
from app.core.plugins.device import Device
from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.identity import Identity, Reading
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import (
    MONITOR_PAGE,
    PROGRAM_PAGE,
    SETTINGS_PAGE,
    Action,
    Model,
    PageSpec,
    PartSpec,
)
from app.core.plugins.options import Option, Options
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change, Phase, Plan, Step
from app.core.plugins.plugin import Command, Plugin, PortKind, Route
from app.core.plugins.registry import installed
from app.core.plugins.rig import Rig
from app.core.plugins.schema import Settings, setting
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.errors import NaladkaError, Refused, WayOn
from app.link.modbus.tables import ModbusException, Table
from app.link.settings import Line, PortSettings
from app.workflows import operations, reading
from app.workflows.writing import proving, safe_write
from app.workflows.writing.order import Order
from app.workflows.writing.write_plan import PreparedWrite

__all__ = [
    "MONITOR_PAGE",
    "PROGRAM_PAGE",
    "SETTINGS_PAGE",
    "AcceptanceStep",
    "AcceptanceTest",
    "Action",
    "Capability",
    "Change",
    "Command",
    "Context",
    "Device",
    "Diagnostic",
    "Emulator",
    "Evidence",
    "Fix",
    "Identity",
    "Lazy",
    "Line",
    "ModbusEmulator",
    "ModbusException",
    "Model",
    "NaladkaError",
    "Option",
    "PageSpec",
    "Parsed",
    "Part",
    "PartSpec",
    "Phase",
    "Plan",
    "Plugin",
    "PortKind",
    "PreparedWrite",
    "Reading",
    "Refused",
    "Rig",
    "Route",
    "Settings",
    "SettingsPart",
    "Simulation",
    "Source",
    "Step",
    "Table",
    "WayOn",
    "connect",
    "read",
    "setting",
    "simulate",
    "status",
    "verify",
    "write",
]


def connect(
    model: str,
    port: str,
    *,
    address: int | None = None,
    line: str | None = None,
    timeout: float = PortSettings.reply_timeout,
    emulated: bool = False,
    options: Options | None = None,
) -> AbstractContextManager[Device]:
    """Use it in a `with` block. The arguments are the command line's, and `options` its further flags."""
    found = installed().model(model)
    settings = PortSettings(found.line.overridden(line) if line else found.line, timeout)
    return open_device(found, port, settings, address, emulated=emulated, options=options)


def status(device: Device) -> dict[str, Any]:
    return {item.key: item.value for item in operations.status(device)}


def read(device: Device, file: str | Path) -> None:
    """A copy of the file that it replaces is kept in the program's own folder."""
    reading.read_to_file(device, Path(file))


def write(device: Device, file: str | Path, confirm: Callable[[PreparedWrite[Any]], bool]) -> Path | None:
    """The safe write. `confirm` gets the plan, and says whether to go on. Returns the backup.

    If the device changes meanwhile, `confirm` gets a new plan.
    """
    order = _order(device, Path(file))
    outcome = safe_write.write(device, order, lambda plan: confirm(plan.shares[0]))
    return outcome.backups[0]


class Differences(list[Change]):
    """As device → file. `uncompared` names what the file leaves out."""

    def __init__(self, changes: Iterable[Change], uncompared: Iterable[str]) -> None:
        super().__init__(changes)
        self.uncompared = list(uncompared)


def verify(device: Device, file: str | Path) -> Differences:
    outcome = proving.compare(device, _order(device, Path(file)))
    return Differences(outcome.changes, chain(*outcome.uncompared.values()))


def simulate(file: str | Path, model: str | None = None) -> Simulation:
    """A device just powered on with this file in it. `advance` takes microseconds from power-on."""
    part = loading.part_of(Path(file), model)
    return part.simulate(loading.load(part, Path(file)), Context())


def _order(device: Device, path: Path) -> Order:
    part = device.model.part_for(path.name)
    return Order.of({part: part.check(Source.load(path), Context(device.options, device.settings))})
