"""What a scene type is made of: fields, which say what its registers mean, and forms, which spell them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from app.drivers.razumdom.protocol import BLANK, Kind, Register, Scene, signed

WORD, UNSIGNED = (-0x8000, 0x7FFF), (0, 0xFFFF)
REGISTERS = (Kind.COIL, Kind.DI, Kind.HR, Kind.IR, Kind.TIMER)
SOURCES = (Kind.CONST, *REGISTERS)
TARGETS = (Kind.COIL, Kind.HR, Kind.IR, Kind.TIMER)
JUMPS = (Kind.GOTO, Kind.CALL)


@dataclass(frozen=True)
class Field:
    """`at` is the scene's register that holds it, and `default` what a new scene has there."""

    title: str
    at: int
    default: int = field(default=0, kw_only=True)

    @property
    def registers(self) -> tuple[int, ...]:
        return (self.at,)

    def selector(self, scene: Scene) -> int:
        """What a form's condition tests."""
        return scene[self.at]


@dataclass(frozen=True)
class Number(Field):
    """`limits` are the manual's. Breaking them only warns."""

    limits: tuple[int, int] = WORD
    unit: str = ""

    def value(self, scene: Scene) -> int:
        return signed(scene[self.at]) if self.limits[0] < 0 else scene[self.at]


class Period(Number):
    """Tenths of a second, spelled as a time."""


class Delay(Number):
    """TRG's delay, whose unit depends on the model. It is spelled raw, but a time is understood."""


class Hold(Number):
    """How long a press is long. It is spelled as a time, and held in the model's own unit."""


@dataclass(frozen=True)
class Choice(Field):
    """`words` has each value's spellings, ours first. `labels` explain them."""

    words: Mapping[int, tuple[str, ...]]
    labels: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Operand(Field):
    """A constant, a register or a jump. Its kind is in the register `kind_at`, or else is the only one.

    A `bare` one is spelled as a plain number. `offset` is added to the number that the scene holds.
    """

    kind_at: int | None
    kinds: tuple[Kind, ...]
    reads: bool = True
    writes: bool = False
    bare: bool = False
    offset: int = 0

    @property
    def registers(self) -> tuple[int, ...]:
        return (self.at,) if self.kind_at is None else (self.kind_at, self.at)

    def selector(self, scene: Scene) -> int:
        return self.kinds[0] if self.kind_at is None else scene[self.kind_at]

    def number(self, scene: Scene) -> int:
        return signed(scene[self.at]) if self.selector(scene) == Kind.CONST else scene[self.at] + self.offset

    def jumps(self, scene: Scene) -> bool:
        return self.selector(scene) in JUMPS and self.selector(scene) in self.kinds

    def register(self, scene: Scene) -> Register | None:
        kind = self.selector(scene)
        if kind in REGISTERS or (kind in self.kinds and Kind(kind).plain in REGISTERS):
            return Register(Kind(kind).plain, self.number(scene))
        return None


class Form:
    """One way to spell a type. A condition names the values, or kinds, that a field may have in it.

    A field that has a condition but no place in the text takes the condition's only value.
    """

    def __init__(self, text: str, caveat: str = "", /, **conditions: Collection[int]) -> None:
        self.text, self.caveat, self.conditions = text, caveat, conditions
        self.keys = tuple(dict.fromkeys([*re.findall(r"\{(\w+)\}", text), *conditions]))


class Shorthand(Form):
    """It leaves out fields that matter all the same, and so only suits a scene that has 0 in them."""


@dataclass(frozen=True, eq=False)
class SceneType:
    """The first form that fits a scene is the one that we write."""

    code: int
    name: str
    title: str
    help: str
    example: str
    fields: Mapping[str, Field]
    forms: tuple[Form, ...]

    @cached_property
    def fresh(self) -> Scene:
        registers = [self.code, *BLANK[1:]]
        for item in self.fields.values():
            registers[item.at] = item.default
            if isinstance(item, Operand) and item.kind_at is not None:
                registers[item.kind_at] = item.kinds[0].value
        return tuple(registers)

    def fits(self, form: Form, scene: Scene) -> bool:
        return all(self.fields[key].selector(scene) in values for key, values in form.conditions.items())

    def used(self, scene: Scene) -> Mapping[str, Field]:
        """The fields that matter in this very scene. SQRT has no second operand, say."""
        return next((used for form, used in self._used.items() if self.fits(form, scene)), self.fields)

    @cached_property
    def _used(self) -> dict[Form, dict[str, Field]]:
        whole = (form for form in self.forms if not isinstance(form, Shorthand))
        return {form: {k: item for k, item in self.fields.items() if k in form.keys} for form in whole}
