import csv
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.registers.csv_log import CsvLog
from app.core.registers.formats import Format, Order
from app.core.registers.poller import Poller, Sample, Span, merge
from app.core.registers.watch import View, Watch
from app.errors import InputError
from app.link.modbus.tables import Table


@pytest.mark.parametrize(
    ("look", "registers", "text"),
    [
        ({"format": "i16"}, [0xFFFB], "-5"),
        ({"format": "hex"}, [0xBEEF], "0xBEEF"),
        ({"format": "bits"}, [0x8001], "0b1000 0000 0000 0001"),
        ({"scale": 0.1, "offset": -40}, [401], "0.1"),
        ({"bit": 3}, [0x0008], "1"),
        ({"format": "i16", "bit": 8, "width": 8}, [0xFE00], "-2"),
        ({"format": "u32", "order": "CDAB", "bit": 16, "width": 4}, [0, 5], "5"),
        ({"format": "bcd32"}, [0x0012, 0x3456], "123456"),
        ({"format": "letters", "length": 3}, [0x57, 0x42, 0], "WB"),
        ({"labels": "0=Off; 1=Auto"}, [1], "Auto (1)"),
        ({"scale": 0.1}, [1234], "123.4"),
        ({"format": "f32"}, [0x47F1, 0x2000], "123456"),
        ({"format": "f32", "order": "CDAB"}, [0x2000, 0x47F1], "123456"),
        ({"format": "f32", "order": "BADC"}, [0xF147, 0x0020], "123456"),
        ({"format": "f32", "order": "DCBA"}, [0x0020, 0xF147], "123456"),
        ({"format": "i32"}, [0xFFFF, 0xFFFE], "-2"),
        ({"format": "u64"}, [0xFFFF] * 4, "18446744073709551615"),
        ({"format": "text", "length": 2}, [0xCCCB, 0xCA00], "МЛК"),
    ],
)
def test_formats(look, registers, text):
    watch = Watch(**look)
    assert watch.text(registers) == text
    assert watch.registers_for(text) == registers


@given(
    st.sampled_from([f for f in Format if not (f.is_float or f.is_text or f.is_bcd)]),
    st.sampled_from(Order),
    st.data(),
)
def test_what_is_shown_can_be_typed_back(form, order, data):
    watch = Watch(format=form, order=order)
    registers = data.draw(st.lists(st.integers(0, 0xFFFF), min_size=watch.size, max_size=watch.size))
    assert watch.registers_for(watch.text(registers)) == registers


@pytest.mark.parametrize(
    ("text", "cause"), [("7000", "0…6553.5"), ("0,15", "multiple of 0.1"), ("x", "number")]
)
def test_a_value_that_does_not_fit(text, cause):
    with pytest.raises(InputError, match=cause):
        Watch(scale=0.1).registers_for(text)


@pytest.mark.parametrize(("form", "prefix"), [("hex", "0x"), ("bits", "0b")])
def test_digits_that_could_be_of_either_base_are_refused(form, prefix):
    with pytest.raises(InputError, match=f"Type {prefix}"):
        Watch(format=form).registers_for("10")


def test_a_range_is_stored_as_one_entry():
    view = View(watches=(Watch(address=10, count=4096),))
    assert view.with_rows(view.rows()) == view


def test_watches_merge_into_the_fewest_requests():
    spans = [Span(Table.HR, 0, 1), Span(Table.HR, 123, 2), Span(Table.HR, 125, 1), Span(Table.IR, 0, 1)]
    assert [len(block) for block in merge(spans)] == [2, 1, 1]


def test_a_refused_register_is_marked_and_the_rest_go_on(bench):
    rig = bench("modbus")
    poller = Poller(Span(Table.HR, address, 1) for address in range(9995, 10001))
    sample = poller.poll(rig.device.modbus)
    assert sample.refused == {Span(Table.HR, 10000, 1): 2}
    assert len(sample.values) == 5
    before = rig.line.requests
    assert poller.poll(rig.device.modbus) == sample
    assert rig.line.requests - before <= 3


def test_the_log_suits_russian_excel_and_text_stays_text(tmp_path):
    log = CsvLog(
        tmp_path / "a.csv", [Watch(name="=SUM(A1)", scale=0.1), Watch(address=1)], russian_excel=True
    )
    log.add(datetime(2026, 1, 2, 3, 4, 5), Sample({(Table.HR, 0): 15}))
    log.close()
    assert log.path.read_bytes().startswith(b"\xef\xbb\xbf")
    header, row = csv.reader(log.path.read_text("utf-8-sig").splitlines(), delimiter=";")
    assert header == ["time", "'=SUM(A1)", "HR 1"]
    assert row[0].startswith("2026-01-02 03:04:05")
    assert row[1:] == ["1,5", ""]
