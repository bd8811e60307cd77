"""Emulators that share one line, and the clock that they run on."""

import random
import secrets
import threading
from collections.abc import Callable
from functools import partial
from time import perf_counter

from app.core.emulation.emulator import Emulator, ModbusEmulator
from app.core.emulation.faults import Faults
from app.core.emulation.habits import EmulatedHabits
from app.core.files.units import MILLISECOND, SECOND
from app.core.plugins.model import Model
from app.core.plugins.options import Options
from app.core.plugins.registry import installed

_TICK = 0.02
# An emulator that cannot keep up lets simulated time slip, rather than hold the line for ever longer.
_LONGEST_CATCH_UP = 0.5
# How far a master may run ahead of another device that speaks unasked.
_LONGEST_LEAD = 25 * MILLISECOND


class EmulatedLine:
    """Hold `lock` to touch an emulator. Time stands still until `start`, or `advance` moves it."""

    def __init__(self) -> None:
        self.id = secrets.token_hex(8)
        self.lock = threading.RLock()
        self.emulators: list[Emulator] = []
        # They hear what emulators say unasked.
        self.listeners: list[Callable[[bytes], None]] = []
        # They are called whenever time has moved.
        self.observers: list[Callable[[], None]] = []
        self.speed = 1.0
        self.paused = False
        self.habits = EmulatedHabits()
        self.set_faults(Faults())
        self._unwire: dict[Emulator, Callable[[], None]] = {}
        # During a step of time: where each emulator's clock stood before it, and whose clocks are moving.
        self._began: dict[Emulator, int] = {}
        self._moving: set[Emulator] = set()
        self._synced: float | None = None
        self._stopping = threading.Event()

    def add(self, model: Model, address: int | None = None, options: Options | None = None) -> Emulator:
        """A new device on the line, or behind another device if `options` name a route."""
        address = installed().address_of(model, address, options or {})
        emulator: Emulator = model.emulator.load()(model, address)
        self.place(emulator, options or {})
        return emulator

    def place(self, emulator: Emulator, options: Options) -> None:
        with self.lock:
            for route, way in installed().routes_taken(options)[:1]:
                self._unwire[emulator] = route.place.load()(self, emulator, way)
            if emulator not in self._unwire:
                self.wire(emulator)

    def wire(self, emulator: Emulator) -> None:
        emulator.transmit = partial(self._speak, sender=emulator)
        with self.lock:
            self.emulators.append(emulator)
            self._unwire[emulator] = partial(self.emulators.remove, emulator)

    def remove(self, emulator: Emulator) -> None:
        with self.lock:
            self._unwire.pop(emulator)()

    def set_faults(self, faults: Faults) -> None:
        with self.lock:
            self.faults = faults
            self.chance = random.Random(faults.seed)
            self.requests = 0

    def set_habits(self, habits: EmulatedHabits) -> None:
        """Only a device of no particular make puts them on. A family's emulator keeps to its manual."""
        with self.lock:
            self.habits = habits
            for emulator in self.emulators:
                if emulator.model.generic and isinstance(emulator, ModbusEmulator):
                    emulator.put_on(habits)

    def exchange(self, data: bytes) -> bytes:
        """Say something to every emulator. Returns their answers."""
        with self.lock:
            self._catch_up()
            return b"".join([self._passed_on(one.receive(data), one) for one in self._on_the_wire()])

    def power_cycle(self) -> None:
        with self.lock:
            for emulator in self.emulators:
                emulator.power_cycle()

    def quiet_for(self) -> int | None:
        """Microseconds until an emulator speaks that needs the others in step."""
        waits, leaders = self._speakers()
        return min([*waits, _LONGEST_LEAD] if leaders else waits, default=None)

    def advance(self, microseconds: int) -> None:
        with self.lock:
            while True:
                waits, leaders = self._speakers()
                # A lone master may leap, since the others are brought up to it whenever it speaks.
                if leaders and len(waits) + len(leaders) > 1:
                    waits.append(_LONGEST_LEAD)
                # All come to the last microsecond before the word, and only then is it spoken.
                step = min(microseconds, max(min(waits) - 1, 1)) if waits else microseconds
                self._step(step, leaders)
                if not (microseconds := microseconds - step):
                    break
            for observer in self.observers:
                observer()

    def start(self) -> None:
        """Let simulated time follow the real one, `speed` times as fast."""
        self._synced = perf_counter()
        threading.Thread(target=self._tick, name="emulated time", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _tick(self) -> None:
        while not self._stopping.wait(_TICK):
            with self.lock:
                self._catch_up()

    def _catch_up(self) -> None:
        if self._synced is None:
            return
        now = perf_counter()
        elapsed, self._synced = min(now - self._synced, _LONGEST_CATCH_UP), now
        if not self.paused:
            self.advance(round(elapsed * self.speed * SECOND))

    def _speakers(self) -> tuple[list[int], list[Emulator]]:
        """The time until each word that is due, and the masters, whose words come when they will."""
        waits, leaders = [], []
        for one in self.emulators:
            if one.has_supply and (due := one.speaks_at()) is not None:
                waits.append(due - one.now)
            if one.has_supply and one.leads:
                leaders.append(one)
        return waits, leaders

    def _step(self, step: int, leaders: list[Emulator]) -> None:
        self._began = {one: one.now for one in (*leaders, *self.emulators) if one.has_supply}
        try:
            for emulator, began in self._began.items():
                self._move(emulator, began + step)
        finally:
            self._began = {}
        for emulator in self.emulators:
            if not emulator.has_supply:
                emulator.lie_idle(step)

    def _move(self, emulator: Emulator, time: int) -> None:
        self._moving.add(emulator)
        try:
            emulator.advance(time)
        finally:
            self._moving.remove(emulator)

    def _on_the_wire(self) -> list[Emulator]:
        return [one for one in self.emulators if one.has_supply and one.has_line]

    def _speak(self, data: bytes, sender: Emulator) -> None:
        if not (sender.has_supply and sender.has_line):
            return
        if sender in self._moving and sender.leads:
            passed = sender.now - self._began[sender]
            for other, began in self._began.items():
                if other not in self._moving and other.now < began + passed:
                    self._move(other, began + passed)
        self._carry(data, sender)

    def _carry(self, data: bytes, sender: Emulator) -> None:
        if passed := self._passed_on(data, sender):
            for listener in self.listeners:
                listener(passed)
        answers = [(other, other.receive(data)) for other in self._on_the_wire() if other is not sender]
        for other, answer in answers:
            if answer:
                self._carry(answer, other)

    def _passed_on(self, data: bytes, sender: Emulator) -> bytes:
        for other in self._on_the_wire():
            if data and other is not sender:
                data = other.pass_on(data)
        return data
