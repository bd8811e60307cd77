"""Highlighting, completion and help for `.scn` text."""

from collections.abc import Sequence

from app.core.language.editing import Language, Place, Token, Word
from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.patterns import ONCE, RAW, reserved_words
from app.drivers.razumdom.language.references import cross_reference
from app.drivers.razumdom.language.scene_types import SEL, TYPES
from app.drivers.razumdom.registers import channel_registers, name_of
from app.i18n import N_, tr

_FUNCTIONS = {item.spellings: item for item in (*operations.MATH.values(), *operations.FLOAT.values())}
_KEYWORDS = sorted(filter(str.isalpha, {*reserved_words(), ONCE, *_FUNCTIONS}))
_HELP = {
    "NAME": N_("Gives a register a name: NAME Pump = COIL1"),
    RAW: N_("Any scene as its registers R0…R12. Those left out are 0."),
    "THEN": N_("What IF does when its test is true."),
    "ELSE": N_("What IF stores in the same register when its test is false."),
    "ALWAYS": N_("IF acts on every pass, not only when the outcome of its test changes."),
    ONCE: N_("The jump is meant to happen only on the pass when the test comes true."),
}


class SceneLanguage(Language):
    tokens = {  # noqa: RUF012 - never changed
        Token.LABEL: r"^\s*\d+\s*:",
        Token.BUILTIN: r"\b(?:COIL|CO|DI|HR|IR|TIMER)\s*\d+\b",
        Token.KEYWORD: rf"\b(?:{'|'.join(_KEYWORDS)})\b",
        Token.NUMBER: r"\b\d[\d.]*\w*",
    }

    def words(self, value: Listing | None) -> Sequence[Word]:
        types = dialect_of(value.module).types if value else TYPES
        words = [
            Word("SELECT" if kind is SEL else kind.name, f"{tr(kind.title)}. {tr(kind.help)}\n{kind.example}")
            for kind in types
        ]
        words += [Word(word, tr(text)) for word, text in _HELP.items()]
        words += [Word(word, tr(item.title)) for word, item in _FUNCTIONS.items() if word.isalpha()]
        return words + _own_words(value) if value else words


def _own_words(listing: Listing) -> list[Word]:
    module = listing.module
    registers = sorted({*channel_registers(module), *cross_reference(listing.scenes)})
    return [
        *(Word(str(register), name_of(module, register)) for register in registers),
        *(
            Word(
                name.text,
                f"{name.register}: {name_of(module, name.register)}",
                Place(listing.file, name.line),
            )
            for name in listing.names
        ),
        *(
            Word(row.label, tr("Scene {number}", number=number), Place(listing.file, row.line))
            for number, row in enumerate(listing.rows)
            if row.label
        ),
    ]
