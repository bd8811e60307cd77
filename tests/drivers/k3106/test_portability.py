"""Source that the vendor's compiler will take: the remarks, the vendor's k3106.inc, and the export."""

import pytest

from app.core.files.source import Source
from tests.drivers.k3106.programs import PART, assemble, check, findings

ASKING = """\
        SFRdreg UART1, BUF1, 1, "75", 3, 0, 2
wait    jbstat BUF1, wait, next, next, next
next    SFBufStor BUF1, 0, 0, all
        SFWrData UART2, BUF16, 0, 2
        out DOUT0, TOGGLE
        end_main_task"""
FROM_ZERO = "#define UART1 0\n#define UART2 1\n#define BUF1 0\n#define BUF16 15\n"
OUTPUTS = "#define DOUT0 0\n#define TOGGLE 2\n"
PROJECT = """
format = 1
connections = [{ name = "Line", port = "emu://" }]

[[devices]]
name = "Pump"
model = "k3106"
connection = "Line"
files.program = "насос.asm"
settings.lan1.transit2 = "10-12"

[[devices]]
name = "Switch"
model = "kp32"
connection = "Line"
"""


def beside(folder, include, body):
    (folder / "K3106.INC").write_bytes(include.encode("cp1251"))
    return PART.check(Source.of(folder / "a.asm", f"#include k3106.inc\n{body}\nend\n"))


@pytest.mark.parametrize(
    ("body", "remarks"),
    [
        (ASKING, []),
        ("l jinset DIN3, l\n jmp l", [("VENDOR", 2)]),
        ("#define key din3\nl jinset key, l\n jmp l", [("VENDOR", 2)]),
        ("#define DIN3 3\nl jinset DIN3, l\n jmp l", []),
        ("#define n 1+2\nl movlr 0, n*4\n jmp l", [("DEFINE", 3)]),
        ("#define n 1+2\n#define m n\nl movlr 0, 9-m\n jmp l", [("DEFINE", 4)]),
        ("#define n 1+2\n#define m n*4\nl movlr 0, m\n jmp l", [("DEFINE", 4)]),
        ("#define n 0+2\nl movlr 0, 8/n\n jmp l", [("DEFINE", 3)]),
        ("#define n (1+2)\nl movlr 0, n*4\n jmp l", []),
        ("#define n 1+2\nl movlr n+1, n\n jmp l", []),
        ('#define a "75"\n#define b a\nl SFRdreg 1, 1, 1, b, 3, 0, 1\n end_main_task', []),
    ],
)
def test_remarks(body, remarks):
    assert findings(body) == remarks


def test_definitions_that_unfold_without_end_are_not_followed():
    doubling = "".join(f"#define a{n + 1} a{n}-a{n}\n" for n in range(60))
    assert findings(f"#define a0 1+1\n{doubling}l movlr 0, a60\n jmp l") == []


def test_a_remark_shows_what_the_text_would_be():
    (remark,) = check("#define n 1+2\nl movlr 0, n*4\n jmp l").diagnostics
    assert "n*4 is 12 here" in remark.message
    assert "it gets 1+2*4" in remark.message


@pytest.mark.parametrize(
    ("include", "remarks"),
    [
        (FROM_ZERO + OUTPUTS, []),
        ("#define K3106_INC\n" + FROM_ZERO + OUTPUTS + "#define ALL 0xFFFF\n#define UART1 5", []),
        (FROM_ZERO + "#define DOUT0 1\n#define CLEAR 2\n#define SET 1\n#define TOGGLE 0", []),
        ("#ifndef X\n#define UART1 0\nUART2 equ 1 ; порт\n#define BUF1 00h\n#endif", ["INCLUDE"]),
        (FROM_ZERO + "twice macro r\n incr r\n incr 0\n endm\n#define F(x) x+1", ["INCLUDE"]),
        (FROM_ZERO + "#define DOUT0 PORTB\n#define A A", []),
        ("/* Ports,\n end */\n" + (FROM_ZERO + OUTPUTS).replace("\n", " // имя\n"), []),
        (FROM_ZERO + "DOUT0 EQU 0 ; /* relay\nTOGGLE = 2", []),
        (FROM_ZERO.replace("UART2 1", "UART2") + OUTPUTS, []),
        ("#include p18f.inc", ["INCLUDE"]),
        ("\0\1\2", ["INCLUDE"]),
    ],
)
def test_the_vendors_include_gives_the_same_program(tmp_path, include, remarks):
    parsed = beside(tmp_path, include, ASKING)
    assert parsed.require().statements == assemble(ASKING).statements
    assert [finding.code for finding in parsed.diagnostics] == remarks


def test_numbers_are_counted_as_the_vendors_include_counts(tmp_path):
    program = beside(tmp_path, FROM_ZERO, "SFWrData 0, BUF1+1, 0, 2\n end_main_task").require()
    assert program.statements[0].operands == (1, 2, 0, 2)
    (error,) = beside(tmp_path, FROM_ZERO, "SFWrData 2, 0, 0, 2").diagnostics
    assert "one of 0, 1, not 2" in error.message


def test_names_that_count_from_zero(tmp_path):
    include = "#define UART0 0\n#define UART1 1\n#define BUF0 0\n#define BUF1 1\n#define BUF15 0x0F"
    body = "SFWrData UART0, BUF0, 0, 2\n SFWrData UART1, BUF15, 0, 2\n end_main_task"
    first, second, _ = beside(tmp_path, include, body).require().statements
    assert (first.operands[:2], second.operands[:2]) == ((1, 1), (2, 16))


def test_a_name_that_the_vendors_include_lacks(tmp_path):
    assert [item.code for item in beside(tmp_path, FROM_ZERO, "out 0, TOGGLE").diagnostics] == ["NAME"]
    body = "l jinset DIN1, l\n jmp l"
    assert [item.code for item in beside(tmp_path, FROM_ZERO, body).diagnostics] == ["VENDOR"]
    assert not beside(tmp_path, "#define DIN1 1", body).diagnostics


@pytest.fixture
def source(tmp_path):
    (tmp_path / "names.inc").write_text("#define n 1+2\n#define вход DIN2\nend\n", "utf-8")
    path = tmp_path / "насос.asm"
    path.write_text(
        "#include k3106.inc\n#include names.inc\n#include names.inc\n"
        "l movl 16, n*4 ; «пуск» → стоп 🔥\n jinset вход, l\n jinclr DIN7, l\n jmp l+n*0\nend\n",
        "utf-8",
    )
    return path


def test_the_export(naladka, source):
    settings = source.with_name("k.toml")
    settings.write_text('model = "k3106"\n[lan1]\ntransit2 = "10-12"\n')
    done = naladka("export-k310x", source, "--settings", settings)
    assert (done.code, "Copy the vendor's k3106.inc" in done.out, "“?”: 1" in done.out) == (0, True, True)
    folder = source.with_name("K310x_Config")
    assert {path.name for path in folder.iterdir()} == {"насос.asm", "насос.transit.html"}
    exported = Source.load(folder / "насос.asm")
    rows = exported.data.decode("cp1251").split("\r\n")
    assert "l movlr d'16', d'12' ; «пуск» -> стоп ?" in rows
    assert {"#define вход 2", " jinclr 7, l", " jmp l+(1+2)*0"} < set(rows)
    again = PART.check(exported)
    assert (again.value.statements, again.diagnostics) == (
        PART.check(Source.load(source)).value.statements,
        [],
    )
    sheet = (folder / "насос.transit.html").read_text("utf-8")
    assert "10 11 12 (hex)" in sheet
    assert "leave as it is" in sheet


def test_the_export_takes_the_vendors_include_along_and_overwrites_only_its_own(naladka, source):
    source.with_name("k3106.inc").write_bytes(b"#define UART1 0\r\n?\r\n")
    out = source.with_name("out")
    assert (
        naladka("export-k310x", source, "-o", out).code
        == naladka("export-k310x", source, "-o", out).code
        == 0
    )
    assert (out / "k3106.inc").read_bytes() == b"#define UART1 0\r\n?\r\n"
    assert b"UART1" not in (out / source.name).read_bytes()
    assert naladka("export-k310x", source, "-o", source).code == 2
    (out / source.name).write_text("; mine")
    assert naladka("export-k310x", source, "-o", out).code == 4


def test_the_export_of_a_projects_device(naladka, source):
    project = source.with_name("site.toml")
    project.write_text(PROJECT, "utf-8")
    assert naladka("export-k310x", "--project", project, "--device", "Pump").code == 0
    folder = source.with_name("K310x_Config")
    assert "10 11 12 (hex)" in (folder / "насос.transit.html").read_text("utf-8")
    assert (folder / "насос.asm").is_file()
    assert naladka("export-k310x", "--project", project, "--device", "Switch").code == 2
    assert naladka("export-k310x").code == 2


def test_a_name_outside_the_code_page_stops_the_export(naladka, tmp_path):
    (tmp_path / "a.asm").write_text("größe jmp größe\nend", "utf-8")
    done = naladka("export-k310x", tmp_path / "a.asm")
    assert (done.code, "a.asm:1: Windows-1251 has no “ö”" in done.err) == (1, True)
    assert not (tmp_path / "K310x_Config").exists()


def test_the_sheet_has_nothing_that_the_file_does_not_set(naladka, tmp_path):
    (tmp_path / "k.toml").write_text(
        'model = "k3106"\n[lan1]\nip = "192.0.2.7"\n[serial2]\nreply_delay = 7\n'
    )
    assert naladka("sheet", tmp_path / "k.toml").code == 0
    text = (tmp_path / "k.sheet.html").read_text("utf-8")
    assert [word for word in ("192.168.10", "255.255", "9600", "9,6", "0xFF", " ms") if word in text] == []
    assert all(word in text for word in ("reconnect to 192.0.2.7", "7 (0x07)", "leave as it is"))
