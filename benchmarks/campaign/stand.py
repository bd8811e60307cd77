"""One emulator at the end of a bad line. The product reaches it as a plugin's kind of port."""

import weakref
from collections import deque
from collections.abc import Hashable
from itertools import count
from random import Random
from typing import Any

from app import api
from app.errors import PortError
from app.link.port import PortName
from benchmarks.campaign.clock import CLOCK, microseconds
from benchmarks.campaign.faults import CLEAN, Faults, Mishap
from benchmarks.campaign.subjects import Subject

# By part, what a device truly holds.
Content = dict[str, Hashable]

PLUGIN = api.Plugin(
    title="Fault campaign", models=(), port_kinds=(api.PortKind("stand", api.Lazy(f"{__name__}:Port")),)
)

# The device's program sees at most this many microseconds of any pause: running it proves nothing here.
_LONGEST_STEP = 5000
_FRAGMENT_GAP = 2000

_stands: "weakref.WeakValueDictionary[str, Stand]" = weakref.WeakValueDictionary()
_numbers = count()


class Witness:
    """What the device has held during one command, and which of it the product overwrote."""

    def __init__(self, content: Content) -> None:
        self.latest = content
        self.seen = [content]
        self.overwritten: Content = {}
        # What the product may have found there: at the start, or after a swap or a power loss.
        self.found = [content]
        # A read that a power loss cuts in two may fairly mix what was before with what came after.
        self.lost_content = False

    def look(self, content: Content) -> None:
        """Any difference since the last look is the product's doing."""
        for part, held in self.latest.items():
            if content[part] != held and not self.lost_content:
                self.overwritten.setdefault(part, held)
        self.latest = content
        self.seen.append(content)

    def restart(self, content: Content) -> None:
        """Any difference since the last look is not."""
        if content != self.latest:
            self.latest = content
            self.seen.append(content)
            self.found.append(content)


class Stand:
    """The device answers in order, whatever else goes wrong."""

    def __init__(self, subject: Subject, emulator: Any, chance: Random, *, echo: bool = False) -> None:
        self.subject, self.emulator = subject, emulator
        # The host tells the product that the far end is on this computer. No socket is opened.
        path = f"/{next(_numbers)}"
        self.port = f"stand://127.0.0.1{path}"
        _stands[path] = self
        self.arriving: deque[tuple[int, bytes]] = deque()
        self._chance, self._echo = chance, echo
        self._busy_until = self._synced = CLOCK.now
        self.begin(CLEAN)

    def begin(self, faults: Faults) -> None:
        """A new command starts."""
        self.witness = Witness(self.content())
        self.requests: list[bytes] = []
        self._faults, self._is_dead = faults, False
        self._countdown = faults.after if faults.mishap else None
        self._awaits_change = faults.once_changed

    def content(self) -> Content:
        return {part.id: part.truth(self.emulator) for part in self.subject.parts}

    def swap(self, emulator: Any) -> None:
        self.witness.look(self.content())
        self.emulator = emulator
        self.witness.restart(self.content())

    def power_cycle(self) -> None:
        before = self.content()
        self.witness.look(before)
        self.emulator.power_cycle()
        self.witness.restart(self.content())
        self.witness.lost_content |= self.witness.latest != before

    def drain(self) -> None:
        """Wait until the device has answered all that it was asked."""
        CLOCK.now = max(CLOCK.now, self._busy_until, *(due for due, _ in self.arriving))

    def hear(self, request: bytes) -> None:
        faults, mishap = self._faults, self._mishap_now()
        if mishap is Mishap.CUT:
            raise PortError("The campaign has cut the line.")
        self.requests.append(request)
        if self._echo:
            self._schedule(CLOCK.now, request)
        self._is_dead |= mishap is Mishap.DEATH
        if mishap is Mishap.POWER_LOSS or self._happens(faults.power_loss):
            self.power_cycle()
        elif not self._is_dead:
            step, self._synced = min(CLOCK.now - self._synced, _LONGEST_STEP), CLOCK.now
            self.emulator.transmit = self._say
            self.emulator.advance(self.emulator.now + step)
            delay = faults.stall * (mishap is Mishap.STALL) + faults.late_by * self._happens(faults.late)
            self._say(self.emulator.receive(request), delay)

    def _mishap_now(self) -> Mishap | None:
        if self._countdown is None or (self._awaits_change and self.content() == self.witness.latest):
            return None
        self._awaits_change = False
        self._countdown = self._countdown - 1 if self._countdown else None
        return self._faults.mishap if self._countdown is None else None

    def _say(self, reply: bytes, delay: float = 0) -> None:
        faults, chance = self._faults, self._chance
        self._busy_until = max(self._busy_until, CLOCK.now) + microseconds(faults.turnaround + delay)
        if not reply or self._happens(faults.silence):
            return
        if self._happens(faults.corruption):
            spoilt = bytearray(reply)
            spoilt[chance.randrange(len(reply))] ^= 1 << chance.randrange(8)
            reply = bytes(spoilt)
        if self._happens(faults.noise):
            reply = chance.randbytes(chance.randint(1, 4)) + reply + chance.randbytes(chance.randint(0, 3))
        # It does not overtake an earlier one that had further to go.
        due = max([self._busy_until + microseconds(faults.latency), *(due for due, _ in self.arriving)])
        while reply:
            size = chance.randint(1, max(2, len(reply) // 2)) if faults.fragments else len(reply)
            self.arriving.append((due, reply[:size]))
            reply, due = reply[size:], due + _FRAGMENT_GAP

    def _schedule(self, due: int, data: bytes) -> None:
        """The adapter's echo does not wait for the device."""
        self.arriving.insert(sum(earlier <= due for earlier, _ in self.arriving), (due, data))

    def _happens(self, share: float) -> bool:
        return share > 0 and self._chance.random() < share


class Port:
    """What came while the port was closed is lost. What is still on its way is not."""

    def __init__(self, name: PortName, settings: object) -> None:
        self._stand = _stands[name.path]
        self.read(0)

    def read(self, timeout: float) -> bytes:
        arriving = self._stand.arriving
        if timeout > 0:
            deadline = CLOCK.now + microseconds(timeout)
            CLOCK.now = max(CLOCK.now, min(deadline, arriving[0][0] if arriving else deadline))
        data = b""
        while arriving and arriving[0][0] <= CLOCK.now:
            data += arriving.popleft()[1]
        return data

    def write(self, data: bytes) -> None:
        self._stand.hear(data)

    def close(self) -> None:
        pass
