"""However late a reply is, it is never taken for another request's."""

import contextlib
import re

import pytest

from app.core.connect import open_device
from app.core.plugins.registry import installed
from app.drivers.fst.storage import driver as storage
from app.drivers.kp32 import driver as switch
from app.errors import LinkError
from app.link import debt_file
from app.link.modbus.tables import Table
from app.link.port import PortName
from app.link.settings import PortSettings
from tests.bench import FarEnd, rtu
from tests.drivers.fst.wire import packet
from tests.link.slow import InOrder, cell, controller, gateway, rtu_slave, slave

TIMEOUT = 0.01
STALLS = pytest.mark.parametrize("stalls", [{2}, {1, 2, 5}], ids=["once", "often"])
# The far end for given stalls, the port's scheme, and the command line's flags.
MODBUS = {
    "rtu": (lambda stalls: InOrder(rtu_slave, stalls), "socket", []),
    "mute gateway": (lambda stalls: gateway(InOrder(slave, stalls), reports_silence=False), "tcp", []),
    "gateway": (lambda stalls: gateway(InOrder(slave, stalls), reports_silence=True), "tcp", []),
    "transit": (lambda stalls: controller(InOrder(slave, stalls)), "socket", ["--path", "0105"]),
}


def connect(model, port, address=None, *, timeout=TIMEOUT, retries=1):
    settings = PortSettings(reply_timeout=timeout, byte_timeout=0.005, retries=retries)
    return open_device(installed().model(model), port, settings, address)


def outcomes(read, questions):
    """The answers that were given. A failure is no wrong answer."""
    given = {}
    for question in questions:
        with contextlib.suppress(LinkError):
            given[question] = read(question)
    return given


def regs_read(naladka, port, start, *flags):
    link = ("--model", "modbus", "--port", port, "--address", 5, "--timeout", TIMEOUT)
    return naladka("regs", "read", "hr", start, *link, *flags)


@STALLS
@pytest.mark.parametrize("way", MODBUS)
def test_a_modbus_device_that_stays_behind(way, stalls):
    make, scheme, flags = MODBUS[way]
    with (
        FarEnd(make(stalls)) as far,
        connect("modbus", f"{scheme}://127.0.0.1:{far.number}", address=5) as device,
    ):
        device.options = {"path": flags[1]} if flags else {}
        given = outcomes(lambda start: device.modbus.read(Table.HR, start), range(4))
    assert given == {start: [cell(start)] for start in given}
    assert far.heard


@pytest.mark.parametrize("way", MODBUS)
def test_the_next_run_does_not_take_the_reply_owed_to_this_one(naladka, way):
    make, scheme, flags = MODBUS[way]
    with FarEnd(make({1})) as far:
        port = f"{scheme}://127.0.0.1:{far.number}"
        assert regs_read(naladka, port, 10, "--retries", 0, *flags).code == 3
        second = regs_read(naladka, port, 20, *flags)
    assert str(cell(10)) not in second.out
    assert second.code == 3 or str(cell(20)) in second.out


@pytest.mark.parametrize("way", MODBUS)
def test_a_device_that_was_off_is_read_when_it_comes_on(naladka, way):
    def off_at_first(answer):
        return lambda request: answer(request) if is_on else b""

    _, scheme, flags = MODBUS[way]
    ends = {
        "rtu": off_at_first(rtu_slave),
        "mute gateway": gateway(off_at_first(slave), reports_silence=False),
        "gateway": gateway(off_at_first(slave), reports_silence=True),
        "transit": controller(off_at_first(slave)),
    }
    with FarEnd(ends[way]) as far:
        port, is_on = f"{scheme}://127.0.0.1:{far.number}", False
        assert regs_read(naladka, port, 10, *flags).code == 3
        is_on = True
        assert str(cell(20)) in regs_read(naladka, port, 20, *flags, "--timeout", 0.2).out


def test_a_retry_that_a_controller_passed_on_is_owed_too():
    """The controller is late with the first reply, and the device behind it with the second."""
    relay, held = controller(InOrder(slave, {2})), []

    def answer(request):
        held.append(relay(request))
        return {1: b"", 2: [held[0], 0.03, held[-1]]}.get(len(held), held[-1])

    with FarEnd(answer) as far, connect("modbus", far.port, 5, timeout=0.25) as device:
        device.options = {"path": "0105"}
        given = outcomes(lambda start: device.modbus.read(Table.HR, start), range(3))
    assert given == {start: [cell(start)] for start in given}
    assert given


@STALLS
def test_a_device_that_catches_up_is_read_to_the_end(stalls):
    with (
        FarEnd(InOrder(rtu_slave, stalls, catches_up=True)) as far,
        connect("modbus", far.port, address=5, timeout=0.04, retries=5) as device,
    ):
        assert device.modbus.read(Table.HR, 0, 500) == list(map(cell, range(500)))


@STALLS
def test_a_storage_block_that_stays_behind(stalls):
    def block(request):
        if request[3] == 0x89:  # each byte of its memory holds its own address
            return packet(0, 0x8A, request[7:8])
        return packet(0, request[3], bytes(7 if request[3] == 0x82 else 1))

    with FarEnd(InOrder(block, stalls)) as far, connect("bn", far.port) as device:
        given = outcomes(lambda at: storage.read_memory(device, range(at, at + 1)), range(4))
    assert given == {at: bytes([at]) for at in given}
    assert far.heard


@STALLS
def test_a_switch_that_stays_behind(stalls):
    def answer(request):
        variable = int(re.search(rb"\d{3}", request)[0])
        return {211: b"000\r", 213: b"0000\r"}.get(variable, b"%02X\r" % (variable - 200))

    with FarEnd(InOrder(answer, stalls)) as far, connect("kp32", far.port) as device:
        given = outcomes(lambda variable: switch.read_number(device, variable), range(203, 207))
    assert given == {variable: variable - 200 for variable in given}
    assert far.heard


def test_a_clean_line_gets_no_extra_request():
    with FarEnd(rtu_slave) as far, connect("modbus", far.port, address=5, timeout=2) as device:
        for start in range(5):
            device.modbus.read(Table.HR, start)
    assert far.heard == [rtu(f"05 03 {start:04X} 0001") for start in range(5)]


def test_a_scan_of_a_silent_line_asks_each_address_once(naladka):
    with FarEnd(lambda request: b"") as far:
        for _ in range(2):  # the second one inherits the debts of the first
            far.heard.clear()
            link = ("--port", far.port, "--model", "modbus", "--timeout", 0.03)
            naladka("scan", *link, "--first", 1, "--last", 3, "--yes")
            assert [request[0] for request in far.heard] == [1, 2, 3]


@pytest.mark.parametrize("content", ["", "[1]", '{"x": [[1]]}', '{"x": [["3/4", "zz"]]}'])
def test_a_spoilt_file_of_debts_keeps_nobody_from_a_device(naladka, home, content):
    with FarEnd(InOrder(rtu_slave, {1}, catches_up=True)) as far:
        regs_read(naladka, far.port, 10, "--retries", 0)
        (path,) = (home / "owed").iterdir()
        path.write_text(content)
        assert naladka("regs", "read", "hr", 20, 2, "--model", "modbus", "--port", far.port).code == 0


def test_a_plugins_own_kind_of_port_hands_its_debts_on_too():
    with FarEnd(lambda request: b"") as far, connect("modbus", far.port, address=5) as device:
        assert outcomes(lambda start: device.modbus.read(Table.HR, start), [0]) == {}
    port = PortName("radio://north", "radio")
    debt_file.hand_on(port, device.bus.debts)
    assert debt_file.inherit(port).statement() == device.bus.debts.statement() != {}
