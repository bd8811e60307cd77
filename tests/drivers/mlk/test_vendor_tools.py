"""Build with stand-ins for CompilerST, LinkerIec611 and DisassemblerMLK."""

import json
import sys
from pathlib import Path

import pytest

from tests.bench import SOCKET
from tests.drivers.mlk.programs import save
from tests.drivers.mlk.stand_ins import stand_ins

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")

DELAY = ("FUNCTION_BLOCK Delay VAR t : TP; END_VAR", "t();")


@pytest.fixture
def tools(tmp_path, naladka):
    folder = stand_ins(tmp_path / "tools & more")
    assert naladka("vendor-tools", folder).code == 0
    return folder


def project(folder, delay=DELAY):
    return save(folder, **{"Gas; 1": ("PROGRAM P VAR d : Delay; END_VAR", "d();"), "Delay": delay})


def test_the_manuals_command_lines_in_dependency_order(tools, naladka, tmp_path):
    assert naladka("build", project(tmp_path), "--model", "mlk11").code == 0
    calls = [json.loads(line) for line in (tools / "calls").read_text().splitlines()]
    copy, library = Path(calls[0][1]), f"{tools}/Standart/"
    compiling = ["CompilerST", f"{copy}/", f"{copy}/outp", library, "MLK11"]
    linking = [
        "LinkerIec611",
        f"{copy}/outp",
        f"{copy}/bin",
        library,
        "MLK11",
        "Gas; 1",
        r"\iw",
        r"\pdo",
        r"\mfs",
    ]
    assert calls == [
        [*compiling, f"{library}FB/TP"],
        [*compiling, f"{copy}/Delay"],
        [*compiling, f"{copy}/Gas; 1", r"\rp"],
        [*linking, "Gas; 1.obj", "Delay.obj", "TP.obj"],
    ]
    assert (tmp_path / "Gas; 1.vendor.bin").read_bytes() == b"vendor's code!"


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("complain", "Error: Wrong address: ошибка"),
        ("note", "cannot open a file"),
        ("crash", "exit code is 5"),
    ],
)
def test_their_errors_are_shown(tools, naladka, tmp_path, word, said):
    outcome = naladka("build", project(tmp_path, (DELAY[0], f"t(); // {word}")))
    assert outcome.code == 1
    assert outcome.err.startswith(f"{tmp_path / 'Delay.cst'}:1:1: error VENDOR: CompilerST: ")
    assert said in outcome.err
    assert "Linker" not in (tools / "calls").read_text()


def test_hardware_gets_the_vendors_build_only_while_it_is_current(tools, naladka, tmp_path, bench):
    rig, source = bench("mlk10"), project(tmp_path)
    link = ("--model", "mlk10", "--port", rig.serve(SOCKET))
    assert naladka("write", source, "--yes", *link).code == 4
    naladka("build", source)
    assert naladka("write", source, "--yes", *link).code == naladka("verify", source, *link).code == 0
    assert rig.emulator.flash.startswith(b"vendor's code!")
    project(tmp_path, (DELAY[0], "t(IN := TRUE);"))
    assert naladka("write", source, "--yes", *link).code == 4
    assert naladka("build", source).code == naladka("write", source, "--yes", *link).code == 0
    (tmp_path / "Gas; 1.vendor.bin").write_bytes(b"someone else's")
    assert naladka("write", source, "--yes", *link).code == naladka("build", source).code == 4


def test_the_plan_says_that_the_vendors_build_keeps_the_manuals_repeat(tools, naladka, tmp_path, bench):
    source = project(tmp_path, (DELAY[0], "REPEAT t(); UNTIL t.Q END_REPEAT;"))
    plan = ("write", source, "--dry-run", "--model", "mlk10", "--port", bench("mlk10").serve(SOCKET))
    naladka("build", source, "--repeat", "iec")
    assert "whatever the setup says" in naladka(*plan, "--repeat", "iec").out
    assert "whatever the setup says" not in naladka(*plan).out


@pytest.fixture
def disassembler(tools):
    return stand_ins(tools, "DisassemblerMLK.exe") / "DisassemblerMLK.exe"


def test_a_vendors_build_is_listed_by_the_vendors_disassembler(tools, disassembler, naladka, tmp_path):
    source = project(tmp_path)
    assert "A real controller has other addresses" in naladka("st-listing", source).out
    assert "Gas; 1.vendor.lst" in naladka("build", source, "--model", "mlk12").out
    disassembler.unlink()
    for listed in (source, tmp_path / "Gas; 1.vendor.bin"):
        printed = naladka("st-listing", listed).out
        assert "208 _748_ JMP_WA 14\n" in printed
        assert "CALL_WA" not in printed
    assert "CALL_WA" in naladka("st-listing", source, "--for-emulator").out
    project(tmp_path, (DELAY[0], "t(IN := TRUE);"))
    assert "_748_" not in naladka("st-listing", source).out


def test_our_addresses_never_stand_in_for_the_vendors(tools, naladka, tmp_path):
    naladka("build", project(tmp_path))
    outcome = naladka("st-listing", project(tmp_path))
    assert (outcome.code, outcome.out, "DisassemblerMLK" in outcome.err) == (1, "", True)


def test_an_image_from_elsewhere_is_listed_too(disassembler, naladka, tmp_path):
    image = tmp_path / "logic.bin"
    image.write_bytes(bytes(736))
    assert "208 _748_ JMP_WA 736" in naladka("st-listing", image).out
    image.write_bytes(b"junk")
    outcome = naladka("st-listing", image)
    assert (outcome.code, "Error: unknown command" in outcome.err) == (1, True)


def test_choosing_the_folder(tools, naladka, tmp_path):
    assert "has no CompilerST.exe" in naladka("vendor-tools", tmp_path).err
    assert str(tools) in naladka("vendor-tools").out
    (tools / "CompilerST.exe").chmod(0o644)
    assert "cannot be run" in naladka("build", project(tmp_path)).err
    assert "not set" in naladka("vendor-tools", "--forget").out
    assert naladka("build", project(tmp_path)).code == 0
