"""Highlighting, completion and help for `.kp` text."""

from collections.abc import Sequence

from app.core.language.editing import Language, Place, Token, Word
from app.drivers.kp32.language.listing import Listing
from app.drivers.kp32.language.parser import FORMS, UNCHECKED
from app.i18n import N_, tr

_HELP = {
    "OUTPUT": N_("Gives an output a name."),
    "SET": N_(
        "Turns these outputs on and all others off, and waits. A long time is split into several lines."
    ),
    "FOR": N_("Begins a loop on one of the four counters."),
    "NEXT": N_("Ends the loop on this counter."),
    "END": N_("Ends the program, leaving these outputs on."),
    "S": N_("A state as on the wire: outputs 32…1 in hex, and the time in tenths of a second."),
    "F": N_("Begins a loop on one of the four counters."),
    "N": N_("Ends the loop on this counter."),
    "TIMES": N_("How often the loop runs, up to 9999."),
    "NONE": N_("No output."),
    "ALL": N_("All 32 outputs."),
    UNCHECKED: N_("Errors of logic only warn. Backups of faulty programs have this line."),
}


class SwitchLanguage(Language):
    tokens = {  # noqa: RUF012 - never changed
        Token.LABEL: r"^\s*\d+\s*:",
        Token.KEYWORD: rf"\b(?:{'|'.join(_HELP)})\b",
        Token.BUILTIN: r"\bC[1-4]\b",
        Token.NUMBER: r"\b(?:\d[\d.,]*\w*|[A-F][0-9A-F])\b",
    }

    def words(self, value: Listing | None) -> Sequence[Word]:
        words = [Word(word, f"{FORMS.get(word, word)}\n{tr(text)}") for word, text in _HELP.items()]
        if value is None:
            return words
        return words + [
            Word(name, tr("Output {number}", number=number), Place(value.file, value.name_lines[number]))
            for number, name in value.names.items()
        ]
