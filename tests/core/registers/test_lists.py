from pathlib import Path

import pytest

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.registers.csv_list import dump_watches, load_watches
from app.core.registers.watch import Watch

WATCHES = [
    Watch(name="Давление, верх", table="ir", address=101, scale=0.1, unit="кПа"),
    Watch(name="=P", table="hr", address=16, format="f32"),
]
PLAIN = 'name,table,address,format,scale,unit\n"Давление, верх",ir,101,,0.1,кПа\n=P,hr,16,f32,,\n'


def load(data):
    return load_watches(Source.of(Path("list.csv"), data))


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.replace("\n", ",,\r\n\r\n").encode("utf-16"),
        "sep=;\nКарта регистров\n;;\nАдрес; Наименование ;Тип;Множитель;Ед. изм.;Примечание\n"
        "IR 101;Давление, верх;WORD;0,1;кПа;x\nHR0x10;=P;float".encode("cp1251"),
        "Имя\tТаблица\tАдрес\tФормат\tМасштаб\tЕдиница\n"
        "Давление, верх\tРегистры ввода (IR)\t101.0\t\t0,1\tкПа\n"
        "=P\tHR\t16\tвещественное 32",
        dump_watches(WATCHES),
        dump_watches(WATCHES, russian_excel=True),
    ],
)
def test_lists_as_people_save_them(data):
    assert load(data) == WATCHES


def test_what_we_save_runs_no_formula():
    assert "\n'=P;hr;16;" in dump_watches(WATCHES, russian_excel=True).decode()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3,4", ":1:1: .*names the columns"),
        ("address\n", ":1:1: .*no registers"),
        ("address;name\n40001;a\nx;b", ":2:1: .*4xxxx.*\n.*:3:1: .*not a number"),
        ("address;name\n1,000;a", ":2:1: .*whole number"),
        ("address,scale\n1,0,5", ":2:1: .*more cells"),
        ("address,table\n1,xx", ":2:1: .*none of"),
        ("address,адрес\n1,2", ":1:1: .*Two columns"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, expected):
    with pytest.raises(BrokenFile, match=expected):
        load(text)


def test_reading_a_list(naladka, tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN, "utf-8")
    outcome = naladka("regs", "list", tmp_path / "a.csv", "--port", "emu://")
    assert outcome.out.splitlines()[1].split() == ["HR", "16", "=P", "0"]
