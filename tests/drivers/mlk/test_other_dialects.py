"""What engineers paste from IEC 61131-3 and CODESYS: one finding a slip, and nothing that quietly differs."""

import pytest

from app.core.language.fixes import applied
from tests.drivers.mlk.programs import after_one_pass, check, save, warnings

VARIABLES = "i : INT; w : WORD; r : REAL; b : BOOL; t : TIME; s : STRING; Delay : TON; Count : CTU;"


def the_error(*texts, **more):
    (finding,) = [one for one in check(*texts, **more).diagnostics if one.is_error]
    return finding


@pytest.mark.parametrize(
    ("declared", "body", "said"),
    [
        ("p : STRUCT a : INT; c : INT; END_STRUCT;", "p.a := p.c;", "no structures"),
        ("m : (Idle, Run) := Idle;", "m := Run; CASE m OF Idle: ; END_CASE;", "no enumerations"),
        ("a : ARRAY [1..3] OF INT := [1, 2, 3];", "a[1] := a[2];", "MUX or CASE"),
        ("n : STRING(20);", "n := 'a';", "no string lengths"),
        ("n : STRING[20];", "n := 'a';", "no string lengths"),
        ("n : INT(0..100);", "n := 1;", "LIMIT"),
        ("p : POINTER TO INT;", "", "VAR_IN_OUT"),
        ("p : REF_TO INT;", "", "VAR_IN_OUT"),
        ("n : UDINT;", "n := n + 1;", "Use DWORD"),
        ("n : LTIME;", "", "milliseconds"),
        ("n : CHAR;", "", "Use STRING"),
        ("n : CTU_UDINT;", "n();", "Use CTU_DWORD"),
        ("n : TON := (PT := T#1s);", "n();", "in the call"),
        ("n : BOOL R_EDGE;", "", "R_TRIG"),
        ("n AT %I* : BOOL;", "", "in full"),
        ("n : BOOOL;", "", "Did you mean BOOL?"),
        ("{attribute 'hide'}", "", "no pragmas"),
        ("END_VAR VAR_TEMP n : INT;", "n := 1;", "Use VAR"),
        ("END_VAR VAR RETAIN PERSISTENT n : INT;", "n := 1;", "Use RETAIN"),
        ("END_VAR METHOD Go VAR_INPUT last : INT; END_VAR END_METHOD VAR", "", "no METHOD"),
        ("END_VAR VAR_GLOBL n : INT; END_VAR VAR", "n := 1;", "Did you mean VAR_GLOBAL?"),
        ("END_VAR VAR RETIAN", "", "Did you mean RETAIN?"),
        ("oops", "", "stands alone"),
        ("last", "", "stands alone"),
        ("ой", "", "Latin"),
        ("oops n : INT;", "n := 1;", "Expected “:”"),
        ("n : INT oops", "n := 1;", "Expected “;”"),
        ("n INT", "n := 1;", "Expected “:”"),
        ("n : INT", "n := 1;", "semicolon"),
        ("IF", "", "Expected a name"),
    ],
)
def test_a_slip_in_a_declaration_costs_no_other(declared, body, said):
    assert said in the_error(f"{body} last := 1;", f"{declared}\nlast : INT;").message


@pytest.mark.parametrize(
    ("definition", "said"),
    [
        ("STRUCT a : INT; END_STRUCT", "no structures"),
        ("(Idle, Run);", "no enumerations"),
        ("INT;", "your own"),
    ],
)
def test_a_type_of_ones_own(definition, said):
    own, program = f"TYPE Own : {definition} END_TYPE\n", "PROGRAM P VAR v : Own; END_VAR"
    assert said in the_error("v := v;", header=own + program).message
    assert said in the_error("v := v;", header=program, Own=(own, None)).message


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("WHILE b DO CONTINUE; END_WHILE;", "rest of the loop's body in an IF"),
        ("i := 1 << 3;", "Use SHL"),
        ("i := Colour#Red;", "no enumerations"),
        ("(* a (* b *) c *) i := 1;", "do not nest"),
        ("JMP done;", "no jumps"),
        ("i += 1;", "i := i + (…)"),
        ("b S= b;", "THEN b := TRUE"),
        ("i := i[2];", "no arrays"),
        ("b := w.16;", "WORD has no bit 16"),
        ("i := TIME_TO_INT(t);", "Compare it with another time"),
        ("s := INT_TO_STRING(i);", "converts no strings"),
        ("i := WORD_BCD_TO_INT(w);", "SHR"),
        ("t := MUL_TIME(t, 2);", "Use MULTIME"),
        ("t := 2 * t;", "time comes first"),
        ("t := TIME();", "no system time"),
        ("t := LTIME#1s;", "Leave out the L"),
        ("i := SIZEOF(i);", "Write the number"),
        ("VAR n : INT; END_VAR n := 1;", "belong in the unit's .h"),
        ("PROGRAM P\nVAR n : INT; END_VAR n := 1; END_PROGRAM", "belong in the unit's .h"),
        ("IF b := TRUE THEN END_IF;", "comparison is written with ="),
        ("Delay(IN := b, TP := t);", "Delay has no parameter “TP”"),
        ("Delay(IN := b, Q := b);", "“Q” is an output"),
        ("Delay(IN := b, IN := b);", "“IN” is given twice"),
        ("Delay(EN := b);", "Put the call in an IF"),
        ("Delay(IN := b, Q => , ET => );", "“Q” has no value"),
        ("i := LIMIT(MN := 0, IN := i, MAKS := 5);", "no parameter “MAKS”"),
        ("i := LIMIT(0, i);", "lacks MX"),
        ("r := SQRT(r, r);", "Argument 2 is one too many"),
    ],
)
def test_a_statement_that_the_dialect_lacks(statement, said):
    assert said in the_error(statement, VARIABLES).message


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("r := SQTR(r);", "r := SQRT(r);"),
        ("i := LIMT(0, i, 5);", "i := LIMIT(0, i, 5);"),
        ("Dealy(IN := b);", "Delay(IN := b);"),
        ("Count(CU := b, RESET := b);", "Count(CU := b, R := b);"),
        ("i := Count.CVV;", "i := Count.CV;"),
        ("IF b THEN i++; END_IF\ni++;", "IF b THEN i++; END_IF;\ni++;"),
        ("IF b THEN i++; ENDIF;", "IF b THEN i++; END_IF;"),
        ("IF b THEN ; ELSEIF (b) THEN END_IF;", "IF b THEN ; ELSIF (b) THEN END_IF;"),
        ("IF b THEN i++; END IF;", "IF b THEN i++; END_IF;"),
        ("IF b THEN IF b THEN END_IF END_IF;", "IF b THEN IF b THEN END_IF; END_IF;"),
        ('s := "text";', "s := 'text';"),
        ("i = 1;", "i := 1;"),
        ("/* why */", "(* why *)"),
        ("IF b (* one *)\n  AND NOT b THEN END_IF;", "IF b (* one *)\n  & !b THEN END_IF;"),
        ("Count(CU := NOT b, PV := 16#5);", "Count(CU := !b, PV := INT#16#5);"),
    ],
)
def test_quick_fixes(slip, meant):
    assert applied(the_error(slip, VARIABLES).fix, slip) == meant
    check(meant, VARIABLES).require()


def test_ones_own_unit_with_a_standard_name_is_the_one_that_runs():
    units = {
        "Limit": ("FUNCTION Limit : INT VAR_INPUT a : INT; END_VAR", "Limit := a + 1;"),
        "TON": ("FUNCTION_BLOCK TON VAR_OUTPUT Q : INT; END_VAR", "Q := 40;"),
    }
    program = ("u(); i := Limit(u.Q);", "u : TON; i : INT;")
    assert warnings(*program, **units) == ["STANDARD_NAME"] * 2
    assert after_one_pass(*program, **units).get("i") == 41


def test_a_namesake_of_another_kind_hides_no_standard_function():
    units = {"Limit": ("FUNCTION_BLOCK Limit", ""), "Max": ("PROGRAM Max", "")}
    assert warnings("u(); i := LIMIT(0, MAX(i, 1), 5);", "u : Limit; i : INT;", **units) == []


@pytest.mark.parametrize(
    ("kind", "written", "said"),
    [
        ("INT", "60 * 1000", "60000, which does not fit INT. The result will be -5536"),
        ("INT", "300 * 300 / 100", "90000"),
        ("DINT", "INT#300 * INT#300", "does not fit INT"),
        ("BYTE", "16#10 - 16#11", "-1"),
        ("INT", "2 ** 15", "32768"),
        ("INT", "x + 200 * 200", "40000"),
        ("TIME", "T#20d * 2", "does not fit TIME"),
        ("INT", "x / (2 - 2)", "divides by zero"),
    ],
)
def test_constants_do_not_overflow_quietly(kind, written, said):
    found = [one for one in check(f"x := {written};", f"x : {kind};").diagnostics if one.code != "WIDENED"]
    assert [said in one.message for one in found] == [True]


def test_constants_that_fit_get_no_warning():
    assert warnings("d := 60 * 1000; i := -32767 - 1;", "d : DINT; i : INT;") == []


@pytest.mark.parametrize(
    ("model", "address", "said"),
    [
        ("mlk10", "%QX0.0", "The relays are %QX4100.0…%QX4100.6"),
        ("mlk10", "%QX4100.6", ""),
        ("mlk12", "%QX4100.3", "no output of the MLK-12"),
        ("mlk12", "%MX4100.3", "no output"),
        ("mlk10", "%IX4099.0", "no input"),
        ("mlk12", "%IX4099.3", ""),
        ("mlk10", "%MX0.0", ""),
    ],
)
def test_an_address_that_is_no_terminal(naladka, tmp_path, model, address, said):
    declared = (f"PROGRAM P VAR a AT {address} : BOOL; END_VAR", "IF a THEN END_IF;")
    for program in (declared, ("PROGRAM P", f"IF {address} THEN END_IF;")):
        printed = naladka("build", save(tmp_path, Main=program), "--model", model).out
        assert (said in printed, "warning" in printed) == (True, bool(said))


def test_repeat_as_in_the_standard_still_warns_of_the_controller():
    (finding,) = check("REPEAT UNTIL TRUE END_REPEAT;", options={"repeat": "iec"}).diagnostics
    assert "a real controller repeats WHILE" in finding.message


def test_a_fault_names_its_function():
    root = ("FUNCTION Root : REAL VAR_INPUT a : REAL; END_VAR", "Root := ABS(SQRT(a));")
    fault = after_one_pass("r := Root(-1.0);", "r : REAL;", Root=root).fault()
    assert fault.message == "SQRT got an argument for which it has no result. It happened in FUNCTION Root."
