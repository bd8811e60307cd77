"""A serial port and the other programs on this computer, on a pseudo-terminal of the test's own."""

import contextlib
import os
import struct
import subprocess
import sys

import pytest

from app import api
from app.errors import LinkError
from app.link import sharing
from app.link.modbus.tables import Table
from app.link.settings import Line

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


def test_the_system_is_told_to_keep_others_out(terminal):
    for out in (True, False):
        sharing.keep_others_out(terminal, out=out)
        assert struct.unpack("i", fcntl.ioctl(terminal, TIOCGEXCL, bytes(4))) == (out,)


def test_the_speed_changes_while_the_port_stays_open(terminal):
    with api.connect("modbus", os.ttyname(terminal)) as device:
        device.bus.open()
        device.bus.change_line(Line(19200))
        assert termios.tcgetattr(terminal)[4] == termios.B19200
        with pytest.raises(BlockingIOError):  # its lock is still there
            fcntl.flock(terminal, fcntl.LOCK_EX | fcntl.LOCK_NB)
