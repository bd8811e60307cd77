"""A session with the user's MQTT broker, under one module's root topic and client name."""

import re
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from app.core.files.source import cause_of
from app.drivers.razumdom.ports.bridge import password_for
from app.drivers.razumdom.protocol import Kind, Register
from app.errors import PortError, UsageError
from app.i18n import tr
from app.link.port import PortName

CHANNELS = frozenset(
    Register(kind, number)
    for kind, numbers in (
        (Kind.COIL, range(1, 9)),
        (Kind.DI, range(1, 9)),
        (Kind.IR, range(11, 19)),
        (Kind.HR, range(30, 35)),
    )
    for number in numbers
)
# What follows a channel's topic in an order to it.
ORDERS = {Kind.COIL: "/on", Kind.HR: "/set"}

_PLAIN_PORT, _TLS_PORT = 1883, 8883
_CONNECT_TIMEOUT = 5.0
_TOPIC = re.compile(r"ADR:([0-9]{1,3})/(\w{1,8})(/on|/set)?")
_PAYLOAD = re.compile(rb"\s*(-?[0-9]{1,5})\s*")


class Message(NamedTuple):
    unit: int
    register: Register
    # What follows the channel in the topic.
    order: str
    value: int
    # The broker has kept it from some earlier time.
    is_retained: bool


class Broker:
    """`hear` runs on the session's own thread. A session that drops connects again by itself."""

    def __init__(self, name: PortName, hear: Callable[[Message], None]) -> None:
        self._root, self._hear = name.path.strip("/"), hear
        if "/" not in self._root or re.search(r"[+#\0]", self._root):
            raise UsageError(tr("Write the port like this: mqtt://[USER:PASSWORD@]BROKER[:PORT]/ROOT/CLIENT"))
        self._refusal = tr("no answer")
        self._settled = threading.Event()
        client = self._client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect, client.on_subscribe, client.on_message = (
            self._connected,
            self._subscribed,
            self._heard,
        )
        if name.user:
            client.username_pw_set(name.user, password_for(name))
        if name.number == _TLS_PORT:
            client.tls_set()
        try:
            client.connect(name.host, name.number or _PLAIN_PORT)
            client.loop_start()
            self._settled.wait(_CONNECT_TIMEOUT)
        except (OSError, ValueError) as error:
            self._refusal = cause_of(error) if isinstance(error, OSError) else tr("unknown host")
        if refusal := self._refusal:
            self.close()
            raise PortError(tr("The broker at {port} did not let us in: {cause}.", port=name, cause=refusal))

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    def publish(self, unit: int, register: Register, order: str, value: int) -> None:
        self._client.publish(f"{self._root}/ADR:{unit}/{register}{order}", str(value))

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _connected(self, client: Client, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
            self._settled.set()
        else:
            client.subscribe(f"{self._root}/#")

    def _subscribed(self, client: Client, data: Any, number: int, reasons: Any, properties: Any) -> None:
        self._refusal = str(reasons[0]) if reasons[0].is_failure else ""
        self._settled.set()

    def _heard(self, client: Client, data: Any, message: MQTTMessage) -> None:
        topic = _TOPIC.fullmatch(message.topic, len(self._root) + 1)
        payload = _PAYLOAD.fullmatch(message.payload)
        if topic and payload and (register := Register.parse(topic[2])) and register in CHANNELS:
            self._hear(Message(int(topic[1]), register, topic[3] or "", int(payload[1]), message.retain))
