"""What a test's steps mean: from the text in the project to values, and to words for the engineer."""

import operator
import re
from dataclasses import dataclass
from enum import StrEnum

from app.core.files.diagnostics import printable
from app.core.files.units import format_duration, format_number, parse_duration
from app.core.language.simulation import Value, agree, parse_value
from app.core.plugins.steps import OFF, ON, AcceptanceStep
from app.errors import InputError
from app.i18n import N_, tr

_CONDITION = re.compile(r"\s*([^=!<>≠≤≥]+?)\s*(==|!=|<>|<=|>=|[=<>≠≤≥])\s*(\S.*?)\s*", re.DOTALL)
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
# Equal values are dealt with first, since they need only agree within rounding.
_ORDERS = {"<": operator.lt, "<=": operator.lt, ">": operator.gt, ">=": operator.gt}


class Kind(StrEnum):
    """Each is named by its key in a step."""

    SET = "set"
    EXPECT = "expect"
    POWER = "power"
    LINE = "line"
    WAIT = "wait"
    SAY = "say"

    @property
    def has_device(self) -> bool:
        return self not in (Kind.WAIT, Kind.SAY)


_SWITCHINGS = {
    (Kind.POWER, False): N_("Switch off the power of “{device}”"),
    (Kind.POWER, True): N_("Switch on the power of “{device}”"),
    (Kind.LINE, False): N_("Disconnect “{device}” from its line"),
    (Kind.LINE, True): N_("Connect “{device}” to its line"),
}


class BadStep(InputError):
    """`key` names the step's field that is wrong."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Action:
    """A step that has been understood. Times are in microseconds."""

    step: AcceptanceStep
    kind: Kind
    name: str = ""
    relation: str = "="
    value: Value = 0
    wait: int = 0
    within: int = 0
    hold: int = 0

    @classmethod
    def of(cls, step: AcceptanceStep) -> "Action":
        kind = _only_kind(step)
        if kind.has_device and not step.device:
            raise BadStep("device", tr("The step names no device."))
        if kind is not Kind.EXPECT and (step.within or step.hold):
            raise BadStep("within" if step.within else "hold", tr("Only a check can have this time."))
        text = getattr(step, kind)
        if kind in (Kind.POWER, Kind.LINE):
            if text.strip().lower() not in (ON, OFF):
                raise BadStep(
                    kind, tr("“{value}” is none of: {known}.", value=printable(text), known="on, off")
                )
            return cls(step, kind, value=int(text.strip().lower() == ON))
        if not kind.has_device:
            return cls(step, kind, wait=_time(step, "wait"))
        name, relation, value = _condition(kind, text)
        return cls(step, kind, name, relation, value, 0, _time(step, "within"), _time(step, "hold"))

    @property
    def device(self) -> str:
        return self.step.device if self.kind.has_device else ""

    @property
    def condition(self) -> str:
        return f"{self.name}{self.relation}{spell(self.value)}"

    @property
    def expectation(self) -> str:
        """The condition with its times."""
        words = [self.condition]
        words += [tr("within {time}", time=format_duration(self.within))] if self.within else []
        words += [tr("for the whole of {time}", time=format_duration(self.hold))] if self.hold else []
        return " ".join(words)

    @property
    def words(self) -> str:
        match self.kind:
            case Kind.SET:
                return tr("On “{device}”, set {value}", device=self.device, value=self.condition)
            case Kind.EXPECT:
                return tr("On “{device}”, {condition}", device=self.device, condition=self.expectation)
            case Kind.WAIT:
                return tr("Wait {time}", time=format_duration(self.wait))
            case Kind.SAY:
                return self.step.say
        return tr(_SWITCHINGS[self.kind, bool(self.value)], device=self.device)

    @property
    def instruction(self) -> str:
        return self.step.say or self.words

    def is_met(self, seen: Value) -> bool:
        if agree(seen, self.value):
            return self.relation in ("=", "<=", ">=")
        if self.relation not in _ORDERS or isinstance(seen, str) or isinstance(self.value, str):
            return self.relation == "!="
        return bool(_ORDERS[self.relation](seen, self.value))


def kinds_in(step: AcceptanceStep) -> list[Kind]:
    """Words for the engineer are a step's kind only where it has no other."""
    kinds = [kind for kind in Kind if getattr(step, kind)]
    return [kind for kind in kinds if kind is not Kind.SAY] or kinds


def spell(value: Value) -> str:
    return f"'{value}'" if isinstance(value, str) else format_number(value)


def _only_kind(step: AcceptanceStep) -> Kind:
    kinds = kinds_in(step)
    if not kinds:
        raise BadStep("device", tr("The step has nothing to set, to check or to wait for."))
    if len(kinds) > 1:
        raise BadStep(kinds[1], tr("A step does one thing. Make two steps of this one."))
    return kinds[0]


def _condition(kind: Kind, text: str) -> tuple[str, str, Value]:
    found = _CONDITION.fullmatch(text)
    relation = _SPELLINGS.get(found[2], found[2]) if found else ""
    if not found or (kind is Kind.SET and relation != "="):
        raise BadStep(kind, tr("“{text}” is not NAME=VALUE.", text=printable(text)))
    try:
        value = parse_value(found[3])
    except InputError as error:
        raise BadStep(kind, error.reason) from None
    if isinstance(value, str) and relation in _ORDERS:
        raise BadStep(kind, tr("A text can only be equal to another, or not."))
    return found[1], relation, value


def _time(step: AcceptanceStep, key: str) -> int:
    try:
        return parse_duration(getattr(step, key)) if getattr(step, key) else 0
    except InputError as error:
        raise BadStep(key, error.reason) from None
