"""What the three emulators share: picking their own packets out of the line's traffic."""

from abc import abstractmethod

from app.core.emulation.emulator import Emulator
from app.drivers.fst.protocol import LONGEST_PACKET, Packet, frames


class Station(Emulator):
    _heard = b""

    @abstractmethod
    def serve(self, packet: Packet) -> bytes:
        """The answer to a packet for this device, if it has one."""

    def receive(self, data: bytes) -> bytes:
        data = self._heard + data
        places = list(frames(data))
        self._heard = data[places[-1].stop if places else 0 :][-LONGEST_PACKET:]
        packets = (Packet.of(data[place]) for place in places)
        return b"".join(self.serve(packet) for packet in packets if packet.receiver == self.address)
