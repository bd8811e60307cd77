"""What a plugin implements to emulate a device."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

from app.core.emulation.habits import EmulatedHabits, Temper
from app.core.language.simulation import Simulation
from app.core.plugins.model import Model
from app.core.registers.options import LIST
from app.core.registers.watch import Watch
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.framing import RTU
from app.link.modbus.slave import RequestReader, answer
from app.link.modbus.tables import Table


class Emulator(Simulation):
    """A device in its factory state, just powered on. It has no I/O and no clock of its own."""

    # Its line minds these. Without power its clock stands, and with either off it neither hears nor is heard.
    has_supply = has_line = True

    def __init__(self, model: Model, address: int | None) -> None:
        self.model = model
        self.address = address
        # Speaks unasked. Any answer comes to `receive` before this returns.
        self.transmit: Callable[[bytes], None] = lambda data: None

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """Hear some bytes, which may be any piece of any traffic. Returns the answer, if there is one."""

    def admits(self, host: str, clients: int) -> bool:
        """Whether a Modbus TCP client at `host` may connect while `clients` others are connected."""
        return True

    def receive_tcp(self, unit: int, pdu: bytes) -> bytes | None:
        """A reply's PDU, for a device whose Modbus TCP differs from its RTU. None passes it to the line."""
        return None

    def pass_on(self, data: bytes) -> bytes:
        """What another device says, on its way to the computer. A gateway may note it, or hold it back."""
        return data

    def speaks_at(self) -> int | None:
        """When it will next speak unasked, if the others on its line must be at that same instant by then."""
        return None

    @property
    def leads(self) -> bool:
        """Whether it may ask others at any moment. If so, `now` must be that moment when it transmits."""
        return False

    def lie_idle(self, duration: int) -> None:
        """Time passes while it has no power. Devices behind it go on."""

    def resemble(self, watches: Sequence[Watch]) -> None:
        """Become the device that a register list describes."""
        raise UsageError(tr("“{option}” does not apply to {model}.", option=LIST.name, model=self.model.id))

    def power_cycle(self) -> None:
        """Lose whatever the device loses without power."""

    def advance(self, time: int) -> None:
        self.now = time


class ModbusEmulator(Emulator):
    """A Modbus slave. `read` and `write` raise `ModbusException` to refuse."""

    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        self._reader = RequestReader()
        self._temper: Temper | None = None

    def put_on(self, habits: EmulatedHabits) -> None:
        self._temper = Temper(habits, self.serve)

    @abstractmethod
    def read(self, table: Table, start: int, count: int) -> Sequence[int]: ...

    @abstractmethod
    def write(self, table: Table, start: int, values: Sequence[int]) -> None: ...

    def serve(self, pdu: bytes) -> bytes:
        """The reply's PDU. Override it for further functions."""
        return answer(pdu, self.read, self.write)

    def receive(self, data: bytes) -> bytes:
        replies = b""
        for unit, pdu in self._reader.feed(data, (self.address, 0)):
            # Decided first, since a write may change the address. A slave at address 0 answers there.
            answers = unit == self.address
            reply = self._temper.answer(pdu, self.now) if self._temper else self.serve(pdu)
            if answers and reply:
                replies += RTU.wrap(unit, reply)
        return replies
