"""The emulator puts on each habit, as bytes from the specification and mbpoll see it."""

import socket

import pytest

from app.core.emulation.habits import EmulatedHabits
from tests.bench import SOCKET, TCP, mbpoll, needs_mbpoll, rtu

READ, ZERO, SEVEN = "03 0004 0001", "03 02 0000", "03 02 0007"
WRITE = "06 0004 0007"
SECOND = None  # in a story: a second passes


@pytest.mark.parametrize(
    ("habits", "story"),
    [
        ({"write_function": 16}, [(WRITE, "86 01"), ("10 0004 0001 02 0007", "10 0004 0001"), (READ, SEVEN)]),
        ({"write_function": 6}, [("10 0004 0001 02 0007", "90 01"), (WRITE, WRITE)]),
        ({"coil_function": 15}, [("05 0000 FF00", "85 01"), (WRITE, WRITE)]),
        ({"max_read": 1}, [("03 0004 0002", "83 03"), (READ, ZERO)]),
        ({"max_read": 1, "silent_reads": True}, [("03 0004 0002", ""), (READ, ZERO)]),
        ({"pause": 0.5}, [(READ, ZERO), (READ, ""), SECOND, (READ, ZERO)]),
        ({"busy": 2}, [(WRITE, "86 06"), (READ, "83 06"), (READ, ZERO)]),
        ({"deferred_writes": 0.5}, [(WRITE, "86 05"), (READ, "83 06"), SECOND, (READ, SEVEN)]),
        ({"silent_writes": True}, [(WRITE, ""), (READ, SEVEN)]),
        ({"slow_writes": 0.5}, [(WRITE, WRITE), (READ, ZERO), SECOND, (READ, SEVEN)]),
        ({"pairs": True}, [(WRITE, "86 02"), ("10 0004 0002 04 0007 0000", "10 0004 0002")]),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_a_habit_on_the_line(bench, habits, story):
    line = bench("modbus").line
    line.set_habits(EmulatedHabits(**habits))
    for step in story:
        if step is SECOND:
            line.advance(1_000_000)
        else:
            assert line.exchange(rtu("01" + step[0])) == (rtu("01" + step[1]) if step[1] else b"")


def dialled(rig, where, **habits):
    rig.line.set_habits(EmulatedHabits(**habits))
    return socket.create_connection(("127.0.0.1", int(rig.serve(where).rpartition(":")[2])), 5)


def test_the_habits_of_a_tcp_server(bench):
    request = bytes.fromhex("1234 0000 0006 01" + READ)
    with dialled(bench("modbus"), TCP, transaction=0, unit=255, hangs_up=True) as client:
        client.sendall(request)
        assert client.makefile("rb").read() == bytes.fromhex("0000 0000 0005 FF" + ZERO)
    with dialled(bench("modbus"), TCP, connect_wait=30) as client:
        client.sendall(request)
        client.settimeout(0.1)
        with pytest.raises(TimeoutError):
            client.recv(100)


def test_ascii(bench):
    with dialled(bench("modbus"), SOCKET, ascii=True) as client:
        client.sendall(b":010300040001F7\r\n")
        assert client.makefile("rb").readline() == b":0103020000FA\r\n"


@needs_mbpoll
def test_mbpoll_meets_the_habits_that_naladka_copes_with(emulate, naladka):
    port = emulate("modbus", "--listen", TCP, "--habit", "write-function=6", "--habit", "max-read=8")
    with pytest.raises(AssertionError, match="Illegal function"):
        mbpoll(port, "-r", 0, values=[1, 2])
    with pytest.raises(AssertionError, match="Illegal data value"):
        mbpoll(port, "-r", 0, "-c", 9)
    assert naladka("regs", "write", "hr", 0, *range(20, 30), "--port", port, "--timeout", 3).code == 0
    assert mbpoll(port, "-r", 8, "-c", 2) == {8: "28", 9: "29"}


@pytest.mark.parametrize(
    ("model", "habit"), [("modbus", "sulks"), ("modbus", "write-function=7"), ("kp32", "pairs")]
)
def test_a_wrong_habit_is_refused(naladka, model, habit):
    assert naladka("emulate", model, "--listen", SOCKET, "--habit", habit).code == 2
