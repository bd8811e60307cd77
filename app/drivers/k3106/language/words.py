"""Highlighting, completion and help for the assembly language."""

from collections.abc import Sequence

from app.core.language.editing import Language, Token, Word
from app.drivers.k3106.language.expressions import NAME, NUMBER
from app.drivers.k3106.language.instructions import BY_NAME, INSTRUCTIONS, Instruction
from app.drivers.k3106.language.program import Program, Symbol
from app.drivers.k3106.language.reader import END, standard_definitions
from app.i18n import N_, tr

_KEYWORDS = {
    "#include": N_("Takes in another file at this place."),
    "#define": N_("Gives a name to a number or a string."),
    END: N_("The last line of the program."),
    "all": N_("As a count: all that the buffer holds."),
}


class Assembly(Language):
    line_comment = ";"
    tokens = {  # noqa: RUF012 - never changed
        Token.STRING: r'"[^"]*"',
        Token.KEYWORD: rf"#\s*(?:include|define)\b|\b(?:{'|'.join([END, *BY_NAME])})\b",
        Token.LABEL: rf"^{NAME}:?",
        Token.BUILTIN: rf"\b(?:all|{'|'.join(name.text for name, _ in standard_definitions())})\b",
        Token.NUMBER: rf"\b(?:{NUMBER})",
    }

    def words(self, value: Program | None) -> Sequence[Word]:
        return [
            *(Word(instruction.name, help_for(instruction)) for instruction in INSTRUCTIONS),
            *(Word(word, tr(text)) for word, text in _KEYWORDS.items()),
            *(Word(name.text) for name, _ in standard_definitions()),
            *(Word(item.name, _describe(item), item.place) for item in (value.symbols if value else ())),
        ]


def help_for(instruction: Instruction) -> str:
    lines = [instruction.syntax, tr(instruction.summary)]
    lines += [tr("Flags: {flags}", flags=instruction.flags)] if instruction.flags else []
    lines += [
        f"  {name}: {tr(kind.meaning)} ({kind.span})"
        for name, kind in zip(instruction.operands, instruction.kinds, strict=True)
    ]
    return "\n".join(lines)


def _describe(symbol: Symbol) -> str:
    if isinstance(symbol.value, str):
        return f'{symbol.name} = "{symbol.value}"'
    return f"{symbol.name} = {symbol.value:#06x} ({symbol.value})"
