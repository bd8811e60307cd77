import pytest

from app.link.modbus.tables import Table
from tests.bench import PTY, TCP, mbpoll, needs_mbpoll, rtu


@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        ("01 06 0001 0003", "01 06 0001 0003"),
        ("01 0F 0013 000A 02 CD01", "01 0F 0013 000A"),
        ("01 05 00AC FF00", "01 05 00AC FF00"),
        ("01 05 00AC 1234", "01 85 03"),
        ("01 03 0000 007E", "01 83 03"),
        ("01 03 270F 0002", "01 83 02"),
        ("01 41 00", "01 C1 01"),
    ],
)
def test_frames_whole_and_byte_by_byte(bench, request_, reply):
    emulator = bench("modbus").emulator
    assert emulator.receive(rtu(request_)) == rtu(reply)
    assert b"".join(emulator.receive(bytes([byte])) for byte in rtu(request_)) == rtu(reply)


def test_coils_are_packed_low_bit_first(bench):
    emulator = bench("modbus").emulator
    emulator.receive(rtu("01 0F 0013 000A 02 CD01"))
    assert emulator.tables[Table.COIL][19:29] == [1, 0, 1, 1, 0, 0, 1, 1, 1, 0]
    assert emulator.receive(rtu("01 01 0013 000A")) == rtu("01 01 02 CD01")


def test_a_broadcast_is_obeyed_in_silence_and_another_address_is_ignored(bench):
    emulator = bench("modbus").emulator
    assert emulator.receive(rtu("00 06 0001 0003") + rtu("02 06 0001 0009")) == b""
    assert emulator.tables[Table.HR][1] == 3


@needs_mbpoll
@pytest.mark.parametrize("where", [PTY, TCP])
def test_mbpoll_and_our_master_see_the_same(bench, where):
    rig = bench("modbus")
    port = rig.serve(where)
    mbpoll(port, "-a", 1, "-t", 4, "-r", 5, values=[11, 22])
    mbpoll(port, "-a", 1, "-t", 0, "-r", 2, values=[1])
    assert rig.device.modbus.read(Table.HR, 5, 2) == [11, 22]
    assert rig.device.modbus.read(Table.COIL, 1, 3) == [0, 1, 0]
    rig.device.modbus.write(Table.HR, 100, range(125))
    assert mbpoll(port, "-a", 1, "-t", 4, "-r", 100, "-c", 125) == {100 + n: str(n) for n in range(125)}
    assert mbpoll(port, "-a", 1, "-t", "3:float", "-B", "-r", 102) == {102: "50"}
