"""The help and the usage errors are wholly in the user's language."""

import re

import pytest

from app.cli.commands import entries
from app.core.plugins.registry import installed

ENGLISH_FRAME = re.compile(r"Usage|Options|Arguments|Commands|Error|Show this|required|<str>|OPTIONS|ARGS")


@pytest.fixture(autouse=True)
def russian(home, monkeypatch):
    monkeypatch.setenv("NALADKA_LANG", "ru")


@pytest.mark.parametrize(
    ("words", "cause", "command"),
    [
        ("wrte", "Команды «wrte» нет.", "naladka"),
        ("site", "Не указана команда.", "naladka site"),
        ("site chek", "Команды «chek» нет.", "naladka site"),
        ("write --modle", "Параметра --modle нет.", "naladka write"),
        ("write -z", "Параметра -z нет.", "naladka write"),
        ("write --port", "После --port нужно указать значение.", "naladka write"),
        ("write --yes=1", "Параметр --yes пишется без значения.", "naladka write"),
        ("write a b c", "Лишние аргументы: b c.", "naladka write"),
        ("emulate", "Не указан аргумент МОДЕЛЬ.", "naladka emulate"),
    ],
)
def test_a_usage_error_names_its_cause_and_the_help(naladka, words, cause, command):
    outcome = naladka(*words.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith(cause)
    assert outcome.err.endswith(f"Справка: {command} --help\n")


def test_a_misspelling_gets_a_guess(naladka):
    assert "write?" in naladka("wrte").err
    assert "--model" in naladka("write", "--modle").err


def test_no_help_has_an_english_frame_or_argument(naladka):
    for name in ["", "site", *(entry.name for entry in entries(installed()))]:
        outcome = naladka(*name.split(), "--help")
        usage = outcome.out.partition("\n\n")[0]
        assert outcome.code == 0
        assert usage.startswith(f"Вызов: naladka {name}")
        assert not re.search("[A-Z]", usage), usage
        assert not ENGLISH_FRAME.search(outcome.out), name
