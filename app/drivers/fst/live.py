"""What is known of a line's devices right now: from asking them, or from listening alone."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from app.core import event_log
from app.core.files.units import SECOND
from app.core.language.simulation import Trace
from app.core.plugins.device import Device
from app.drivers.fst import driver
from app.drivers.fst.protocol import ADDRESSES, ANALYSER_STATUS, COMPUTER, Code, Packet, damaged_packets
from app.drivers.fst.sensors import Sensor
from app.drivers.fst.status import (
    MODEL_BY_CODE,
    OLD_WORD_SIZE,
    RELAYS,
    WORD_SIZE,
    AnalyserStatus,
    ChannelStatus,
    RelayStatus,
    State,
    in_words,
)
from app.errors import DamagedReply, NoReply
from app.i18n import tr

# All in seconds.
_FRESH_FOR = 5.0
_ASK_AFTER = 0.5
_ASK_THE_SILENT_AFTER = 10.0
_LONGEST_PERIOD = 255
_PERIODS_MISSED = 2.5

_TREND_POINTS = 3600
# Attempts that a device gets when it is probably not there: with the empty checksum, and without.
_BOTH_FORMS = 2


@dataclass
class Sighting:
    """An analyser as it was last heard. `gaps` are the latest times between its unasked statuses."""

    status: AnalyserStatus
    heard_at: float
    # When it last spoke unasked.
    spoke_at: float = -math.inf
    is_stale: bool = False
    # The event log has its silence.
    is_missed: bool = False
    gaps: deque[float] = field(default_factory=lambda: deque(maxlen=3))
    trends: dict[tuple[int, Sensor], Trace] = field(default_factory=dict)


@dataclass(frozen=True)
class RelaySighting:
    on: bool
    switched_by: int
    heard_at: float


class LineWatch:
    """The bus's thread feeds it, and any other may look."""

    def __init__(self, device: Device, clock: Callable[[], float] = time.monotonic) -> None:
        """Events are logged under the name of `device`, which stands for the whole line."""
        self._lock = threading.RLock()
        self._analysers: dict[int, Sighting] = {}
        self.relays: dict[tuple[int, int], RelaySighting] = {}
        self.damaged = self.events = 0
        # The analysers that the project has, by address.
        self.models: Mapping[int, str] = {}
        # The user wants nobody asked.
        self.only_listens = False
        self.clock = clock
        self._device = device
        self._ask_at: dict[int, float] = {}
        device.bus.listeners.append(self.hear)
        device.bus.noise_listeners.append(self._count_damage)

    def hear(self, frame: bytes) -> None:
        self._take(Packet.of(frame), asked=False)

    def _take(self, packet: Packet, *, asked: bool = True) -> None:
        size, now = len(packet.data), self.clock()
        with self._lock:
            if packet.code in ANALYSER_STATUS and size in (WORD_SIZE, OLD_WORD_SIZE):
                self._take_status(packet, asked)
            elif packet.code == Code.RELAY_STATUS and size == WORD_SIZE:
                status = RelayStatus.decode(packet.data)
                for relay, switcher in zip(RELAYS, status.switched_by, strict=True):
                    self.relays[packet.sender, relay] = RelaySighting(relay in status.on, switcher, now)
            elif packet.code in (Code.RELAY_ON, Code.RELAY_OFF) and size == 1 and packet.receiver != COMPUTER:
                # A command and its reply differ only in direction. Whoever looks knows the block's end.
                sighting = RelaySighting(packet.code == Code.RELAY_ON, packet.receiver, now)
                self.relays[packet.sender, packet.data[0]] = sighting

    def poll(self, device: Device) -> None:
        """Ask those that have not just spoken. Only the silence of `device` itself is an error."""
        with self._lock:
            others = sorted({*self.models, *self._analysers} - {device.address, COMPUTER})
        for address in others:
            if self.clock() >= self._ask_at.get(address, -math.inf):
                self._ask(device, address, None if self._is_fresh(address) else _BOTH_FORMS)
        assert device.address
        if self.clock() >= self._ask_at.get(device.address, -math.inf) or not self._is_fresh(device.address):
            self._ask(device, device.address, must_answer=True)

    def _ask(
        self, device: Device, address: int, attempts: int | None = None, *, must_answer: bool = False
    ) -> None:
        try:
            settings = device.settings if address == device.address else {}
            self._take(driver.ask_status(replace(device, address=address, settings=settings), attempts))
        except (NoReply, DamagedReply):
            self._ask_at[address] = self.clock() + _ASK_THE_SILENT_AFTER
            self._lose(address)
            if must_answer:
                raise

    def search(self, device: Device) -> None:
        for address in device.job.each(ADDRESSES):
            self._ask(device, address, _BOTH_FORMS)

    def _lose(self, address: int, *, is_news: bool = True) -> None:
        """Silence is no news when it is we who have stopped asking."""
        with self._lock:
            if sighting := self._analysers.get(address):
                sighting.is_stale = True
                self._add_to_trends(sighting, {})
                if is_news and not sighting.is_missed:
                    sighting.is_missed = True
                    self._log(address, tr("its status has stopped coming"))

    def sightings(self) -> dict[int, Sighting]:
        with self._lock:
            return {address: replace(sighting) for address, sighting in self._analysers.items()}

    def trends(self, address: int, number: int) -> list[Trace]:
        """Those on one scale with channel `number`, or else with the first channel that has a trend."""
        with self._lock:
            trends = self._analysers[address].trends if address in self._analysers else {}
            keys = sorted(trends, key=lambda key: key[0])
            units = [sensor.unit for n, sensor in keys if n == number] + [sensor.unit for _, sensor in keys]
            return [trends[key].copy() for key in keys if key[1].unit == units[0]]

    def age(self, *, everything: bool = False) -> None:
        """Mark as stale whatever has not been heard for too long, or, with the port closed, `everything`."""
        with self._lock:
            for address, sighting in self._analysers.items():
                period = min(sighting.gaps, default=0)
                if everything or self.clock() - sighting.heard_at > max(_FRESH_FOR, period * _PERIODS_MISSED):
                    self._lose(address, is_news=bool(period) and not everything)

    def _is_fresh(self, address: int) -> bool:
        return address in self._analysers and not self._analysers[address].is_stale

    def _take_status(self, packet: Packet, asked: bool) -> None:
        address, now = packet.sender, self.clock()
        model = MODEL_BY_CODE[packet.code]
        status = AnalyserStatus.decode(
            packet.data, self.models.get(address, model) if packet.code == Code.STATUS else model
        )
        known = self._analysers.get(address)
        if known and known.is_missed:
            self._log(address, tr("its status is coming again"))
        for text in _events(known.status if known else None, status):
            self._log(address, text)
        sighting = self._analysers.setdefault(address, Sighting(status, now))
        if not asked:
            if now - sighting.spoke_at <= _LONGEST_PERIOD + 1:
                sighting.gaps.append(now - sighting.spoke_at)
            sighting.spoke_at = now
        sighting.status, sighting.heard_at = status, now
        sighting.is_stale = sighting.is_missed = False
        fitted = {(channel.number, channel.sensor) for channel in status.channels}
        sighting.trends = {key: trace for key, trace in sighting.trends.items() if key in fitted}
        self._ask_at[address] = now + _ASK_AFTER
        self._add_to_trends(
            sighting, {(c.number, c.sensor): c.value for c in status.channels if c.value is not None}
        )

    def _add_to_trends(self, sighting: Sighting, values: Mapping[tuple[int, Sensor], float]) -> None:
        for key in {*sighting.trends, *values}:
            trace = sighting.trends.setdefault(key, Trace(f"{key[0]} {key[1].formula}, {tr(key[1].unit)}"))
            if key in values or not math.isnan(trace.values[-1]):
                trace.add(round(time.time() * SECOND), values.get(key, math.nan))
                trace.keep_last(_TREND_POINTS)

    def _count_damage(self, noise: bytes) -> None:
        self.damaged += damaged_packets(noise)

    def _log(self, address: int, text: str) -> None:
        event_log.record(self._device, address, text)
        self.events += 1


def _events(before: AnalyserStatus | None, now: AnalyserStatus) -> Iterator[str]:
    """Of a device that is heard for the first time, only what is amiss."""
    if now.errors != (before.errors if before else ()):
        yield f"{tr('Device errors')}: {in_words(now.errors) or '—'}"
    for index, channel in enumerate(now.channels):
        calm = ChannelStatus(
            channel.number, channel.sensor, State.MEASURING if channel.is_active else State.INITIALISING
        )
        if channel.condition != (before.channels[index] if before else calm).condition:
            yield f"{tr('Channel')} {channel.number}, {channel.reading}: {channel.condition}"
