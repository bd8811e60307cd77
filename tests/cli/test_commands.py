import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.cli.commands import entries
from app.core.plugins.registry import installed
from app.workflows.project.demo import open_demo
from tests.bench import PTY, SOCKET, TCP, FarEnd, rtu

BLINK = "F 1 0003\nS 00 00 00 00 01 0005\nS 00 00 00 00 02 0005\nN 1\nS 00 80 00 00 00 0000\n"


@pytest.fixture
def blink(tmp_path):
    path = tmp_path / "Мои файлы" / "BLINK.KP"
    path.parent.mkdir()
    path.write_text(BLINK)
    return path


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_command_has_help(naladka, monkeypatch, language):
    monkeypatch.setenv("NALADKA_LANG", language)
    for entry in entries(installed()):
        outcome = naladka(*entry.name.split(), "--help")
        assert outcome.code == 0
        assert entry.name in outcome.out


def test_models_come_a_line_each_with_the_id_first(naladka):
    assert [line.split()[0] for line in naladka("models").out.splitlines()] == list(installed().models)


@pytest.mark.parametrize("where", [PTY, SOCKET])
def test_the_main_job(naladka, emulate, blink, tmp_path, where):
    device = ("--model", "kp32", "--port", emulate("kp32", "--listen", where), "--timeout", 2)
    assert naladka("verify", blink, *device).code == 1
    unasked = naladka("write", blink, *device)
    assert unasked.code == 4
    assert "Line 000: " in unasked.out
    assert naladka("write", blink, *device, "--dry-run").code == 0
    assert naladka("verify", blink, *device).code == 1
    written = naladka("write", blink, *device, "--yes")
    assert written.code == 0
    assert naladka("read", tmp_path / "back.kp", *device).code == 0
    assert naladka("verify", tmp_path / "back.kp", *device).code == 0
    assert "004: S 00 80 00 00 00 0000" in (tmp_path / "back.kp").read_text()
    backup = next(line for line in written.out.splitlines() if line.startswith("Backup: "))[8:]
    assert naladka("write", backup, *device, "--yes").code == 0
    assert naladka("verify", blink, *device).code == 1
    assert json.loads(naladka("status", *device, "--json").out)["state"] == "stopped"


def test_an_action_on_hardware_needs_a_yes(naladka, bench):
    rig = bench("kp32", running=True)
    device = ("--model", "kp32", "--port", rig.serve(), "--timeout", 2)
    assert naladka("one-shot", "1,3-4", *device).code == 4
    assert rig.line.requests == 0
    assert naladka("one-shot", "1,3-4", *device, "--yes").code == 0
    assert rig.emulator.get("OUT") == 0b1101


def test_a_device_of_a_project(naladka, bench, tmp_path):
    project, rig = open_demo(tmp_path), bench("kp32")
    device = ("--project", project.path, "--device", "Wash cycle", "--port", rig.serve(), "--timeout", 2)
    assert naladka("write", *device, "--yes").code == 0
    assert naladka("verify", *device).code == 0
    assert "Wash cycle" in naladka("status", "--project", project.path, "--device", "x").err


@pytest.mark.parametrize("where", [SOCKET, TCP])
def test_registers(naladka, bench, where):
    link = ("--port", bench("modbus", 7).serve(where), "--address", 7, "--timeout", 2)
    assert naladka("regs", "write", "hr", "0x10", 1, -2, "0xFF", *link).out == "16 1\n17 65534\n18 255\n"
    assert naladka("regs", "write", "coil", 3, 1, *link).out == "3 1\n"
    lines = naladka("regs", "read", "hr", 0, 1000, *link).out.splitlines()
    assert (len(lines), lines[17]) == (1000, "17 65534")
    refused = naladka("regs", "read", "ir", 20000, *link)
    assert (refused.code, refused.out) == (3, "")
    assert "exception 02" in refused.err


def test_address_0(naladka, bench):
    rig = bench("modbus")
    write = ("regs", "write", "hr", 5, 9, "--port", rig.serve(), "--address", 0, "--broadcast")
    assert naladka(*write).code == 4
    assert rig.emulator.get("HR5") == 0
    assert naladka(*write, "--yes").code == 0
    assert naladka("regs", "read", "hr", 5, "--port", rig.serve()).out == "5 9\n"


def test_sim(naladka, blink):
    expectations = ("--expect", "OUT=1@0.2s", "--expect", "OUT=2@700ms")
    outcome = naladka("sim", blink, "--for", "24h", *expectations, "--show", "OUT", "--show", "EVENT")
    assert (outcome.code, outcome.out) == (0, "OUT=2147483648\nEVENT=11\n")
    missed = naladka("sim", blink, "--for", "1s", "--expect", "OUT=2@0,2s")
    assert (missed.code, missed.err) == (1, "At 0.2 s, OUT is 1, not 2.\n")


def test_build_prints_every_finding(naladka, blink):
    blink.write_text("N 9\nEND\nnonsense\n")
    outcome = naladka("build", blink)
    assert outcome.code == 1
    assert [line.split(" SYNTAX")[0] for line in outcome.out.splitlines()] == [
        f"{blink}:1:1: error",
        f"{blink}:3:1: error",
    ]


def test_a_broken_file_is_neither_written_nor_overwritten(naladka, bench, blink):
    rig = bench("kp32")
    blink.write_text("nonsense")
    for command in (("write", "--yes"), ("read",)):
        assert naladka(*command, blink, "--model", "kp32", "--port", rig.serve()).code == 1
    assert (rig.line.requests, blink.read_text()) == (0, "nonsense")


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("status --model kp33 --port emu://", 2, "kp32"),
        ("status --model kp32", 2, "--port is missing"),
        ("status --model kp32 --port emu:// --line fast", 2, "9600,8N2"),
        ("status --model kp32 --port ftp://x", 2, "Unknown kind of port"),
        ("status --model modbus --port emu:// --address 300", 2, "0…255"),
        ("status --model kp32 --port no-such-port", 3, "no-such-port"),
        ("status --model kp32 --port COM3 --emulated", 4, "loopback"),
        ("regs read xx 0 --port emu://", 2, "coil, di, hr, ir"),
        ("regs read hr 65535 2 --port emu://", 2, "65535"),
        ("regs write ir 0 1 --port emu://", 2, "only be read"),
        ("build missing.kp", 1, "no such file"),
        ("build notes.txt", 2, "extension"),
        ("emulate kp32 --listen tcp://127.0.0.1:0", 2, "does not speak Modbus TCP"),
        ("frobnicate", 2, "frobnicate"),
    ],
)
def test_exit_codes(naladka, arguments, code, cause):
    outcome = naladka(*arguments.split())
    assert (outcome.code, outcome.out) == (code, "")
    assert cause in outcome.err


def test_an_unplugged_adapter_says_how_far_it_got(naladka, bench, tmp_path):
    rig = bench("kp32")
    with FarEnd(lambda request: None if len(far.heard) > 52 else rig.line.exchange(request)) as far:
        outcome = naladka("read", tmp_path / "a.kp", "--model", "kp32", "--port", far.port, "--timeout", 2)
    assert outcome.code == 3
    assert "stopped after 50 of 200" in outcome.err
    assert not (tmp_path / "a.kp").exists()


def test_no_command_but_the_window_imports_qt(blink):
    code = "import sys; from app.cli.main import run; run(sys.argv[1:]); assert 'PySide6' not in sys.modules"
    arguments = ["write", str(blink), "--model", "kp32", "--port", "emu://", "--yes"]
    assert subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_the_demo_with_no_display_runs_in_the_terminal(naladka, monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    outcome = naladka("demo")
    assert outcome.code == 0
    assert "no display" in outcome.err
    assert "Written, and the read-back matches." in outcome.out


def test_a_console_that_lacks_our_letters(blink):
    command = [sys.executable, "-m", "app", "write", str(blink), "--model", "kp32", "--port", "emu://", "-y"]
    environment = os.environ | {"PYTHONIOENCODING": "cp866", "NALADKA_LANG": "ru"}
    done = subprocess.run(command, capture_output=True, env=environment, cwd=Path(__file__).parents[2])
    assert done.returncode == 0
    said = done.stdout.decode("cp866")
    assert "Записано" in said
    assert "->" in said
    assert "?" not in said


def test_the_help_mentions_the_version(naladka):
    assert "--version" in naladka("--help").out


def test_a_closed_pipe_changes_neither_the_work_nor_the_exit_code(bench, blink):
    rig = bench("kp32")
    blink.write_text("SET 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23 FOR 1s\n" * 199 + "END\n")

    def unread(*arguments):
        reader, writer = os.pipe()
        os.close(reader)
        command = [sys.executable, "-m", "app", *arguments, blink, "--model", "kp32", "--port", rig.serve()]
        with os.fdopen(writer, "wb") as pipe:
            done = subprocess.run([*command, "--timeout", "5"], stdout=pipe, stderr=subprocess.PIPE)
        return done.returncode, done.stderr

    assert unread("verify") == (1, b"")
    assert unread("write", "--yes") == (0, b"")
    assert rig.emulator.flash[198].tenths == 10


@pytest.mark.skipif(sys.platform != "linux", reason="a shell's redirections")
@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("models >/dev/full", 1, "The output cannot be written"),
        ("build missing.kp >&-", 1, "missing.kp cannot be read"),
        ("status --model kp32 --port emu:// 2>&-", 0, ""),
    ],
)
def test_streams_that_take_nothing(words, code, said):
    done = subprocess.run(
        ["sh", "-c", f'"$0" -m app {words}', sys.executable], capture_output=True, text=True
    )
    assert done.returncode == code
    assert done.stderr.startswith(said)


def test_a_name_that_the_system_refuses(naladka, tmp_path):
    assert naladka("read", tmp_path / f"{'a' * 300}.kp", "--model", "kp32", "--port", "emu://").code == 1


def test_registers_that_do_not_keep_a_write_fail_in_the_journal_too(naladka):
    with FarEnd(lambda request: request if request[1] == 6 else rtu("01 03 02 0000")) as far:
        outcome = naladka("regs", "write", "hr", 5, 9, "--port", far.port, "--timeout", 2)
    assert (outcome.code, outcome.out) == (1, "5 0\n")
    assert json.loads(naladka("journal", "--json").out)[0]["result"] == "failed"


def test_a_scan_that_is_cut_short_still_prints_its_finds(naladka, bench):
    rig = bench("modbus")
    with FarEnd(lambda request: None if request[0] == 2 else rig.line.exchange(request)) as far:
        outcome = naladka("scan", "--port", far.port, "--model", "modbus", "--timeout", 2, "--json", "-y")
    assert (outcome.code, [found["address"] for found in json.loads(outcome.out)]) == (3, [1])


def test_a_scan_through_a_socket_gives_a_fixed_line_as_it_is(naladka, bench):
    outcome = naladka("scan", "--port", bench("kp32").serve(), "--first", 1, "--last", 1, "--timeout", 0.5)
    assert outcome.out.split()[1:3] == ["kp32", "19200,8N1"]
