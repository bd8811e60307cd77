"""Taking a round to every device of a project. Separate ports run side by side."""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from app.core.connect import open_bus, open_emulated_bus, require_local
from app.core.emulation.line import EmulatedLine
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.job import Job
from app.core.plugins.model import Model
from app.core.plugins.options import WITH_PASSWORDS, Options
from app.core.plugins.registry import installed
from app.errors import NaladkaError
from app.link.bus import Bus
from app.link.habits import Notice
from app.link.port import EMULATOR, PortName
from app.workflows.project.equipping import equip
from app.workflows.project.placement import overhearing
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.site.rounds import Item, Round, all_failed

T = TypeVar("T")

_MOST_PORTS_AT_ONCE = 16

Items = Mapping[str, Sequence[Item]]


def by_port(site: Site, devices: Iterable[str]) -> list[list[str]]:
    """The devices that must take turns. Two connections may name one port, each with its line settings."""
    entries, connections = {e.name: e for e in site.devices}, {c.name: c for c in site.connections}
    groups: dict[str, list[str]] = {}
    for name in sorted(devices, key=lambda name: entries[name].connection):
        groups.setdefault(connections[entries[name].connection].wire, []).append(name)
    return list(groups.values())


class Runner:
    """For where there is no window. Emulators keep their state from one round to the next."""

    def __init__(self, project: Project, options: Options, *, emulated: bool = False) -> None:
        self.project, self.job = project, Job()
        # What has been found out about the devices' habits, in order and without repeats.
        self.notices: dict[Notice, None] = {}
        self._options, self._emulated = options, emulated
        self._lines: dict[str, EmulatedLine] = {}

    def run(self, round_: Round, items: Items, stage: str) -> dict[str, list[Item]]:
        """A write that moves a device changes `project.content` to follow it."""
        done: dict[str, list[Item]] = {}
        self.job.begin(stage)

        def take_turns(names: list[str]) -> None:
            for name in names:
                try:
                    done[name] = self._visit(self.project.content.site.device(name), round_, items[name])
                except NaladkaError as error:
                    done[name] = all_failed(items[name], error)
                self.job.report(len(done), len(items))

        with ThreadPoolExecutor(_MOST_PORTS_AT_ONCE) as threads:
            list(threads.map(take_turns, by_port(self.project.content.site, items)))
        return {name: done[name] for name in items}

    def is_emulated(self, entry: DeviceEntry) -> bool:
        port = self.project.content.site.connection(entry.connection).port
        return self._emulated or PortName.parse(port).scheme == EMULATOR

    def close(self) -> None:
        for line in self._lines.values():
            line.stop()

    def open(self, connection: Connection, model: Model) -> Bus:
        name = PortName.parse(connection.port)
        if name.scheme != EMULATOR:
            if self._emulated:
                require_local(name, connection.usb)
            return open_bus(name, connection.port_settings, model, usb=connection.usb)
        if connection.name not in self._lines:
            line = self._lines[connection.name] = EmulatedLine()
            for entry in nearest_first(self.project.content.site.devices_on(connection.name)):
                emulator = line.add(installed().model(entry.model), entry.address, entry.options)
                equip(emulator, self.project, entry)
            line.start()
        return open_emulated_bus(self._lines[connection.name], connection.port_settings, model)

    def device(self, entry: DeviceEntry, bus: Bus) -> Device:
        model = installed().model(entry.model)
        return Device(
            model,
            bus,
            installed().address_of(model, entry.address, entry.options),
            entry.name,
            emulated=self.is_emulated(entry),
            alone=not overhearing(self.project.content.site, entry),
            options={WITH_PASSWORDS.name: entry.keep_passwords, **entry.options, **self._options},
            settings=entry.settings,
            job=Job(cancelled=self.job.cancelled),
            project=str(self.project.path),
        )

    def _visit(self, entry: DeviceEntry, round_: Round, items: Sequence[Item]) -> list[Item]:
        connection = self.project.content.site.connection(entry.connection)
        with contextlib.closing(self.open(connection, installed().model(entry.model))) as bus:
            device = self.device(entry, bus)
            before = device.endpoint
            try:
                done = bus.submit(partial(round_, device, items)).result()
            finally:
                self.notices.update(dict.fromkeys(bus.take_notices()))
        # An emulator is gone with the program, so the project must not follow it.
        if bus.name.scheme != EMULATOR and device.endpoint != before:
            self.project.follow(entry, device.endpoint)
        return done


class OpenPorts:
    """For polling: a port stays open from one request to the next."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._site = runner, runner.project.content.site
        # By wire: the connection that has it now, and its bus.
        self._buses: dict[str, tuple[Connection, Bus]] = {}

    def ask(self, name: str, work: Callable[[Device], T]) -> T:
        entry = self._site.device(name)
        connection = self._site.connection(entry.connection)
        holder, bus = self._buses.get(connection.wire, (None, None))
        if bus is None or holder != connection:
            if bus:
                self._buses.pop(connection.wire)[1].close()
            bus = self._runner.open(connection, installed().model(entry.model))
            self._buses[connection.wire] = connection, bus
        return bus.submit(partial(work, self._runner.device(entry, bus))).result()

    def is_emulated(self, name: str) -> bool:
        return self._runner.is_emulated(self._site.device(name))

    def close(self) -> None:
        for _, bus in self._buses.values():
            bus.close()


def nearest_first(devices: Iterable[DeviceEntry]) -> list[DeviceEntry]:
    """The order to wire emulators in: a device behind another comes after it."""
    known = (entry for entry in devices if entry.model in installed().models)
    return sorted(
        known, key=lambda entry: sum(len(way) for _, way in installed().routes_taken(entry.options))
    )
