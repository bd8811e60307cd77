"""Highlighting, completion and help for Structured Text."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.core.language.editing import Language, Token, Word
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language.blocks import BLOCKS
from app.drivers.mlk.language.functions import FUNCTIONS
from app.drivers.mlk.language.lexer import KEYWORDS
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.syntax import Section
from app.drivers.mlk.language.times import MOMENT_PREFIXES
from app.drivers.mlk.language.typed import Symbol, Unit
from app.i18n import N_, tr

_MOMENT = f"(?:{'|'.join(MOMENT_PREFIXES)})#[0-9.:-]+"
_FORMS = {
    "IF": "IF … THEN … ELSIF … THEN … ELSE … END_IF;",
    "CASE": "CASE … OF 1, 3..5: … ELSE … END_CASE;",
    "FOR": "FOR i := 1 TO 10 BY 2 DO … END_FOR;",
    "WHILE": "WHILE … DO … END_WHILE;",
    "REPEAT": "REPEAT … UNTIL … END_REPEAT;",
    "AT": "Lamp AT %MX4100.0 : BOOL;",
}
_HELP = {
    "UNTIL": N_("As the manual has it, the loop repeats while this is true."),
    "EXIT": N_("Leaves the innermost loop."),
    "RETAIN": N_("These variables keep their values without power."),
    Section.INPUT: N_("Passed by value. The unit may not change them."),
    Section.IN_OUT: N_("Passed by reference, at every call."),
    Section.EXTERNAL: N_("The program's global variables that this unit uses."),
}


class StructuredText(Language):
    block_comment = ("(*", "*)")
    tokens = {  # noqa: RUF012 - never changed
        Token.STRING: r"""'(?:\$.|[^'])*'?|"(?:\$.|[^"])*"?""",
        Token.LABEL: r"%[IQM][XBWDL][0-9.]*",
        Token.NUMBER: rf"\b(?:{_MOMENT}|(?:\w+#[+-]?|[0-9])[\w.#]*|TRUE\b|FALSE\b)",
        Token.KEYWORD: rf"\b(?:{'|'.join(KEYWORDS)})\b",
        Token.BUILTIN: rf"\b(?:{'|'.join([*t.BY_NAME, *BLOCKS, *FUNCTIONS])})\b",
    }

    def words(self, value: Any) -> Sequence[Word]:
        words = [
            Word(str(word), _FORMS.get(word) or tr(_HELP.get(word, "")))
            for word in (*KEYWORDS, "TRUE", "FALSE")
        ]
        words += [Word(name, describe_type(kind)) for name, kind in t.BY_NAME.items()]
        words += [Word(name, f"{item.signature}\n{tr(item.help)}") for name, item in FUNCTIONS.items()]
        words += [Word(name, f"{item.signature}\n{tr(item.help)}") for name, item in BLOCKS.items()]
        build: Build | None = value.build if value else None
        # Of namesakes the last counts, and that should be the program's.
        return words + [word for unit in reversed(build.units if build else ()) for word in _words_of(unit)]


def describe_type(kind: t.DataType) -> str:
    if kind.family in t.BITS:
        return "{}…{}".format(*kind.limits)
    return tr("Bytes in memory: {count}", count=kind.size)


def _words_of(unit: Unit) -> Iterator[Word]:
    for symbol in unit.symbols.values():
        yield Word(symbol.name, _describe(symbol), symbol.at.place)
        for member in (
            symbol.type.section(Section.INPUT, Section.OUTPUT) if isinstance(symbol.type, Unit) else ()
        ):
            yield Word(
                f"{symbol.name}.{member.name}",
                _describe(member),
                (member if member.at.file else symbol).at.place,
            )
    inputs = ", ".join(symbol.name for symbol in unit.section(Section.INPUT, Section.IN_OUT))
    yield Word(unit.name, f"{unit.kind} {unit.name}({inputs})", unit.at.place)


def _describe(symbol: Symbol) -> str:
    address = f" AT {symbol.address}" if symbol.address else ""
    return f"{symbol.section} {symbol.name}{address} : {symbol.type.name}\n{symbol.comment}".strip()
