"""A Modbus device to give habits to, and its frames. No product code is in it."""

import struct

from tests.bench import rtu


class Meter:
    """Each register holds 1000 plus its address. `habit(function, start, count)` may give a code, or b""."""

    def __init__(self, habit=lambda function, start, count: None):
        self.registers = {address: 1000 + address for address in range(300)}
        self.coils = dict.fromkeys(range(16), 0)
        self.habit, self.asked, self.done = habit, [], []

    def __call__(self, pdu):
        function, start, count = struct.unpack(">BHH", pdu[:5].ljust(5, b"\0"))
        count = 1 if function in (5, 6) else count
        self.asked.append((function, start, count))
        code = self.habit(function, start, count)
        if code is None and function not in (1, 3, 5, 6, 15, 16):
            code = 1
        if code is not None:
            return code and bytes([function | 0x80, code])
        return self.obey(pdu, function, range(start, start + count))

    def obey(self, pdu, function, cells):
        if function == 3:
            return struct.pack(f">BB{len(cells)}H", 3, 2 * len(cells), *(self.registers[at] for at in cells))
        if function == 1:
            size = (len(cells) + 7) // 8
            bits = sum(self.coils.get(at, 0) << place for place, at in enumerate(cells))
            return bytes([1, size]) + bits.to_bytes(size, "little")
        self.done.append((function, cells.start, len(cells)))
        if function in (5, 15):
            bits = pdu[3] if function == 5 else int.from_bytes(pdu[6:], "little")
            self.coils.update((at, bits >> place & 1) for place, at in enumerate(cells))
        else:
            values = struct.unpack(f">{len(cells)}H", pdu[3:] if function == 6 else pdu[6:])
            self.registers.update(zip(cells, values, strict=True))
        return pdu[:5]

    @property
    def writes(self):
        return [request for request in self.asked if request[0] > 4]


def over_rtu(device):
    return lambda frame: (pdu := device(frame[1:-2])) and rtu((frame[:1] + pdu).hex())


def over_tcp(device, number=None, unit=None):
    def answer(frame):
        pdu = device(frame[7:])
        head = frame[:2] if number is None else number.to_bytes(2)
        return pdu and head + (len(pdu) + 1).to_bytes(4) + bytes([frame[6] if unit is None else unit]) + pdu

    return answer


def in_ascii(data):
    return b":%s%02X\r\n" % (data.hex().upper().encode(), -sum(data) % 256)
