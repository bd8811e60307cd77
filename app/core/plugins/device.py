"""A driver's handle on one device for the length of one job."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from app.core.plugins.evidence import Capability
from app.core.plugins.habits import habits_in
from app.core.plugins.job import Job
from app.core.plugins.model import Model
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.i18n import tr
from app.link.bus import Bus
from app.link.habits import Manner
from app.link.modbus.calls import direct_carrier
from app.link.modbus.choice import framing_for
from app.link.modbus.client import ModbusClient
from app.link.modbus.relayed import kept_in_step
from app.link.request import Request
from app.link.settings import Line


class Endpoint(NamedTuple):
    """All that a write may change of where a device answers. A serial port has no host."""

    address: int | None
    line: Line
    host: str = ""


@dataclass
class Device:
    model: Model
    bus: Bus
    address: int | None = None
    name: str = ""
    emulated: bool = False
    # The user's word that no other slave is on the line, which a write to address 0 needs.
    alone: bool = False
    options: Options = field(default_factory=dict)
    # The project's settings for this device, if it comes from one.
    settings: Options = field(default_factory=dict)
    job: Job = field(default_factory=Job)
    # The project's file, which tells namesakes apart in the journal and the backups.
    project: str = ""
    # The serial number that it gave when it was last asked, if it has one.
    serial: str = ""
    # The manner, and the options and address that it was looked up for.
    _manner: tuple[Manner, Options, int | None] | None = field(
        default=None, repr=False, compare=False, init=False
    )

    @property
    def label(self) -> str:
        return self.name or self.model.id

    @property
    def folder(self) -> Path | None:
        """The project's folder, if the device comes from one."""
        return Path(self.project).parent if self.project else None

    @property
    def place(self) -> str:
        """The port and the address. An emulator is named as one."""
        port = self.bus.name.text
        where = tr("emulator ({port})", port=port) if self.emulated else port
        return where if self.address is None else f"{where}, {tr('address {address}', address=self.address)}"

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self.address, self.bus.settings.line, self.bus.name.host)

    @property
    def whereabouts(self) -> str:
        return ", ".join(filter(None, [self.name, self.place]))

    @property
    def manner(self) -> Manner:
        """Its habits, as the options state them and as the bus has found them out."""
        kept = self._manner
        if kept is None or kept[1] is not self.options or kept[2] != self.address:
            manner = self.bus.manner(
                habits_in(self.options, self.model.habits), self.name, self.address, adapts=self.model.generic
            )
            kept = self._manner = (manner, self.options, self.address)
        return kept[0]

    def ask(self, request: Request) -> bytes:
        return self.bus.transact(request, self.job.cancelled, self.manner)

    def change_line(self, line: Line) -> None:
        """Follow the device to other line settings. One behind another device is not on our line."""
        if not installed().routes_taken(self.options):
            self.bus.change_line(line)

    def require(self, capability: Capability) -> None:
        capability.require(emulated=self.emulated)

    @property
    def modbus(self) -> ModbusClient:
        framing = framing_for(self.bus.name, self.bus.settings)
        carrier = direct_carrier(self.ask, framing, alone=self.alone)
        for route, way in installed().routes_taken(self.options):
            self.require(route.capability)
            carrier = kept_in_step(route.wrap.load()(carrier, way), self.bus.debts, way)
        return ModbusClient(
            carrier, self.address or 0, self.model.secret_registers, self.manner, self.job.cancelled
        )
