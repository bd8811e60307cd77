"""Modules written from the notes on the vendor's firmware, sharing no code with our emulators.

The notes come from running a DDL84R 1.04, a DRM88R 4.01 and a DDM845R 3.31 in a CPU emulator.
"""

import struct
from datetime import date, timedelta

from tests.bench import rtu

MISSING = 0xFFFF


class Refusal(Exception):
    pass


class Module:
    """`stored` outlives the power, and `ram` is what a master reads. It restarts before it replies."""

    address, identity, scenes = 34, (2, 4, 0, 34), 128
    settings = dict.fromkeys([*range(1, 93), 2908, *range(5560, 5716)], 0)
    clock_at_start = (1, 6, 1, 0, 0, 0, 0)
    state, hours = 0, 7
    saves_at_once = True

    def __init__(self, **habits):
        vars(self).update(habits)
        self.table = range(100, 100 + 20 * self.scenes)
        self.stored = {**self.settings, 0: self.address, **dict.fromkeys(self.table, 0)}
        self.inputs, self.writes, self.restarts = {}, [], 0
        self.loses_restarts = False
        self.cut_power()

    def cut_power(self):
        self.clock = list(self.clock_at_start)
        self.start()

    def start(self):
        self.ram = self.stored | dict.fromkeys(range(2980, 2996), 0) | dict.fromkeys(range(3000, 4000), 0)
        self.address = self.ram[0]

    def __call__(self, frame):
        unit, function, start, count = struct.unpack(">BBHH", frame[:6])
        if unit != self.address:
            return b""
        try:
            if function <= 2:
                body = bytes([(count + 7) // 8, *[0] * ((count + 7) // 8)])
            elif function <= 4:
                read = self.holding if function == 3 else self.input
                body = struct.pack(f">B{count}H", 2 * count, *map(read, range(start, start + count)))
            elif start == 5678:
                self.restarts += not self.loses_restarts
                self.loses_restarts or self.start()
                return b""
            else:
                values = [count] if function == 6 else struct.unpack(f">{count}H", frame[7:-2])
                for at, value in enumerate(values, start):
                    self.writes.append(at)
                    self.write(at, value)
                body = frame[2:6]
        except Refusal as refusal:
            return rtu(bytes([unit, function | 0x80, *refusal.args]).hex())
        return rtu((frame[:2] + body).hex())

    def holding(self, at):
        return self.ram.get(at, MISSING)

    def input(self, at):
        about = dict(enumerate([*self.identity, *self.clock], 9000)) | {9018: self.state, 9021: self.hours}
        return (about | self.inputs).get(at, 0 if at < 1000 else MISSING)

    def write(self, at, value):
        if 93 <= at <= 99:
            self.set_clock(at - 93, value)
        elif at in self.ram and not (at in self.table and at % 20 >= 13):
            self.ram[at] = value
            if self.saves_at_once and at in self.stored:
                self.stored[at] = value

    def set_clock(self, field, value):
        self.clock[field] = value


def _counters():
    ones = [*range(2700, 2708), *range(2720, 2728), *range(2740, 2748)]
    return (
        dict.fromkeys(ones, 1) | dict.fromkeys(range(2760, 2824), 0) | dict.fromkeys(range(2840, 2848), 1000)
    )


class DDL84R(Module):
    address, identity, scenes = 1, (1, 4, 0, 8), 68
    settings = _counters() | {1: 0, 3: 255, 4: 0, 14: 100, 15: 1023, 75: 100, 92: 0, 2691: 1}
    settings |= dict.fromkeys(range(10, 14), 1) | dict(enumerate([1, 1, 0] * 4, 40))
    clock_at_start = (0, 0, 0, 2000, 0, 0, 0)
    saves_at_once = False

    @property
    def state(self):
        return int(any(self.ram[at] != value for at, value in self.stored.items()))

    def write(self, at, value):
        if at == 2860 and value == 2860:
            self.inputs = {}
        self.ram[92] += at in (0, 92)
        super().write(at, self.ram[92] if at == 92 else value)
        if at in (0, 92):
            self.stored = {at: self.ram[at] for at in self.stored}

    def set_clock(self, field, value):
        self.clock[field] = value % 2000 + 2000 if field == 3 else value


class DRM88R(DDL84R):
    identity, scenes = (4, 1, 0, 7), 114
    settings = _counters() | {1: 0, 2: 5, 3: 159, 4: 0, 5: 255, 6: 1000, 7: 10, 75: 100, 92: 0, 2691: 1}
    settings |= dict.fromkeys(range(9, 40), 0) | dict(enumerate([1, 1, 0] * 8, 40))


class DDM845R(Module):
    identity = 3, 31, 0, 13
    settings = {1: 0, 30: 1, 31: 0, 32: 10000, 33: 100, 75: 1, 2691: 0} | dict.fromkeys(range(34, 38), 3)
    settings |= dict.fromkeys(range(82, 92), 0) | dict(enumerate([3350, 13653, 0] * 8, 46))
    clock_at_start = (1, 5, 1, 2016, 0, 0, 0)
    state = hours = MISSING

    def write(self, at, value):
        if at == 94 or not (at in self.ram or 93 <= at <= 99):
            raise Refusal(2)
        super().write(at, value)

    def set_clock(self, field, value):
        if field == 3 and value < 2000:
            raise Refusal(3)
        self.clock[field] = value
        day, _, month, year = self.clock[:4]
        real = date(year, month, 1) + timedelta(day - 1)
        self.clock[:4] = real.day, real.isoweekday(), real.month, real.year
