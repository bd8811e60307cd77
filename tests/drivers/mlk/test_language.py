import math
import re

import pytest

from app.core.files.units import MILLISECOND
from app.drivers.mlk import provisional
from app.drivers.mlk.language import datatypes, listing, values
from app.drivers.mlk.language.functions import FUNCTIONS
from app.drivers.mlk.provisional import Instruction, Op, Operand
from app.link.modbus.tables import Table
from tests.drivers.mlk.programs import after_one_pass, check, save, started


@pytest.mark.parametrize(
    ("kind", "expression", "expected"),
    [
        ("INT", "-32768", -32768),
        ("INT", "INT#-12 + INT#16#1F + +1_000", 1019),
        ("WORD", "8#15 + 2#1_0 + WORD#16", 31),
        ("LWORD", "16#FFFF_FFFF_FFFF_FFFF", 2**64 - 1),
        ("SINT", "100 + 100", -56),
        ("BOOL", "1", 1),
        ("BOOL", "BOOL#1 & TRUE & !FALSE & BOOL#TRUE", 1),
        ("BOOL", "12 || 0", 1),
        ("INT", "12 || 0", 1),
        ("BOOL", "5000000000 > 1", 1),
        ("REAL", "12.11e-1", 1.211),
        ("LREAL", "LREAL#-1.5E+2", -150.0),
        ("TIME", "T#1d_2h3m4s5ms", 93_784_005),
        ("TIME", "time#-5.6h", -20_160_000),
        ("TIME", "T#10000s", 10_000_000),
        ("TOD", "tof#11:12:31.2", 40_351_200),
        ("DATE", "DATE#2001-01-01", 366),
        ("DT", "DATE_AND_TIME#2000-01-03-00:00:01", 2 << 32 | 1000),
        ("STRING", "'a$'$$$41$Nя'", "a'$A\nя"),
        ("WSTRING", 'WSTRING#"$"$4E2D"', '"中'),
        ("INT", "1 + 2 * 3 ** 2", 19),
        ("INT", "2 ** 3 ** 2", 64),
        ("INT", "-2 ** 2", 4),
        ("INT", "2 ** -1 + (-1) ** -3", -1),
        ("INT", "1 | 6 ^ 3 & 5", 7),
        ("INT", "5--3", 8),
        ("INT", "-7 / 2 * 10 + -7 % 2", -31),
        ("BOOL", "1 < 2 = 3 < 4", 1),
        ("BOOL", "1 || 1 ^^ 1 && 0", 1),
        ("INT", "REAL_TO_INT(2.5) * 10 + REAL_TO_INT(3.5)", 24),
        ("INT", "WORD_TO_INT(16#FFFF)", -1),
        ("LINT", "TRUNC(-2.9)", -2),
        ("LREAL", "SQRT(16.0) + LN(EXP(2.0)) + LOG(1000.0) + EXPT(4.0, 0.5)", 11.0),
        ("LREAL", "SIN(0.5) + COS(0.5) + TAN(0.5)", math.sin(0.5) + math.cos(0.5) + math.tan(0.5)),
        ("LREAL", "ASIN(1.0) + ACOS(0.0) + 4.0 * ATAN(1.0)", 2 * math.pi),
        ("INT", "SUB(MUL(2, 3, 4), MOD(DIV(15, 2), 4)) + MOVE(1)", 22),
        ("BYTE", "XOR(AND(16#F0, 16#3C), OR(16#01, 16#02), NOT(16#7F))", 0xB3),
        ("BOOL", "LAND(2, 4) & LOR(0, 8) & LXOR(0, 3) & LNOT(0)", 1),
        ("BYTE", "SHL(16#FF, 100) | ROL(16#81, 9)", 3),
        ("INT", "MUX(2, 10, 20, 30) + MIN(4, 2, 3) + LIMIT(MX := 5, MN := 0, IN := 9)", 37),
        ("BOOL", "GT(3, 2, 1) & !GT(3, 1, 2) & EQ(1, 1, 1) & LE(1, 1, 2) & LT('a', 'b') & NE(1, 2)", 1),
        # The examples of IEC 61131-3.
        ("STRING", "CONCAT(LEFT('ASTR', 3), RIGHT('ASTR', 3), MID('ASTR', 2, 2))", "ASTSTRST"),
        ("STRING", "CONCAT(INSERT('ABC', 'XY', 2), DELETE('ABXYC', 2, 3))", "ABXYCABC"),
        ("STRING", "REPLACE('ABCDE', 'X', 2, 3)", "ABXE"),
        ("INT", "FIND('ABCBC', 'BC') + LEN('ASTRING')", 9),
        ("TIME", "SUB_TIME(ADD_TIME(MULTIME(T#2s, 1.5), DIVTIME(T#2s, 4)), T#1ms)", 3499),
        ("TIME", "SUB_DATE_DATE(D#2024-03-01, D#2024-02-28)", 172_800_000),
        ("TIME", "SUB_TOD_TOD(SUB_TOD_TIME(TOD#0:0:1, T#2s), ADD_TOD_TIME(TOD#23:0:0, T#59m))", 59_000),
        ("TIME", "SUB_DT_DT(ADD_DT_TIME(DT#2024-12-31-23:00:00, T#2h), DT#2025-01-01-00:00:00)", 3_600_000),
    ],
)
def test_values(kind, expression, expected):
    actual = after_one_pass(f"x := {expression};", f"x : {kind};").get("x")
    assert actual == (pytest.approx(expected, rel=1e-12) if isinstance(expected, float) else expected)


def test_every_conversion_exists():
    kinds = ["BYTE", "WORD", "DWORD", "LWORD", "SINT", "INT", "DINT", "LINT", "REAL", "LREAL"]
    pairs = [(source, target) for source in kinds for target in kinds]
    variables = "".join(f"v{a}{b} : {b};" for a, b in pairs)
    body = "".join(f"v{a}{b} := {a}_TO_{b}({a}#77{'.0' * ('REAL' in a)});" for a, b in pairs)
    emulator = after_one_pass(body, variables)
    assert {emulator.get(f"v{a}{b}") for a, b in pairs} == {77}
    assert sum(bool(re.fullmatch("[A-Z]+_TO_[A-Z]+", name)) for name in FUNCTIONS) == 102


def test_repeat_follows_the_manual_unless_told_otherwise(tmp_path, naladka):
    body = "REPEAT n++; UNTIL n < 3 END_REPEAT; WHILE 1 DO END_WHILE;"
    run = ("sim", save(tmp_path, Main=("PROGRAM P VAR n : INT; END_VAR", body)), "--for", "1s", "--show", "n")
    manual, standard = naladka(*run), naladka(*run, "--repeat", "iec")
    assert (manual.out, standard.out) == ("n=3\n", "n=1\n")
    assert "warning REPEAT_WHILE" in standard.err
    assert "warning REPEAT_WHILE" in manual.err
    assert naladka(*run, "--repeat", "pascal").code == 2


@pytest.mark.parametrize(
    "loop", ["125 TO 127", "-126 TO -128 BY -1", "-122 TO -128 BY down", "120 TO last BY 3"]
)
def test_for_ends_at_the_edge_of_its_type(loop):
    variables = "i : SINT; n : INT; down : SINT := -3; last : SINT := 127;"
    assert after_one_pass(f"FOR i := {loop} DO n++; last := 0; END_FOR;", variables).get("n") == 3


def test_blocks_keep_their_state_and_functions_do_not():
    header = """PROGRAM P VAR_GLOBAL total : INT; flag AT %MX4101.3 : BOOL; END_VAR
        VAR one, two : Adder; a, b, c : INT; END_VAR VAR CONSTANT ten : INT := 10; END_VAR
        VAR_ACCESS first : one.sum : INT READ_ONLY; END_VAR"""
    adder = """FUNCTION_BLOCK Adder VAR_INPUT by_ONE : INT := 1; END_VAR VAR_OUTPUT sum : INT := 100; END_VAR
        VAR_IN_OUT bit : BOOL; END_VAR VAR_EXTERNAL total : INT; END_VAR"""
    bump = """FUNCTION Bump : INT VAR_IN_OUT n : INT; END_VAR VAR_INPUT step : INT := 1; END_VAR
        VAR calls : INT := 5; END_VAR"""
    emulator = after_one_pass(
        """one(by_one := ten, bit := flag); one(bit := flag, sum => a); two(bit := flag);
        b := 1; c := b + Bump(n := b) + Bump(b, Bump(n := b));""",
        header=header,
        Adder=(adder, "sum := sum + by_one; total++; bit := !bit;"),
        Bump=(bump, "calls++; n := n + step; Bump := calls; RETURN; Bump := 0;"),
    )
    names = ("a", "first", "two.sum", "total", "%MW4100", "b", "c")
    assert [emulator.get(name) for name in names] == [120, 120, 101, 3, 0x0800, 9, 13]


def test_direct_addresses_are_bytes_of_the_registers():
    emulator = after_one_pass(
        "d := 16#11223344; %MX4100.0 := TRUE; %MX4101.0 := TRUE;", "d AT %MD4102 : DWORD;"
    )
    assert emulator.read(Table.HR, 0x0802, 3) == [0x0101, 0x3344, 0x1122]


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("i := 1 % i;", "DIVISION_BY_ZERO"),
        ("r := LN(r);", "BAD_ARGUMENT"),
        ("i := MUX(2, 1, 1);", "BAD_ARGUMENT"),
    ],
)
def test_a_fault_is_shown_at_its_line(tmp_path, naladka, statement, code):
    block = ("FUNCTION_BLOCK B VAR i : INT; r : REAL; END_VAR", f"i := 0; r := 0.0;\n  {statement}\ni := 7;")
    path = save(tmp_path, Main=("PROGRAM P VAR b : B; END_VAR", "b();"), B=block)
    outcome = naladka("sim", path, "--for", "1s", "--show", "b.i")
    assert (outcome.code, outcome.out) == (1, "b.i=0\n")
    assert outcome.err.startswith(f"{tmp_path / 'B.cst'}:2:3: error {code}")


def test_the_manuals_expression_takes_at_most_27_instructions():
    text = "E := a * b + c * (b * d - a * c + c * (d - b));"
    variables = "E : WORD; a : WORD := 16#2; b : WORD := 16#3; c : WORD := 16#5; d : WORD := 16#7;"
    build = check(text, variables).require().build
    assert len(build.lines) - 1 <= 27  # the last goes back to the start
    assert listing.three_address_listing(build).count(":=") == 10
    assert after_one_pass(text, variables).get("E") == 2 * 3 + 5 * (3 * 7 - 2 * 5 + 5 * (7 - 3))


def test_the_known_opcodes_have_the_manuals_bytes():
    known = {
        "00 36 02 e0": Instruction(Op.JMP_WA, operand=Operand(value=736)),
        "00 44": Instruction(Op.ALLCBR),
        "00 83 00 04": Instruction(Op.STB, operand=Operand(value=4)),
        "00 37 02 fc": Instruction(Op.CALL_WA, operand=Operand(value=764)),
        "00 38": Instruction(Op.RET),
        "00 7f 00 00": Instruction(Op.TP),
    }
    assert [provisional.encode(item).hex(" ") for item in known.values()] == list(known)
    assert [item for _, item in provisional.decode(bytes.fromhex(" ".join(known)))] == list(known.values())


def test_listing_map_and_disassembly(tmp_path, naladka):
    header = "PROGRAM P VAR RETAIN lamp AT %MX4101.1 : BOOL := TRUE; // красная\n s : STRING; END_VAR"
    path = save(tmp_path, Main=(header, "lamp := s < 'да';"))
    assert naladka("build", path).code == 0
    listed, bare = naladka("st-listing", path).out, naladka("st-listing", tmp_path / "Main.emu.bin").out
    assert "// Main.cst:1  lamp := s < 'да';" in listed
    assert all(line.partition(" //")[0].rstrip() in bare for line in listed.splitlines()[2:])
    assert re.search(r"STB +ACC0, %MX4101.1", bare)
    assert re.search(r"lamp +BOOL +%MX4101.1 +0x0802.9 +1 RETAIN +красная", naladka("st-map", path).out)
    assert (
        naladka("sim", tmp_path / "Main.emu.bin", "--for", "1s", "--show", "%MW4100").out == "%MW4100=512\n"
    )


@pytest.mark.parametrize(
    ("kind", "text"),
    [("TIME", "T#-1h5ms"), ("DT", "DT#2024-02-29-01:02:03.400"), ("DATE", "D#2099-12-31"), ("REAL", "0.1")],
)
def test_a_value_is_shown_as_it_is_typed(kind, text):
    kind = datatypes.BY_NAME[kind]
    assert values.spell(kind, values.accepted("x", kind, text)) == text


@pytest.mark.parametrize(
    "setting", ["i=40000", "i=1.5", "i='x'", "s=1", "b=2", "k=1", "t.ET=1", "%MW1=0", "j=1"]
)
def test_sim_refuses_what_does_not_fit(tmp_path, naladka, setting):
    header = (
        "PROGRAM P VAR i : INT; s : STRING; b : BOOL; t : TON; END_VAR VAR CONSTANT k : INT := 1; END_VAR"
    )
    assert naladka("sim", save(tmp_path, Main=(header, "")), "--for", "1s", "--set", setting).code == 2


def test_an_instruction_takes_ten_microseconds():
    emulator = started("n++;", "n : DINT;")  # load, add, store, jump
    emulator.advance(40 * MILLISECOND)
    assert emulator.get("n") == 1000
