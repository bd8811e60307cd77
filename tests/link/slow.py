"""Devices that answer in order but late, and what stands between them and us. No product code is in them.

Lateness is counted in requests, not in seconds, so a busy machine does not change what happens.
"""

from collections import deque

from tests.bench import rtu


def cell(address):
    """What a register holds, so that a value tells whose it is."""
    return 1000 + address


def slave(pdu):
    function, start, count = pdu[0], int.from_bytes(pdu[1:3]), int.from_bytes(pdu[3:5])
    if function != 3:
        return bytes([function | 0x80, 1])
    return bytes([3, 2 * count]) + b"".join(cell(start + n).to_bytes(2) for n in range(count))


def rtu_slave(frame):
    return rtu((frame[:1] + slave(frame[1:-2])).hex())


class InOrder:
    """Holds its replies back at the requests that `stalls` picks, counted from 1.

    At any other request it gives the oldest reply, and so stays behind, unless it `catches_up`.
    """

    def __init__(self, answer, stalls, *, catches_up=False):
        self._answer, self._stalls, self._catches_up = answer, stalls, catches_up
        self._queue = deque()
        self.requests = 0

    def __call__(self, request):
        self.requests += 1
        self._queue.append(self._answer(request))
        if self.requests in self._stalls:
            return b""
        return b"".join(self._queue.popleft() for _ in range(len(self._queue) if self._catches_up else 1))


def gateway(device, *, reports_silence):
    """Modbus TCP to a serial line. Whatever the line brings gets the number of the latest request."""

    def answer(frame):
        pdu = device(frame[7:]) or (bytes([frame[7] | 0x80, 0x0B]) if reports_silence else b"")
        return pdu and frame[:4] + (len(pdu) + 1).to_bytes(2) + frame[6:7] + pdu

    return answer


def controller(device):
    """A К-3106 at address 1. Function 6D passes a request on, and code 83 says that nobody answered."""

    def answer(frame):
        if frame[1] != 0x6D:
            return rtu_slave(frame)
        pdu = device(frame[3:-2])
        return rtu((frame[:3] + pdu).hex() if pdu else "01 ED 83")

    return answer
