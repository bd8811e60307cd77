import random
import re
import shutil

import pytest

from app.core.plugins.part import Context
from app.workflows.project.demo import SHIPPED
from tests.drivers.mlk.programs import PART, check, errors, save, warnings

# The manual's catalogue, with its own bad examples where it has legible ones.
ADDRESSES = """
%12IV PARSE_ADR_WRONG  %XQ UNDEF_LOCATION_PREFIX  %II UNDEF_SIZE_PREFIX  %IW16.I ADR_OFFSET_WRONG
%IW16.356 ADR_OFFSET_BIG  %IW1 ADR_WRONG  %IW1. ADR_WRONG  %QW17 ADR_WRONG  %MW ADR_WRONG  %MW65536 ADR_BIG
%MX4 ADR_OFFSET_WRONG  %MX4.8 ADR_OFFSET_BIG  %MD4 ADR_SIZE_WRONG  %MX4.0 ADR_SIZE_WRONG
"""
LITERALS = f"""
ADD#12 PREFIX_WRONG  23# PREFIX_WRONG  WORD#-12 SIGN_FORBID  INT#11#27 BASE_PREFIX_WRONG
INT#-16#27 BASE_NUMB_SIGN  -16#27 BASE_NUMB_SIGN  REAL#16#27 BASE_NUMBER_FORBIT
16#22.13 BASE_NUMB_NOTRECOGNIZE  8#189 BASE_NUMB_NOTRECOGNIZE  16#F__F BASE_NUMB_WRONG
TIME#125mks TIME_DUR_NOTRECOGNIZE  TIME#13ms25s STR_PARSE_NOT_COMPLET  T#5.6h20m STR_PARSE_NOT_COMPLET
TIME#12sms STR_VALUE_EMPTY  TIME#13 STR_TIME_DUR_EMPTY  TIME#5h12d ORDER_NOT_CONFIRM
TIME#11_5ms UNDERLINE_AT_VALUE_NOT_PERMETS  T#1.2.3s FLOAT_VALUE_NOT_CONVERTED
T#{"9" * 30}s INT_VALUE_NOT_CONVERTED  Time#12sm STR_UNIT_TIME_NOTFOUND  Time#11000s UNIT_TOO_BIG
T#1d24h UNIT_TOO_BIG  T#1h60m UNIT_TOO_BIG  T#25d DURATION_TOO_BIG  D#2008-11k-12s DT_NOTRECOGNIZE
D#123 D_SEPARAT_NOTFOUND  D#1980-2345 D_SEPARAT2_NOTFOUND  D#1969-12-31 D_NOTCONVERT  D#2007-02-29 D_NOTEXIST
D#1983-12-31.2 FLOAT_VALUE_NOT_PERMET  D#1983--01 VALUE_TIME_EMPTY  D#1983—01 VALUE_TIME_EMPTY
D#1{"0" * 27}-10-2 INT_VALUE_NOT_CONVERTED  D#1980-13-32 UNIT_VALUE_TOO_BIG  D#2000-00-01 VALUE_EMPTY
TOF#123 TOF_SEPARAT_NOTFOUND  TOF#19:2345 TOF_SEPARAT2_NOTFOUND  tof#11:12.2:31 FLOAT_VALUE_NOT_PERMET
TOF#19::1 VALUE_TIME_EMPTY  TOF#19:1: VALUE_TIME_EMPTY  TOF#11:12:2.3.4 FLOAT_VALUE_NOT_CONVERTED
TOF#1{"0" * 25}:10:2 INT_VALUE_NOT_CONVERTED  tof#24-61-63.7 UNIT_VALUE_TOO_BIG  DT#123 D_SEPARAT_NOTFOUND
DT#12:22:11-1983-04-07 DT_FORMAT_WRONG  INT#f17 NUMB_EXPECT  REAL#13 NUMB_REAL_EXPECT  12aaa NUMB_EXTRUCT
12.. SUBR_EXPECT_UP_LIMIT  112..d SUBR_EXPECT_UP_LIMIT  INT#16..12 SUBR_PREFIX_FORBID
12..33hkl12 SUBR_PARSE_NOT_COMPLEAT  12.ab RNUMB_EXPECT  12. RNUMB_EXPECT  12.11e RNUMB_EXPON_EXPECT
'sadsadsad STRING_NOT_CLOSED  "ssssssssss STRING_NOT_CLOSED  {"a" * 41} NAME_TOO_MACH_CHARS
BB__aa NAME_TRAILING_UNDERLINES  _12 ENumbNotConverted  12_ E_UnderlineAtEnd  12__3 E_UnderlineTogether
32768 OUT_OF_RANGE  SINT#-129 OUT_OF_RANGE  {"9" * 5000} OUT_OF_RANGE  1.0e999 OUT_OF_RANGE
REAL#1.0e39 OUT_OF_RANGE  BOOL#2 OUT_OF_RANGE  '$Z' STRING_ESCAPE  '中' STRING_UNFIT
"""
VARIABLES = "i : INT; d : DINT; w : WORD; r : REAL; l : LREAL; b : BOOL; s : STRING; t : TON; x : TIME;"
BLOCK = "FUNCTION_BLOCK B VAR_INPUT a : INT; END_VAR VAR_IN_OUT n : INT; END_VAR VAR own : INT; END_VAR"


def pairs(table):
    words = table.split()
    return [
        pytest.param(text, code, id=text[:24]) for text, code in zip(words[::2], words[1::2], strict=True)
    ]


@pytest.mark.parametrize(("address", "code"), pairs(ADDRESSES))
def test_bad_addresses(address, code):
    assert errors("", f"w AT {address} : WORD;") == [code]


@pytest.mark.parametrize(("literal", "code"), pairs(LITERALS))
def test_bad_literals(literal, code):
    first = next(item for item in check(f"i := 1;\ni := {literal};", "i : INT;").diagnostics if item.is_error)
    assert (first.code, first.line, first.column) == (code, 2, 6)


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("w := 17;", "TYPE_MISMATCH"),
        ("i := 8#17;", "TYPE_MISMATCH"),
        ("i := LINT#15;", "TYPE_MISMATCH"),
        ("w := LWORD#15;", "TYPE_MISMATCH"),
        ("l := REAL#12.3;", "TYPE_MISMATCH"),
        ("i := w;", "TYPE_MISMATCH"),
        ("i := d;", "TYPE_MISMATCH"),
        ("r := 1;", "TYPE_MISMATCH"),
        ("x := x + 1;", "TYPE_MISMATCH"),
        ("r := r % r;", "TYPE_UNSUITED"),
        ("w := -w;", "TYPE_UNSUITED"),
        ("i := i ** 0.5;", "TYPE_UNSUITED"),
        ("IF r THEN END_IF;", "TYPE_UNSUITED"),
        ("s++;", "TYPE_UNSUITED"),
        ("i := SQRT(i);", "TYPE_UNSUITED"),
        ("i := LIMIT(1, 2);", "ARGUMENTS"),
        ("t(Q := TRUE);", "ARGUMENTS"),
        ("t.Q := TRUE;", "READ_ONLY"),
        ("b := t.M;", "MEMBER_UNKNOWN"),
        ("b := t;", "NOT_A_VARIABLE"),
        ("b := t();", "NOT_A_FUNCTION"),
        ("j := 1;", "NAME_UNKNOWN"),
        ("i := Twice(1);", "UNIT_NOT_FOUND"),
        ("EXIT;", "EXIT_OUTSIDE_LOOP"),
        ("FOR i := 1 TO 2 BY 0 DO END_FOR;", "STEP_ZERO"),
        ("CASE i OF d: ; END_CASE;", "NOT_CONSTANT"),
        ("CASE i OF 5..1: ; END_CASE;", "RANGE_EMPTY"),
        ("(* open", "COMMENT_NOT_CLOSED"),
        ("IF b ТHEN END_IF;", "LOOKALIKE"),
        ("IF b THEN", "SYNTAX"),
        ("END_IF;", "SYNTAX"),
        ("IF b THEN WHILE b DO END_IF;", "SYNTAX"),
        ("i := 1\ni := 2;", "SYNTAX"),
    ],
)
def test_one_mistake_gives_one_error(statement, code):
    assert errors(statement, VARIABLES) == [code]


@pytest.mark.parametrize(
    ("statement", "advice"),
    [
        ("w := 17;", "WORD#17"),
        ("r := 2;", "REAL#2.0"),
        ("i := w;", "WORD_TO_INT"),
        ("r := 1,5;", "with a point"),
        ("b := b AND b;", "the operator is &"),
        ("IF b ТHEN END_IF;", "U+0422"),
    ],
)
def test_errors_say_what_to_write(statement, advice):
    assert advice in next(item.message for item in check(statement, VARIABLES).diagnostics if item.is_error)


@pytest.mark.parametrize(("kind", "advice"), [("UINT", "Use WORD"), ("ARRAY[1..2] OF INT", "no arrays")])
def test_what_only_the_standard_has(kind, advice):
    (finding,) = check("x := 1;", f"x : {kind};").diagnostics
    assert advice in finding.message


def test_all_errors_come_in_one_run():
    body = "i := ;\nIF i + THEN\n  j := 1;\nELSE\n  w := 5;\nEND_IF;\nEXIT;\nu(a := 1, n := i);"
    found = check(
        body, "i : INT; w : WORD; v AT %MW3 : WORD; i : INT; u : B;", B=(BLOCK, "a := 1;")
    ).diagnostics
    assert [(item.file[8:], item.line, item.code) for item in found] == [
        ("Main.h", 3, "ADR_WRONG"),
        ("Main.h", 3, "NAME_TAKEN"),
        ("B.cst", 1, "READ_ONLY"),
        ("Main.cst", 1, "SYNTAX"),
        ("Main.cst", 2, "SYNTAX"),
        ("Main.cst", 3, "NAME_UNKNOWN"),
        ("Main.cst", 5, "TYPE_MISMATCH"),
        ("Main.cst", 7, "EXIT_OUTSIDE_LOOP"),
    ]


@pytest.mark.parametrize(
    ("body", "variables", "code"),
    [
        ("", "i : INT;", "UNUSED"),
        ("a := 16#1; b := TRUE;", "a AT %MW10 : WORD; b AT %MX11.7 : BOOL;", "ADR_OVERLAP"),
        ("b := TRUE;", "b AT %MX4098.3 : BOOL;", "INPUT_WRITTEN"),
        ("%IW20 := 16#1;", "", "INPUT_WRITTEN"),
        ("REPEAT UNTIL 0 END_REPEAT;", "", "REPEAT_WHILE"),
        ("d := i;", "d : DINT; i : INT;", "WIDENED"),
        ("d := D#1983-04-07;", "d : DATE;", "CENTURY_LOST"),
        ("FOR i := 1 TO 127 DO END_FOR;", "i : SINT;", "COUNTER_WRAPS"),
        ("FOR i := 1 TO 9 DO i++; END_FOR;", "i : INT;", "COUNTER_CHANGED"),
        ("CASE i OF 1..5: ; 5: ; END_CASE;", "i : INT;", "LABEL_TWICE"),
        pytest.param("i := 1;" * 4000, "i : INT;", "TOO_MANY_INSTRUCTIONS", id="long"),
    ],
)
def test_warnings(body, variables, code):
    assert warnings(body, variables) == [code]


def test_units_are_held_to_their_declarations():
    assert errors("u(a := 1);", "u : B;", B=(BLOCK, "")) == ["ARGUMENTS"]
    assert errors("u(n := 1);", "u : B;", B=(BLOCK, "")) == ["NOT_A_VARIABLE"]
    assert errors("u(n := w);", "u : B; w : WORD;", B=(BLOCK, "")) == ["TYPE_MISMATCH"]
    assert errors("i := u.own;", "u : B; i : INT;", B=(BLOCK, "")) == ["MEMBER_UNKNOWN"]
    assert errors("B();", B=(BLOCK, "")) == ["WRONG_KIND"]
    assert errors("", "u : C;", C=(BLOCK, "")) == ["NAME_DIFFERS"]
    assert errors("", "u : B;", B=(None, "")) == errors("", "u : B;", B=(BLOCK, None)) == ["FILE_MISSING"]
    assert errors("", header=BLOCK) == ["NOT_A_PROGRAM"]
    assert errors("k := 2;", header="PROGRAM P VAR CONSTANT k : INT := 1; END_VAR") == ["READ_ONLY"]
    assert errors("", "u : B; g : INT;", B=(BLOCK + " VAR_EXTERNAL g : INT; END_VAR", "")) == ["NAME_UNKNOWN"]
    assert errors("F();", F=("FUNCTION F : INT VAR t : TON; END_VAR", "")) == ["NOT_ALLOWED"]


def test_recursion_names_its_chain():
    calls = {"F": ("FUNCTION F : INT", "F := G();"), "G": ("FUNCTION G : INT", "G := F();")}
    (finding,) = check("F();", **calls).diagnostics
    assert (finding.code, finding.file[8:]) == ("RECURSION", "G.cst")
    assert "F → G → F" in finding.message
    assert errors("F();", F=("FUNCTION F : INT", "F := F();")) == ["RECURSION"]
    assert errors("", "a : A;", A=("FUNCTION_BLOCK A VAR a : A; END_VAR", "")) == ["RECURSION"]


@pytest.mark.parametrize(
    "nest",
    [
        lambda n: f"i := {'(' * n}i{')' * n};",
        lambda n: f"i := {'ABS(' * n}i{')' * n};",
        lambda n: f"i := {'i | i ^ i & i + i * i ** (' * n}i{')' * n};",
        lambda n: f"i := {'~' * n}i;",
        lambda n: "IF i THEN " * n + "END_IF;" * n,
        lambda n: "CASE i OF 1: " * n + "END_CASE;" * n,
        lambda n: "FOR i := 1 TO 2 DO " * n + "END_FOR;" * n,
        lambda n: "REPEAT " * n + "UNTIL i END_REPEAT;" * n,
    ],
)
def test_nesting_stops_at_200(nest):
    assert errors(nest(200), "i : INT;") == []
    assert errors(nest(201), "i : INT;") == ["NESTING_TOO_DEEP"]


def test_sizes_have_limits():
    def blocks(count, inside):
        units = {f"B{n}": (f"FUNCTION_BLOCK B{n} VAR {inside} : B{n + 1}; END_VAR", "") for n in range(count)}
        return units | {f"B{count}": (f"FUNCTION_BLOCK B{count}", "")}

    functions = {f"F{n}": (f"FUNCTION F{n} : INT", f"F{n} := F{n + 1}();") for n in range(40)}
    assert errors(f"i := {' + '.join(['1'] * 5000)};", "i : INT;") == []
    assert errors("i := 1;" * 8200, "i : INT;") == ["IMAGE_TOO_BIG"]
    assert errors("i := 1;" * 200_000, "i : INT;") == ["IMAGE_TOO_BIG"]
    assert errors("", "a : B0;", **blocks(30, "a, b")) == ["MEMORY_FULL"]
    assert errors("", "a : B0;", **blocks(31, "a")) == []
    assert errors("", "a : B0;", **blocks(40, "a")) == ["UNITS_TOO_DEEP"]
    assert errors("F0();", **functions, F40=("FUNCTION F40 : INT", "")) == ["UNITS_TOO_DEEP"]


def test_files_come_as_people_save_them(tmp_path, naladka):
    (tmp_path / "MAIN.H").write_bytes(
        "program M var\r\nu : block; // блок задержки\r\nend_var\x1a".encode("cp866")
    )
    (tmp_path / "main.CST").write_bytes("U();\xa0// вызов".encode("utf-16"))
    (tmp_path / "Block.h").write_text("FUNCTION_BLOCK BLOCK END_FUNCTION_BLOCK")
    (tmp_path / "BLOCK.C").write_text(";")
    assert naladka("build", tmp_path / "main.CST").code == 0


def test_a_missing_header_is_named(tmp_path, naladka):
    path = save(tmp_path, Main=("", ";"))
    path.with_suffix(".h").unlink()
    outcome = naladka("build", path)
    assert outcome.code == 1
    assert outcome.out.startswith(f"{path}:1:1: error FILE_MISSING: Main.h is missing")


RICH = {
    "Main": (
        """PROGRAM P VAR_GLOBAL RETAIN g AT %MW10 : INT := -5; t : TP; END_VAR
        VAR CONSTANT k : INT := 3; END_VAR
        VAR u : B; s : STRING := 'a$'b'; w : WSTRING; r : REAL := 1.5e3; i : INT;
        d : DT := DT#2020-01-02-03:04:05; END_VAR VAR_ACCESS seen : u.o : INT READ_ONLY; END_VAR""",
        """FOR i := 1 TO k BY g DO CASE i OF -1..2, k: s := CONCAT(s, LEFT(s, i)); ELSE EXIT; END_CASE;
        END_FOR; REPEAT u(a := F(i, 2) ** 2, n := g, o => i); i--; UNTIL !(u.o || %MX4.1) END_REPEAT;
        IF r > 2.0 THEN d := d + T#1h_5m * 2; ELIF ~i THEN r := SQRT(INT_TO_REAL(TRUNC(r))); END_IF;
        w := "x";""",
    ),
    "B": (BLOCK + " VAR_OUTPUT o : INT; END_VAR VAR_EXTERNAL t : TP; END_VAR", "n++; t(TRUE, T#1s); o := a;"),
    "F": ("FUNCTION F : INT VAR_INPUT a, b : INT := 1; END_VAR", "F := MUX(a, b, 16 / b); RETURN;"),
}


def mutants(count, seed=1):
    chance = random.Random(seed)
    texts = {
        (name, half): re.findall(r"[\w#%.]+|\s+|:=|=>|.", pair[half])
        for name, pair in RICH.items()
        for half in (0, 1)
    }
    pool = [word for words in texts.values() for word in words] + [
        text[:50] for text in LITERALS.split()[::2]
    ]
    pool += [
        "LREAL",
        "BOOL",
        "TIME",
        "VAR_IN_OUT",
        "VAR_INPUT",
        "AT %MB7",
        "(*",
        "ё",
        "²",
        "٣",
        "\x0b",
        "#",
        "1.5",
        "T#1s",
    ]
    for _ in range(count):
        mutant = {key: list(words) for key, words in texts.items()}
        for _ in range(chance.randint(1, 3)):
            words = mutant[chance.choice([*mutant, ("Main", 0), ("Main", 1), ("Main", 1)])]
            at = chance.randrange(len(words))
            words[at : at + chance.choice([0, 1, 1, 1, 3])] = chance.choices(pool, k=chance.choice([0, 1, 1]))
        yield {name: tuple("".join(mutant[name, half]) for half in (0, 1)) for name in RICH}


def test_no_source_crashes_the_compiler():
    assert errors(RICH["Main"][1], header=RICH["Main"][0], B=RICH["B"], F=RICH["F"]) == []
    built = 0
    for units in mutants(300):
        header, body = units.pop("Main")
        parsed = check(body, header=header, **units)
        assert parsed.ok or any(finding.is_error for finding in parsed.diagnostics)
        if parsed.ok:
            emulator = PART.simulate(parsed.value, Context())
            emulator.advance(3000)
            assert emulator.fault() is None or emulator.fault().code != "BAD_INSTRUCTION"
            built += 1
    assert built


def test_the_demo_has_no_findings(tmp_path, naladka):
    shutil.copytree(SHIPPED / "mlk", tmp_path / "demo")
    assert naladka("build", tmp_path / "demo" / "Ventilation.cst").out.startswith("Saved")
