"""Real devices' habits, against devices written here. Each works unasked, and is said once."""

import contextlib
import socket
import threading
import time

import pytest

from app import api
from app.core.registers.poller import Poller, Span
from app.core.registers.writing import write_values
from app.errors import NoReply
from app.link.modbus.tables import IGNORED, ModbusException, Table
from tests.bench import FarEnd, rtu
from tests.link.habitual import Meter, in_ascii, over_rtu, over_tcp
from tests.link.slow import InOrder

SHORT = 0.05  # a timeout, for tests that wait it out


@pytest.fixture
def regs(naladka):
    def run(answer, words, scheme="socket", timeout=2):
        with FarEnd(answer) as far:
            port = f"{scheme}://127.0.0.1:{far.number}"
            return naladka("regs", *words.split(), "--port", port, "--timeout", timeout)

    return run


@contextlib.contextmanager
def connected(answer, scheme="socket", timeout=2, **options):
    with (
        FarEnd(answer) as far,
        api.connect(
            "modbus", f"{scheme}://127.0.0.1:{far.number}", timeout=timeout, options=options
        ) as device,
    ):
        yield device


def lines(start, count):
    return "".join(f"{at} {1000 + at}\n" for at in range(start, start + count))


def told(device):
    return [(notice.habit, notice.value) for notice in device.bus.take_notices()]


def lacking(*functions):
    return Meter(lambda function, start, count: 1 if function in functions else None)


@pytest.mark.parametrize(
    ("lacks", "words", "done", "flag"),
    [
        (6, "hr 4 7", [(16, 4, 1)], "--write-function 16"),
        (16, "hr 4 7 8", [(6, 4, 1), (6, 5, 1)], "--write-function 6"),
        (5, "coil 2 1", [(15, 2, 1)], "--coil-function 15"),
        (15, "coil 2 1 0", [(5, 2, 1), (5, 3, 1)], "--coil-function 5"),
    ],
)
def test_the_other_function_is_used_and_can_be_stated(regs, lacks, words, done, flag):
    meter = lacking(lacks)
    unasked = regs(over_rtu(meter), f"write {words}")
    assert (unasked.code, meter.done, unasked.err.count(flag)) == (0, done, 1)
    meter = lacking(lacks)
    stated = regs(over_rtu(meter), f"write {words} {flag}")
    assert (stated.code, meter.writes, stated.err) == (0, done, "")


def test_a_device_with_neither_function_is_not_taken_to_have_a_habit(regs):
    outcome = regs(over_rtu(lacking(6, 16)), "write hr 4 7")
    assert (outcome.code, "--write-function" in outcome.err) == (3, False)


@pytest.mark.parametrize("refusal", [2, 3, b""], ids=["02", "03", "silence"])
def test_long_reads_are_shortened(regs, refusal):
    meter = Meter(lambda function, start, count: refusal if count > 20 else None)
    outcome = regs(over_rtu(meter), "read hr 0 70", timeout=2 if refusal else SHORT)
    assert (outcome.out, outcome.err.count("--max-read 16")) == (lines(0, 70), 1)


def test_a_stated_length_is_never_exceeded(regs):
    meter = Meter()
    assert regs(over_rtu(meter), "read hr 0 25 --max-read 10").out == lines(0, 25)
    assert meter.asked == [(3, 0, 10), (3, 10, 10), (3, 20, 5)]


def test_a_hole_in_a_range_is_named_and_is_no_habit(regs):
    outcome = regs(
        over_rtu(Meter(lambda _, start, count: 2 if start <= 37 < start + count else None)), "read hr 0 60"
    )
    assert (outcome.code, outcome.out) == (3, "")
    assert "HR 32…59: exception 02" in outcome.err
    assert "max-read" not in outcome.err


def test_a_list_is_read_from_a_device_that_ignores_reads_across_gaps():
    mapped = {0, 1, 10, 11, 40}
    meter = Meter(lambda _, start, count: None if mapped >= set(range(start, start + count)) else b"")
    spans = [Span(Table.HR, *place) for place in [(0, 2), (10, 2), (25, 1), (40, 1)]]
    with connected(over_rtu(meter), timeout=SHORT) as device:
        poller = Poller(spans)
        sample = poller.poll(device.modbus)
        assert [sample.registers(span) for span in spans] == [[1000, 1001], [1010, 1011], None, [1040]]
        assert sample.refused == {spans[2]: IGNORED}
        meter.habit = lambda *request: b""
        with pytest.raises(NoReply):
            poller.poll(device.modbus)


def test_a_list_keeps_to_the_stated_length_and_tears_no_value():
    meter = Meter()
    with connected(over_rtu(meter), **{"max-read": 5}) as device:
        Poller(Span(Table.HR, at, 2) for at in range(0, 8, 2)).poll(device.modbus)
    assert meter.asked == [(3, 0, 4), (3, 4, 4)]


def deaf(meter, seconds):
    replied = [0.0]

    def answer(frame):
        if time.perf_counter() - replied[0] < seconds:
            return b""
        replied[0] = time.perf_counter()
        return over_rtu(meter)(frame)

    return answer


def test_a_value_is_read_from_a_device_that_gives_one_register_at_a_time():
    with connected(over_rtu(Meter(lambda function, start, count: 3 if count > 1 else None))) as device:
        sample = Poller([Span(Table.HR, 4, 2), Span(Table.HR, 6, 1)]).poll(device.modbus)
        assert (list(sample.values.values()), told(device)) == ([1004, 1005, 1006], [("max_read", 1)])


def test_a_deaf_device_gets_its_pause():
    with connected(deaf(Meter(), 0.04), timeout=0.1) as device:
        assert [device.modbus.read(Table.HR, at)[0] for at in range(5)] == list(range(1000, 1005))
        unanswered = device.bus.debts.unanswered
        device.modbus.write(Table.HR, 1, [5])
        assert (device.bus.debts.unanswered, told(device)) == (unanswered, [("pause", 0.05)])


def test_a_first_write_does_not_fall_on_deaf_ears(regs):
    meter = Meter()
    assert regs(deaf(meter, 0.04), "write hr 4 7", timeout=0.1).code == 0
    assert meter.done == [(6, 4, 1)]


def test_a_stated_pause_loses_no_request(regs):
    outcome = regs(deaf(Meter(), 0.03), "read hr 0 3 --max-read 1 --pause 0,04 --retries 0")
    assert (outcome.out, outcome.err) == (lines(0, 3), "")


def test_a_busy_device_is_asked_again_until_the_deadline(regs):
    codes = iter([None, 6, 6, None, 6])
    meter = Meter(lambda *request: next(codes, None))
    outcome = regs(over_rtu(meter), "write hr 4 7")
    assert (outcome.out, meter.done, outcome.err.count("busy")) == ("4 7\n", [(6, 4, 1)], 1)
    outcome = regs(over_rtu(Meter(lambda *request: 6)), "read hr 4 --busy-wait 0.1")
    assert (outcome.code, "exception 06" in outcome.err) == (3, True)


def test_a_write_that_was_taken_is_waited_for_and_not_sent_again(regs):
    def habit(function, start, count):
        if len(meter.asked) == 4:
            meter.registers[4] = 7
        return {2: 5, 3: 6}.get(len(meter.asked))

    meter = Meter(habit)
    assert regs(over_rtu(meter), "write hr 4 7").out == "4 7\n"
    assert meter.writes == [(6, 4, 1)]


@pytest.mark.parametrize(
    ("obeys", "code", "verdict"), [(True, 0, "shows that it was done"), (False, 3, "was not done")]
)
def test_an_unacknowledged_write_is_read_back(regs, obeys, code, verdict):
    meter = Meter(lambda function, *cells: b"" if function == 16 and not obeys else None)
    answer = over_rtu(lambda pdu: meter(pdu) * (pdu[0] != 16))
    outcome = regs(answer, "write hr 4 7 8 --read-back-wait 0", timeout=0.1)
    assert (outcome.code, meter.writes) == (code, [(16, 4, 2)])
    assert verdict in outcome.err
    assert "wiring" not in outcome.err


def test_a_write_whose_fate_is_unknown_says_so(regs):
    outcome = regs(lambda frame: b"", "write hr 4 7 8 --retries 0", timeout=0.01)
    assert "not known" in outcome.err


def test_a_slow_device_is_given_time_to_show_the_value(regs):
    def habit(function, start, count):
        meter.registers[4] = 7 if len(meter.asked) > 4 else 0

    meter = Meter(habit)
    outcome = regs(over_rtu(meter), "write hr 4 7")
    assert (outcome.code, outcome.out, meter.writes) == (0, "4 7\n", [(6, 4, 1)])


def test_half_a_value_is_written_with_its_neighbours_only_if_it_must_be():
    pairs = Meter(lambda function, start, count: 2 if function > 4 and (start % 2 or count % 2) else None)
    for meter, done in ((Meter(), [(6, 11, 1)]), (pairs, [(16, 10, 2)])):
        with connected(over_rtu(meter)) as device:
            write_values(device, Table.HR, 11, [[7]], {10: 1010, 11: 7, 14: 0})
        assert meter.done == done


def test_values_are_written_one_by_one_but_never_in_halves():
    meter = Meter(lambda function, start, count: 3 if function > 4 and count > 2 else None)
    with connected(over_rtu(meter)) as device:
        write_values(device, Table.HR, 0, [[1, 2], [3, 4]], {})
        with pytest.raises(ModbusException):
            write_values(device, Table.HR, 8, [[1, 2, 3, 4]], {})
    assert meter.done == [(16, 0, 2), (16, 2, 2)]


@contextlib.contextmanager
def listening(serve):
    """`serve(client)` gets each connection in turn."""

    def accept():
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as client, contextlib.suppress(ConnectionError):
                    serve(client)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        with contextlib.suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.parametrize("lingers", [0, 0.02])
def test_a_server_that_hangs_up_after_each_reply(naladka, lingers):
    def serve(client):
        if request := client.recv(300):
            client.sendall(over_tcp(meter)(request))
            time.sleep(lingers)

    meter = Meter()
    with listening(serve) as port:
        read = naladka("regs", "read", "hr", 0, 300, "--port", port, "--timeout", 2)
        written = naladka("regs", "write", "hr", 4, 7, "--port", port, "--timeout", 2)
    assert (read.out, read.err.count("--hangs-up")) == (lines(0, 300), 1)
    assert (written.code, meter.writes) == (0, [(6, 4, 1)])


def test_what_a_server_says_before_hanging_up_is_described(naladka):
    with listening(
        lambda client: client.recv(300) and client.sendall(b"HTTP/1.1 400 Bad Request\r\n")
    ) as port:
        outcome = naladka("regs", "read", "hr", 0, "--port", port, "--timeout", 0.2, "--connect-wait", 0)
    assert "It is text" in outcome.err


def test_a_server_that_is_mute_if_asked_too_soon(naladka):
    def serve(client):
        connected_at = time.perf_counter()
        request = client.recv(300)
        is_mute = time.perf_counter() - connected_at < needs
        while request:
            client.sendall(b"" if is_mute else over_tcp(meter)(request))
            request = client.recv(300)

    meter, needs = Meter(), 1
    with listening(serve) as port:
        outcome = naladka("regs", "write", "hr", 4, 7, "--port", port, "--timeout", SHORT, "--retries", 1)
        assert (outcome.code, meter.writes, outcome.err.count("--connect-wait 1.2")) == (0, [(6, 4, 1)], 1)
        needs = 0.05
        outcome = naladka("regs", "read", "hr", 0, "--port", port, "--connect-wait", 0.2, "--retries", 0)
        assert (outcome.out, outcome.err) == (lines(0, 1), "")


@pytest.mark.parametrize(
    "header", [{"number": 0}, {"unit": 255}, {"unit": 0}, {"number": 0, "unit": 255}], ids=str
)
def test_a_loose_header_is_taken(regs, header):
    outcome = regs(over_tcp(Meter(), **header), "read hr 0 200", "tcp")
    assert (outcome.out, outcome.err.count("--loose-header")) == (lines(0, 200), 1)


def test_a_late_reply_with_no_number_is_not_the_next_answer():
    given = {}
    with connected(InOrder(over_tcp(Meter(), number=0, unit=255), {2}), "tcp", timeout=0.02) as device:
        for at in range(4):
            with contextlib.suppress(NoReply):
                given[at] = device.modbus.read(Table.HR, at)[0]
    assert given == {at: 1000 + at for at in given}
    assert 0 in given


def test_a_reply_that_names_nobody_is_not_taken_while_another_unit_owes_one():
    with connected(InOrder(over_tcp(Meter(), number=0, unit=255), {1, 2, 3}), "tcp", timeout=0.02) as device:
        device.manner.may_wake_slowly = False
        with pytest.raises(NoReply):
            device.modbus.read(Table.HR, 1)
        device.address = 2
        device.manner.may_wake_slowly = False
        with pytest.raises(NoReply):
            device.modbus.read(Table.HR, 2)


def test_modbus_ascii(regs):
    heard = []

    def answer(frame):
        heard.append(frame)
        data = bytes.fromhex(frame[1:-4].decode())
        return b"\x00" + in_ascii(data[:1] + meter(data[1:]))

    meter = Meter()
    assert regs(answer, "read hr 0x6B 3 --address 17 --ascii").out == lines(0x6B, 3)
    assert heard == [b":1103006B00037E\r\n"]  # the example of the Modbus specification
    assert regs(answer, "write hr 4 7 --ascii").out == "4 7\n"


@pytest.mark.parametrize(
    ("scheme", "came", "cause"),
    [
        ("socket", rtu("02 03 02 0001"), "frame with address 2"),
        ("socket", rtu("01 04 02 0001"), "function 04 in place of 03"),
        ("socket", rtu("01 03 04 0001 0002"), "number 4 in place of 2"),
        ("socket", rtu("01 03 02 0001")[:5] + rtu("01 03 02 0001")[:4:-1], "checksum are swapped"),
        ("socket", bytes.fromhex("01 03 02 00"), "breaks off after byte 4 of 7"),
        ("socket", bytes.fromhex("0103 0000 0003 00 80 01"), "Use tcp://"),
        ("socket", in_ascii(bytes.fromhex("01 03 02 0001")), "It is Modbus ASCII"),
        ("socket", b"HTTP/1.1 400 Bad Request\r\n", "It is text"),
        ("socket", b"\x00\x00\xff", "A and B swapped"),
        ("socket", b"\xe6\x98\x80\xf8", "E6 98 80 F8"),
        ("tcp", rtu("01 03 02 0001"), "Use socket://"),
        ("tcp", bytes.fromhex("FFFF 0000 0005 01 03 02 0001"), "transaction number 65535"),
    ],
)
def test_whatever_came_is_described(regs, scheme, came, cause):
    outcome = regs(lambda frame: came, "read hr 0 --retries 0", scheme, timeout=SHORT)
    assert (outcome.code, "No reply" in outcome.err) == (3, False)
    assert cause in outcome.err


def test_what_came_at_an_earlier_try_is_not_forgotten(regs):
    answers = iter([b"\xe6\x98\x80\xf8"])
    assert "E6 98" in regs(lambda frame: next(answers, b""), "read hr 0", timeout=0.02).err


@pytest.mark.parametrize("answer", [b"", None], ids=["silence", "closed"])
@pytest.mark.parametrize(("scheme", "other"), [("socket", "tcp"), ("tcp", "socket")])
def test_the_other_kind_of_gateway_is_suggested(regs, scheme, other, answer):
    outcome = regs(
        lambda frame: answer, "read hr 0 --retries 0", scheme, timeout=2 if answer is None else 0.01
    )
    assert f"use {other}://127.0.0.1:" in outcome.err


@pytest.mark.parametrize("flag", ["--write-function 7", "--max-read 0", "--pause -1", "--dtr maybe"])
def test_a_wrong_habit_is_refused(naladka, flag):
    assert naladka("regs", "read", "hr", 0, "--port", "emu://", *flag.split()).code == 2


def test_a_project_keeps_habits(naladka, tmp_path):
    meter, project = Meter(), tmp_path / "site.naladka"
    with FarEnd(over_rtu(meter)) as far:
        text = f'format = 1\n[[connections]]\nname = "L"\nport = "{far.port}"\n'
        text += '[[devices]]\nname = "M"\nmodel = "modbus"\nconnection = "L"\n[devices.options]\nmax-read = '
        words = ("regs", "read", "hr", 0, 4, "--project", project, "--device", "M")
        project.write_text(text + "2")
        assert (naladka(*words).out, meter.asked) == (lines(0, 4), [(3, 0, 2), (3, 2, 2)])
        project.write_text(text + '"two"')
        assert "“two” does not fit" in naladka(*words).err
