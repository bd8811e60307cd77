"""Bytes made from the manual's text, with none of the product's code."""

h = bytes.fromhex


def xor(data):
    total = 0
    for byte in data:
        total ^= byte
    return bytes([total])


def packet(addresses, code, data=b""):
    header = bytes([0x0D, 0x0A, addresses, code, len(data) & 0xFF])
    return header + xor(header) + data + xor(data)


def word(*channels, errors=0):
    return (bytes([errors]) + h(" ".join(channels))).ljust(25, b"\0")


def stamp(second):
    """So many seconds after 2024-11-15 10:00:00."""
    return (0x62DEA000 + (second // 60 << 6) + second % 60).to_bytes(4)


def record(time=None, data=None, origin=0x11):
    body = (time or stamp(0)) + bytes([origin, 0]) + (data or word("14 40 37"))
    return body + xor(body)


class ManualBlock:
    """A storage block as table 6.2 has it, to put behind a `FarEnd`. It sends ten records at a time.

    `meddle(number, reply)` gives what becomes of each reply.
    """

    def __init__(self, records, *, tells_memory=True, meddle=lambda number, reply: reply):
        self.records, self.read, self.sent = list(records), 0, 0
        self.tells_memory, self.meddle, self.requests = tells_memory, meddle, 0
        self.overflowed = False

    def __call__(self, request):
        self.requests += 1
        return self.meddle(self.requests, self._answer(request[3]))

    def _answer(self, code):
        waiting = self.records[self.read :]
        if code == 0x83:
            self.sent = len(waiting[:10])
            return packet(0, 0x84, bytes([self.sent]) + b"".join(waiting[:10]))
        if code == 0x85:
            self.read, self.sent = self.read + self.sent, 0
            return packet(0, 0x86)
        if code == 0x82:
            return packet(0, 0x82, h("15 11 24 11 00 00 00 00"))
        if code == 0x87 and self.tells_memory:
            count, written, read = (
                n.to_bytes(4, "little") for n in (len(waiting), 32 * len(self.records), 32 * self.read)
            )
            return packet(0, 0x88, bytes([2 * self.overflowed]) + count + b"\x20" + written + read)
        return packet(0, 0x80, b"\0") if code == 0x80 else b""
