"""Real parts for tests: emulated lines, and far ends that say what a test tells them to."""

import contextlib
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
import time

import pytest

from app.core.connect import open_device, open_emulated_bus
from app.core.emulation.faults import Faults
from app.core.emulation.line import EmulatedLine
from app.core.emulation.servers import listen
from app.core.plugins.device import Device
from app.core.plugins.registry import installed
from app.link.settings import PortSettings
from app.workflows.writing import proving, safe_write
from app.workflows.writing.order import Order

PTY = pytest.param("pty", marks=pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals"))
SOCKET, TCP = "socket://127.0.0.1:0", "tcp://127.0.0.1:0"

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
needs_mbpoll = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")


class Bench:
    """`emulator` on `line`, and `device` to reach it with. Time stands still unless `running`."""

    def __init__(self, model, address=None, *, running=False, timeout=0.5, options=None):
        self.model = installed().model(model)
        self.settings = PortSettings(self.model.line, timeout, byte_timeout=min(0.05, timeout / 2))
        self.line = EmulatedLine()
        self.emulator = self.line.add(self.model, address, options)
        self._stack = contextlib.ExitStack()
        self._stack.callback(self.line.stop)
        bus = self._stack.enter_context(
            contextlib.closing(open_emulated_bus(self.line, self.settings, self.model))
        )
        address = installed().address_of(self.model, address, options or {})
        self.device = Device(self.model, bus, address, emulated=True, alone=True, options=options or {})
        if running:
            self.line.start()

    def serve(self, where=SOCKET):
        """Listen on a real socket or pseudo-terminal. Returns the port to open."""
        return self._stack.enter_context(
            contextlib.closing(listen(self.line, where, self.model.line))
        ).port_name

    def connect(self, where, *, emulated=True):
        """Another handle on the same emulator, through a real socket or pseudo-terminal."""
        opened = open_device(
            self.model, self.serve(where), self.settings, self.device.address, emulated=emulated
        )
        device = self._stack.enter_context(opened)
        device.alone = True
        return device

    def faults(self, **faults):
        self.line.set_faults(Faults(**faults))

    def close(self):
        self._stack.close()


def prepare(device, part, value, **how):
    """The plan for one part."""
    return safe_write.prepare(device, Order({part: value}), **how)


def write(device, part, value):
    """The whole safe write, on the bus's thread as the product runs it."""

    def job():
        plan = prepare(device, part, value)
        safe_write.commit(device, plan)
        return plan.shares[0]

    return device.bus.submit(job).result()


def verify(device, part, value):
    """The differences, with the verdict in the journal."""
    return proving.compare(device, Order({part: value})).changes


def differences(device, part, value):
    return device.bus.submit(lambda: part.changes(part.read(device, value), value)).result()


class FarEnd:
    """A TCP server that is no emulator. `answer(request)` gives bytes, or a list of bytes and pauses.

    None closes the connection.
    """

    def __init__(self, answer, host="127.0.0.1", number=0):
        self.heard = []
        self._answer = answer
        self._listener = socket.create_server((host, number))
        self.number = self._listener.getsockname()[1]
        self.port = f"socket://{host}:{self.number}"
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._thread.join()
        self._listener.close()

    def _serve(self):
        while self._wait_for(self._listener):
            with self._listener.accept()[0] as client, contextlib.suppress(OSError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while self._wait_for(client) and (request := client.recv(4096)):
                    self.heard.append(request)
                    if (reply := self._answer(request)) is None:
                        break
                    for piece in reply if isinstance(reply, list) else [reply]:
                        client.sendall(piece) if isinstance(piece, bytes) else time.sleep(piece)

    def _wait_for(self, source):
        while not self._stopping.is_set():
            if select.select([source], [], [], 0.02)[0]:
                return True
        return False


def mbpoll(port, *arguments, values=()):
    """One poll by Debian's mbpoll, with addresses from 0. Returns {address: text}."""
    if port.startswith("tcp://"):
        link = ["-m", "tcp", "-p", port.rpartition(":")[2], "127.0.0.1"]
    else:
        link = ["-m", "rtu", "-P", "none", os.fspath(port)]
    command = ["mbpoll", "-0", "-1", "-o", "3", *map(str, arguments), *link, *map(str, values)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=20)
    assert done.returncode == 0, done.stdout + done.stderr
    cells = (line.partition("]:") for line in done.stdout.splitlines() if line.startswith("["))
    return {int(address[1:]): value.split()[0] for address, _, value in cells}


def rtu(text):
    """An RTU frame from hex, with a checksum that owes nothing to our code or to pymodbus."""
    data, crc = bytes.fromhex(text), 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")
