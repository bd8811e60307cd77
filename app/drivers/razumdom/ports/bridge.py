"""A port that takes Modbus RTU frames and carries them out in another protocol."""

import contextlib
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

from app.core.emulation.line import EmulatedLine
from app.drivers.razumdom.emulator.module import ModuleEmulator
from app.errors import UsageError
from app.i18n import tr
from app.link.modbus.framing import RTU
from app.link.modbus.slave import answer
from app.link.modbus.tables import Table
from app.link.port import PortName

PASSWORD_VARIABLE = "NALADKA_PASSWORD"


class Bridge(ABC):
    """`fetch` and `store` raise `ModbusException` to refuse, and `TimeoutError` if the module is silent."""

    _reply = b""

    @abstractmethod
    def fetch(self, unit: int, table: Table, start: int, count: int) -> Sequence[int]: ...

    @abstractmethod
    def store(self, unit: int, table: Table, start: int, values: Sequence[int]) -> None: ...

    def write(self, data: bytes) -> None:
        if RTU.is_sound(data):
            unit, pdu = RTU.unwrap(data)
            with contextlib.suppress(TimeoutError):
                self._reply = RTU.wrap(
                    unit, answer(pdu, partial(self.fetch, unit), partial(self.store, unit))
                )

    def read(self, timeout: float) -> bytes:
        reply, self._reply = self._reply, b""
        if not reply and timeout > 0:
            time.sleep(timeout)
        return reply


def password_for(name: PortName) -> str | None:
    """Every user of a computer sees its command lines, so the environment may give the password."""
    return os.environ.get(PASSWORD_VARIABLE) if name.password is None else name.password


def served_module(line: EmulatedLine, name: PortName) -> ModuleEmulator:
    for emulator in line.emulators:
        if isinstance(emulator, ModuleEmulator) and emulator.module.has_ethernet:
            return emulator
    raise UsageError(tr("Only a RazumDom module with Ethernet serves {scheme}://.", scheme=name.scheme))
