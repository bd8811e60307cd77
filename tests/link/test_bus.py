"""The rules of the link, against far ends that are no emulators. Checksums are worked out here."""

import contextlib
import os
import threading

import pytest

from app.core.connect import open_device
from app.core.plugins.registry import installed
from app.errors import Cancelled, DamagedReply, NoReply, PortError, Refused
from app.link.modbus.tables import ModbusException, Table
from app.link.settings import PortSettings, Rts
from app.link.traffic import Kind, TrafficLog
from tests.bench import FarEnd, needs_pty, rtu

READ = bytes.fromhex("11 03 006B 0003 7687")  # the example of the Modbus specification
REPLY = rtu("11 03 06 022B 0000 0064")
VALUES = [555, 0, 100]


@contextlib.contextmanager
def talking_to(answer, address=17, **settings):
    chosen = PortSettings(**{"reply_timeout": 2, "byte_timeout": 0.3, **settings})
    with FarEnd(answer) as far, open_device(installed().model("modbus"), far.port, chosen, address) as device:
        yield device, far


def read(device):
    return device.modbus.read(Table.HR, 0x6B, 3)


def logged(device, kind):
    return b"".join(entry.data for entry in device.bus.traffic.since() if entry.kind is kind)


@pytest.mark.parametrize(
    "answer",
    [
        REPLY,
        [piece for byte in REPLY for piece in (bytes([byte]), 0.002)],
        [REPLY[:4], 0.05, REPLY[4:]],
        b"\x00\xff" + REPLY + b"\x00",
        b"\x11\x03" + REPLY,
        READ + REPLY,
        rtu("12 03 06 0001 0002 0003") + REPLY,
        rtu("11 04 06 0001 0002 0003") + REPLY,
        rtu("11 03 02 0001") + REPLY,
    ],
    ids=["whole", "bytewise", "batches", "noise", "false start", "echo", "address", "function", "size"],
)
def test_the_reply_is_found_at_the_first_attempt(answer):
    with talking_to(lambda request: answer) as (device, far):
        assert read(device) == VALUES
        assert far.heard == [READ]


def test_noise_is_logged():
    with talking_to(lambda request: b"\x00\xff" + REPLY) as (device, _):
        read(device)
        assert logged(device, Kind.NOISE) == b"\x00\xff"
        assert [entry.meaning for entry in device.bus.traffic.since() if entry.dialect] == [
            "[17] read HR 107…109",
            "[17] 555 0 100",
        ]


def test_a_read_is_tried_three_times_and_the_error_shows_the_line():
    with talking_to(lambda request: b"", reply_timeout=0.05, byte_timeout=0.01) as (device, far):
        with pytest.raises(NoReply, match=r"9600,8N1, address 17"):
            read(device)
        assert b"".join(far.heard) == READ * 3 + rtu("11 03 006B 0001")  # the last: was it too long?


def test_a_write_is_sent_once():
    with talking_to(lambda request: b"", reply_timeout=0.05, byte_timeout=0.01) as (device, far):
        with pytest.raises(NoReply):
            device.modbus.write(Table.HR, 1, [10, 258])
        assert [frame for frame in far.heard if frame[1] > 4] == [rtu("11 10 0001 0002 04 000A 0102")]


def test_a_bad_checksum_is_named():
    with talking_to(lambda request: REPLY[:-1] + b"\0", reply_timeout=0.3, retries=0) as (device, _):
        with pytest.raises(DamagedReply, match="checksum"):
            read(device)


def test_a_late_reply_is_not_the_next_answer():
    answers = iter([[0.6, rtu("11 03 06 0009 0009 0009")], REPLY])
    with talking_to(lambda request: next(answers), reply_timeout=0.4, byte_timeout=0.02) as (device, _):
        assert read(device) == VALUES


def test_an_exception_is_not_repeated():
    with talking_to(lambda request: rtu("11 83 02")) as (device, far):
        with pytest.raises(ModbusException, match="no such data address"):
            read(device)
        assert far.heard.count(READ) == 1


def test_an_echoed_write_is_not_its_own_reply():
    with talking_to(lambda request: request, reply_timeout=0.1, byte_timeout=0.02, retries=0) as (
        device,
        far,
    ):
        with pytest.raises(NoReply, match="Only the adapter's echo"):
            device.modbus.write(Table.HR, 1, [3])
        assert [frame[1] for frame in far.heard][:2] == [3, 6]


def test_a_write_to_address_0_needs_the_users_word():
    with talking_to(lambda request: b"", address=0) as (device, far):
        with pytest.raises(Refused, match="alone"):
            device.modbus.write(Table.HR, 1, [3])
        assert not far.heard


def test_listening_only_and_forbidden_exchanges_send_nothing():
    with talking_to(lambda request: REPLY, listen_only=True) as (device, far):
        with pytest.raises(Refused, match="listen only"):
            read(device)
        assert not far.heard
    with talking_to(lambda request: REPLY) as (device, far):
        device.bus.exchanges_allowed = False
        with pytest.raises(Refused, match="forbidden"):
            read(device)
        device.bus.exchanges_allowed = True
        assert read(device) == VALUES
        assert len(far.heard) == 1


def test_a_lost_port_fails_one_job_and_opens_again():
    answers = iter([None, rtu("11 84 01"), REPLY])  # the second is for the clearing read
    with talking_to(lambda request: next(answers)) as (device, _):
        with pytest.raises(PortError, match="closed"):
            read(device)
        assert read(device) == VALUES


def test_a_listener_that_fails_does_not_hang_the_bus(bench):
    rig, heard = bench("modbus"), threading.Event()

    def listener(frame):
        heard.set()
        raise ValueError("a plugin's bug")

    rig.device.bus.listeners.append(listener)
    rig.device.bus.open()
    rig.emulator.transmit(REPLY)
    assert heard.wait(20)
    assert rig.device.bus.submit(lambda: read(rig.device)).result(20) == [0, 0, 0]


def test_cancel_does_not_wait_for_the_timeout():
    with talking_to(lambda request: device.job.cancelled.set() or b"", reply_timeout=600) as (device, _):
        with pytest.raises(Cancelled):
            read(device)


def test_threads_share_a_line_one_transaction_at_a_time(bench):
    rig = bench("modbus")
    rig.emulator.tables[Table.HR][:8] = range(8)
    wrong = []

    def poll(address):
        wrong.extend(_ for _ in range(50) if rig.device.modbus.read(Table.HR, address) != [address])

    threads = [threading.Thread(target=poll, args=(address,)) for address in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert not wrong
    assert rig.line.requests == 400


def test_the_traffic_log_is_bounded():
    log = TrafficLog(capacity=10)
    for number in range(100):
        log.add("COM1", Kind.SENT, bytes([number]))
    assert [entry.data[0] for entry in log.since()] == list(range(90, 100))
    assert [entry.data[0] for entry in log.since(98)] == [98, 99]


@needs_pty
class TestSerial:
    def open(self, port, **settings):
        return open_device(installed().model("modbus"), port, PortSettings(**settings))

    def test_a_port_is_exclusive(self, bench):
        port = bench("modbus").serve("pty")
        with self.open(port) as first, self.open(port) as second:
            first.bus.open()
            with pytest.raises(PortError, match="held by another program"):
                second.bus.open()

    def test_a_missing_port(self, tmp_path):
        with (
            self.open(str(tmp_path / "ttyUSB9")) as device,
            pytest.raises(PortError, match="There is no port"),
        ):
            device.bus.open()

    def test_rts_on_a_port_that_has_none(self, bench):
        with self.open(bench("modbus").serve("pty"), rts=Rts.HIGH) as device:
            with pytest.raises(PortError, match="no RTS line"):
                read(device)

    def test_unplugged_and_plugged_in_again(self, bench, tmp_path):
        adapter, first = tmp_path / "ttyUSB0", bench("modbus")
        adapter.symlink_to(first.serve("pty"))
        with self.open(os.fspath(adapter), reply_timeout=2) as device:
            assert read(device) == [0, 0, 0]
            first.close()
            with pytest.raises(PortError):
                read(device)
            adapter.unlink()
            adapter.symlink_to(bench("modbus").serve("pty"))
            assert read(device) == [0, 0, 0]
