"""What a plugin implements for its devices to take part in acceptance tests."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from app.core.connect import open_emulated_bus
from app.core.emulation.emulator import Emulator
from app.core.emulation.line import EmulatedLine
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.core.plugins.steps import AcceptanceTest
from app.link.settings import PortSettings

# Reads one value from a real device, and changes nothing in it.
Probe = Callable[[Device], Value]

_INPUT_LOOKS = (Look.BUTTON, Look.SWITCH, Look.SLIDER)


class Rig:
    """One device of a project for the length of one test. As it stands, it serves any model.

    `values` has, by part id, what the project holds for the device. `neighbours` share its connection.
    """

    def __init__(
        self,
        entry: DeviceEntry,
        values: Mapping[str, Any],
        context: Context,
        neighbours: Sequence[DeviceEntry],
    ) -> None:
        self.entry, self.values, self.context, self.neighbours = entry, values, context, neighbours
        self.model = installed().model(entry.model)
        self.address = installed().address_of(self.model, entry.address, entry.options)

    @cached_property
    def emulator(self) -> Any:
        return self.loaded()

    @property
    def speaks(self) -> bool:
        """Whether it may speak unasked, and so change what other devices show."""
        return True

    def loaded(self) -> Emulator:
        """An emulator that holds `values` and has just been powered on. The parts' own plans fill it."""
        line = EmulatedLine()
        emulator = line.add(self.model, self.address)
        if not self.values:
            return emulator
        with contextlib.closing(open_emulated_bus(line, PortSettings(self.model.line), self.model)) as bus:
            device = Device(self.model, bus, self.address, emulated=True, alone=True)
            bus.submit(lambda: self._fill(device)).result()
        emulator.power_cycle()
        return emulator

    def line_behind(self, unit: int) -> EmulatedLine | None:
        """For a Modbus TCP gateway: the further line to which it passes the requests for this unit."""
        return None

    def names(self) -> Sequence[str]:
        """What to offer in completion, and in place of a misspelt name."""
        return [signal.name for signal in self.emulator.signals]

    def signals_in(self, name: str) -> frozenset[str]:
        """The signals that a name stands for, in capitals. It may be the user's own, or a whole word's."""
        return frozenset({name.upper()})

    def outputs(self) -> Sequence[Signal]:
        """What acts on the site, so that some test ought to check it."""
        return [signal for signal in self.emulator.signals if signal.look is Look.LAMP]

    def is_input(self, name: str) -> bool:
        signals = self.signals_in(name)
        return any(one.look in _INPUT_LOOKS and one.name.upper() in signals for one in self.emulator.signals)

    def calm_until(self) -> int | None:
        """By the emulator's clock, when its values must next be looked at. None if they stay as they are."""
        time: int | None = self.emulator.next_event()
        return time

    def switch_power(self, on: bool) -> None:
        was_on, self.emulator.has_supply = self.emulator.has_supply, on
        if on and not was_on:
            self.emulator.power_cycle()

    def probe(self, name: str) -> Probe | None:
        """How to read this value on site. None if the protocol does not show it."""
        return None

    def drafts(self) -> Sequence[AcceptanceTest]:
        """Tests that follow from the device's settings."""
        return ()

    def _fill(self, device: Device) -> None:
        steps = []
        for part_id, value in self.values.items():
            part = self.model.part(part_id)
            steps += part.plan(device, part.read(device, value), value).steps
        for step in sorted(steps, key=lambda step: step.phase):
            step.run(device)
