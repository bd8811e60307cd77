from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.core.plugins.registry import installed
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.scene_types import TYPES
from app.drivers.razumdom.modules import MODULES
from app.drivers.razumdom.protocol import scene_of


def part(model="drm88er"):
    return installed().model(model).part("scenes")


def check(text, model="drm88er", **held):
    return part(model).check(Source.of(Path("x.scn"), text), Context(settings=held))


def findings(text, model="drm88er", **held):
    return [(f.line, f.severity.value, f.code) for f in check(text, model, **held).diagnostics]


# The registers are worked out by hand from the manual's tables.
ENCODINGS = {
    "NOP": "0",
    "IF ((IR3 > Const 5)OR(IR7 < Const -8)) THEN IR25=HR125": "9 4 3 2 5 4 7 3 65528 4 25 3 125",
    "MATH HR 20 = IR 10 + HR 30": "1 3 20 4 10 4 3 30",
    "MATH IR 21 = -5": "1 4 21 0 65531 0",
    "math ir21=ir22--5": "1 4 21 4 22 5 0 65531",
    "IR29=IR28;": "1 4 29 4 28",
    "MATH IR21++": "1 4 21 0 0 2",
    "MATH IR21 -= 0x10": "1 4 21 0 16 10",
    "MATH IR21 = ~IR22": "1 4 21 4 22 1",
    "MATH IR21 = IR22 ~= 3": "1 4 21 4 22 16 0 3",
    "MATH Timer 3 = MAX(IR22, Const 7)": "1 5 3 4 22 21 0 7",
    "FLOAT HR 20 = SIN IR 10": "2 3 20 4 10 1",
    "FLOAT IR20 = IR21": "2 4 20 0 0 0 4 21",
    "FLOAT IR20 = IR21 POW 500": "2 4 20 4 21 13 0 500",
    "PTRW IR [HR 7] = HR 15": "3 4 3 7 3 15",
    "PTR IR [HR 7] = HR 15": "3 4 3 7 3 15",
    "PTRR HR 15 = IR [HR 7]": "4 4 3 7 3 15",
    "PTRS HR 15 = IR [HR 7]": "4 4 3 7 3 15",
    "FOR (IR 20 = HR 30 TO HR 40) GOTO 98": "5 20 3 30 40 98",
    "FOR (IR35=3; IR35<=7; IR35++) GOTO 05": "5 35 0 3 7 5",
    "IR 10 = SELECT (DI 1) 0:HR 22; 1:HR 23; 2:HR 24; 3:HR 25": "6 4 10 2 1 3 22 3 23 3 24 3 25",
    "IF (IR3 > HR5) THEN IR 25 = HR 125": "7 4 3 2 3 5 4 25 3 125 0",
    "If (IR2 >= 30) CALL 100": "7 4 2 4 0 30 7 100",
    "IF (DI1 != 0) THEN GOTO 5 ALWAYS": "7 2 1 1 0 0 6 5 0 0 1",
    "IF (DI1 || DI2) THEN Co 1 = 1 ELSE Co 1 = IR20": "7 2 1 8 2 2 1 1 0 1 2 4 20",
    "IF (!DI1) THEN Coil 1 = 1": "7 2 1 6 0 0 1 1 0 1",
    "IF (IR3 > 5) AND (IR7 < -8) THEN IR 25 = HR 125": "8 4 3 2 5 4 7 3 65528 4 25 3 125",
    "IF ((IR3 == 5) OR (IR7 <= 8)) THEN GOTO 9": "9 4 3 0 5 4 7 5 8 6 9",
    "GOTO 125": "10 125",
    "CALL 121": "11 121",
    "RETURN": "12",
    "THRS IR 5 = 0 or 1, In IR 1 th HR 110 ± 2 inv 0": "13 4 5 4 1 3 110 2 0",
    "TRG IR 5 = 0 or 1, In HR 110 th 2; t=25": "14 4 5 3 110 2 25",
    "KDO DI 2 = 10dsec -> Co 2 -> Co 3": "15 2 2 2 1 3 0 10",
    "KDO: DI 2 = 10dsec -> Co 2 -> HR 5 &= ~15": "15 2 2 2 13 5 15 10",
    "KDO: DI 2 = 10dsec -> Co 2 -> HR 5 |= 51": "15 2 2 2 23 5 51 10",
    "KDB DI 2 = 10dsec -> Co 2 -> Co 3": "16 2 2 2 3 10",
    "TIM 2 = HR 50 TO Coil 4 = HR 25": "17 2 3 50 1 4 3 25",
    "TIMG 2 = 15 TO GOTO 7": "17 2 0 15 6 7",
    "RTC Ежемесячно, D=2, H=3:40:50 TO IR 7 = 8": "18 1 2 3 40 50 4 7 0 8",
    "RTC Каждый час, D=0, H=20:21:0 TO Coil 1 = 1": "18 4 0 20 21 0 1 1 0 1",
    "JAL In IR 20 Thr 30 Coil Open 4, Coil Close 5, t=30 sec": "19 4 20 30 4 5 30",
    "PID Coil 2, Meas IR 2, Set IR 3 (KP=1, KI=2, KD=3)": "20 2 2 4 3 1 2 3 1",
    "PID Coil 2, Meas IR 2, Set 220 (KP=1, KI=2, KD=3, T=5)": "20 2 2 0 220 1 2 3 5",
    "DIMM: KEY ON: IR17; KEY OFF: IR16, OUT: IR21": "21 4 17 16 4 21",
    "MB IN: t:0.4s; SlaveID:5; Funct: COIL; Reg: 6; Кол-во: 2; Результат в: IR31,32": "22 4 5 1 6 2 11",
    "MB OUT: t:1,1s; SlaveID:5; Function: HR; Register: 30; Значение из: IR23; Ответ в: IR60": (
        "23 11 5 6 30 4 23 40"
    ),
    "MB IF DI12 > 23, THEN: Modbus SlaveID: 34; Function: HR; Register:45; On:56; Off:67; Ответ в: IR98": (
        "24 2 12 23 34 6 45 56 67 78"
    ),
    "RAW 0 -1 0x20": "0 65535 32",
}


@pytest.mark.parametrize(("text", "registers"), ENCODINGS.items())
def test_the_manuals_notation(text, registers):
    listing = check(text).require()
    assert listing.scenes[0] == scene_of(*map(int, registers.split()))
    spelled = part().dump(Listing.of(listing.module, listing.scenes), None, Context())
    assert ("RAW" in spelled) == text.startswith("RAW")
    assert check(spelled).require().scenes == listing.scenes


def test_every_type_has_a_worked_encoding_and_an_example():
    assert {int(registers.split()[0]) for registers in ENCODINGS.values()} == set(range(25))
    assert [check(kind.example).require().scenes[0][0] for kind in TYPES] == list(range(25))


def test_a_triggers_delay_in_time():
    text = "TRG Coil 1 = 0 or 1, In DI 1 th 1; t=0.1s"
    assert check(text, "ddm845r").require().scenes[0][6] == 100
    assert findings(text, "ddm845r") == []
    assert findings(text) == [(1, "warning", "UNIT")]


_WORDS = st.one_of(st.integers(0, 8), st.sampled_from([0, 0, 13, 23, 127, 0x7FFF, 0x8000, 0xFFFF]))


@pytest.mark.parametrize("model", ["drm88er", "ddl84r"])
@settings(max_examples=25)
@given(chance=st.randoms(use_true_random=True), word=_WORDS)
def test_any_table_goes_to_text_and_back(model, chance, word):
    seeds = [scene_of(*map(int, registers.split())) for registers in ENCODINGS.values()]

    def scene():
        registers = list(chance.choice(seeds))
        for at in chance.sample(range(13), chance.choice([0, 1, 1, 2, 3, 13])):
            registers[at] = chance.choice(
                [word, chance.randrange(26), chance.randrange(7), chance.getrandbits(16)]
            )
        return tuple(registers)

    table = Listing.of(MODULES[model], [scene() for _ in range(MODULES[model].scenes)])
    assert check(part(model).dump(table, None, Context()), model).require().scenes == table.scenes


@given(
    st.lists(
        st.sampled_from([w for text in ENCODINGS for w in text.split()] + ["\n", ":", "x:", "NAME", "ı"])
    )
)
def test_any_jumble_gives_findings_or_scenes(words):
    parsed = check(" ".join(words))
    assert parsed.ok or any(finding.is_error and finding.message for finding in parsed.diagnostics)


def test_names_labels_and_numbers():
    listing = check("NAME Насос = Co 3\nCALL Пуск\n10:\nпуск:\n  MATH насос = 1 // on\nRETURN\n").require()
    assert listing.scenes[0] == scene_of(11, 11)
    assert listing.scenes[11] == scene_of(1, 1, 3, 0, 1)
    assert (listing.rows[11].line, listing.rows[11].remarks.beside) == (5, "on")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("IF (IR3 > HR5) AND (IR7 > HR8) THEN IR 25 = HR 125", 11, "only be a constant"),
        ("IF (DI1 == 1) THEN IR25 = 1 ELSE IR26 = 2", 34, "only R7"),
        ("FOR (IR20 = 1 TO HR40) GOTO 3", 18, "only R2"),
        ("FOR (HR20 = 1 TO 4) GOTO 3", 6, "IR"),
        ("MATH IR20 = 70000", 13, "-32768…65535"),
        ("MATH IR70000 = 1", 6, "0…65535"),
        ("MATH 5 = IR20", 6, "cannot take a result"),
        ("07: MATH DI1 = IR20", 10, "cannot take a result"),
        ("PTRW DI[IR20] = 1", 6, "cannot take a result"),
        ("MATH IR20 = IR21 +", 19, "an operand"),
        ("MATH IR20 = Pump", 13, "Pump"),
        ("MATH IR20 = НR5", 13, "Cyrillic"),
        ("MAТH IR20 = 5", 3, "Cyrillic"),
        ("JUMP 5", 1, "begins no scene"),
        ("GOTO nowhere", 6, "no label"),
        ("MB IN: t:0.25s; SlaveID:5; Funct:HR; Reg:6; Count:2; Result:IR31", 10, "multiple"),
        ("MB IN: t:1s; SlaveID:5; Funct:HR; Reg:6; Count:2; Result:IR5", 58, "20…"),
        ("RAW 1 2 3 4 5 6 7 8 9 10 11 12 13 14", 35, "13 registers"),
        ("RAW 65536", 5, "65535"),
        ("128: NOP", 1, "0…127"),
        ("NAME GOTO = IR20", 6, "word of the scene language"),
        ("NAME Pump = 5", 12, "NAME Pump = COIL1"),
        ("lonely:", 1, "No scene follows"),
    ],
)
def test_an_error_has_its_place_and_cause(text, column, words):
    (error,) = [finding for finding in check("// head\n" + text).diagnostics if finding.is_error]
    assert (error.line, error.column) == (2, column)
    assert words in error.message


def test_all_errors_come_in_one_run():
    text = "MATH IR20 =\nMATH DI1 = 1\n0: NOP\n5: GOTO x"
    assert [(line, code) for line, _, code in findings(text)] == [
        (1, "SYNTAX"),
        (2, "TARGET"),
        (3, "NUMBER"),
        (4, "SYNTAX"),
    ]


def test_a_huge_file_is_given_up_early():
    assert len(check("x\n" * 1_000_000).diagnostics) < 1000


@pytest.mark.parametrize(
    ("model", "text", "code"),
    [
        ("ddm845r", TYPES[22].example, "TYPE"),
        ("ddl84r", "78: NOP", "NUMBER"),
    ],
)
def test_what_a_model_lacks(model, text, code):
    assert findings(text, model) == [(1, "error", code)]
    assert check(text).ok


@pytest.mark.parametrize(
    ("text", "line", "code"),
    [
        ("RAW 1 2 1 0 1", 1, "TARGET"),
        ("RAW 99", 1, "TYPE"),
        ("MATH COIL24 = 1", 1, "REGISTER"),
        ("MATH IR20 = DI9", 1, "REGISTER"),
        ("MATH IR11 = 1", 1, "INPUT"),
        ("IF (DI1 == 1) THEN HR5678 = 1", 1, "ACTS"),
        ("COIL1 = SELECT (DI1) 0:1; 1:0", 1, "OPERAND"),
        ("GOTO 200", 1, "RANGE"),
        ("RTC DAILY, D=0, H=25:0:0 TO COIL1 = 1", 1, "RANGE"),
        ("RTC MONTHLY, D=0, H=2:0:0 TO COIL1 = 1", 1, "RANGE"),
        ("MATH IR20 = IR21 ~= 1", 1, "GUESS"),
        ("MATH IR20 = IR21 / 0", 1, "ZERO"),
        ("GOTO 0\nMATH IR20++\nMATH IR21++", 2, "UNREACHABLE"),
        ("CALL 1\nRETURN", 2, "RETURN"),
        ("MATH HR82++", 1, "WEAR"),
        ("TIM 0 = 10 TO CALL 2\nGOTO 0\nMATH HR82++\nRETURN", 3, "WEAR"),
        ("CALL 2\nGOTO 0\nIF (DI1 == 1) THEN HR125 = IR20 ALWAYS\nRETURN", 3, "WEAR"),
        ("MATH COIL1 = DI1\nKDB DI2 = 10dsec -> COIL2 -> COIL1", 2, "DRIVEN"),
    ],
)
def test_warnings(text, line, code):
    assert findings(text) == [(line, "warning", code)]


@pytest.mark.parametrize(
    "text",
    [
        "MATH HR82++\nGOTO 1",
        "TIM 0 = 30000 TO HR82 = IR20",
        "IF (DI1 == 1) THEN HR82 = IR20",
        "RTC DAILY, D=0, H=0:0:0 TO CALL 2\nGOTO 0\nMATH HR82++\nRETURN",
        "MATH COIL9 = DI1\nMATH COIL9 = DI2",
        "GOTO 0\nRAW 0 1 2 3",
    ],
)
def test_sound_programs_get_no_warning(text):
    assert findings(text) == []


def test_master_scenes_need_the_master_mode():
    text = TYPES[22].example
    assert findings(text, mode="slave") == [(1, "warning", "MASTER")]
    assert findings(text, mode="master") == []
    assert findings(f"{text}\nIF (DI1 == 1) THEN HR2908 = 1", mode="slave") == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("IF (IR1 > 40000) THEN COIL1 = 1", "40000 is outside -32768…32767. The module takes it as -25536."),
        ("IF (IR1 > 40000) OR (IR2 > 1) THEN COIL1 = 1", "takes it as -25536"),
        (
            "JAL In DI1 Thr -1 Coil Open 4, Coil Close 5, t=3",
            "-1 is outside 0…65535. The module takes it as 65535.",
        ),
    ],
)
def test_a_number_that_changes_its_sign_warns(text, words):
    assert findings(text) == [(1, "warning", "RANGE")]
    assert words in check(text).diagnostics[0].message


def test_a_bit_mask_has_no_sign():
    assert not findings("MATH IR20 = IR21 & 0xFF00")
