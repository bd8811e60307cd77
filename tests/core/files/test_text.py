import codecs
import os
import stat
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import LARGEST_FILE, Source, in_any_case, safe_name, write_atomically
from app.core.files.text import decode
from app.core.files.units import format_duration, parse_duration, parse_number
from app.errors import InputError

TEXT = "// Пуск насоса после задержки\nSET 1 FOR 2s\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "bom", "ending"),
    [
        ("utf-8", b"", ""),
        ("utf-8", codecs.BOM_UTF8, ""),
        ("utf-16-le", codecs.BOM_UTF16_LE, ""),
        ("utf-16-be", codecs.BOM_UTF16_BE, ""),
        ("utf-16-le", b"", ""),
        ("cp1251", b"", ""),
        ("cp866", b"", "\x1a"),
        ("koi8-r", b"", ""),
    ],
)
def test_a_file_reads_the_same_and_is_saved_as_it_came(encoding, bom, ending, line_end):
    data = bom + (TEXT.replace("\n", line_end) + ending).encode(encoding)
    text, form = decode(data)
    assert text == TEXT
    assert form.encode(text) == data


def test_a_letter_that_the_code_page_lacks_is_not_lost():
    _, form = decode(TEXT.encode("cp866"))
    assert decode(form.encode("Ω " + TEXT))[0] == "Ω " + TEXT


@given(st.binary(max_size=200))
def test_any_bytes_give_text_or_a_finding(data):
    try:
        assert "\r" not in decode(data, "f")[0]
    except BrokenFile as error:
        assert str(error).startswith("f:")


def test_the_size_limit(tmp_path):
    (tmp_path / "big.kp").write_bytes(b" " * (LARGEST_FILE + 1))
    with pytest.raises(InputError, match="4 MB"):
        Source.load(tmp_path / "big.kp")


def test_a_name_in_another_case(tmp_path):
    write_atomically(tmp_path / "Общее" / "Defs.INC", b"x")
    assert in_any_case(tmp_path / "общее" / "defs.inc").read_bytes() == b"x"


@pytest.mark.skipif(os.name == "nt", reason="modes and links")
def test_saving_keeps_a_link_and_the_mode(tmp_path):
    target, link = tmp_path / "a", tmp_path / "b"
    target.touch(0o640)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (
        True,
        b"new",
        0o640,
    )


@pytest.mark.parametrize(
    ("name", "safe"),
    [("COM1", "_COM1"), ("COM7 .x", "_COM7 .x"), ("../a:b", "_a_b"), ("..", "_"), ("Щит 1", "Щит 1")],
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


@pytest.mark.parametrize(("text", "value"), [("1,5", 1.5), ("0x1F", 31), ("−3", -3), ("1\xa0000", 1000)])
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "1e999", "1,2,3", "²"])
def test_not_numbers(text):
    with pytest.raises(InputError):
        parse_number(text)


@pytest.mark.parametrize("language", ["en", "ru"])
@given(st.integers(0, 10**12))
def test_a_time_reads_back(monkeypatch, language, microseconds):
    monkeypatch.setenv("NALADKA_LANG", language)
    assert parse_duration(format_duration(microseconds)) == microseconds


def test_a_stray_byte_in_utf8_is_named_and_does_not_garble_the_rest():
    with pytest.raises(BrokenFile, match=r"a.kp:2:1: error ENCODING: The file is not sound UTF-8"):
        decode("OUTPUT 1 = Насос\n// ".encode() + b"\xeb\n", "a.kp")


@pytest.mark.skipif(os.name != "nt" and os.geteuid() == 0, reason="root may write anything")
def test_a_read_only_file_is_not_replaced(tmp_path):
    path = tmp_path / "a.kp"
    path.touch(0o444)
    with pytest.raises(InputError, match="no permission"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b""]


def test_a_save_outlasts_a_moment_in_which_the_file_is_held(tmp_path, monkeypatch):
    replace = Path.replace

    def held_once(*paths):
        monkeypatch.setattr(Path, "replace", replace)
        raise PermissionError

    monkeypatch.setattr(Path, "replace", held_once)
    write_atomically(tmp_path / "a.kp", b"new")
    assert (tmp_path / "a.kp").read_bytes() == b"new"


@pytest.mark.parametrize("name", ["aux.kp", "COM7 .x", "com1.tar.gz", "LPT²", "CONOUT$", "COM3:", "prn/a.kp"])
def test_on_windows_a_ports_name_is_no_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sys, "platform", "win32")
    for use in (Source.load, lambda path: write_atomically(path, b"END")):
        with pytest.raises(InputError, match="keeps the name"):
            use(Path(f"{tmp_path}/{name}"))


@pytest.mark.parametrize(
    "words", ["ТЭН", "КОТЕЛ", "КОТЁЛ", "НАСОС", "ГРЩ", "ОПС", "ПУСК СТОП", "шаг", "мА", "Щит №1", "20 °C"]
)
def test_a_word_is_enough_to_tell_windows_1251(words):
    assert decode(f"OUTPUT 1 = {words}".encode("cp1251"))[0] == f"OUTPUT 1 = {words}"


@pytest.mark.parametrize("code_page", ["cp866", "koi8-r"])
@pytest.mark.parametrize("words", ["ПУСК НАСОСА", "пуск насоса", "Котел"])
def test_a_few_words_tell_the_rarer_code_pages(words, code_page):
    assert decode(words.encode(code_page))[0] == words
