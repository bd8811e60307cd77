"""Writing, reading and starting, as on real hardware: through a socket, and without --emulated."""

import json
import random
import struct

import pytest

from app.core.plugins import loading
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.mlk.program import Program
from app.errors import NaladkaError
from app.link.modbus.tables import Table
from app.workflows.writing import safe_write
from tests.bench import SOCKET, FarEnd, mbpoll, needs_mbpoll, needs_pty, prepare, rtu, write
from tests.drivers.mlk.programs import PART, check, save

IMAGE = bytes(range(1, 132))
COUNTER = ("PROGRAM P VAR n AT %MW8192 : INT; END_VAR", "n++;")


class Controller:
    """A plain table of registers that shares no code with our emulator."""

    def __init__(self, texts=(b"v1.07", b"boot 2", b"MLK 12"), longest=125, end=0x10000):
        self.registers = [0] * 0x8000 + [0xFFFF] * 0x8000
        self.registers[0x1F00:0x1F18] = struct.unpack("<24H", b"".join(text.ljust(16) for text in texts))
        self.writes, self.stuck, self.longest, self.end = [], None, longest, end

    def __call__(self, request):
        function, start, count = struct.unpack(">xBHH", request[:6])
        if function == 3:
            if count > self.longest or start + count > self.end:
                return rtu("01 83 03" if count > self.longest else "01 83 02")
            data = struct.pack(f">{count}H", *self.registers[start : start + count])
            return rtu(f"01 03 {len(data):02x} {data.hex()}")
        values = struct.unpack(f">{count}H", request[7:-2])
        self.writes.append(request)
        self.registers[start : start + len(values)] = values
        if self.stuck:
            self.registers[self.stuck] = 0
        return rtu(request[:6].hex())


@pytest.fixture
def impatient(monkeypatch):
    """For a controller that never obeys, so that waiting a full second for it would show nothing more."""
    monkeypatch.setattr("app.drivers.mlk.driver._PATIENCE", 0.05)


@pytest.fixture
def run(naladka):
    def call(controller, *arguments, model="mlk12"):
        with FarEnd(controller) as far:
            return naladka(*arguments, "--model", model, "--port", far.port)

    return call


@pytest.fixture
def image(tmp_path):
    (tmp_path / "logic.bin").write_bytes(IMAGE)
    return tmp_path / "logic.bin"


def words(data):
    return b"".join(data[at : at + 2][::-1] for at in range(0, len(data), 2)).hex()


def test_the_frames_of_a_write_and_a_start(run, image):
    controller = Controller()
    outcome = run(controller, "write", image, "--yes", "--start")
    assert outcome.code == 0
    assert "MLK 12, firmware v1.07" in outcome.out
    assert "No breakpoint is set" in outcome.out
    assert controller.writes == [
        rtu("01 10 0840 0001 02 0000"),
        rtu(f"01 10 8000 0020 40 {words(IMAGE[:64])}"),
        rtu(f"01 10 8020 0020 40 {words(IMAGE[64:128])}"),
        rtu("01 10 8040 0002 04 8281 FF83"),
        rtu("01 10 0840 0001 02 00D1"),
        rtu("01 10 1600 0001 02 00D1"),
    ]
    controller.writes.clear()
    assert run(controller, "start", "--yes").code == run(controller, "restart", "--yes").code == 0
    assert run(controller, "stop").code == 4
    assert controller.writes == [rtu("01 10 0840 0001 02 00D1"), rtu("01 10 0840 0001 02 0005")]


def test_only_the_blocks_that_differ_are_written(run, image):
    controller = Controller()
    run(controller, "write", image, "--yes")
    controller.writes.clear()
    controller.registers[0x8041], controller.registers[0x0842] = 7, 96
    outcome = run(controller, "write", image, "--yes", "--block", "1")
    assert controller.writes == [rtu("01 10 0840 0001 02 0000"), rtu("01 10 8041 0001 02 FF83")]
    assert "A breakpoint is set at 96" in outcome.out


def test_a_failed_verification_names_the_address_and_starts_nothing(run, image):
    controller = Controller()
    controller.stuck = 0x8025
    outcome = run(controller, "write", image, "--yes", "--start")
    assert outcome.code == 1
    assert "register 0x8025 (byte 74 of the file): 0x0000 → 0x4C4B" in outcome.err
    assert controller.registers[0x0840] == controller.registers[0x1600] == 0
    assert "0x8025" in run(controller, "verify", image).out


def test_verify_says_which_byte_order_matches(run, image):
    controller, place = Controller(), ("--start-address", "0x9000")
    assert run(controller, "write", image, "--yes", "--byte-order", "high", *place).code == 0
    assert controller.registers[0x9000] == 0x0102
    outcome = run(controller, "verify", image, *place)
    assert outcome.code == 1
    assert "matches in the other byte order (high)" in outcome.out
    assert run(controller, "verify", image, "--byte-order", "high", *place).code == 0


@pytest.mark.parametrize("limits", [{}, {"longest": 32}, {"longest": 32, "end": 0x8400}])
def test_the_backup_holds_all_of_a_longer_program(run, image, home, limits, tmp_path):
    controller, old = Controller(**limits), random.Random(1).randbytes(2000)
    controller.registers[0x8000 : 0x8000 + 1000] = struct.unpack("<1000H", old)
    assert run(controller, "read", tmp_path / "head.bin", "--size", "100").code == 0
    assert (tmp_path / "head.bin").read_bytes() == old[:100]
    assert run(controller, "read", tmp_path / "head.bin").code == 0
    assert (tmp_path / "head.bin").read_bytes() == old
    assert run(controller, "write", image, "--yes").code == 0
    assert [path.read_bytes() for path in home.glob("backups/*/*.bin")] == [old]


@pytest.mark.parametrize(
    ("texts", "arguments", "code"),
    [
        ((b"v1", b"", b"MR 741"), (), 4),
        ((b"v1", b"", b"MR 741"), ("--unidentified",), 0),
        ((b"", b"boot 2", b"MLK 12"), ("--unidentified",), 4),
        ((b"v1", b"", b"MLK-10"), ("--unidentified",), 4),
        ((b"v1", b"", b"MLK"), (), 0),
        ((b"v1", b"", b"MLK"), ("--size", "100"), 4),
        ((b"v1", b"", b"MLK"), ("--start-address", "0xFFF0"), 4),
    ],
)
def test_what_is_refused(run, image, texts, arguments, code):
    controller = Controller(texts)
    assert run(controller, "write", image, "--yes", *arguments).code == code
    assert bool(controller.writes) == (code == 0)


def test_our_code_reaches_no_hardware_and_replaces_no_vendors_file(run, naladka, image, tmp_path):
    source, controller = save(tmp_path, Main=COUNTER), Controller()
    assert naladka("build", source, "-o", image).code == 4
    assert image.read_bytes() == IMAGE
    naladka("build", source)
    (tmp_path / "Main.emu.bin").replace(image)
    assert [run(controller, "write", path, "--yes").code for path in (source, image)] == [4, 4]
    assert run(controller, "read", source).code == 2
    assert (controller.writes, source.read_text()) == ([], COUNTER[1])


def test_an_image_for_another_familys_emulator_reaches_no_hardware(run, image):
    controller, other = Controller(), installed().model("k3106").part("program")
    image.write_bytes(other.image(other.example(), Context()))
    outcome = run(controller, "write", image, "--yes")
    assert (outcome.code, "another kind of device" in outcome.err, controller.writes) == (1, True, [])


@pytest.mark.parametrize(
    ("command", "sclp", "said"), [("start", 0, "is stopped"), ("stop", 209, "still runs")]
)
@pytest.mark.usefixtures("impatient")
def test_a_command_that_is_acknowledged_but_not_obeyed_fails(run, command, sclp, said):
    controller = Controller()

    def deaf(request):
        controller.registers[0x0840] = sclp
        return controller(request)

    outcome = run(deaf, command, "--yes")
    assert (outcome.code, said in outcome.err) == (3, True)


@pytest.mark.parametrize("command", [("step",), ("run-to", "748")])
def test_debugging_warns_that_a_stopped_program_will_run(run, command):
    controller = Controller()
    outcome = run(controller, *command)
    assert (outcome.code, "may switch the relays" in outcome.err, controller.writes) == (4, True, [])


def test_status_decodes_the_bits(run):
    controller = Controller()
    controller.registers[0x0800:0x0803], controller.registers[0x0840] = [345, 0x1801, 0x000C], 209
    state = json.loads(run(controller, "status", "--json").out)
    assert (state["analog"], state["inputs"], state["relays"]) == (345, [1, 12], [3])
    assert (state["state"], state["sclp_bits"]) == ("running", ["enabled", "debugging", "to_breakpoint"])


@pytest.mark.usefixtures("impatient")
def test_a_debugging_run_puts_the_registers_back(run):
    controller = Controller()
    controller.registers[0x0840], controller.registers[0x0842] = 3, 10
    outcome = run(controller, "run-to", "748", "--wait", "0", "--yes")
    assert (outcome.code, "did not report" in outcome.err, "vendor's listing" in outcome.err) == (
        1,
        True,
        True,
    )
    assert run(controller, "step", "--yes").code == 3  # this one never clears bit 5
    back = [rtu("01 10 0842 0001 02 000A"), rtu("01 10 0840 0001 02 0003")]
    assert controller.writes == [
        rtu("01 10 0842 0001 02 02EC"),
        rtu("01 10 0840 0001 02 00D1"),
        *back,
        rtu("01 10 0840 0001 02 0031"),
        *back,
    ]


def test_stepping_the_emulator_over_modbus(bench, naladka, tmp_path):
    rig = bench("mlk10", running=True)
    link = ("--model", "mlk10", "--port", rig.serve(SOCKET), "--emulated")
    assert naladka("write", save(tmp_path, Main=COUNTER), "--yes", *link).code == 0
    assert naladka("step", "--steps", "7", *link).code == 0
    assert rig.emulator.get("%MW8192") == 2
    assert "came to address 44" in naladka("run-to", "44", *link).out
    assert (rig.emulator.machine.pc, rig.emulator.get("%MW8192")) == (44, 3)
    assert rig.emulator.read(Table.HR, 0x0840, 3) == [8, 0, 0]


def test_a_fault_is_no_arrival_at_the_breakpoint(bench, naladka, tmp_path):
    link = ("--model", "mlk10", "--port", bench("mlk10", running=True).serve(SOCKET), "--emulated")
    naladka("write", save(tmp_path, Main=(COUNTER[0], "n := 1 / n; n++;")), "--yes", *link)
    assert naladka("run-to", "48", *link).code == 1


def test_the_emulator_says_that_it_cannot_run_a_vendors_image(bench, naladka, image):
    link = ("--model", "mlk10", "--port", bench("mlk10").serve(SOCKET), "--emulated")
    assert naladka("write", image, "--yes", *link).code == 0
    assert "cannot run this image" in naladka("start", *link).out
    outcome = naladka("sim", image, "--model", "mlk10", "--for", "1s")
    assert (outcome.code, "cannot run this image" in outcome.err) == (1, True)


@needs_pty
@needs_mbpoll
def test_another_master_can_load_and_start_a_program(bench):
    rig = bench("mlk10")
    port, link = rig.serve("pty"), ("-a", 1, "-b", 115200, "-t", 4, "-r")
    data = check("%MW4100 := %MW4098 + 16#100;").require().data
    mbpoll(port, *link, 0x8000, values=struct.unpack(f"<{len(data) // 2}H", data))
    assert mbpoll(port, *link, 0x0840) == {0x0840: "8"}
    mbpoll(port, *link, 0x0840, values=[3])
    rig.emulator.set("%MX4098.2", 1)
    rig.line.advance(1000)
    assert mbpoll(port, *link, 0x0802) == {0x0802: str(0x104)}
    assert mbpoll(port, *link, 0x1F10) == {0x1F10: str(ord("L") << 8 | ord("M"))}


@pytest.mark.parametrize("seed", range(4))
def test_a_bad_line_never_gives_a_false_success(bench, seed):
    rig, chance = bench("mlk10", timeout=0.03), random.Random(seed)
    old, new = Program(chance.randbytes(300)), Program(chance.randbytes(400))
    write(rig.device, PART, old)
    prepared = prepare(rig.device, PART, new)
    rig.faults(silence=8, corruption=8, noise=20, power_loss=8, echo=True, fragments=True, seed=seed)
    try:
        safe_write.commit(rig.device, prepared)
    except NaladkaError:
        pass
    else:
        assert rig.emulator.flash.startswith(new.data)
    rig.faults(echo=True)
    write(rig.device, PART, loading.load(PART, prepared.shares[0].backup))
    assert rig.emulator.flash.rstrip(b"\xff") == old.data
