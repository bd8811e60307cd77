"""The controller on its lines: as a slave, a gateway, a transit and a master."""

import random
import socket

import pytest

from app.core.connect import open_device
from app.core.emulation.line import EmulatedLine
from app.core.files.units import MILLISECOND, SECOND
from app.core.plugins.registry import installed
from app.drivers.k3106 import K3106, transit
from app.drivers.k3106.protocol import Way
from app.drivers.k3106.provisional import SYNC, SYNC_ADDRESS
from app.errors import DamagedReply, DeviceError, NoReply, UsageError
from app.link.modbus.tables import ModbusException, Table
from app.link.settings import PortSettings
from tests.bench import PTY, TCP, FarEnd, mbpoll, needs_mbpoll, prepare, rtu
from tests.drivers.k3106.programs import MASTER, assemble, configure, simulate

MODBUS = installed().model("modbus")


def site(path="0115", model=MODBUS):
    """Controller 01, whose port 2 is a master, and a device on a path."""
    line = EmulatedLine()
    controller = line.add(K3106, 1)
    configure(controller, serial2=MASTER)
    return line, controller, line.add(model, None, {"path": path})


@pytest.mark.parametrize(
    ("path", "wire"), [("010315", "01 6D 03 6D 15"), ("01#20251", "01 52 02 6D 51"), ("0a", "0A")]
)
def test_paths(path, wire):
    assert Way.parse(path).head == bytes.fromhex(wire)
    assert str(Way.parse(path)) == path.upper()


@pytest.mark.parametrize("path", ["", "1", "01031", "01#", "01#1", "#101", "01#402", "0x15", "01" * 18, "0А"])
def test_bad_paths(path):
    with pytest.raises(UsageError, match="not a transit path"):
        Way.parse(path)


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        ("00 00", "00 00"),
        ("00 06 0F FF 12 34", "00 06 0F FF 12 34"),
        ("00 10 00 01 00 02 04 00 0A 01 02", "00 10 00 01 00 02"),
        ("00 04 00 00 00 01", "00 04 02 00 00"),
        ("00 03 0F FF 00 02", "00 83 02"),
        ("00 01 00 00 00 01", "00 81 01"),
        ("00 6D 15 03 00 00 00 01", "00 ED 82"),
        ("00 52 15 03 00 00 00 01", "00 D2 01"),
    ],
)
def test_from_the_factory_it_answers_at_address_0(bench, asked, answer):
    assert bench("k3106").line.exchange(rtu(asked)) == rtu(answer)


@needs_mbpoll
@pytest.mark.parametrize("where", [PTY, TCP])
def test_mbpoll_reads_and_writes_the_memory(bench, where):
    rig = bench("k3106", 7)
    port = rig.serve(where)
    mbpoll(port, "-a", 7, "-r", 4094, values=(11, 22))
    assert mbpoll(port, "-a", 7, "-t", 3, "-r", 4094, "-c", 2) == {4094: "11", 4095: "22"}
    assert rig.emulator.get("R4095") == 22


@needs_mbpoll
def test_mbpoll_goes_through_the_gateway(bench):
    rig = bench("k3106", 1)
    configure(rig.emulator, serial2=MASTER, lan1={"transit2": "15"})
    rig.line.add(MODBUS, None, {"path": "0115"}).set("HR3", 77)
    assert mbpoll(rig.serve(TCP), "-a", 0x15, "-r", 3) == {3: "77"}


def test_the_gateway_follows_its_table():
    line, controller, far = site()
    far.set("HR0", 5)
    line.add(MODBUS, 0x20).set("HR0", 6)

    def read(unit):
        return controller.receive_tcp(unit, bytes.fromhex("03 0000 0001"))[2:]

    assert read(0x15) == b""
    configure(controller, lan1={"transit2": "01 15", "transit1": "20"})
    assert [read(unit) for unit in (1, 0x15, 0x20)] == [b"\0\0", b"\0\5", b""]
    configure(controller, serial1=MASTER)
    assert read(0x20) == b"\0\6"
    controller.set("LAN2", 1)
    assert read(0x15) == b""


@pytest.mark.parametrize(("lan2", "most"), [(0, 4), (1, 6)])
def test_client_limits(bench, lan2, most):
    rig = bench("k3106", 1)
    rig.emulator.set("LAN2", lan2)
    number = int(rig.serve(TCP).rpartition(":")[2])
    clients = [socket.create_connection(("127.0.0.1", number), 5) for _ in range(most + 1)]
    assert clients[-1].recv(16) == b""
    for client in clients[:-1]:
        client.sendall(bytes.fromhex("0001 0000 0006 01 03 0000 0001"))
        assert client.recv(16) == bytes.fromhex("0001 0000 0005 01 03 02 0000")
    for client in clients:
        client.close()


def test_transit_as_table_3_2_has_it():
    line, _, far = site()
    far.set("HR0", 0x1234)
    read, other, nobody = (
        rtu("01 6D 15 03 0000 0001"),
        rtu("01 51 15 03 0001 0001"),
        rtu("01 6D 16 03 0000 0001"),
    )
    assert [line.exchange(frame) for frame in (read, read, other)] == [rtu("01 ED 05")] * 2 + [
        rtu("01 D1 06")
    ]
    line.advance(SECOND)
    assert line.exchange(read) == rtu("01 6D 15 03 02 1234")
    assert line.exchange(nobody) == rtu("01 ED 05")
    line.advance(SECOND)
    assert line.exchange(nobody) == rtu("01 ED 83")


def read_behind(answers, path="010315"):
    replies = iter(answers)
    with (
        FarEnd(lambda request: rtu(next(replies, answers[-1]))) as far,
        open_device(MODBUS, far.port, PortSettings(byte_timeout=0.01), options={"path": path}) as device,
    ):
        return device.modbus.read(Table.HR, 2), far.heard


def test_the_whole_request_is_repeated_until_the_answer_comes():
    values, heard = read_behind(["01 ED 05", "01 ED 06", "01 6D 03 ED 05", "01 6D 03 6D 15 03 02 002A"])
    assert (values, heard) == ([42], [rtu("01 6D 03 6D 15 03 0002 0001")] * 4)


@pytest.mark.parametrize(
    ("answer", "failure", "words"),
    [
        ("01 ED 82", DeviceError, "controller 01: its far port is not a master"),
        ("01 6D 03 ED 83", NoReply, "controller 03: nobody answered"),
        ("01 6D 03 6D 15 83 02", ModbusException, "no such data address"),
        ("01 6D 03 6D 15 03 04 0001 0002", DamagedReply, "does not answer"),
        ("01 ED 06", NoReply, "still busy"),
    ],
)
def test_transit_failures(monkeypatch, answer, failure, words):
    monkeypatch.setattr(transit, "PATIENCE", 0.05)
    with pytest.raises(failure, match=words):
        read_behind([answer])


@pytest.mark.parametrize("path", ["0015", "01#115", "01#015", "010315"])
@pytest.mark.parametrize("echo", [False, True])
def test_a_write_along_a_path(bench, path, echo):
    rig = bench("modbus", running=True, options={"path": path})
    rig.faults(echo=echo)
    rig.device.modbus.write(Table.HR, 4, [99])
    assert (rig.emulator.get("HR4"), rig.device.modbus.read(Table.HR, 4)) == (99, [99])


@pytest.mark.parametrize(("path", "is_asked"), [("0015", True), ("010015", True), ("0115", False)])
def test_a_plan_asks_about_a_controller_at_address_0_on_the_way(bench, path, is_asked):
    rig = bench("modbus", running=True, options={"path": path})
    part = rig.model.part("settings")
    assert prepare(rig.device, part, part.example()).needs_lone_device is is_asked


@pytest.mark.parametrize(("table", "count"), [(Table.HR, 250), (Table.COIL, 2000)])
def test_the_longest_requests_are_split_to_leave_room_for_the_path(bench, table, count):
    rig = bench("modbus", running=True, options={"path": "010315"})
    rig.line.speed = 100
    values = [number % 3 % 2 if table.holds_bits else number for number in range(count)]
    rig.device.modbus.write(table, 5, values)
    assert rig.emulator.read(table, 5, count) == rig.device.modbus.read(table, 5, count) == values


def test_regs_takes_a_path(naladka):
    write = ("regs", "write", "hr", 1, 7, 8, "--port", "emu://", "--path")
    assert naladka(*write, "010315").out == "1 7\n2 8\n"
    assert naladka(*write, "0015").code == naladka(*write, "0100").code == 4
    assert naladka("regs", "read", "hr", 1, "--port", "emu://", "--path", "013").code == 2


def test_a_new_controller_passes_requests_on_until_it_is_made_a_slave():
    line = EmulatedLine()
    controller = line.add(K3106, 1)
    line.add(MODBUS, None, {"path": "0115"})
    assert line.exchange(rtu("01 6D 15 03 0000 0001")) == rtu("01 ED 05")
    configure(controller, serial2={"master_address": 1})
    assert line.exchange(rtu("01 6D 15 03 0000 0001")) == rtu("01 ED 82")


def test_stand_ins_leave_with_the_last_device_behind_them():
    line = EmulatedLine()
    first, second = (line.add(MODBUS, None, {"path": path}) for path in ("010315", "0116"))
    line.remove(first)
    assert len(line.emulators) == 1
    line.remove(second)
    assert not line.emulators


def exchange(request, then="SFBufStor BUF2, 0x10, 0, all"):
    return assemble(
        f"{request}\n SFBufstat BUF2, 0\nwait jbstat BUF2, wait, lost, refused, done\n"
        f"done {then}\n incr 1\nrefused incr 1\nlost incr 1\n SFBufstat BUF2, 2\n end_main_task"
    )


@pytest.mark.parametrize(
    ("request_line", "path", "branch", "status", "data"),
    [
        ('SFRdreg UART2, BUF2, 1, "15", 3, 1, 2', "0115", 3, 0x5555, [0x1111, 0x2222]),
        ('SFRdreg UART2, BUF2, 3, "0315", 3, 1, 2', "010315", 3, 0x5555, [0x1111, 0x2222]),
        ('SFRdreg UART2, BUF2, 1, "15", 3, 0xFFF0, 2', "0115", 2, 0xCCCC, [0, 0]),
        ('SFRdreg UART2, BUF2, 1, "16", 3, 1, 2', "0115", 1, 0xAAAA, [0, 0]),
        ('SFRdreg UART1, BUF2, 1, "15", 3, 1, 2', "0115", 1, 0xAAAA, [0, 0]),
        (
            "movlr 5, 0x1503\n movlr 6, 2\n movlr 7, 1\n SFWrData UART2, BUF2, 5, 6",
            "0115",
            3,
            0x5555,
            [0x2222, 0],
        ),
    ],
)
def test_a_program_reads_another_device(request_line, path, branch, status, data):
    line, controller, far = site(path)
    far.write(Table.HR, 1, [0x1111, 0x2222])
    controller.load(exchange(request_line))
    line.advance(SECOND)
    assert controller.machine.memory[:3] == [0xFFFF, branch, status]
    assert controller.machine.memory[0x10:0x12] == data


def test_no_sound_request_breaks_it():
    line, controller, _ = site()
    chance = random.Random(1)
    heads = ["41 0" + digit for digit in "0123456789"] + [
        "6D 15",
        "50",
        "51",
        "7D 4E53",
        "7D 4E44",
        "7A",
        "10",
    ]
    for _ in range(600):
        pdu = bytes.fromhex(chance.choice(heads)) + chance.randbytes(chance.choice([0, 0, 1, 2, 6, 176]))
        assert controller.receive_tcp(255, pdu)[0] & 0x7F == pdu[0]
        line.advance(20 * MILLISECOND)


def test_a_part_of_a_reply_is_stored():
    line, controller, far = site()
    far.write(Table.HR, 0, [5, 6, 7, 8])
    controller.load(exchange('SFRdreg UART2, BUF2, 1, "15", 3, 0, 4', "SFBufStor BUF2, 0x10, 1, 2"))
    line.advance(SECOND)
    assert controller.machine.memory[0x10:0x13] == [6, 7, 0]


def test_requests_queue_and_go_out_as_modbus():
    line, controller, far = site()
    heard = []
    controller.far_line.listeners.append(heard.append)
    text = (
        'movlr 9, 0xBEEF\n SFRdreg 2, 1, 1, "75", 3, 0, 0x0a\n SFWrreg 2, 2, 1, "15", 4, 9, 1\n end_main_task'
    )
    controller.load(assemble(text))
    line.advance(100 * MILLISECOND)
    assert heard == [rtu("75 03 0000 000A")]
    line.advance(100 * MILLISECOND)
    assert heard[1:] == [rtu("15 10 0004 0001 02 BEEF"), rtu("15 10 0004 0001")]
    assert far.get("HR4") == 0xBEEF


@pytest.mark.skipif("drm88er" not in installed().models, reason="no RazumDom plugin")
def test_a_program_reads_a_razumdom_module():
    line, controller, module = site(model=installed().model("drm88er"))
    controller.load(exchange('SFRdreg UART2, BUF2, 1, "15", 3, 0, 1'))
    line.advance(SECOND)
    assert (controller.get("R2"), controller.get("R16")) == (0x5555, module.address)


def test_tcp_instructions_reach_emulators_by_id():
    line, controller, far = site()
    server = "SOCKET1, IP1, \"192.0.2.6\", d'502'"
    controller.load(
        assemble(
            f"movlr 9, 0x77\n SF_TCPWrreg {server}, 0, 0x15, 0x10, 3, 1, 9\na jeqrl 0, NOT_COMPLETE, a\n"
            f"SF_TCPRdreg {server}, 1, 0x15, 3, 3, 1, 4\nb jeqrl 1, NOT_COMPLETE, b\n"
            f"SF_TCPRdreg {server}, 2, 0x16, 3, 3, 1, 5\n end_main_task"
        )
    )
    line.advance(2 * SECOND)
    assert (far.get("HR3"), controller.machine.memory[:6]) == (0x77, [0x5555, 0x5555, 0xAAAA, 0, 0x77, 0])


def test_an_address_in_a_program_is_never_dialled():
    with FarEnd(lambda request: b"") as far:
        controller = simulate(
            f"SF_TCPRdreg 0, 0, \"127.0.0.1\", d'{far.number}', 0, 1, 3, 0, 1, 1\n end_main_task"
        )
        controller.advance(2 * SECOND)
    assert (controller.get("R0"), far.heard) == (0xAAAA, [])


def test_masters_take_turns_and_take_over_from_one_that_fails():
    line, heard = EmulatedLine(), []
    line.add(MODBUS, 0x15)
    line.listeners.append(heard.append)
    masters = {number: line.add(K3106, number) for number in (3, 1, 2)}
    for number, controller in masters.items():
        configure(controller, serial1={"master_address": number, "max_master": 3})
        poll = f'again SFRdreg UART1, BUF1, 1, "15", 3, {number}, 0x78\nw jbstat 1, w, again, again, again'
        controller.load(assemble(poll))

    def askers(time):
        heard.clear()
        line.advance(time)
        return [frame[3] for frame in heard if len(frame) == 8]

    assert askers(260 * MILLISECOND) == []
    assert askers(3 * SECOND)[:9] == [1, 2, 3] * 3
    assert heard[2][:2] == bytes((SYNC_ADDRESS, SYNC))
    line.remove(masters[2])
    assert "".join(map(str, askers(4 * SECOND))).lstrip("3").startswith("13" * 4)
    masters[2].power_cycle()
    line.wire(masters[2])
    assert "123123" in "".join(map(str, askers(4 * SECOND)))


def test_masters_take_turns_on_port_2():
    line, controller, far = site("0102", K3106)
    configure(controller, serial2={"master_address": 1, "max_master": 2})
    configure(far, serial1={"master_address": 2, "max_master": 2})
    for one, port, other in ((controller, 2, "02"), (far, 1, "01")):
        ask = f'a SFRdreg {port}, 1, 1, "{other}", 3, 0, 1\nw jbstat 1, w, x, x, ok'
        one.load(assemble(f"{ask}\nok incr 0\n jmp a\nx incr 1\n jmp a"))
    line.advance(2 * SECOND)
    assert controller.get("R0") > 10
    assert abs(controller.get("R0") - far.get("R0")) <= 1
    assert controller.get("R1") == far.get("R1") == 0
