"""A site on emulators, on one simulated clock. No port is opened, and no real time is waited for."""

from collections.abc import Callable, Iterable, Iterator

from app.core.emulation.line import EmulatedLine
from app.core.files.units import MILLISECOND, SECOND
from app.core.language.simulation import Value
from app.core.plugins.job import Job
from app.core.plugins.registry import installed
from app.core.plugins.rig import Rig
from app.errors import Cancelled
from app.i18n import tr
from app.link.port import MODBUS_TCP, PortName
from app.workflows.site.acceptance.actions import Action, Kind
from app.workflows.site.acceptance.rigs import Rigs
from app.workflows.site.runner import nearest_first

# What a stimulus sets off, such as a new master on the line, is soon seen: the leaps after it start short.
_SHORTEST_LEAP, _LONGEST_LEAP = MILLISECOND, 10 * SECOND


class _Wire:
    """The devices that hear each other. Nothing passes between wires, so each may be run on its own."""

    def __init__(self, rigs: list[Rig], *, is_lan: bool) -> None:
        self.rigs, self.line = rigs, EmulatedLine()
        self.now = self.disturbed_at = 0
        for rig in rigs:
            gateways = rigs if is_lan and not installed().routes_taken(rig.entry.options) else []
            behind = (other.line_behind(rig.address or 0) for other in gateways if other is not rig)
            next(filter(None, behind), self.line).place(rig.emulator, rig.entry.options)

    def leap(self, limit: int, watched: Iterable[Rig] = ()) -> None:
        """Towards `limit`, but not past the next moment at which a watched device may change."""
        leaps = [limit - self.now, min(max(self.now - self.disturbed_at, _SHORTEST_LEAP), _LONGEST_LEAP)]
        for rig in self.rigs if watched else ():
            matters = rig.emulator.has_supply and (rig in watched or rig.speaks)
            if matters and (calm := rig.calm_until()) is not None:
                leaps.append(max(calm - rig.emulator.now, 1))
        leap = min(leaps)
        self.line.advance(leap)
        self.now += leap


class Desk:
    """The named devices and all that share their lines, just powered on. Others cannot affect them."""

    def __init__(self, rigs: Rigs, devices: Iterable[str], job: Job | None = None) -> None:
        self.now, self._job = 0, job or Job()
        self.rigs: dict[str, Rig] = {}
        self._wire_of: dict[str, _Wire] = {}
        # Connections that name one port are one wire, as far as their line settings agree.
        keys = {connection.name: (connection.wire, connection.line) for connection in rigs.site.connections}
        wanted = dict.fromkeys(keys[rigs.entries[name].connection] for name in devices)
        self._wires = []
        for key in wanted:
            entries = nearest_first(entry for entry in rigs.site.devices if keys[entry.connection] == key)
            is_lan = PortName.parse(rigs.site.connection(entries[0].connection).port).scheme == MODBUS_TCP
            wire = _Wire([rigs.fresh(entry.name) for entry in entries], is_lan=is_lan)
            self._wires.append(wire)
            for rig in wire.rigs:
                self.rigs[rig.entry.name], self._wire_of[rig.entry.name] = rig, wire

    def get(self, device: str, name: str) -> Value:
        """Without power, a device has nothing but what is applied to its inputs."""
        rig = self.rigs[device]
        value: Value = rig.emulator.get(name)
        if rig.emulator.has_supply or rig.is_input(name):
            return value
        return "" if isinstance(value, str) else 0

    def do(self, action: Action) -> None:
        """Set an input, or switch the power or the line."""
        rig, wire = self.rigs[action.device], self._wire_of[action.device]
        wire.disturbed_at = self.now
        if action.kind is Kind.SET:
            rig.emulator.set(action.name, action.value)
        elif action.kind is Kind.LINE:
            rig.emulator.has_line = bool(action.value)
        else:
            rig.switch_power(bool(action.value))

    def advance(self, time: int) -> None:
        for wire in self._wires:
            while wire.now < time:
                self._heed_cancel()
                wire.leap(time)
        self.now = time

    def watch(self, device: str, limit: int, stops: Callable[[], bool]) -> bool:
        """Run to `limit`, or until `stops`, which is asked now and whenever the device may have changed."""
        wire = self._wire_of[device]
        has_stopped = any(stops() for _ in self._looks(wire, limit, [self.rigs[device]]))
        self.advance(wire.now)
        return has_stopped

    def looks(self, devices: Iterable[str], limit: int) -> Iterator[tuple[str, int]]:
        """Run to `limit`. Yields a device and a time whenever it may have changed, wire after wire."""
        rigs = [self.rigs[name] for name in devices]
        for wire in self._wires:
            if watched := [rig for rig in wire.rigs if rig in rigs]:
                for time in self._looks(wire, limit, watched):
                    yield from ((rig.entry.name, time) for rig in watched)
        self.advance(limit)

    def fault(self) -> str:
        """What has stopped a program, if anything has."""
        for name, rig in self.rigs.items():
            if fault := rig.emulator.fault():
                return tr("The program of “{name}” has stopped: {cause}", name=name, cause=fault)
        return ""

    def _looks(self, wire: _Wire, limit: int, watched: list[Rig]) -> Iterator[int]:
        wire.line.advance(0)  # what is due at this very instant
        yield wire.now
        while wire.now < limit:
            self._heed_cancel()
            wire.leap(limit, watched)
            yield wire.now

    def _heed_cancel(self) -> None:
        if self._job.cancelled.is_set():
            raise Cancelled(tr("Cancelled."))
