"""Text as the manual, the module's web page and word processors give it."""

import pytest

from app.drivers.razumdom.language.spelling import render
from tests.drivers.razumdom.test_notation import check

SELECT = "IR20 = SELECT (DI1) 0:1; 1:2"


@pytest.mark.parametrize(
    ("pasted", "clean", "comment"),
    [
        (
            "FOR (IR35=3; IR35<=7; IR35++) GOTO 05; цикл от 3 до 7",
            "FOR (IR35 = 3 TO 7) GOTO 5",
            "цикл от 3 до 7",
        ),
        ("MATH IR55 = IR55+25; операции, внутри; цикла", "MATH IR55 = IR55 + 25", "операции, внутри; цикла"),
        ("IR29=IR28; следующая команда // вторая", "MATH IR29 = IR28", "следующая команда вторая"),
        ("RETURN; возврат — из «подпрограммы»", "RETURN", "возврат — из «подпрограммы»"),
        ("RAW 0 250; 1; данные", "RAW 0 250 1", "данные"),
        (SELECT + "; выбор", SELECT, "выбор"),
        (SELECT + "; 2:3; 3:4; выбор", SELECT + "; 2:3; 3:4", "выбор"),
        ("TRG COIL1 = 0 or 1, In DI1 th 1; toggles", "TRG COIL1 = 0 or 1, In DI1 th 1", "toggles"),
        ("If (IR2 > 30) переход на 5, иначе выполнится 3", "IF (IR2 > 30) THEN GOTO 5", "иначе выполнится 3"),
        ("; начало\nNAME Pump = COIL1; насос\nPump = 1", "MATH COIL1 = 1", ""),
        ("IR[IR23]=IR86", "PTRW IR[IR23] = IR86", ""),
        ("IR86 = IR[IR23]", "PTRR IR86 = IR[IR23]", ""),
        (
            "0: Триггер: COIL1 = 0 или 1, если вход DI1 = 1; t=0.01 сек",
            "TRG COIL1 = 0 or 1, In DI1 th 1; t=1",
            "",
        ),
        ("Триггер: GOTO Триггер", "GOTO 0", ""),
        (
            "MB OUT t:0.5s; SlaveID:2; Function:Coil; Register:1; значение из:IR33; Ответ в:IR40",
            "RAW 23 5 2 5 1 4 33 20",
            "",
        ),
        ("MATH IR20 = IR21 – 5", "MATH IR20 = IR21 - 5", ""),
        ("MATH IR20 = −5 × IR21", "MATH IR20 = -5 * IR21", ""),
        ("RAW 1 4 20 0 –5", "MATH IR20 = -5", ""),
        ("KDB DI2 = 10dsec –> COIL2 —> COIL3", "KDB DI2 = 10dsec -> COIL2 -> COIL3", ""),
        ("IF (IR20 ≥ 5) THEN COIL1 = 1", "IF (IR20 >= 5) THEN COIL1 = 1", ""),
    ],
)
def test_it_gives_the_clean_scene(pasted, clean, comment):
    listing = check(pasted).require()
    assert (listing.scenes, listing.rows[0].remarks.beside) == (check(clean).require().scenes, comment)


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        (SELECT + "; 2:Pump", 33, "Pump"),
        (SELECT + "; 3:4", 31, "one scene"),
        ("TRG COIL1 = 0 or 1, In DI1 th 1; t=x", 36, "a number"),
        ("MATH IR20 = 1; MATH IR21 = 2", 16, "one scene"),
        ("MATH IR20 = 1; MATH IR21 = Pump", 16, "one scene"),
        ("MATH IR20 = 1; RETURN", 16, "one scene"),
        ("IF (DI1 == 1) THEN IR20 = 1; ELSE IR20 = 0", 30, "one scene"),
        ("MATH IR20—", 10, "dash"),
        ("MATH IR20 = «Pump»", 13, "no quotes"),
        ("“MATH IR20 = 1”", 1, "no quotes"),
        ("NAME «Насос» = COIL1", 6, "no quotes"),
        ("NAME Насос = «COIL1»", 14, "no quotes"),
        ("KDB DI2 = 10dsec → COIL2 → COIL3", 18, "U+2192"),
        ("MATH IR20 = 1 ONCE", 15, "the end of the scene"),
    ],
)
def test_a_slip_is_never_taken_for_a_comment_and_is_named(text, column, words):
    (error,) = [finding for finding in check(text).diagnostics if finding.is_error]
    assert (error.column, words in error.message) == (column, True), error.message


def test_once_stays_in_the_text():
    text = "IF (DI1 == 1) THEN CALL 5 ONCE\n"
    assert render(check(text).require()) == text
