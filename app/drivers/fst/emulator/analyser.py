"""The analyser on a line: it answers, reports by itself, and commands relay blocks."""

from collections.abc import Sequence
from functools import cache

from app.core.files.units import MILLISECOND, SECOND
from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.fst import FST03M, provisional
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.emulator.station import Station
from app.drivers.fst.language.machine import Machine
from app.drivers.fst.protocol import COMPUTER, MODEL_CODES, REFUSAL, Code, Packet
from app.drivers.fst.provisional import HEAD, IMAGE_SIZE, MOST_READ
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.settings import Passwords, Rs
from app.drivers.fst.status import BAD_ACTIVATORS, NO_RELAY_BLOCK
from app.drivers.fst.template import example_settings
from app.i18n import tr

_PASSWORD = "321"
_COMMAND_AGAIN_AFTER = SECOND
_PROGRAMMING = "PROGRAMMING"


class AnalyserEmulator(Station):
    """It starts with the example settings."""

    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        own = {"rs": Rs(address=address), "passwords": Passwords(setup=_PASSWORD, release=_PASSWORD)}
        settings = example_settings().model_copy(update=own)
        self.image = provisional.to_image(settings)
        self.machine = Machine(settings)
        self._status_code = Code.STATUS_M if model is FST03M else Code.STATUS
        self._speaks_at: int | None = None
        self._restart()

    @property
    def signals(self) -> Sequence[Signal]:
        return [
            *self.machine.signals,
            Signal(_PROGRAMMING, tr("Programming over RS"), Look.SWITCH, tr("Keys")),
        ]

    def get(self, name: str) -> Value:
        return int(self._rs.remote_programming) if name.upper() == _PROGRAMMING else self.machine.get(name)

    def set(self, name: str, value: Value) -> None:
        was_powered = self.machine.powered
        if name.upper() == _PROGRAMMING:
            rs = self._rs.model_copy(update={"remote_programming": bool(value)})
            self.load(self.machine.settings.model_copy(update={"rs": rs}))
        else:
            self.machine.set(name, value)
        if self.machine.powered != was_powered:
            self._restart()
        self._speak()

    def load(self, settings: Analyser, image: bytes | None = None) -> None:
        self.image = image or provisional.to_image(settings)
        self.address = settings.rs.address or self.address
        self.machine.load(settings)
        self._restart()

    def power_cycle(self) -> None:
        self.machine.switch_power(False)
        self.machine.switch_power(True)
        self._restart()

    def advance(self, time: int) -> None:
        while self._speaks_at is not None and self._speaks_at <= time:
            self.now = self._speaks_at
            self.machine.advance(self.now)
            self._speak()
        self.now = time
        self.machine.advance(time)

    def next_event(self) -> int | None:
        return min(filter(None, (self._speaks_at, self.machine.next_event())), default=None)

    def speaks_at(self) -> int | None:
        return self._speaks_at

    def serve(self, packet: Packet) -> bytes:
        if not self.machine.powered:
            return b""
        match packet.code, *packet.data:
            case (Code.LINK_CHECK,):
                reply = packet.reply(Code.LINK_CHECK, bytes([MODEL_CODES[self.model.id]]))
            case (Code.STATUS,):
                reply = packet.reply(self._status_code, self._status_word())
            case Code.REINITIALISE, channel if channel <= CHANNELS[-1]:
                reply = packet.reply(Code.REINITIALISE, self._reinitialise(channel))
            case Code.PROGRAMMING, *_:
                return packet.reply(Code.PROGRAMMING, self._program(packet.data))
            case Code.RELAY_ON | Code.RELAY_OFF, relay:
                self._confirmed[packet.sender, relay] = packet.code == Code.RELAY_ON
                return b""
            case _:
                return b""
        if self._rs.interface == "RS232" or not self._rs.reply_pause:
            return reply
        self._delayed.append((self.now + self._rs.reply_pause * MILLISECOND, reply))
        self._speaks_at = self.now
        return b""

    @property
    def _rs(self) -> Rs:
        return self.machine.settings.rs

    def _restart(self) -> None:
        period = self._rs.status_period * SECOND
        self._status_at = self.now + period if period and self.machine.powered else None
        self._speaks_at = self.now
        self._delayed: list[tuple[int, bytes]] = []
        # By block and relay: the state that the block has confirmed, and when to ask a silent one again.
        self._confirmed: dict[tuple[int, int], bool] = {}
        self._again_at: dict[tuple[int, int], int] = {}
        self._relays = {output.target: output for output in self.machine.outputs.values() if output.target}
        self._has_bad_activators = any(finding.code == "PULSE" for finding in self.machine.settings.check())

    def _speak(self) -> None:
        self._speaks_at = None
        if not self.machine.powered:
            return
        address = self.address or 0
        for target, output in self._relays.items():
            on = self.machine.is_on(output)
            if self._confirmed.get(target) != on and self._again_at.get(target, 0) <= self.now:
                self._confirmed.pop(target, None)
                self.transmit(_command(address, *target, on))
                self._again_at[target] = self.now + _COMMAND_AGAIN_AFTER
            if self._confirmed.get(target) == on:
                self._again_at.pop(target, None)
        while self._delayed and self._delayed[0][0] <= self.now:
            self.transmit(self._delayed.pop(0)[1])
        if self._status_at is not None and self._status_at <= self.now:
            self._status_at += self._rs.status_period * SECOND
            self.transmit(Packet(address, COMPUTER, self._status_code, self._status_word()).frame())
        times = [self._status_at, *self._again_at.values(), *(time for time, _ in self._delayed)]
        times += [self.machine.next_event()] if self._relays else []
        self._speaks_at = min(filter(None, times), default=None)

    def _status_word(self) -> bytes:
        errors = BAD_ACTIVATORS * self._has_bad_activators | NO_RELAY_BLOCK * bool(self._again_at)
        return bytes([errors]) + b"".join(self.machine.channel_status(number).encode() for number in CHANNELS)

    def _reinitialise(self, channel: int) -> bytes:
        if not self._rs.remote_control:
            return REFUSAL
        self.machine.reinitialise(channel)
        self._speaks_at = self.now
        if not channel:
            self._restart()
        return bytes([channel])

    def _program(self, request: bytes) -> bytes:
        head, rest = request[: HEAD.size], request[HEAD.size :]
        if not rest:
            return REFUSAL
        operation, offset = HEAD.unpack(head)
        if operation == provisional.READ and rest[0] <= min(MOST_READ, IMAGE_SIZE - offset):
            return head + self.image[offset : offset + rest[0]]
        image = self.image[:offset] + rest + self.image[offset + len(rest) :]
        if operation != provisional.WRITE or len(image) != IMAGE_SIZE:
            return REFUSAL
        if image != self.image:  # the repeat of a write that forbade programming is no new one
            settings = provisional.from_image(image)
            if settings is None or not self._rs.remote_programming:
                return REFUSAL
            self.load(settings, image)
        return head


@cache
def _command(sender: int, block: int, relay: int, on: bool) -> bytes:
    return Packet(sender, block, Code.RELAY_ON if on else Code.RELAY_OFF, bytes([relay])).frame()
