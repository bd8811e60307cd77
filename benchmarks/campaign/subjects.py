"""The devices that are written. To add one, describe it here; every way in and every fault then meets it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

# Each part has this many contents, and each differs from the others in several places.
CONTENTS = range(1, 4)


@dataclass(frozen=True)
class Part:
    id: str
    suffix: str
    # The file with the content of this number.
    file: Callable[[int], str | bytes]
    # What the emulator holds, straight from its memory.
    truth: Callable[[Any], Hashable]


@dataclass(frozen=True)
class Subject:
    name: str
    model: str
    address: int | None
    parts: tuple[Part, ...]
    # Its share of the trials. Those with long conversations get less.
    weight: int = 1
    # The plugin's options, as the command line names them.
    options: Mapping[str, str | bool] = field(default_factory=dict)
    # Gives an emulator another serial number, if the model has one.
    make_twin: Callable[[Any], None] | None = None
    # The window sends provisional bytes to its built-in emulator alone.
    provisional: bool = False
    # The first release cannot write it, so another checkout is not tried with it.
    is_new: bool = False

    def file(self, part: Part, number: int) -> bytes:
        content = part.file(number)
        if part.suffix == ".toml":
            content = f'format = 1\nmodel = "{self.model}"\n{content!s}'
        return content.encode() if isinstance(content, str) else content


def _analyser(n: int) -> str:
    levels = (
        f"threshold1_on = {10 + n}, threshold1_off = {5 + n}, threshold2_on = {90 + n}, threshold2_off = 80"
    )
    channels = ", ".join([f'{{ sensor = "CO", calibration = 100, {levels} }}'] * (3 + n))
    return f"channels = [{channels}]\nrs = {{ address = 1, status_period = {10 * n} }}\n"


def _storage_block(n: int) -> str:
    bus, passes = ("true" if n & bit else "false" for bit in (1, 2))
    return f'devices = "fst03x"\ninterface = "RS485"\nbus = {bus}\npass_status = {passes}\n'


def _controller_settings(n: int) -> str:
    return (
        f'lan2 = {{ modbus_id = 5, transit2 = "1{n}-19 2A" }}\nlan1 = {{ modbus_id = 5 }}\n'
        f"serial1 = {{ slave_address = 5 }}\nserial2 = {{ master_address = 0, reply_delay = {4 + n} }}\n"
    )


def _controller_menu(n: int) -> str:
    """Two submenus, so that a write can be cut between them."""
    return f"serial1 = {{ reply_delay = {4 + n}, sync_time = {n} }}\nlan2 = {{ modbus_id = {8 + n} }}\n"


def _controller_program(n: int) -> str:
    counts = "".join(f"        incr 0x{2 * (n + line):04X}\n" for line in range(60 + 10 * n))
    head = "#include k3106.inc\n        start_task 1, task\n        end_main_task\n"
    return f"{head}task    SFTStrt 1, d'{500 + n}'\n        SFWtTmr 1\n{counts}        jmp task\nend\n"


def _switch_program(n: int) -> str:
    return "".join(f"{line:03}: S 00 00 00 {n:02X} {line:02X} {n + line:04}\n" for line in range(3 + n))


def _vendor_image(n: int) -> bytes:
    """To the loader, the vendor's code is any bytes."""
    return Random(n).randbytes(400)


def _registers(n: int) -> str:
    """Lone registers, whose replies all look alike, then a run and a coil."""
    cells = [("hr", address, 1000 * n + address) for address in (2, 10, 20, 30, 40, 41, 42)]
    rows = (f'{{ table = "{t}", address = {a}, value = {v} }}' for t, a, v in [*cells, ("coil", 1, n % 2)])
    return f"registers = [{', '.join(rows)}]\n"


def _scenes(n: int) -> str:
    """They lie far apart, in blocks whose replies all look alike."""
    return "".join(f"{number:02}: GOTO {70 + n}\n" for number in (0, 1, 7 + n, 20, 33, 60))


def _scene_registers(module: Any) -> Hashable:
    return tuple(module.memory.holding[100 : 100 + 20 * module.module.scenes])


def _module(name: str, address: int, settings: Callable[[int], str], **more: Any) -> Subject:
    parts = (
        Part("settings", ".toml", settings, lambda module: module.settings.model_dump_json()),
        Part("scenes", ".scn", _scenes, _scene_registers),
    )
    return Subject(name, name, address, parts, make_twin=lambda module: module.set("IR9015", 7), **more)


SUBJECTS = (
    Subject(
        "fst03v",
        "fst03v",
        1,
        (Part("settings", ".toml", _analyser, lambda analyser: bytes(analyser.image)),),
        provisional=True,
    ),
    Subject("bn", "bn", None, (Part("settings", ".toml", _storage_block, lambda block: block._word),), 3),
    Subject(
        "k3106",
        "k3106",
        5,
        (
            Part("settings", ".toml", _controller_settings, lambda plc: plc.stored.model_dump_json()),
            Part("program", ".asm", _controller_program, lambda plc: plc.code),
        ),
        4,
        provisional=True,
    ),
    Subject(
        "kp32",
        "kp32",
        None,
        (Part("program", ".kp", _switch_program, lambda switch: tuple(switch.machine.lines)),),
    ),
    Subject("mlk10", "mlk10", 1, (Part("program", ".bin", _vendor_image, lambda plc: bytes(plc.flash)),), 4),
    Subject(
        "modbus",
        "modbus",
        1,
        (
            Part(
                "settings",
                ".toml",
                _registers,
                lambda slave: (*slave.tables["hr"][:100], *slave.tables["coil"][:100]),
            ),
        ),
        8,
    ),
    _module(
        "drm88er",
        34,
        lambda n: f'clock_correction = {n}\nhr82 = {220 + n}\nhr84 = -{n}\nlogin2 = "user{n}"\n',
        weight=2,
    ),
    _module("ddl84r", 1, lambda n: f"ramp1 = {n}\nramp3 = {20 + n}\n", options={"restart": True}),
    _module("drm88r", 1, lambda n: f"averaging = {10 + n}\nthreshold = {900 + n}\n", is_new=True),
    _module("ddm845r", 34, lambda n: f"averaging = {10 + n}\nramp3 = {20 + n}\n", is_new=True),
    Subject(
        "k3106-menu",
        "k3106",
        5,
        (Part("settings", ".toml", _controller_menu, lambda plc: plc.stored.model_dump_json()),),
        options={"profile": str(Path(__file__).with_name("k3106-terminal.toml"))},
        provisional=True,
        is_new=True,
    ),
)
