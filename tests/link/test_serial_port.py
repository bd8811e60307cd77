"""A serial port and the other programs on this computer, on a pseudo-terminal of the test's own."""

import contextlib
import os
import struct
import subprocess
import sys
import time

import pytest
import serial

from app import api
from app.errors import LinkError, PortError
from app.link import sharing
from app.link.modbus.tables import Table
from app.link.port import PortName
from app.link.serial_port import SerialPort
from app.link.settings import Line, PortSettings, Rts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it is about Linux")
fcntl, termios = pytest.importorskip("fcntl"), pytest.importorskip("termios")

TIOCGEXCL = 0x80045440


@pytest.fixture
def terminal():
    """The descriptor of the end that programs open."""
    near, far = os.openpty()
    yield far
    os.close(near)
    os.close(far)


@pytest.fixture
def adapter(terminal, monkeypatch):
    """A pseudo-terminal's name, taken for that of an adapter."""
    monkeypatch.setattr(PortName, "is_pseudo_terminal", False)
    return os.ttyname(terminal)


@pytest.fixture
def pins(monkeypatch):
    """A pseudo-terminal has no RTS or DTR, so what pyserial would do with them is noted, with its time."""

    class Wired(serial.Serial):
        def _update_rts_state(self):
            events.append((f"RTS {self.rts:d}", time.perf_counter()))

        def _update_dtr_state(self):
            events.append((f"DTR {self.dtr:d}", time.perf_counter()))

        def write(self, data):
            events.append(("sent", time.perf_counter()))
            return super().write(data)

    events = []
    monkeypatch.setattr(serial, "Serial", Wired)
    return events


def is_shut(terminal):
    return struct.unpack("i", fcntl.ioctl(terminal, TIOCGEXCL, bytes(4))) == (1,)


@contextlib.contextmanager
def held_by_another(descriptor):
    with subprocess.Popen(["sleep", "60"], stdin=descriptor) as process:
        try:
            yield f"sleep ({process.pid})"
        finally:
            process.kill()


def test_a_program_that_had_the_port_first_is_named(terminal, naladka):
    with held_by_another(terminal) as program:
        outcome = naladka("regs", "read", "hr", 0, "--port", os.ttyname(terminal), "--timeout", 0.01)
    assert program in outcome.err


def test_a_program_that_opens_it_later_is_named_with_the_failure(terminal):
    with api.connect("modbus", os.ttyname(terminal), timeout=0.01) as device:
        device.bus.open()
        assert not device.bus.take_notices()
        with held_by_another(terminal) as program, pytest.raises(LinkError) as failure:
            device.modbus.read(Table.HR, 0)
    assert program in str(failure.value)


def test_the_emulator_behind_a_pseudo_terminal_is_no_other_program(emulate):
    assert sharing.holders(emulate("modbus", "--listen", "pty")) == []


def test_an_adapter_is_shut_to_others_while_it_is_ours(terminal, adapter):
    with contextlib.closing(SerialPort.open(adapter, PortSettings())):
        assert is_shut(terminal)
    assert not is_shut(terminal)


def test_an_adapter_that_another_program_has_open_is_refused_and_left_as_it_is(terminal, adapter):
    before = termios.tcgetattr(terminal)
    with held_by_another(terminal) as program, pytest.raises(PortError) as failure:
        SerialPort.open(adapter, PortSettings())
    assert program in str(failure.value)
    assert termios.tcgetattr(terminal) == before


@pytest.mark.parametrize(("word", "level"), [("on", "DTR 1"), ("off", "DTR 0")])
def test_dtr_has_the_chosen_level_before_anything_is_sent(terminal, pins, naladka, word, level):
    naladka("regs", "read", "hr", 0, "--port", os.ttyname(terminal), "--dtr", word, "--timeout", 0.001)
    assert [event for event, _ in pins if "RTS" not in event][:2] == [level, "sent"]


@pytest.mark.parametrize("platform", ["linux", "win32"])
@pytest.mark.parametrize(("rts", "on", "off"), [(Rts.HIGH, "RTS 1", "RTS 0"), (Rts.LOW, "RTS 0", "RTS 1")])
def test_rts_stays_on_until_the_last_byte_has_left(terminal, pins, monkeypatch, platform, rts, on, off):
    settings = PortSettings(rts=rts, rts_on_delay=0.003, rts_off_delay=0.004)
    with contextlib.closing(SerialPort.open(os.ttyname(terminal), settings)) as port:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", platform)
            port.write(bytes(8))
    events, times = zip(*pins[1:], strict=True)
    assert events == (off, on, "sent", off)
    assert times[2] - times[1] >= 0.003
    assert times[3] - times[1] >= 0.003 + 8 * 10 / 9600 + 0.004


def test_a_port_with_no_rts_says_so(terminal):
    port = SerialPort.open(os.ttyname(terminal), PortSettings(rts=Rts.HIGH))
    with contextlib.closing(port), pytest.raises(PortError, match="has no RTS line"):
        port.write(b"1")


def test_the_speed_changes_while_the_port_stays_open(terminal):
    with api.connect("modbus", os.ttyname(terminal)) as device:
        device.bus.open()
        device.bus.change_line(Line(19200))
        assert termios.tcgetattr(terminal)[4] == termios.B19200
        with pytest.raises(BlockingIOError):  # its lock is still there
            fcntl.flock(terminal, fcntl.LOCK_EX | fcntl.LOCK_NB)
