"""Controllers that differ from our reading of the manual. They share no code with ours."""

import random
import struct
import sys

import pytest

from app.drivers.mlk.byte_order import Order, order_of
from tests.bench import FarEnd, rtu
from tests.drivers.mlk.stand_ins import stand_ins

# The seven instructions of the manual's disassembly.
MANUALS = bytes.fromhex("0036 02e0 0044 0083 0004 0037 02fc 0038 007f 0000 0038")


def program(seed, length=60, opcodes=(0x36, 0x37, 0x38, 0x44, 0x7F, 0x83)):
    chance = random.Random(seed)
    rows = ((chance.choice(opcodes), chance.randrange(0, 2000, 2)) for _ in range(length))
    return b"".join(struct.pack(">HH", *row)[: chance.choice([2, 4, 4])] for row in rows)


def crossed(image):
    return bytes(image[at ^ 1] for at in range(len(image)))


class Sibling:
    """Only functions 3 and 16, up to 123 registers, and exceptions with no code."""

    def __init__(self, held=b"", order="<", nameplate="answered", end=0x10000):
        self.registers = [0] * 0x8000 + [0xFFFF] * 0x8000
        self.registers[0x1F00:0x1F18] = struct.unpack("<24H", b"v1".ljust(32) + b"MLK 10".ljust(16))
        self.registers[0x8000 : 0x8000 + len(held) // 2] = struct.unpack(f"{order}{len(held) // 2}H", held)
        self.order, self.nameplate, self.end = order, nameplate, end
        self.writes, self.beyond_limits = 0, []

    def __call__(self, request):
        function, start, count = struct.unpack(">xBHH", request[:6])
        if start == 0x1F00 and self.nameplate == "ignored":
            return b""
        if function not in (3, 16) or count > 123:
            self.beyond_limits.append(request)
        elif start + count <= self.end and (start != 0x1F00 or self.nameplate == "answered"):
            return self.serve(function, start, count, request)
        return rtu(f"01 {function | 0x80:02x}")

    def serve(self, function, start, count, request):
        if function == 3:
            data = struct.pack(f">{count}H", *self.registers[start : start + count])
            return rtu(f"01 03 {len(data):02x} {data.hex()}")
        self.writes += 1
        self.registers[start : start + count] = struct.unpack(f">{count}H", request[7:-2])
        return rtu(request[:6].hex())

    def runs(self, image):
        count = len(image) // 2
        held = struct.pack(f"{self.order}{count}H", *self.registers[0x8000 : 0x8000 + count])
        return held == image and self.registers[0x0840] == 209


@pytest.fixture
def run(naladka):
    def call(controller, *arguments):
        with FarEnd(controller) as far:
            return naladka(*arguments, "--model", "mlk10", "--port", far.port)

    return call


@pytest.fixture
def write(run, tmp_path):
    def call(controller, *flags, image=None):
        (tmp_path / "logic.bin").write_bytes(image or program(1))
        return run(controller, "write", tmp_path / "logic.bin", "--yes", "--start", *flags)

    return call


@pytest.mark.parametrize("held", [program(1), program(2, 200), MANUALS], ids=["this", "earlier", "short"])
def test_code_that_would_be_swapped_is_neither_written_nor_started(write, held):
    controller = Sibling(held, ">")
    outcome = write(controller)
    assert (outcome.code, controller.writes) == (4, 0)
    assert "--byte-order high" in outcome.out + outcome.err
    assert write(controller, "--byte-order", "high").code == 0
    assert controller.runs(program(1))


def test_the_plan_says_what_is_known_of_the_order(write):
    assert "order is unproven" in write(Sibling(), "--dry-run").out
    assert "has the same byte order" in write(Sibling(program(2)), "--dry-run").out


def test_a_first_write_in_the_wrong_order_can_be_put_right(write):
    controller = Sibling(order=">")
    assert write(controller).code == 0
    assert write(controller, "--byte-order", "high").code == write(controller, "--held-swapped").code == 4
    assert write(controller, "--byte-order", "high", "--held-swapped").code == 0
    assert controller.runs(program(1))


@pytest.mark.parametrize("seed", range(20))
def test_any_earlier_program_shows_the_order_and_noise_does_not(seed):
    wanted, chance = program(seed, 20 + 40 * seed), random.Random(seed)
    for held in (program(seed + 100, 30), program(seed + 100, 500, opcodes=range(0x50, 0x70))):
        assert order_of(held, wanted) is Order.SAME
        assert order_of(crossed(held), wanted) is Order.SWAPPED
    for held in (chance.randbytes(2 * chance.randrange(1, 2000)), bytes(500), b"\xff\xff"):
        assert order_of(held, wanted) is Order.UNPROVEN


@pytest.mark.parametrize("length", [12, 40, 150])
def test_the_tail_of_an_older_program_in_the_other_order_has_no_say(length):
    for seed in range(10):
        short = program(seed + 100, length)
        held = short + crossed(program(seed + 200, 900))[len(short) :]
        assert order_of(held, program(seed, 600)) is Order.SAME
        assert order_of(crossed(held), program(seed, 600)) is Order.SWAPPED


@pytest.mark.parametrize("nameplate", ["ignored", "refused"])
def test_a_controller_with_no_identity_block_takes_the_users_word(write, nameplate):
    controller = Sibling(nameplate=nameplate)
    outcome = write(controller, "--timeout", "0.06")
    assert (outcome.code, "--unidentified" in outcome.err, controller.writes) == (4, True, 0)
    assert write(controller, "--timeout", "0.06", "--unidentified").code == 0
    assert controller.runs(program(1))


def test_silence_everywhere_is_no_controller(write):
    assert write(lambda request: b"", "--timeout", "0.02", "--unidentified").code == 3


def test_every_request_is_within_the_siblings_limits(run, write, home):
    old = program(2, 600)[:1800].ljust(1800, b"\1")
    controller = Sibling(old, end=0x8000 + 900)
    assert write(controller).code == 0
    assert old in [path.read_bytes() for path in home.glob("backups/*/*.bin")]
    for command in ("stop", "restart", "start"):
        assert run(controller, command, "--yes").code == 0
    assert controller.beyond_limits == []


def test_a_short_exception_is_a_refusal_and_not_a_bad_line(run):
    outcome = run(Sibling(end=0x0840), "status")
    assert (outcome.code, "an exception with no code" in outcome.err) == (3, True)


@pytest.mark.parametrize(("sclp", "code"), [(209 - 64, 0), (209, 1), (0, 1), (1, 1)])
def test_run_to_succeeds_only_on_arrival(run, sclp, code):
    controller = Sibling()

    def halting(request):
        if controller.registers[0x0840] == 209:
            controller.registers[0x0840] = sclp
        return controller(request)

    assert run(halting, "run-to", "748", "--wait", "0", "--yes").code == code
    assert controller.registers[0x0840] == controller.registers[0x0842] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")
def test_run_to_takes_only_an_address_of_the_vendors_listing(run, naladka, tmp_path):
    naladka("vendor-tools", stand_ins(tmp_path, "DisassemblerMLK.exe"))
    controller = Sibling(program(1))
    outcome = run(controller, "run-to", "750", "--wait", "0", "--yes")
    assert (outcome.code, "Nearest: 748." in outcome.err, controller.writes) == (4, True, 0)
    assert "did not report coming" in run(controller, "run-to", "748", "--wait", "0", "--yes").err
