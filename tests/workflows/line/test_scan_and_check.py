import csv
import itertools
import json

import pytest

from app.core.connect import open_device
from app.core.emulation.habits import EmulatedHabits
from app.core.plugins.job import Job
from app.core.plugins.registry import installed
from app.link.modbus.framing import RTU, TCP
from app.link.modbus.pdu import READ_FUNCTIONS
from app.link.settings import Line, PortSettings
from app.workflows.line.line_check import check_line
from app.workflows.line.scan import Answer, scan
from tests.bench import FarEnd, rtu
from tests.link.habitual import Meter, over_rtu, over_tcp

MODELS = installed().models
MODBUS = MODELS["modbus"]


def scanned(bus, models=None, addresses=range(256)):
    return bus.submit(
        lambda: list(scan(bus, list(models or MODELS.values()), Job(), None, addresses))
    ).result()


def quick_bench(bench, model, address=None):
    return bench(model, address, timeout=0.002)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_model_is_found_and_named(bench, model):
    rig = quick_bench(bench, model.id)
    own = model.address or 0
    finds = scanned(rig.device.bus, addresses=range(own - 1, own + 3))
    assert [(found.answer, found.identity.model, found.address) for found in finds] == [
        (Answer.DEVICE, model.id, model.address)
    ]


def test_factory_addresses_come_first_and_each_address_is_asked_once(bench):
    rig = quick_bench(bench, "modbus", 200)
    rig.device.bus.change_line(Line(115200))  # a request's own time on the wire is waited for too
    assert [found.address for found in scanned(rig.device.bus, [MODBUS])] == [200]
    sent = [entry.data for entry in rig.device.bus.traffic.since() if entry.kind.name == "SENT"]
    assert [frame[0] for frame in sent if frame[0] != 200] == [n for n in range(1, 256) if n != 200]
    assert all(frame[1] in (*READ_FUNCTIONS, 17, 43) for frame in sent)


def test_two_emulators_on_one_address(bench):
    rig = quick_bench(bench, "modbus", 5)
    rig.line.add(MODBUS, 5)
    assert [found.answer for found in scanned(rig.device.bus, [MODBUS], range(8))] == [Answer.COLLISION]


def test_the_kinds_of_answer_are_told_apart():
    def answer(request):
        overlaid = bytes(a & b for a, b in zip(rtu("03 03 02 1234"), rtu("03 03 02 4321"), strict=True))
        devices = {1: over_rtu(Meter()), 2: over_rtu(Meter(lambda *asked: 2)), 3: lambda _: overlaid}
        return devices[request[0]](request) if request[0] in devices else b""

    with FarEnd(answer) as far, open_device(MODBUS, far.port, PortSettings(reply_timeout=0.25)) as device:
        finds = scanned(device.bus, [MODBUS], range(1, 4))
    assert [(found.address, found.answer) for found in finds] == [
        (1, Answer.DEVICE),
        (2, Answer.EXCEPTION),
        (3, Answer.COLLISION),
    ]


def test_what_a_gateway_cannot_reach_comes_as_ranges(naladka):
    def gateway(request):
        unit = TCP.unwrap(request)[0]
        return over_tcp(Meter() if unit == 9 else lambda pdu: bytes([pdu[0] | 0x80, 0x0B]))(request)

    with FarEnd(gateway) as far:
        port = f"tcp://127.0.0.1:{far.number}"
        outcome = naladka(
            "scan", "--port", port, "--model", "modbus", "--last", 20, "--timeout", 2, "--json", "-y"
        )
    assert [
        (item["address"], item.get("last_address"), item["answer"]) for item in json.loads(outcome.out)
    ] == [
        (9, None, "device"),
        (1, 8, "unreachable"),
        (10, 20, "unreachable"),
    ]


@pytest.mark.parametrize("command", ["scan", "check-line"])
def test_nothing_is_sent_unasked_while_someone_talks(naladka, bench, command):
    rig = bench("modbus")
    rig.line.observers.append(lambda: rig.emulator.transmit(RTU.wrap(7, bytes.fromhex("03 0000 0001"))))
    rig.line.start()
    outcome = naladka(command, "--port", rig.serve())
    assert (outcome.code, rig.line.requests) == (4, 0)
    assert "Someone else" in outcome.err


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"echo": True}, "echo"),
        ({"silence": 100}, "silence"),
        ({"silence": 20}, "loss"),
        ({"corruption": 20}, "damage"),
        ({"corruption": 100}, "garbage"),
        ({"noise": 30}, "noise"),
        ({"delay": 45}, "slow"),
    ],
)
def test_the_line_check_names_the_cause(bench, faults, cause):
    rig = bench("modbus", timeout=0.06)
    rig.faults(seed=1, **faults)
    causes = check_line(rig.device, 20).causes
    assert cause in causes
    assert set(causes) <= {cause, "slow"}  # a busy computer makes any line slow


def test_the_line_check_counts(naladka, bench):
    rig = bench("kp32")
    link = ("--model", "kp32", "--port", rig.serve(), "--timeout", 5)
    outcome = naladka("check-line", *link, "--reads", 30, "--json", "--yes")
    figures = json.loads(outcome.out)
    assert (outcome.code, figures["sent"], figures["lost"], figures["causes"]) == (0, 30, 0, [])
    assert rig.line.requests == 30


def scan_of(naladka, answer, *flags):
    with FarEnd(answer) as far:
        return naladka("scan", "--port", far.port, "--model", "modbus", "--first", 1, "--yes", *flags)


def test_a_scan_asks_for_the_identification_and_saves_it(naladka, tmp_path):
    replies = {
        "01 2B 0E 01 00": "01 2B 0E 01 01 FF 02 02 00 04"
        + b"=ACE".hex()
        + "01 04"
        + "ТРМ1".encode("cp1251").hex(),
        "01 2B 0E 01 02": "01 2B 0E 01 01 00 00 01 02 04" + b"V2.1".hex(),
        "01 11": "01 91 01",
        "02 2B 0E 01 00": "02 AB 01",
        "02 11": "02 11 09 2A FF" + b"MB110 1".hex(),
    }
    known = {rtu(request): rtu(reply) for request, reply in replies.items()}
    outcome = scan_of(
        naladka,
        lambda frame: known.get(frame) or rtu(f"{frame[0]:02X} 03 02 0000"),
        *("--last", 2, "--timeout", 2, "--json", "-o", tmp_path / "scan.csv"),
    )
    first, second = json.loads(outcome.out)
    assert (first["vendor"], first["product"], first["version"]) == ("=ACE", "ТРМ1", "V2.1")
    assert (second["identity"], second["server_id"]) == ("MB110 1", "MB110 1")
    rows = list(csv.DictReader((tmp_path / "scan.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["Address"], row["Vendor"], row["Server ID"]) for row in rows] == [
        ("1", "'=ACE", ""),
        ("2", "", "MB110 1"),
    ]


def test_a_device_that_answers_during_a_later_question_is_found(naladka):
    asked = []

    def answer(frame):
        asked.append(frame[0])
        if asked == [1, 2, 3] or (len(asked) > 3 and frame[0] == 1):
            return rtu("01 03 02 0000" if frame[1] == 3 else f"01 {frame[1] | 0x80:02X} 01")
        return b""

    outcome = scan_of(naladka, answer, "--last", 4, "--timeout", 0.1)
    assert [line.split()[0] for line in outcome.out.splitlines()] == ["1"]
    assert outcome.err == "Address 1 answers later than the timeout. Lengthen it.\n"


@pytest.mark.parametrize(
    ("came", "cause"),
    [
        (b"", "use tcp://"),
        (bytes.fromhex("0103 0000 0003 00 80 01"), "Use tcp://"),
        (rtu("09 03 02 0000"), "address 9"),
    ],
)
def test_the_scan_and_the_line_check_say_what_came(naladka, came, cause):
    outcome = scan_of(naladka, lambda frame: came, "--last", 1, "--timeout", 0.03)
    assert (outcome.out, cause in outcome.err) == ("", True)
    with FarEnd(lambda frame: came) as far:
        outcome = naladka("check-line", "--port", far.port, "--reads", 2, "--timeout", 0.03, "--yes")
    assert (outcome.code, cause in outcome.out, "Nothing answers" in outcome.out) == (3, True, not came)


@pytest.mark.parametrize(
    ("where", "habits"),
    [("socket", {"hangs_up": True}), ("tcp", {"transaction": 0, "unit": 255}), ("tcp", {"pause": 0.02})],
    ids=str,
)
def test_a_device_with_habits_is_found_and_then_read(naladka, bench, where, habits):
    rig = bench("modbus", running=True)
    link = ("--port", rig.serve(f"{where}://127.0.0.1:0"), "--model", "modbus", "--timeout", 0.1)
    rig.line.set_habits(EmulatedHabits(**habits))
    assert naladka("regs", "read", "hr", 0, 2, *link, "--max-read", 1).code == 0  # it may leave a reply owed
    rig.line.advance(1_000_000)  # the user's next command does not follow at once
    assert naladka("scan", *link, "--first", 1, "--last", 2, "--yes").out.startswith("1 modbus")
    assert naladka("regs", "read", "hr", 0, *link).out == "0 0\n"


def test_the_line_check_knows_a_deaf_device():
    turns = itertools.cycle([rtu("01 03 02 0000"), b""])
    settings = PortSettings(reply_timeout=0.05)
    with FarEnd(lambda frame: next(turns)) as far, open_device(MODBUS, far.port, settings) as device:
        assert "deaf" in check_line(device, 10).causes
