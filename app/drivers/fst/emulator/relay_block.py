"""The relay block. It obeys whoever spoke last, and remembers who that was."""

from collections.abc import Sequence
from dataclasses import replace

from app.core.language.simulation import Look, Signal, Value
from app.core.plugins.model import Model
from app.drivers.fst.emulator.station import Station
from app.drivers.fst.numbers import numbers_in
from app.drivers.fst.protocol import MODEL_CODES, REFUSAL, Code, Packet
from app.drivers.fst.status import RELAYS, RelayStatus
from app.i18n import tr


class RelayBlockEmulator(Station):
    def __init__(self, model: Model, address: int | None) -> None:
        super().__init__(model, address)
        self.status = RelayStatus()
        self._switches = {"POWER": 1, "CONTROL": 1}

    @property
    def signals(self) -> Sequence[Signal]:
        return [
            *(Signal(f"RELAY{number}", str(number), group=tr("Relays")) for number in RELAYS),
            Signal("POWER", tr("Mains power"), Look.SWITCH, tr("Keys")),
            Signal("CONTROL", tr("Control over RS"), Look.SWITCH, tr("Keys")),
        ]

    def get(self, name: str) -> Value:
        values = {**self._switches, **{f"RELAY{number}": int(number in self.status.on) for number in RELAYS}}
        if name.upper() not in values:
            raise self.unknown(name)
        return values[name.upper()]

    def set(self, name: str, value: Value) -> None:
        if name.upper() not in self._switches:
            super().set(name, value)
        self._switches[name.upper()] = int(bool(value))
        if not self._switches["POWER"]:
            self.power_cycle()

    def power_cycle(self) -> None:
        self.status = RelayStatus()

    def next_event(self) -> None:
        return None

    def serve(self, packet: Packet) -> bytes:
        if not self._switches["POWER"]:
            return b""
        match packet.code, *packet.data:
            case (Code.LINK_CHECK,):
                return packet.reply(Code.LINK_CHECK, bytes([MODEL_CODES[self.model.id]]))
            case (Code.STATUS,):
                return packet.reply(Code.RELAY_STATUS, self.status.encode())
            case Code.REINITIALISE, 0 if self._switches["CONTROL"]:
                self.power_cycle()
            case Code.RELAY_ON | Code.RELAY_OFF, number if number in RELAYS:
                self._switch(number, packet.code == Code.RELAY_ON, packet.sender)
            case Code.ALL_RELAYS, low, high:
                for number in RELAYS:
                    self._switch(number, number in numbers_in(high << 8 | low, RELAYS), packet.sender)
            case (Code.REINITIALISE, 0) | (Code.RELAY_ON | Code.RELAY_OFF, _):
                return packet.reply(packet.code, REFUSAL)
            case _:
                return b""
        return packet.reply(packet.code, packet.data)

    def _switch(self, number: int, on: bool, sender: int) -> None:
        relays, by = self.status.on, self.status.switched_by
        self.status = replace(
            self.status,
            on=relays | {number} if on else relays - {number},
            switched_by=(*by[: number - 1], sender, *by[number:]),
        )
