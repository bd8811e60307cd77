"""Reading one scene in the manual's notation, by trying each form of each type."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from app.core.files.diagnostics import find_lookalike, latinised, printable
from app.core.files.units import format_duration, parse_duration, parse_integer
from app.drivers.razumdom.language import operations, pasting
from app.drivers.razumdom.language.dialects import TENTH, USUAL_TRIGGER_UNIT, Dialect, Trigger, dialect_of
from app.drivers.razumdom.language.fields import (
    JUMPS,
    SOURCES,
    UNSIGNED,
    WORD,
    Choice,
    Delay,
    Field,
    Form,
    Hold,
    Number,
    Operand,
    Period,
    SceneType,
)
from app.drivers.razumdom.language.patterns import (
    NAME_PATTERN,
    ONCE,
    RAW,
    by_spelling,
    choices,
    forms_by_word,
    pieces,
    reserved_words,
)
from app.drivers.razumdom.language.scene_types import INFIX_LIMIT, MATH, MB_IN, TYPES, counts_time, jumps_once
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import (
    REGISTER_PATTERN,
    SCENE_SIZE,
    Kind,
    Register,
    Scene,
    scene_of,
    signed,
)
from app.errors import InputError
from app.i18n import tr

_NAME = re.compile(NAME_PATTERN)
_SPACE = re.compile(r"\s*")
_INTEGER = re.compile(r"(?:[-+]\s*)?(?:0x[0-9a-f]{1,32}|0b[01]{1,64}|[0-9]{1,32})", re.IGNORECASE)
_MASK = re.compile("0[xb]", re.IGNORECASE)
_TIME = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,6})?)\s*(dsec|ms|мс|sec|сек|s|с)\b", re.IGNORECASE)
_CONST = re.compile(r"(?:CONST(?![^\W\d])\s*)?", re.IGNORECASE)
_JUMP = re.compile(r"(?:GOTO|переход\s+на|(CALL))(?![^\W\d])\s*", re.IGNORECASE)
_TENTHS = re.compile(r"\s*dsec\b", re.IGNORECASE)
_ONCE = re.compile(rf"\s*{ONCE}\b", re.IGNORECASE)
_RAW_COMMENT = re.compile(r";\s*(?=[^\W\d])")
# The manual lists every register that MB IN fills: “IR31,32”.
_FURTHER_RESULTS = re.compile(r"(?:,[0-9]{1,5}){1,15}")


class Misspelt(InputError):
    """`column` counts from 0. The form with the greatest `progress` is the one that was meant."""

    def __init__(self, message: str, column: int, progress: int | None = None, expected: str = "") -> None:
        super().__init__(message)
        self.column, self.expected = column, expected
        self.progress = column if progress is None else progress


@dataclass(frozen=True)
class Scope:
    """Names and labels are in lower case."""

    module: Module
    names: Mapping[str, Register] = field(default_factory=dict)
    labels: Mapping[str, int] = field(default_factory=dict)
    # A backup must give back what the module held. The first release wrote the bounds of an infix LIMIT in
    # the order of their registers, and “dsec” after a hold time in any unit. We write neither.
    is_backup: bool = False

    @property
    def dialect(self) -> Dialect:
        return dialect_of(self.module)


class Understood(NamedTuple):
    scene: Scene
    is_raw: bool
    # Where each field begins, by its key.
    columns: Mapping[str, int]
    # Warnings that only the text shows: each one's code, column and message.
    caveats: list[tuple[str, int, str]]
    says_once: bool = False
    # What follows the scene after a semicolon.
    comment: str = ""


def read_scene(text: str, scope: Scope) -> Understood:
    """`text` has no spaces at its ends."""
    first = _NAME.match(text)
    word = first[0].upper() if first else ""
    if word == RAW:
        return _read_raw(text, len(RAW))
    if word.lower() not in scope.names:
        word = word.rstrip("0123456789")  # “GOTO5”
    failures: list[tuple[Misspelt, SceneType]] = []
    commented: list[Understood] = []
    for kind, form in forms_by_word().get(word, []) + forms_by_word()[""]:
        try:
            if scope.dialect.has_form(form):
                found = _Attempt(text, scope, kind, form).run()
                if not found.comment:
                    return found
                commented.append(found)
        except Misspelt as failure:
            failures.append((failure, kind))
    # Semicolons also part a scene's fields, so a tail is only a comment if no form got any way into it.
    if commented:
        found = min(commented, key=lambda item: len(item.comment))
        if all(failure.progress <= len(text) - len(found.comment) for failure, _ in failures):
            if pasting.is_code(found.comment):
                message = tr("A line holds one scene. If this is a comment, begin it with //.")
                raise Misspelt(message, len(text) - len(found.comment))
            return found
    raise _explained(text, failures)


class _Attempt:
    def __init__(self, text: str, scope: Scope, kind: SceneType, form: Form) -> None:
        self._written, self._text = text, pasting.plain(text)
        self._scope, self._kind, self._form = scope, kind, form
        self._at = self._start = 0
        self._registers = {0: kind.code}
        self._columns: dict[str, int] = {}
        self._fault: Misspelt | None = None
        self._caveats = [("UNIT", 0, tr(form.caveat))] if form.caveat else []

    def run(self) -> Understood:
        for piece, pattern in pieces(self._form):
            self._take(_SPACE)
            self._start = self._at
            if pattern is None:
                self._columns.setdefault(piece, self._at)
                self._field(piece, self._kind.fields[piece])
            elif not self._take(pattern):
                raise self._lacks(_quoted(piece))
        if self._kind is MB_IN:
            self._take(_FURTHER_RESULTS)
        for key, values in self._form.conditions.items():
            self._registers.setdefault(self._kind.fields[key].at, next(iter(values)))
        self._order_bounds()
        scene = self._scene
        says_once = jumps_once(scene) and bool(self._take(_ONCE))
        self._take(_SPACE)
        comment = self._written[self._at :] if self._take(pasting.TAIL) else ""
        if not comment and self._text[self._at :] not in ("", ";"):
            raise self._lacks(tr("the end of the scene"))
        if self._fault:
            raise self._fault
        return Understood(scene, False, self._columns, self._caveats, says_once, comment)

    @property
    def _scene(self) -> Scene:
        return scene_of(*(self._registers.get(at, 0) for at in range(SCENE_SIZE)))

    def _order_bounds(self) -> None:
        """Two constants can only mean the range between them, whichever of them comes first."""
        if self._kind is not MATH or self._scene[MATH.fields["op"].at] != operations.LIMIT:
            return
        upper, lower = (MATH.fields[key].registers for key in "ab")
        (upper_kind, high), (lower_kind, low) = (
            [self._registers[at] for at in ats] for ats in (upper, lower)
        )
        is_reversed = upper_kind == lower_kind == Kind.CONST and signed(high) < signed(low)
        if self._form is INFIX_LIMIT if self._scope.is_backup else is_reversed:
            self._registers.update(zip((*lower, *upper), (upper_kind, high, lower_kind, low), strict=True))
            self._columns["a"], self._columns["b"] = self._columns["b"], self._columns["a"]

    def _field(self, key: str, item: Field) -> None:
        if isinstance(item, Choice):
            for value, pattern in choices(self._kind, self._form, key):
                if self._take(pattern):
                    return self._put(item.at, value)
            raise self._lacks(_quoted(tr(item.title)))
        if isinstance(item, Operand):
            kind, number = self._operand(key, item)
            if item.kind_at is not None:
                self._put(item.kind_at, kind.value)
            if kind is Kind.CONST:
                self._mind_the_sign(number, *(UNSIGNED if counts_time(self._scene, key) else WORD))
            return self._put(item.at, self._within(number, -0x8000 * (kind is Kind.CONST), item.offset))
        assert isinstance(item, Number)
        number = self._number(item)
        self._mind_the_sign(number, *item.limits)
        return self._put(item.at, self._within(number, -0x8000))

    def _mind_the_sign(self, number: int, low: int, high: int) -> None:
        """The later checks see only 16 bits, where 40000 is -25536. A mask in hex or binary has no sign."""
        held = signed(number) if low < 0 else number & 0xFFFF
        if held != number and low <= held <= high and not _MASK.search(self._text, self._start, self._at):
            cause = tr("{value} is outside {low}…{high}.", value=number, low=low, high=high)
            message = f"{cause} {tr('The module takes it as {value}.', value=held)}"
            self._caveats.append(("RANGE", self._start, message))

    def _number(self, item: Number) -> int:
        if isinstance(item, Hold):
            return self._hold()
        if isinstance(item, Period | Delay) and (time := self._take(_TIME)):
            return self._count_of(time, TENTH if isinstance(item, Period) else self._trigger_unit(time))
        if not isinstance(item, Period) and self._take(_CONST) and (found := self._take(_INTEGER)):
            return parse_integer(found[0])
        if not isinstance(item, Period) and self._register():
            # Only the rest of the line tells whether this form was meant: a plain IF takes a register here.
            message = tr("“{field}” can only be a constant in this type of scene.", field=tr(item.title))
            self._fault = self._fault or Misspelt(message, self._start, len(self._text))
            return 0
        raise self._lacks(tr("a time such as 0.5s") if isinstance(item, Period) else tr("a number"))

    def _hold(self) -> int:
        unit = self._scope.dialect.hold_unit
        self._take(_CONST)
        if time := self._take(_TIME):
            is_raw = self._scope.is_backup and time[2].lower() == "dsec"
            return self._count_of(time, TENTH if is_raw else unit)
        if (count := self._take(_INTEGER)) and self._take(_TENTHS):
            return parse_integer(count[0]) * (TENTH // unit)
        raise self._lacks(tr("a time such as 0.5s"))

    def _trigger_unit(self, time: re.Match[str]) -> int:
        if self._scope.dialect.trigger is Trigger.DELAYED:
            caveat = tr(
                "No manual gives this model's unit of delay. Taking it as 10 ms, the module gets t={count}.",
                count=_length(time) // USUAL_TRIGGER_UNIT,
            )
            self._caveats.append(("UNIT", self._start, caveat))
        return self._scope.dialect.trigger_unit or USUAL_TRIGGER_UNIT

    def _count_of(self, time: re.Match[str], unit: int) -> int:
        length = _length(time)
        if length % unit:
            raise self._wrong(
                tr("{value} is not a multiple of {step}.", value=time[0], step=format_duration(unit))
            )
        return length // unit

    def _operand(self, key: str, item: Operand) -> tuple[Kind, int]:
        kinds = item.kinds if item.kind_at is None else self._form.conditions.get(key, SOURCES)
        allowed = by_spelling(tuple(kinds))
        if not allowed.keys().isdisjoint(JUMPS):
            return self._jump(item)
        if (item.bare or Kind.CONST in allowed) and self._take(_CONST) and (found := self._take(_INTEGER)):
            return item.kinds[0] if item.bare else Kind.CONST, parse_integer(found[0])
        if (register := self._register()) is None:
            raise self._unknown_name() or self._lacks(tr("an operand"))
        if register.kind not in allowed:
            names = ", ".join(kind.name for kind in allowed)
            raise self._wrong(
                tr("“{field}” can only be of this kind: {kinds}.", field=tr(item.title), kinds=names)
            )
        return allowed[register.kind], register.number

    def _jump(self, item: Operand) -> tuple[Kind, int]:
        kind = item.kinds[0]
        if not item.bare:
            if not (word := self._take(_JUMP)):
                raise self._lacks(_quoted("GOTO"))
            kind, self._start = Kind.CALL if word[1] else Kind.GOTO, self._at
        if found := self._take(_INTEGER):
            return kind, parse_integer(found[0])
        if not (label := self._take(_NAME)):
            raise self._lacks(tr("a scene's number or label"))
        if label[0].lower() not in self._scope.labels:
            raise self._wrong(tr("There is no label “{label}”.", label=printable(label[0])))
        return kind, self._scope.labels[label[0].lower()]

    def _register(self) -> Register | None:
        if (name := _NAME.match(self._text, self._at)) and name[0].lower() in self._scope.names:
            self._at = name.end()
            return self._scope.names[name[0].lower()]
        found = self._take(REGISTER_PATTERN)
        return Register.parse(found[0]) if found else None

    def _unknown_name(self) -> Misspelt | None:
        name = _NAME.match(self._text, self._at)
        if not name or name[0].upper() in reserved_words():
            return None
        message = tr("“{name}” is neither a register nor a name from a NAME line.", name=printable(name[0]))
        return Misspelt(message, self._at)

    def _within(self, number: int, lowest: int, offset: int = 0) -> int:
        low, high = lowest + offset, 0xFFFF + offset
        if not low <= number <= high:
            raise self._wrong(tr("{value} is outside {low}…{high}.", value=number, low=low, high=high))
        return number - offset & 0xFFFF

    def _put(self, at: int, value: int) -> None:
        if self._registers.setdefault(at, value) != value:
            raise self._wrong(
                tr("This must match the earlier operand: the scene has only R{at} for both.", at=at)
            )

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def _lacks(self, expected: str) -> Misspelt:
        return Misspelt("", self._at, expected=expected)

    def _wrong(self, message: str) -> Misspelt:
        # It outranks a form that merely stops at the next piece.
        following = _SPACE.match(self._text, self._at)
        return Misspelt(message, self._start, following.end() if following else self._at)


def _length(time: re.Match[str]) -> int:
    return parse_duration(time[1], TENTH) if time[2].lower() == "dsec" else parse_duration(time[0])


def _quoted(piece: str) -> str:
    return tr("“{piece}”", piece=piece)


def _read_raw(text: str, start: int) -> Understood:
    values, tail = [], _RAW_COMMENT.search(text)
    code = pasting.plain(text[: tail.start()] if tail else text)
    for count, found in enumerate(re.compile(r"[^\s,;]+").finditer(code, start)):
        column = found.start()
        if count == SCENE_SIZE:
            raise Misspelt(tr("A scene has only 13 registers."), column)
        try:
            values.append(parse_integer(found[0]))
        except InputError as error:
            raise Misspelt(pasting.foreign_mark(text, column) or str(error), column) from None
        if not -0x8000 <= values[-1] <= 0xFFFF:
            message = tr("{value} is outside {low}…{high}.", value=values[-1], low=-0x8000, high=0xFFFF)
            raise Misspelt(message, column)
    return Understood(scene_of(*values), True, {}, [], comment=text[tail.end() :] if tail else "")


def _explained(text: str, failures: list[tuple[Misspelt, SceneType]]) -> Misspelt:
    furthest = max(failure.progress for failure, _ in failures)
    closest = [(failure, kind) for failure, kind in failures if failure.progress == furthest]
    failure, kind = next((item for item in closest if str(item[0])), closest[0])
    word = _NAME.match(text, failure.column)
    if word and latinised(word[0]).isascii() and (lookalike := find_lookalike(word[0])):
        return Misspelt(lookalike[1], failure.column + lookalike[0])
    # A dash that was read as a minus leaves the failure just after it.
    for at in (furthest, len(text[:furthest].rstrip()) - 1 if furthest == len(text) else furthest):
        if cause := pasting.foreign_mark(text, at):
            return Misspelt(cause, at)
    if not text[:furthest].strip() and not (word and text[word.end() :].lstrip().startswith("=")):
        shown = printable(text.split()[0], 20)
        known = ", ".join(kind.name for kind in TYPES)
        return Misspelt(
            tr("“{word}” begins no scene. The types are: {known}.", word=shown, known=known), furthest
        )
    if str(failure):
        return failure
    expected = " / ".join(dict.fromkeys(item.expected for item, _ in closest))
    message = tr("Expected here: {expected}. For example: {example}", expected=expected, example=kind.example)
    return Misspelt(message, furthest)
