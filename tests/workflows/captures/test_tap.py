import contextlib
import random
import socket
import subprocess
import sys
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.connect import open_device
from app.link.legible import text_among
from app.link.modbus.framing import RTU
from app.link.modbus.tables import Table
from app.link.port import PortName
from app.link.settings import PortSettings
from app.link.traffic import TrafficLog
from app.workflows.captures import capture
from app.workflows.captures.capture import Capture, Piece, Side
from app.workflows.captures.decoding import decoded
from app.workflows.captures.tap import Tap
from tests.bench import PTY, SOCKET, TCP, FarEnd, mbpoll, needs_mbpoll, rtu


def tapping(port, listen, path):
    return contextlib.closing(Tap(port, listen, PortSettings(), path, TrafficLog()))


def said_by(path, side):
    return b"".join(piece.data for piece in capture.load(path).pieces if piece.side is side)


def decode(*pieces):
    return decoded(Capture(datetime.now(), "COM1", [Piece(*piece) for piece in pieces])).since()


def test_any_bytes_pass_unchanged_and_clients_come_and_go(tmp_path):
    data = random.Random(1).randbytes(20_000)
    with FarEnd(lambda request: request) as far, tapping(far.port, SOCKET, tmp_path / "a") as tap:
        for _ in range(2):
            with socket.create_connection(("127.0.0.1", PortName.parse(tap.port_name).number), 10) as client:
                client.sendall(data)
                assert client.makefile("rb").read(len(data)) == data
    assert said_by(tmp_path / "a", Side.PROGRAM) == said_by(tmp_path / "a", Side.DEVICE) == data * 2
    assert {piece.client for piece in capture.load(tmp_path / "a").pieces} == {1, 2}


@needs_mbpoll
@pytest.mark.parametrize("where", [PTY, TCP])
def test_another_programs_talk_is_decoded(naladka, bench, tmp_path, where):
    rig = bench("modbus")
    rig.emulator.set("HR5", 77)
    with tapping(rig.serve(where), where, tmp_path / "a") as tap:
        assert mbpoll(tap.port_name, "-a", 1, "-r", 5) == {5: "77"}
    lines = [line.split("\t") for line in naladka("capture", tmp_path / "a").out.splitlines()]
    assert [(line[2], line[4]) for line in lines] == [("sent", "[1] read HR 5"), ("received", "[1] 77")]


def test_only_listening_sends_nothing(naladka, bench, tmp_path):
    rig = bench("modbus")
    rig.line.observers.append(lambda: rig.emulator.transmit(rtu("07 03 0000 0001")))
    rig.line.start()
    outcome = naladka("tap", "--port", rig.serve(), "-o", tmp_path / "a", "--for", "1s")
    assert (outcome.code, rig.line.requests) == (0, 0)
    assert "overheard\t07 03 00 00 00 01 84 6C\t[7] read HR 0" in outcome.out
    assert naladka("tap", "--port", rig.serve(), "-o", tmp_path / "a").code == 1


def test_the_command_says_where_it_listens_and_a_kill_leaves_a_capture(bench, tmp_path):
    rig = bench("modbus")
    command = ["tap", "--port", rig.serve(), "--listen", "socket://:0", "-o", tmp_path / "a"]
    with subprocess.Popen([sys.executable, "-m", "app", *command], stdout=subprocess.PIPE) as process:
        try:
            port = process.stdout.readline().decode().removeprefix("listening ").strip()
            assert port.startswith("socket://127.0.0.1:")
            with open_device(rig.model, port, PortSettings(reply_timeout=5)) as device:
                device.modbus.read(Table.HR, 0)
            assert b"read HR 0" in process.stdout.readline()
        finally:
            process.kill()
    assert said_by(tmp_path / "a", Side.PROGRAM) == rtu("01 03 0000 0001")


def test_frames_are_joined_and_split_whatever_the_pieces():
    request, reply = rtu("01 03 0000 0001"), rtu("01 03 02 002A")
    entries = decode(
        (0.0, Side.LINE, request[:3]),
        (0.016, Side.LINE, request[3:] + reply),
        (1.0, Side.PROGRAM, b"CR201\r"),
        (1.1, Side.DEVICE, b"02\r"),
        (2.0, Side.PROGRAM, b"\x7e\x01abc"),
    )
    assert [entry.meaning for entry in entries] == [
        "[1] read HR 0",
        "[1] 42",
        "CR201 (status)",
        "02: running",
        "not decoded: ~.abc",
    ]


@given(
    st.lists(st.tuples(st.sampled_from(Side), st.binary(min_size=1, max_size=900) | st.just(rtu("01 03 00"))))
)
def test_decoding_loses_no_byte(pieces):
    entries = decode(*((index / 100, side, data) for index, (side, data) in enumerate(pieces)))
    assert b"".join(entry.data for entry in entries) == b"".join(data for _, data in pieces)
    assert all(entry.meaning for entry in entries)


def test_a_broken_capture_names_its_line(naladka, tmp_path):
    (tmp_path / "a").write_text('{"format": 1, "started": "2026-01-01", "port": ""}\n{"t": 1}\n')
    assert ":2:1: error" in naladka("capture", tmp_path / "a").err


def test_a_frame_that_does_not_answer_the_last_request_is_still_described():
    assert "function 14" in RTU.describe(rtu("01 14 03 02 02 13 ff 13 31 03 87"), rtu("01 03 0000 0001"))


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r", "utf-8"])
@pytest.mark.parametrize("path", ["", "01 6D"])
def test_the_text_in_a_vendors_reply_is_legible(encoding, path):
    texts = {"7A": "К-3106 v2.4", "7D": "08/11 Время стартовой синхронизации: A7", "7d": "Отмена"}
    for function, text in texts.items():
        reply = rtu(f"{path} 05 {function} 0B {text.encode(encoding).hex()} 00")
        asked, answered = decode((0, Side.PROGRAM, rtu(f"{path} 05 {function} 03")), (1, Side.DEVICE, reply))
        assert asked.meaning.endswith(f"data bytes: {3 if path else 1}")
        assert answered.meaning.endswith(text)


def test_random_bytes_are_seldom_taken_for_text():
    chance = random.Random(1)
    assert sum(bool(text_among(chance.randbytes(20))) for _ in range(200)) < 10
