"""`mqtt://[USER[:PASSWORD]@]BROKER[:PORT]/ROOT/CLIENT`: a module's channels through its topics."""

import math
import threading
import time
from collections.abc import Sequence

from app.drivers.razumdom.ports.bridge import Bridge
from app.drivers.razumdom.ports.broker import CHANNELS, ORDERS, Broker, Message
from app.drivers.razumdom.protocol import KINDS, Register, signed
from app.errors import PortError
from app.i18n import tr
from app.link.modbus.tables import ExceptionCode, ModbusException, Table
from app.link.port import PortName
from app.link.settings import PortSettings

# A module publishes every 2 s unless it is told otherwise, and then the user lengthens the timeout.
_SHORTEST_PATIENCE = 3.0
_PERIODS_MISSED = 3


class MqttPort(Bridge):
    """A read gives what the module last published. A write is done once the module publishes the value."""

    def __init__(self, name: PortName, settings: PortSettings) -> None:
        self._name = name
        self._patience = max(settings.reply_timeout, _SHORTEST_PATIENCE)
        self._values: dict[tuple[int, Register], int] = {}
        self._heard_at: dict[int, float] = {}
        self._news = threading.Condition()
        self._broker = Broker(name, self._hear)
        self._all_heard_by = time.monotonic() + self._patience

    def fetch(self, unit: int, table: Table, start: int, count: int) -> list[int]:
        keys = self._keys(unit, table, start, count)
        with self._news:
            self._news.wait_for(
                lambda: self._is_alive(unit) and self._values.keys() >= set(keys),
                self._all_heard_by - time.monotonic(),
            )
            if not self._is_alive(unit):
                raise TimeoutError
            if not self._values.keys() >= set(keys):
                raise ModbusException(
                    ExceptionCode.ILLEGAL_ADDRESS
                )  # the topic is switched off in the module
            return [self._values[key] for key in keys]

    def store(self, unit: int, table: Table, start: int, values: Sequence[int]) -> None:
        wanted = dict(zip(self._keys(unit, table, start, len(values)), values, strict=True))
        for (_, register), value in wanted.items():
            self._broker.publish(unit, register, ORDERS[register.kind], signed(value))
        with self._news:
            self._heard_at.pop(unit, None)  # an old value that happens to be the wanted one proves nothing
            if not self._news.wait_for(
                lambda: self._is_alive(unit) and wanted.items() <= self._values.items(), self._patience
            ):
                raise TimeoutError

    def close(self) -> None:
        self._broker.close()

    def _is_alive(self, unit: int) -> bool:
        return time.monotonic() - self._heard_at.get(unit, -math.inf) <= _PERIODS_MISSED * self._patience

    def _keys(self, unit: int, table: Table, start: int, count: int) -> list[tuple[int, Register]]:
        if not self._broker.is_connected:
            raise PortError(tr("The far end closed the connection to {port}.", port=self._name))
        registers = [Register(KINDS[table], number) for number in range(start, start + count)]
        if not CHANNELS.issuperset(registers):
            raise ModbusException(ExceptionCode.ILLEGAL_ADDRESS)
        return [(unit, register) for register in registers]

    def _hear(self, message: Message) -> None:
        if not message.order:
            with self._news:
                self._values[message.unit, message.register] = message.value & 0xFFFF
                if not message.is_retained:
                    self._heard_at[message.unit] = time.monotonic()
                self._news.notify_all()
