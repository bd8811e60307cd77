from pathlib import Path

import pytest

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.registers.lists.addresses import Numbering
from app.core.registers.lists.loading import load_list
from app.core.registers.lists.saving import dump_list
from app.core.registers.watch import Watch

WATCHES = [
    Watch(name="Давление, верх", table="ir", address=101, scale=0.1, unit="кПа"),
    Watch(name="=P", table="hr", address=16, format="f32"),
]
PLACE = {"table", "address", "bit", "width"}
PLAIN = 'name,table,address,format,scale,unit\n"Давление, верх",ir,101,,0.1,кПа\n=P,hr,16,f32,,\n'


def listing(data, **choices):
    return load_list(Source.of(Path("list.csv"), data), **choices)


def load(data, **choices):
    return listing(data, **choices).watches


def brief(data, **choices):
    """Each value's place, then whatever else is not the default."""
    return " | ".join(
        " ".join([w.place(), *map(str, w.model_dump(exclude_defaults=True, exclude=PLACE).values())])
        for w in load(data, **choices)
    )


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.replace("\n", ",,\r\n\r\n").encode("utf-16"),
        "sep=;\nКарта регистров\n;;\nАдрес; Наименование ;Тип;Множитель;Ед. изм.;Примечание\n"
        "IR 101;Давление, верх;WORD;0,1;кПа;\nHR0x10;=P;float".encode("cp1251"),
        "Имя\tТаблица\tАдрес\tФормат\tМасштаб\tЕдиница\n"
        "Давление, верх\tРегистры ввода (IR)\t101.0\t\t0,1\tкПа\n"
        "=P\tHR\t16\tвещественное 32",
        dump_list(WATCHES),
        dump_list(WATCHES, russian_excel=True),
    ],
)
def test_lists_as_people_save_them(data):
    assert load(data) == WATCHES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name,Register type,Address\nFlow,Input,7", "IR 7 Flow"),
        (
            "Имя;Функция;Адрес\nА;4;7\nБ;03/06/10;8\nВ;0x01, 0x0F;9\nГ;03,04;1",
            "IR 7 А True | HR 8 Б | COIL 9 В | HR 1 Г True",
        ),
        ("Address;Function\n7;Flow rate", "HR 7 Flow rate"),
        ("Адрес;Тип;Формат;Описание\n7;Input;int16;Расход", "IR 7 Расход i16"),
        ("Адрес;Тип регистра\n7;3x\n8;Регистр хранения\n1;Дискретный вход", "IR 7 | HR 8 | DI 1"),
        ("Adresse;Bezeichnung;Datentyp\n8;Außen;INT16\n10;Druck;REAL", "HR 8 Außen i16 | HR 10 Druck f32"),
        ("Nr;Wo;Was\n1;8;Außen\n2;10;Druck".replace("Nr", "№"), "HR 8 Außen | HR 10 Druck"),
        ("name,address,Division factor\nT,7,10", "HR 7 T 0.1"),
        ("address;scale\n1;1/10\n2;x0,01\n3;10^-3\n4;-", "HR 1 0.1 | HR 2 0.01 | HR 3 0.001 | HR 4"),
        ("Адрес;Знаков после запятой\n7;2", "HR 7 0.01"),
        ("Address,Unit\n7,0.1 V", "HR 7 0.1 V"),
        ("address,factor,offset\n7,0.1,-40", "HR 7 0.1 -40.0"),
        ("Offset,Name\n7,a", "HR 7 a"),
        ("Address,Offset,Name\n30008,7,a", "IR 7 a"),
        ("Адрес;Тип;Количество\n10;float;2\n20;word;3", "HR 10 f32 | HR 20 3"),
        ("address,format,count\n10,f32,2", "HR 10 2 f32"),
        ("address,type,words\n1,int,2\n3,unsigned,1\n4,ASCII,5", "HR 1 i32 | HR 3 | HR 4 text 5"),
        ("address,type,size\n1,float,4\n3,uint16,2", "HR 1 f32 | HR 3"),
        ("Адрес;Тип;Размер, байт\n1;float;4", "HR 1 f32"),
        ("Адрес;;Описание\nDec;Hex;\n16;0010;Расход", "HR 16 Расход"),
        ("Register;Address (hex);Name\n30011;000A;a\n40001;0000;b", "IR 10 a | HR 0 b"),
        ("Register,Address\n8,7", "HR 7"),
        ("address,name\n10 (0x0A),a", "HR 10 a"),
        ("Адрес (hex);Имя\n0010;а\n00FF;б", "HR 16 а | HR 255 б"),
        ("address\n0009\n000А\n0010", "HR 9 | HR 10 | HR 16"),
        ("address\n7.0\n7.3\n7-8\n000Ah\n9:4:2", "HR 7.0 | HR 7.3 | HR 7 2 | HR 10 | HR 9.4-5"),
        ("address;type\n10–11;float\n20, 21;dword\n30..33;string", "HR 10 f32 | HR 20 u32 | HR 30 text 4"),
        ("Address;Bit;Name\n7;0;Run\n;1;Fault\n;4-7;Gear", "HR 7.0 Run | HR 7.1 Fault | HR 7.4-7 Gear"),
        ("address,name\n400008,a\n300008,b", "HR 7 a | IR 7 b"),
        ("address,table\n40001,hr", "HR 40001"),
        (
            "address,type\n1,s16\n2,uint16be\n3,INT 16\n4,floatbe\n6,int32sw",
            "HR 1 i16 | HR 2 | HR 3 i16 | HR 4 f32 | HR 6 i32 CDAB",
        ),
        (
            "address;type\n1;32-bit float\n3;uint32_t\n5;Float (CD AB)\n7;u8",
            "HR 1 f32 | HR 3 u32 | HR 5 f32 CDAB | HR 7.0-7",
        ),
        ("address,type,word order\n7,int32,low word first", "HR 7 i32 CDAB"),
        ("name,address\n#1 pump,7\n# spare,\nOutside,8", "HR 7 #1 pump | HR 8 Outside"),
        ("address,name\n#7,Old\n8,New", "HR 8 New"),
        ("address,name\n,Pump\n7,a\nInput registers,\n7,b", "HR 7 a Pump | IR 7 b Input registers"),
        ("Регистры ввода\nАдрес;Имя\n7;а\nCoils\nИмя;Адрес\nб;3", "IR 7 а | COIL 3 б Coils"),
        ("| Адрес | Имя |\n|:--|---|\n| 7 | Расход |", "HR 7 Расход"),
        ("7\tРасход\tint16\n10\tНапор\tfloat\n", "HR 7 Расход i16 | HR 10 Напор f32"),
        (
            "Address  Name        Type\n7        Flow rate   int16\n8        Spare",
            "HR 7 Flow rate i16 | HR 8 Spare",
        ),
        (
            "Адрес Наименование Тип данных Множитель Ед. изм.\n7 Подача, контур 1 int16 0,1 °C\n"
            "8 Режим word 1",
            "HR 7 Подача, контур 1 i16 0.1 °C | HR 8 Режим",
        ),
        (
            "0x0007 Supply temperature int16 R/W\n0x000A Pressure 2 float R/W",
            "HR 7 Supply temperature i16 | HR 10 Pressure 2 f32",
        ),
        (
            "Адрес;Диапазон;По умолчанию\n1;-5…+40 °C;20\n2;0 - Выкл, 1 - Авто;Выкл",
            "HR 1 i16 -5.0 40.0 20.0 | HR 2 0=Выкл; 1=Авто 0.0",
        ),
        ("Имя;Адрес;Коэффициент деления\nа;7;10", "HR 7 а 0.1"),
        ("Address,Resolution\n7,0.01Hz", "HR 7 0.01 Hz"),
        ("Адрес;Значения\n7;x0.1, °C", "HR 7 0.1 °C"),
        ("Address,Type,Quantity\n10,f32,2", "HR 10 f32"),
        ("Start,Type\n7,coil\n8,int16\n9,double word", "COIL 7 | HR 8 i16 | HR 9 u32"),
        ("Address,Signed,Bits\n8,yes,16\n10,no,32", "HR 8 i16 | HR 10 u32"),
        ("address,type,Swap words\n7,int32,yes\n9,int32,no", "HR 7 i32 CDAB | HR 9 i32"),
        (
            "address,type,word order,byte order\n7,float,little,little\n9,float,big,little",
            "HR 7 f32 DCBA | HR 9 f32 BADC",
        ),
        (
            "Адрес Название Тип\n8 Температура\nвоздуха int16\n12\n10 Напор float",
            "HR 8 Температура воздуха i16 | HR 10 Напор f32",
        ),
        ("Address,Function\n7,Read Input Registers\n3,Read Coils", "IR 7 | COIL 3"),
        (
            "Address,Name,Type\n10,a,float\n11,a,float\n12,b,dint\n13,,\n14,,",
            "HR 10 a f32 | HR 12 b i32 | HR 14",
        ),
        ("Address,Name,Values\n1,a,0 - Off\n1,a,1 - On\n1,b,0 - No", "HR 1 a 0=Off; 1=On | HR 1 b 0=No"),
        ("Address,Scale,Unit\n7,1,0.1 V", "HR 7 0.1 V"),
        ("Address,Object\n7,AI\n8,AO\n2,DI", "IR 7 | HR 8 | DI 2"),
        ("Address,Table\n7,Input\n8,\n7,Holding\n8,", "IR 7 | IR 8 | HR 7 | HR 8"),
        ("address,table\n7,ir\n8,", "IR 7 | HR 8"),
        ("Register (1-based),Name\n8,a", "HR 7 a"),
        ("Address (base 0),Address (base 1)\n7,8", "HR 7"),
        ("Address,Parameter number,Description\n7,1,a\n8,2,b", "HR 7 a | HR 8 b"),
        ("Address,Bit mask\n7,8\n7,0x00F0", "HR 7.3 | HR 7.4-7"),
        (
            "Address,Range,Value offset\n7,-50…50,\n8,-40…50,-40",
            "HR 7 i16 -50.0 50.0 | HR 8 -40.0 -40.0 50.0",
        ),
        (
            "Address;Unit\n1;°C/10\n2;1/100 s\n3;10 Wh\n4;V (x0,1)\n5;l/100km",
            "HR 1 0.1 °C | HR 2 0.01 s | HR 3 10.0 Wh | HR 4 0.1 V | HR 5 l/100km",
        ),
        ("Address,Values\n1,0=Off|1=On\n2,0=A/B / 1=C", "HR 1 0=Off; 1=On | HR 2 0=A/B; 1=C"),
        (
            "Register Name Unit Scale Type\n7 Supply air °C 0.1 int16\nPage 2 of 9",
            "HR 7 Supply air i16 0.1 °C",
        ),
        ("address;values\n1;0=Off, 1=On\n;2=Auto", "HR 1 0=Off; 1=On; 2=Auto"),
    ],
)
def test_a_list_is_read_as_its_author_meant_it(text, expected):
    assert brief(text) == expected
    assert load(dump_list(load(text))) == load(dump_list(load(text), russian_excel=True)) == load(text)


@pytest.mark.parametrize(
    ("numbering", "expected"),
    [
        ("40001", "HR 7 | IR 7"),
        ("40000", "HR 8 | IR 8"),
        ("0", "HR 40008 | HR 30008"),
        ("1", "HR 40007 | HR 30007"),
    ],
)
def test_the_one_question_about_numbering(numbering, expected):
    assert brief("address\n40008\n30008", numbering=Numbering(numbering)) == expected


def test_nothing_is_passed_over_in_silence():
    found = listing("address;name;Poll rate;max\n;Pump\n7;a;5;see P2\n8;b;5;see P2").findings
    assert [(finding.line, finding.message) for finding in found] == [
        (1, "Column “Poll rate” is not used."),
        (2, "Headings and comments passed over: 1 (rows 2)."),
        (3, "Column “max”: “see P2” is not a number. The cell is not used."),
    ]


def test_which_registers_are_settings():
    rows = load("address;access;table\n1;R/W;hr\n2;RO;hr\n3;W;hr\n4;;hr\n5;R/W;ir")
    assert [watch.address for watch in rows if watch.is_setting] == [1, 4]
    assert [watch.is_setting for watch in load("Адрес;Настройка\n1;да\n2;\n3;нет")] == [True, False, False]


@pytest.mark.parametrize(
    "text",
    [
        "Адрес;Функция чтения;Функция записи\n1;3;6\n2;3;-",
        "Address,FC\n1,03/10h\n2,03",
        "Read address,Write address\n1,1\n2,102\n3,",
        "Адрес;Имя\n1;Уставка\n2;Резерв",
    ],
)
def test_what_the_list_does_not_let_us_write_is_no_setting(text):
    assert [watch.address for watch in load(text) if watch.is_setting] == [1]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Address,Unit\n7,°C x10", "a multiplier or a divisor"),
        ("Address,Scale factor\n7,-2", "power of ten"),
        ("Address,Table\n7,Input\n8,", "row above"),
    ],
)
def test_a_doubtful_reading_is_named(text, doubt):
    (finding,) = listing(text).findings
    assert doubt in finding.message


def test_a_list_saved_by_the_first_release():
    text = "name,table,address,count,format,order,length,scale,unit\n"
    text += ",hr,40001,2,f32,ABCD,8,1,\n,ir,0,2,text,ABCD,2,1,"
    assert brief(text) == "HR 40001 2 f32 | IR 0 2 text 2"


def test_what_we_save_runs_no_formula():
    assert "\n'=P;hr;16;" in dump_list(WATCHES, russian_excel=True).decode()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,2\n3,4", ":1:1: .*names the columns"),
        ("address\n", ":1:1: .*no registers"),
        ("address;name\n40001;a\nx;b", ":2:1: .*4xxxx.*\n.*:3:1: .*“address”: “x” is not an address"),
        ("address;name\n1,000;a", ":2:1: .*not an address"),
        ("address,scale\n1,0,5", ":2:1: .*more cells"),
        ("address,table\n1,xx", ":2:1: .*none of"),
        ("address,адрес\n1,2", ":2:1: .*different addresses: 1 and 2"),
        ("address,scale,multiplier\n1,2,2", ":1:1: .*Two columns mean “Multiplier”"),
        ("Address,Register type\n7,4", ":2:1: .*“Register type”: “4” is none of"),
        ("address,table,function\n7,holding,4", ":2:1: .*two different tables"),
        ("address,type\n7,datetime", ":2:1: .*“type”: “datetime”"),
        ("address,type,len\n7,float,3", ":2:1: .*3 registers do not hold"),
        ("address,name\n7,a\n1O,\n", ":3:1: .*“1O” is not an address"),
        ("address,name,type\n,a,float", ":2:1: .*no address"),
        ("address,type\n7.3,float", ":2:1: .*no bit 3"),
        ("address;scale\n7;1,000", ":2:1: .*thousands"),
        ("address,table\n40001,Holding", ":2:1: .*Choose the numbering"),
        ('address,name\n7,"a\n8,b\n', ":2:1: .*quote"),
        ("address,count\n0,65536\n0,65536", ":3:1: .*up to 100000 values"),
        pytest.param("address\n" + "1\n" * 20_000, ":20001:1: .*up to 20000 rows", id="rows"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04", "not a sound .xlsx"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, expected):
    with pytest.raises(BrokenFile, match=expected):
        load(text)


def test_reading_a_list(naladka, tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN, "utf-8")
    outcome = naladka("regs", "list", tmp_path / "a.csv", "--port", "emu://")
    assert outcome.out.splitlines()[1].split() == ["HR", "16", "=P", "0"]
