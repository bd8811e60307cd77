"""One connection of the project while the window is open: its bus, and its emulators."""

import asyncio
from collections.abc import Sequence

from app.core.connect import open_bus, open_emulated_bus
from app.core.emulation.emulator import Emulator
from app.core.emulation.line import EmulatedLine
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.model import Model
from app.core.plugins.registry import installed
from app.link.bus import Bus
from app.link.port import EMULATOR, PortName
from app.link.traffic import TrafficLog
from app.ui.tasks import in_thread
from app.workflows.project.site import Connection
from app.workflows.site.runner import nearest_first


class Link:
    def __init__(self, connection: Connection, traffic: TrafficLog) -> None:
        self.connection = connection
        self.prefers_emulator = False
        self.bus: Bus | None = None
        # It outlives the bus, as a device outlives its cable.
        self.line: EmulatedLine | None = None
        # What the traffic log has called this connection.
        self.port_names: set[str] = set()
        # By device: where a write has moved an emulator that stands in for hardware, which has not moved.
        self.moved: dict[str, int | None] = {}
        self._traffic = traffic
        self._emulators: dict[str, tuple[DeviceEntry, Emulator]] = {}
        self._closing: asyncio.Future[None] | None = None

    @property
    def has_hardware(self) -> bool:
        return PortName.parse(self.connection.port).scheme != EMULATOR

    @property
    def emulated(self) -> bool:
        return self.prefers_emulator or not self.has_hardware

    def emulator_of(self, device: str) -> Emulator | None:
        return self._emulators[device][1] if self.emulated and device in self._emulators else None

    async def opened(self, model: Model, devices: Sequence[DeviceEntry]) -> Bus:
        await self.closed()  # the port is exclusive
        if self.bus is None and self.emulated:
            line, connection = self.emulated_line(devices), self.connection
            self.bus = open_emulated_bus(
                line, connection.port_settings, model, self._traffic, connection.name
            )
        elif self.bus is None:
            name, usb = PortName.parse(self.connection.port), self.connection.usb
            self.bus = open_bus(name, self.connection.port_settings, model, usb=usb, traffic=self._traffic)
        self.port_names.add(self.bus.name.text)
        return self.bus

    def emulated_line(self, devices: Sequence[DeviceEntry]) -> EmulatedLine:
        if self.line is None:
            self.line = EmulatedLine()
            self.line.start()
        self.populate(devices)
        return self.line

    def populate(self, devices: Sequence[DeviceEntry]) -> None:
        """Keep an emulator for each device. Those that have not changed keep their state."""
        if self.line is None:
            return
        wanted = nearest_first(devices)
        if list(map(_wiring, wanted)) == [_wiring(entry) for entry, _ in self._emulators.values()]:
            return
        old, self._emulators = self._emulators, {}
        with self.line.lock:
            for _, emulator in reversed(old.values()):
                self.line.remove(emulator)
            for entry in wanted:
                model = installed().model(entry.model)
                was, kept = old.get(entry.name, (entry, None))
                # A write may have moved the emulator to the new address already.
                if kept and was.model == entry.model and entry.address in (was.address, kept.address):
                    self.line.place(kept, entry.options)
                else:
                    self.moved.pop(entry.name, None)
                    kept = self.line.add(model, entry.address, entry.options)
                self._emulators[entry.name] = (entry, kept)

    def close(self) -> None:
        """The port is released in the background, once the request in hand is over."""
        if bus := self.bus:
            self.bus = None
            self._closing = asyncio.ensure_future(in_thread(bus.close))

    async def closed(self) -> None:
        if self._closing:
            await asyncio.shield(self._closing)

    def discard(self) -> None:
        self.close()
        if self.line:
            self.line.stop()


def _wiring(entry: DeviceEntry) -> object:
    return entry.name, entry.model, entry.address, entry.options
