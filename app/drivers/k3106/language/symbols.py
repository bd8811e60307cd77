"""The values of names: labels and `#define`s, which may stand in any order."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from app.core.files.diagnostics import printable
from app.core.language.findings import Findings
from app.drivers.k3106.language.expressions import Expression, Name, Value
from app.drivers.k3106.language.mistakes import Mistake
from app.drivers.k3106.language.operands import ALL
from app.drivers.k3106.language.program import Symbol
from app.drivers.k3106.language.reader import OWN_INCLUDE, Definition, Label, Text, resembled_word
from app.i18n import tr

_CHAIN_SHOWN = 8


class Symbols:
    """Labels have no value until `place_labels`. Case is ignored, unless it tells two names apart."""

    def __init__(self, text: Text, standard: Sequence[Definition], findings: Findings) -> None:
        self._findings = findings
        self._labels = text.labels
        own = {item.name.text for item in itertools.chain[Definition | Label](text.definitions, text.labels)}
        self._standard = {name.text: name for name, _ in standard if name.text not in own}
        self._own: dict[str, Name] = {}
        self._spellings = {key.casefold(): key for key in ("all", *self._standard)}
        self._expressions = {name.text: value for name, value in standard if name.text not in own}
        # None is the value of a name whose definition has an error, reported once.
        self._values: dict[str, Value | None] = {} if "all" in own | self._standard.keys() else {"all": ALL}
        self._texts: dict[str, str] = {}
        self._used: set[str] = set()
        self._registers: set[str] = set()
        for name, value in text.definitions:
            if not self._repeats(name, value) and self._claim(name):
                self._expressions[name.text] = value
        for label in text.labels:
            self._claim(label.name)

    def text_of(self, expression: Expression) -> str:
        """A string's value, which is known before any label's is. Empty if it is no string."""
        chain: set[str] = set()
        term = _lone_term(expression)
        while isinstance(term, Name) and (key := self._key(term)) not in chain:
            chain.add(key)
            term = self._texts.get(key, _lone_term(self._expressions.get(key)))
        text = term if isinstance(term, str) else ""
        self._texts |= dict.fromkeys(chain, text)
        return text

    def place_labels(self, addresses: Sequence[int]) -> None:
        for label in self._labels:
            if self._own[label.name.text] == label.name:
                self._values[label.name.text] = addresses[label.position]
        for key in self._expressions:
            self._resolve(key)

    def evaluate(self, expression: Expression | None) -> Value | None:
        try:
            return expression.evaluate(self._look_up) if expression else None
        except Mistake as mistake:
            self._findings.add(mistake.finding)
            return None

    def value_of(self, name: Name) -> Value | None:
        return self._values.get(self._key(name))

    def definition_of(self, name: Name) -> Expression | None:
        return self._expressions.get(self._key(name))

    def is_built_in(self, name: Name) -> bool:
        """It comes from our own k3106.inc."""
        return (key := self._key(name)) in self._standard and self._standard[key].spot.file == str(
            OWN_INCLUDE
        )

    def note_register(self, expression: Expression) -> None:
        """In `buffer+index`, the first name is the register."""
        for name in expression.names[:1]:
            if (key := self._key(name)) in self._expressions and not self.is_built_in(name):
                self._registers.add(key)

    def warn_of_doubtful_labels(self) -> None:
        for name, _, is_doubtful in self._labels:
            if is_doubtful and name.text not in self._used and (word := resembled_word(name.text)):
                message = tr("“{word}” is taken as a label, and nothing jumps to it.", word=name.text)
                self._findings.warn("LABEL", name.spot, f"{message} {tr('Did you mean {name}?', name=word)}")

    def listed(self) -> list[Symbol]:
        return [
            Symbol(
                name.text,
                value,
                None if self.is_built_in(name) else name.spot.place,
                key not in self._expressions,
                key in self._registers and isinstance(value, int),
            )
            for key, name in (self._own | self._standard).items()
            if (value := self._values.get(key)) is not None
        ]

    def _repeats(self, name: Name, value: Expression | None) -> bool:
        """A file of definitions may be included twice."""
        earlier = self._expressions.get(name.text)
        return bool(earlier and value and earlier.terms == value.terms)

    def _claim(self, name: Name) -> bool:
        earlier = self._own.setdefault(name.text, name)
        if earlier is not name:
            message = tr(
                "{name} is defined already, at {file}:{line}.",
                name=printable(name.text),
                file=Path(earlier.spot.file).name,
                line=earlier.spot.line,
            )
            self._findings.error("TWICE", name.spot, message)
        elif (twin := self._spellings.setdefault(name.text.casefold(), name.text)) != name.text:
            message = tr(
                "{name} differs from {other} only in case. The vendor's compiler may take them for one name.",
                name=printable(name.text),
                other=printable(twin),
            )
            self._findings.warn("CASE", name.spot, message)
        return earlier is name

    def _key(self, name: Name) -> str:
        return name.text if name.text in self._own else self._spellings.get(name.text.casefold(), name.text)

    def _resolve(self, first: str) -> None:
        """Depth first, with a stack of our own, since a chain of definitions may be of any length."""
        path = {} if first in self._values else {first: iter(self._needs(first))}
        while path:
            key = next(reversed(path))
            name = next(path[key], None)
            if name is None:
                path.popitem()
                self._values.setdefault(key, self.evaluate(self._expressions[key]))
            elif (needed := self._key(name)) in self._values or needed not in self._expressions:
                continue
            elif needed in path:
                last = itertools.takewhile(needed.__ne__, itertools.islice(reversed(path), _CHAIN_SHOWN))
                chain = " → ".join([needed, *reversed(list(last)), needed])
                message = tr("A #define depends on itself: {chain}.", chain=chain)
                self._findings.error("CYCLE", name.spot, message)
                self._values[needed] = None
            else:
                path[needed] = iter(self._needs(needed))

    def _needs(self, key: str) -> list[Name]:
        expression = self._expressions[key]
        return expression.names if expression else []

    def _look_up(self, name: Name) -> Value | None:
        self._used.add(key := self._key(name))
        if key not in self._values:
            known = itertools.chain(self._standard, self._own)
            message = tr("“{name}” is neither a label nor a #define.", name=printable(name.text))
            message, fix = self._findings.with_suggestion(message, name.text, name.spot, known)
            self._findings.error("NAME", name.spot, message, fix=fix)
        return self._values.get(key)


def _lone_term(expression: Expression | None) -> object:
    return expression.terms[0] if expression and len(expression.terms) == 1 else None
