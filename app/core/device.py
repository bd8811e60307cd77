"""A driver's handle on one device for the length of one job."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from app.core.evidence import Capability
from app.core.plugin import Model, Options
from app.core.registry import installed
from app.errors import Cancelled
from app.i18n import tr
from app.link.bus import Bus
from app.link.modbus.client import ModbusClient, direct_carrier
from app.link.modbus.framing import RTU, TCP
from app.link.port import MODBUS_TCP
from app.link.request import Request
from app.link.settings import Line

T = TypeVar("T")


@dataclass
class Job:
    """Progress out, and cancellation in. `on_progress(stage, done, total)` runs on the job's thread."""

    on_progress: Callable[[str, int, int], None] | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)
    stage: str = ""
    done: int = 0
    total: int = 0

    def begin(self, stage: str) -> None:
        self.stage = stage
        self.report(0, 0)

    def report(self, done: int, total: int) -> None:
        self.done, self.total = done, total
        if self.on_progress:
            self.on_progress(self.stage, done, total)

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Iterate, reporting progress."""
        for done, item in enumerate(items):
            if self.cancelled.is_set():
                raise Cancelled(tr("Cancelled."))
            self.report(done, len(items))
            yield item
        self.report(len(items), len(items))


@dataclass(frozen=True)
class Identity:
    """Who answered. `model` is a model's id, or None if the device does not say or we do not know it."""

    model: str | None
    description: str


@dataclass(frozen=True)
class Reading:
    """One item of a device's state: `value` for JSON under `key`, and `text` for people.

    One with no title is for JSON alone.
    """

    key: str
    title: str
    value: Any
    text: str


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

    @property
    def label(self) -> str:
        return self.name or self.model.id

    @property
    def whereabouts(self) -> str:
        address = [] if self.address is None else [tr("address {address}", address=self.address)]
        return ", ".join([*filter(None, [self.name]), self.bus.name.text, *address])

    def ask(self, request: Request) -> bytes:
        return self.bus.transact(request, self.job.cancelled)

    def change_line(self, line: Line) -> None:
        """Follow the device to other line settings. One behind another device is not on our line."""
        if not installed().routes_taken(self.options):
            self.bus.change_line(line)

    def require(self, capability: Capability) -> None:
        capability.require(emulated=self.emulated)

    @property
    def modbus(self) -> ModbusClient:
        framing = TCP if self.bus.name.scheme == MODBUS_TCP else RTU
        carrier = direct_carrier(self.ask, framing, alone=self.alone)
        for route, way in installed().routes_taken(self.options):
            self.require(route.capability)
            carrier = route.wrap.load()(carrier, way)
        return ModbusClient(carrier, self.address or 0)
