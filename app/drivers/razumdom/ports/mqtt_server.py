"""The emulator as a client of the user's broker: it publishes its channels, and obeys orders to them."""

import itertools
import threading

from app.core.emulation.line import EmulatedLine
from app.drivers.razumdom.ports.bridge import served_module
from app.drivers.razumdom.ports.broker import CHANNELS, ORDERS, Broker, Message
from app.drivers.razumdom.protocol import Register
from app.link.port import PortName

_LOOK_EVERY = 0.05
_LOOKS_IN_A_PERIOD = 20


class MqttPublisher:
    """A channel is published when it changes, and all of them once a second."""

    def __init__(self, line: EmulatedLine, name: PortName) -> None:
        self.port_name = name.text
        self._line, self._emulator = line, served_module(line, name)
        self._broker = Broker(name, self._obey)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._publish, name="emulated MQTT client", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._broker.close()

    def _obey(self, message: Message) -> None:
        unit, register, order, value, _ = message
        with self._line.lock:
            if unit == self._emulator.address and order == ORDERS.get(register.kind):
                self._emulator.write(*register.cell, [value & 0xFFFF])

    def _publish(self) -> None:
        published: dict[Register, int] = {}
        for look in itertools.count():
            with self._line.lock:
                unit = self._emulator.address or 0
                values = {
                    register: self._emulator.memory.reader(*register)() for register in sorted(CHANNELS)
                }
            for register, value in values.items():
                if look % _LOOKS_IN_A_PERIOD == 0 or published[register] != value:
                    self._broker.publish(unit, register, "", value)
            published = values
            if self._stopping.wait(_LOOK_EVERY):
                return
