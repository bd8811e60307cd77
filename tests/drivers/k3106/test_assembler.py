"""The source text, its findings, and what `build` and `sim` make of it."""

import re
import zipfile
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.drivers.k3106 import provisional
from app.drivers.k3106.language.disassembler import disassemble
from app.drivers.k3106.language.instructions import INSTRUCTIONS
from app.drivers.k3106.language.operands import Role
from app.drivers.k3106.language.program import Statement
from app.drivers.k3106.protocol import Way
from app.errors import InputError
from tests.drivers.k3106.programs import PART, assemble, check, findings

BLINK = "#include k3106.inc\n#include names.inc\nagain incr count ; счёт\n jmp again\nend\n"


@pytest.fixture
def blink(tmp_path):
    (tmp_path / "NAMES.INC").write_text("#define count 0x10\n")
    (tmp_path / "blink.asm").write_bytes(BLINK.replace("\n", "\r\n").encode("cp1251"))
    return tmp_path / "blink.asm"


def test_sim_of_a_task_that_counts_seconds(naladka, tmp_path):
    file = tmp_path / "clock.asm"
    file.write_text(
        "#include k3106.inc\n#define count 0x10\n start_task 2, second\n end_main_task\n"
        "second SFTStrt 3, d'1000'\n out DOUT0, TOGGLE\n incr count\n SFWtTmr 3\n jmp second\nend\n"
    )
    done = naladka(
        "sim", file, "--for", "10.2s", "--show", "count", "--show", "DO", "--expect", "R0x10=1@0.5s"
    )
    assert (done.code, done.out, done.err) == (0, "count=11\nDO=1\n", "")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0x0a", 10),
        ("D'10'", 10),
        ("h'0A'", 10),
        ("b'1010'", 10),
        ("Буфер+1", 0x21),
        ("буфер + 2 * 3", 0x26),
        ("(1 + 2) * 3", 9),
        ("8 - 2 - 1", 5),
        ("1 << 4 | 7 & ~2 ^ 1", 0x14),
        ("-1", 0xFFFF),
        ("9 / 2 + 9 % 2", 5),
        ("twice * 2", 6),
        ("here", 5),
    ],
)
def test_values(text, value):
    parsed = check(f"#define twice 1 + 2\nMOVLR 0,\xa0{text}\nhere: jmp here\n#define Буфер 0x20")
    assert [finding.code for finding in parsed.diagnostics] == ["DEFINE"] * ("twice" in text)
    assert parsed.value.statements[0].operands == (0, value)


def test_the_manuals_ways_of_writing_exchanges():
    program = assemble(
        '#define SERVER "192.168.23.06"\n'
        'task1 SFRdreg UART1, BUF1, 1, "75", 0x03, 0x0000, 0x0a ; a "comment", too\n'
        "wait1 jbstat BUF1, wait1, task1, task1, ok\n"
        "ok    SFBufStor BUF1,0x20,0,all\n"
        "      SF_TCPRdreg SOCKET1,IP1,SERVER,d'502',9, 0x05,0x03,0x0000,0x0a,0x30\n"
        "      jmp task1"
    )
    assert program.statements[0].operands == (1, 1, 1, Way((), 0x75), 3, 0, 10)
    assert program.statements[3].operands == (0, 0, IPv4Address("192.168.23.6"), 502, 9, 5, 3, 0, 10, 0x30)


@pytest.mark.parametrize(
    ("line", "code", "column", "words"),
    [
        ("  incrr count", "INSTRUCTION", 3, "Did you mean incr?"),
        ("top movrl count, 1", "INSTRUCTION", 5, "Did you mean mov"),
        ("top retrun", "INSTRUCTION", 5, "Did you mean return?"),
        ("inсr count", "INSTRUCTION", 1, "“с” is a Cyrillic letter"),
        ("incr cuont", "NAME", 6, "Did you mean count?"),
        ("out DOUT0, ТOGGLE", "NAME", 12, "“Т” is a Cyrillic letter"),
        ("incr count, 1", "OPERANDS", 1, "incr reg"),
        ("movlr count 1", "SYNTAX", 13, "comma"),
        ("movlr count,", "SYNTAX", 13, "missing"),
        ("movlr count, (1", "SYNTAX", 14, "never closed"),
        ("movlr count, 0x10000", "RANGE", 14, "0xFFFF"),
        ("movlr count, b'12'", "NUMBER", 14, "no number"),
        ("movlr count, 1/0", "DIVISION", 15, "zero"),
        ('movlr count, "1"', "TYPE", 14, "not a string"),
        ("incr 0x2001", "RANGE", 6, "0x2000"),
        ("SFTStrt d'17', 1", "RANGE", 9, "1…16, not 17"),
        ("start_task 6, 0", "RANGE", 12, "1…5"),
        ('SFRdreg 1, 1, 1, "7", 3, 0, 1', "PATH", 18, "not a transit path"),
        ('SF_TCPRdreg 0, 0, "1.2.3.256", 1, 0, 1, 3, 0, 1, 1', "IP", 19, "0 to 255"),
        ("count: incr 1", "TWICE", 1, "test.asm:2"),
        ("jmp: incr 1", "NAME", 1, "cannot be a label"),
        ("#defin x 1", "DIRECTIVE", 1, "#define"),
        ("#define x x+1", "CYCLE", 11, "x → x"),
        ("#include nowhere.inc", "INCLUDE", 10, "nowhere.inc"),
        ("movlr 0, " + "(" * 201 + "1" + ")" * 201, "LIMIT", 210, "200"),
    ],
)
def test_an_error_names_its_place_and_cause(line, code, column, words):
    (error,) = check(f"#define count 1\n{line}\n end_main_task").diagnostics
    assert (error.code, error.line, error.column, error.is_error) == (code, 3, column, True)
    assert words in error.message


def test_all_errors_come_in_one_run():
    body = "#define a b\n#define b a\n incr a\n bad 1\n movlr x, y\n jmp away"
    assert findings(body) == [("CYCLE", 3), ("INSTRUCTION", 5), ("NAME", 6), ("NAME", 6), ("NAME", 7)]


TASKS = "start_task 1, one\n start_task 2, two\n end_main_task\n"
READ = 'SFRdreg UART1, BUF1, 1, "01", 3, 0, 1'
TCP_READ = 'SF_TCPRdreg SOCKET2, IP1, "192.0.2.1", 1, 0, 1, 3, 0, 1, 1'


def nested(depth):
    return (
        "call s0\n end_main_task\n"
        + "".join(f"s{n} call s{n + 1}\n return\n" for n in range(depth - 1))
        + f"s{depth - 1} return"
    )


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            TASKS + "one call nap\n jmp one\ntwo call nap\n jmp two\nnap SFTStrt 3, 1\n return",
            [("SHARED", 9)],
        ),
        (TASKS + "one SFBufstat 2, 0\n jmp one\ntwo SFBufstat BUF2, 1\n jmp two", [("SHARED", 7)]),
        (TASKS + f"one {TCP_READ}\n jmp one\ntwo {TCP_READ}\n jmp two", [("SHARED", 7)]),
        (TASKS + "one SFTStrt 1, 1\n jmp one\ntwo SFTStrt 2, 1\n jmp two", []),
        ("SFTStrt 1, 1\n start_task 1, one\n end_main_task\none SFWtTmr 1\n jmp one", []),
        (f"{READ}\n SFBufStor BUF1, 0, 0, all\n end_main_task", [("BUSY", 3)]),
        (f"again {READ}\n jmp again", [("BUSY", 2)]),
        (
            f"again {READ}\nw jbstat BUF1, ok, again, again, ok\nok SFBufStor 1, 0, 0, 1\n end_main_task",
            [("BUSY", 4)],
        ),
        (f"again {READ}\nw jbstat BUF1, w, again, again, ok\nok SFBufStor 1, 0, 0, 1\n jmp again", []),
        (f"again {READ}\nw SFBufstat BUF1, 5\n jeqrl 5, NOT_COMPLETE, w\n jmp again", []),
        (TASKS + "one jmp one\ntwo incr 1", [("RUNOFF", 6)]),
        (TASKS + "one incr 1\ntwo jmp two", [("RUNOFF", 5)]),
        ("again cmpleq 1, 1\n jmp again", [("RUNOFF", 2)]),
        ("return", [("RUNOFF", 2)]),
        (nested(32), []),
        (nested(33), [("DEPTH", 66)]),
        ("again call again\n end_main_task", [("DEPTH", 2)]),
        ("again SFWtTmr 4\n jmp again", [("TIMER", 2)]),
        ("incr 0x1000\n mullr 0x0FFF, 0, 1\n end_main_task", [("REGISTER", 2), ("REGISTER", 3)]),
        ("movlr 0, 10\n end_main_task", [("RADIX", 2)]),
        ("movl 0, 1\n end_main_task", [("MISPRINT", 2)]),
        ("retrun\n end_main_task", [("LABEL", 2)]),
        ("jmp 1", [("JUMP", 2)]),
        ('SFRdreg 1, 1, 2, "01", 3, 0, 1\n end_main_task', [("PATH", 2)]),
        ("end_main_task\nend\n incr 1", [("END", 4)]),
    ],
)
def test_warnings(body, expected):
    assert findings(body) == expected
    assert check(body).ok


def test_a_label_does_not_take_over_a_name_in_another_case():
    parsed = check("cmpleq 0, CONNECT\nconnect jmp connect\n jmp connect")
    assert parsed.value.statements[0].operands == (0, 0x5555)
    assert [finding.code for finding in parsed.diagnostics] == ["CASE"]


def test_the_include_and_the_end_are_asked_for():
    parsed = PART.check(Source.of(Path("a.asm"), "again jmp again\n\n"))
    assert [(item.code, item.is_error) for item in parsed.diagnostics] == [("END", True), ("INCLUDE", False)]


@pytest.mark.parametrize(
    ("size", "errors"), [(0x4000, []), (0x4003, [False]), (0x4FFF, [False]), (0x5002, [True])]
)
def test_the_size_limits(size, errors):
    body = "incr 0\n" * ((size - 1) // 3) + "end_main_task\n" * ((size - 1) % 3 + 1)
    assert [finding.is_error for finding in check(body).diagnostics] == errors


def test_far_too_many_instructions_are_refused_at_once():
    assert findings("return\n" * 0x6000) == [("SIZE", 0x4FFF + 2)]


def test_a_long_chain_of_definitions():
    chain = "".join(f"#define n{n} n{n + 1} + 1\n" for n in range(3000))
    assert assemble(f"{chain}#define n3000 0\n movlr 0, n0\n end_main_task").statements[0].operands == (
        0,
        3000,
    )


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"0.inc": "#include 1.inc", "1.inc": '#include "./0.inc"'},
            "1.inc:1:10: error INCLUDE: A file includes itself: 0.inc → 1.inc → 0.inc",
        ),
        ({f"{n}.inc": f"#include {n + 1}.inc" for n in range(40)}, "more than 32 deep"),
        ({f"{n}.inc": f"#include {n + 1}.inc\n" * 2 * (n < 30) for n in range(31)}, "too many times"),
        ({"0.inc": "\0"}, "0.inc:1:1: error ENCODING"),
        ({"0.inc": "#include ."}, "error INCLUDE"),
    ],
)
def test_bad_includes(naladka, tmp_path, files, words):
    for name, text in {**files, "a.asm": "#include k3106.inc\n#include 0.inc\nend"}.items():
        (tmp_path / name).write_text(text)
    done = naladka("build", tmp_path / "a.asm")
    assert done.code == 1
    assert words in done.out


def test_a_k3106_inc_beside_the_source_wins(naladka, tmp_path):
    (tmp_path / "K3106.INC").write_text("#define CONNECT 7")
    (tmp_path / "a.asm").write_text("#include k3106.inc\n movlr 0, CONNECT\n end_main_task\nend")
    assert naladka("sim", tmp_path / "a.asm", "--for", "1s", "--show", "R0").out == "R0=7\n"


def test_build_makes_an_image_a_listing_and_an_archive(naladka, blink):
    folder = blink.parent
    assert naladka("build", blink).code == naladka("build", blink).code == 0
    made = {"blink.emu.bin", "blink.lst", "source.zip"}
    assert {path.name for path in folder.iterdir()} == {"blink.asm", "NAMES.INC", *made}
    with zipfile.ZipFile(folder / "source.zip") as archive:
        assert [name.lower() for name in archive.namelist()] == ["blink.asm", "names.inc"]
        assert archive.read("blink.asm") == blink.read_bytes()
    listing = (folder / "blink.lst").read_text("utf-8")
    assert re.search(r"^0000  .. 00 10 +3  again incr count ; счёт$", listing, re.MULTILINE)
    assert re.search(r"^count +0x0010 +register +(?i:names.inc):1$", listing, re.MULTILINE)
    assert naladka("sim", folder / "blink.emu.bin", "--for", "1ms", "--show", "R16").out == "R16=50\n"
    assert "L0000   incr 0x0010" in naladka("disassemble", folder / "blink.emu.bin").out


def test_build_leaves_the_vendors_files_alone(naladka, blink):
    theirs = [blink.with_name("source.zip"), blink.with_suffix(".bin")]
    for path in theirs:
        path.write_bytes(b"the vendor's")
    assert naladka("build", blink).code == 0
    assert naladka("build", blink, "-o", theirs[1]).code == 4
    assert "not Naladka's image" in naladka("build", theirs[1], "--model", "k3106").out
    assert [path.read_bytes() for path in theirs] == [b"the vendor's"] * 2
    assert blink.with_name("blink.source.zip").exists()


def test_a_truncated_or_damaged_image():
    image = provisional.to_image(PART.example())
    for size in range(len(image)):
        with pytest.raises(InputError, match="truncated"):
            provisional.from_image(image[:size])
    with pytest.raises(InputError, match="damaged"):
        provisional.from_image(image[:-1] + b"\xff")


def test_sim_reports_a_fault_and_bad_names(naladka, tmp_path):
    path = tmp_path / "a.asm"
    path.write_text("#include k3106.inc\n#define di 1\n movrdi di\n divrr 2, 2, di\n end_main_task\nend")
    done = naladka("sim", path, "--for", "1s")
    assert (done.code, done.err.split(": ")[:2]) == (1, [f"{path}:4:1", "error DIVISION"])
    assert naladka("sim", path, "--for", "1s", "--set", "DI=5", "--expect", "di=5").code == 0
    assert naladka("sim", path, "--for", "1s", "--set", "DI=256").code == 2
    assert naladka("sim", path, "--for", "1s", "--show", "R4096").code == 2


def test_reading_over_a_source_loses_none_of_it():
    old = Source.of(
        Path("a.asm"), "#include k3106.inc\n#define seen 0\nagain decr seen ; mine\n jmp again\nend"
    )
    text = PART.dump(PART.example(), old, Context())
    assert "incr seen" in text
    assert "; again decr seen ; mine" in text
    assert not PART.changes(PART.check(Source.of(old.path, text)).require(), PART.example())


def operands(kind):
    if kind.role is Role.PATH:
        return st.from_regex(r"([0-9A-F]{2}(#[0-3])?){0,3}[0-9A-F]{2}", fullmatch=True).map(Way.parse)
    if kind.role is Role.IP:
        return st.integers(0, 2**32 - 1).map(IPv4Address)
    values = range(40) if kind.role is Role.LABEL else kind.values
    return st.integers(0, len(values) - 1).map(values.__getitem__)


statements = st.one_of(
    st.tuples(*map(operands, instruction.kinds)).map(partial(Statement, 0, 0, instruction))
    for instruction in INSTRUCTIONS
)


@given(st.lists(statements, max_size=30))
def test_a_disassembly_assembles_to_the_same_bytes(listed):
    code = provisional.encode(listed)
    again = PART.check(Source.of(Path("a.asm"), disassemble(provisional.decode(code)))).require()
    assert provisional.encode(again.statements) == code
    assert again.size == len(code)
    PART.simulate(again, Context()).advance(20_000)  # at worst it stops with a fault


@given(
    st.lists(st.sampled_from([*"\n\n ,:;\"'()+-#", "incr", "jmp", "a", "0x", "7", "#define ", "end", "я"]))
)
def test_any_text_gets_findings_or_a_program(words):
    parsed = check("".join(words))
    assert parsed.ok or any(finding.is_error for finding in parsed.diagnostics)
