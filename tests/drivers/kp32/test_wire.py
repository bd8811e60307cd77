"""The emulator and the driver, each against bytes worked out from the manual."""

import pytest

from app.core import event_log
from app.core.connect import open_device
from app.core.files.units import SECOND
from app.core.plugins.registry import installed
from app.drivers.kp32 import driver
from app.drivers.kp32.protocol import For, Next, Special, State
from app.errors import DeviceError, Refused
from app.link.settings import PortSettings
from app.workflows.writing import safe_write
from app.workflows.writing.failure import WriteFailed
from tests.bench import FarEnd, prepare, write

KP32 = installed().model("kp32")
PART = KP32.part("program")


@pytest.fixture
def switch():
    emulator = KP32.emulator.load()(KP32, None)
    emulator.say = lambda *commands: [emulator.receive(f"{c}\r".encode()).decode()[:-1] for c in commands]
    return emulator


def load(switch, *lines):
    assert switch.say(*(f"CW{number:03} {line}" for number, line in enumerate(lines))) == ["OK"] * len(lines)
    switch.say("CR212")


@pytest.mark.parametrize(
    ("commands", "replies"),
    [
        (["CR201", "CR212", "CR212", "CR201"], ["80", "012", "000", "00"]),
        (["CW 000 S 00 80 00 00 01 0015", "cr000"], ["OK", "S 00 80 00 00 01 0015"]),
        (["CR", "CX201", "CW206 G1", "CR217"], ["E 001", "E 002", "E 003", "E 004"]),
        (["CW206 E0", "CR206", "CR203"], ["OK", "E0", "00"]),
        (["CW005 F 1 0003", "CWI N 1", "CR005", "CRI", "CRD"], ["OK", "OK", "F 1 0003", "N 1", "F 1 0003"]),
        (["CW000 F 5 0003", "CW210 002", "CW210 001"], ["E 003", "E 005", "OK"]),
        (
            ["CW200 S 00 01 00 00 02 0000", "CW209 200", "CW210 006", "CR203", "CR206"],
            ["OK"] * 3 + ["01", "02"],
        ),
    ],
)
def test_exchanges(switch, commands, replies):
    assert switch.say(*commands) == replies


def test_a_command_may_come_byte_by_byte(switch):
    assert b"".join(switch.receive(bytes([byte])) for byte in b"CR201\rCR") == b"80\r"


def test_a_run_with_a_pause(switch):
    load(switch, "S 00 80 00 00 01 0015", "S 00 00 00 00 02 0000")
    assert switch.say("CW210 003", "CR201", "CR203", "CW000 N 1") == ["OK", "02", "80", "E 005"]
    switch.advance(SECOND)
    assert switch.say("CW210 002", "CR201", "CW000 N 1") == ["OK", "03", "E 005"]
    switch.advance(10 * SECOND)
    switch.say("CW210 004")
    switch.advance(10 * SECOND + 499_999)
    assert switch.get("OUT") == 0x80000001
    switch.advance(10 * SECOND + 500_000)
    assert switch.say("CR206", "CR201", "CR212") == ["02", "80", "011"]


@pytest.mark.parametrize(
    ("lines", "event"),
    [
        (["F 1 0002", "F 1 0002", "N 1", "N 1"], "006"),
        (["F 1 0002", "S 00 00 00 00 01 0001"], "007"),
        (["N 1"], "008"),
        (["S 00 00 00 00 01 0001"] * 200, "009"),
    ],
)
def test_events_of_a_run(switch, lines, event):
    load(switch, *lines)
    switch.say("CW210 003")
    switch.advance(60 * SECOND)
    assert switch.say("CR212") == [event]


def test_buttons_and_lamps(switch):
    load(switch, "S 00 00 00 00 01 9999")
    switch.set("START", 1)
    assert (switch.get("AUTO"), switch.get("OUT1")) == (1, 1)
    switch.set("PAUSE", 1)
    assert switch.say("CR201") == ["03"]
    switch.set("START", 1)
    assert (switch.get("AUTO"), switch.say("CR212")) == (0, ["010"])


def test_only_flash_survives_the_power(switch):
    load(switch, "N 1")
    switch.say("CW210 008", "CW000 N 2")
    switch.power_cycle()
    assert switch.say("CR000", "CR212") == ["N 1", "012"]


def scripted(replies):
    return FarEnd(lambda request: replies.get(request.decode()[:-1], "OK").encode() + b"\r")


def connected(far):
    return open_device(KP32, far.port, PortSettings(reply_timeout=2))


def test_the_drivers_bytes():
    with scripted({"CR201": "00", "CR209": "007"}) as far, connected(far) as device:
        for number, line in enumerate([State(0x80000001, 15), For(2, 30), Next(2)]):
            driver.write(device, number, line)
        driver.special(device, Special.START_FROM, 7)
    assert [frame for frame in far.heard if frame.startswith(b"CW")] == [
        b"CW000S00800000010015\r",
        b"CW001F20030\r",
        b"CW002N2\r",
        b"CW209007\r",
        b"CW210005\r",
    ]


def test_replies_in_any_spacing_and_e0_is_a_value():
    with scripted({"CR206": " e0", "CR205": "0 1", "CR204": "00", "CR203": "80", "CR211": "e005"}) as far:
        with connected(far) as device:
            assert driver.read_outputs(device) == 0x800001E0
            with pytest.raises(DeviceError, match="E 005"):
                driver.read_number(device, 211)


def test_a_spoilt_digit_does_not_get_into_a_backup(bench):
    rig = bench("kp32", timeout=0.02)
    write(rig.device, PART, PART.example())
    rig.faults(corruption=8, seed=3)
    assert PART.read(rig.device, None) == PART.example()


def test_every_event_that_was_read_is_in_the_log(bench):
    device = bench("kp32").device
    assert driver.read_live_state(device).event.code == 12
    assert driver.read_live_state(device).event is None
    assert [event.code for event in event_log.latest("kp32")] == [12]


def test_a_running_program_is_stopped_only_when_asked(bench):
    rig = bench("kp32")
    backup = write(rig.device, PART, PART.example()).held
    driver.special(rig.device, Special.START)
    with pytest.raises(Refused, match="--stop"):
        write(rig.device, PART, backup)
    assert rig.emulator.get("AUTO")
    rig.device.options = {"stop": True}
    write(rig.device, PART, backup)
    assert not rig.emulator.get("AUTO")


@pytest.mark.parametrize(("options", "survives"), [({}, True), ({"no-save": True}, False)])
def test_a_write_ends_in_flash(bench, options, survives):
    rig = bench("kp32", options=options)
    write(rig.device, PART, PART.example())
    rig.line.power_cycle()
    assert (PART.read(rig.device, None) == PART.example()) == survives


def test_a_restart_before_the_save_is_no_success(bench):
    rig = bench("kp32")
    prepared = prepare(rig.device, PART, PART.example())

    def cut_the_power(stage, done, total):
        if stage == "Finishing":
            rig.line.power_cycle()

    rig.device.job.on_progress = cut_the_power
    with pytest.raises(WriteFailed, match="restarted"):
        safe_write.commit(rig.device, prepared)


def test_a_pointer_that_slipped_is_noticed(bench):
    rig = bench("kp32")
    write(rig.device, PART, PART.example())

    def slipping(request):
        return rig.line.exchange(b"CRD\r" if len(far.heard) == 3 else request)

    with FarEnd(slipping) as far, open_device(KP32, far.port, PortSettings(reply_timeout=0.5)) as device:
        assert PART.read(device, None) == PART.example()


def test_a_restart_at_the_very_save_is_no_success(bench):
    rig = bench("kp32")

    def restarting(request):
        if request == b"CW210008\r":
            rig.line.power_cycle()
        return rig.line.exchange(request)

    with FarEnd(restarting) as far, connected(far) as device:
        with pytest.raises(WriteFailed, match="restarted"):
            write(device, PART, PART.example())
