"""Where the models' scenes part ways. The machine, the text form and the checker all read this table.

Three dialects are what the vendor's firmware did in a CPU emulator. The ER models follow their manual, and
those firmwares where it is silent.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal

from app.core.files.units import MILLISECOND
from app.drivers.razumdom.language import operations as op
from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.fields import Form, SceneType
from app.drivers.razumdom.language.operations import Operation
from app.drivers.razumdom.modules import FULL_LEVEL, Module
from app.drivers.razumdom.protocol import Scene

TENTH = 100 * MILLISECOND
# Inferred, where no manual states the unit of the TRG delay: the web page shows 0.01 s, and nothing finer.
USUAL_TRIGGER_UNIT = 10 * MILLISECOND
# The register of its own scene in which a fading TRG keeps its full level.
TRIGGER_LEVEL_AT = 8


class Trigger(Enum):
    """What TRG makes of its R6."""

    DELAYED = auto()
    AT_ONCE = auto()
    # R6 tells a short press, which fades the output in or out, from a long one, which dims it.
    FADING = auto()


class Integral(Enum):
    """When PID adds to its integral."""

    EACH_CYCLE = auto()
    ALTERNATE_SPANS = auto()
    EACH_PASS = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class Dialect:
    # False where the rules come from a manual.
    is_observed: bool
    # Microseconds that one scene takes.
    step_time: int
    last_type: int
    # The types that the module accepts, and that do nothing in it.
    idle_types: tuple[SceneType, ...] = ()

    # The operations of MATH and FLOAT that are not the manual's, and what a code past the last one does.
    math: Mapping[int, Operation]
    math_beyond: Operation | None
    fractional: Mapping[int, Operation]
    # Which value SEL takes for a selector below 0, and above 3. With None it stores nothing.
    select_below: str | None = None
    select_above: str | None = None
    has_second_test: bool = True

    # Where a jump goes to a number above the count of scenes, and a RETURN with no CALL.
    stray_target: int
    # False where every RETURN goes to `stray_target`.
    returns: bool = True

    # THRS has half of its band above the level, or else all of it below.
    is_band_centred: bool = False
    is_on_at_level: bool = False
    trigger: Trigger
    # Microseconds in a unit of TRG's R6, where that is known.
    trigger_unit: int | None = None
    # Microseconds in a unit of the hold time of KDO and KDB, and the most units.
    hold_unit: int = TENTH
    longest_hold: int = 255
    # KDO takes its input's number from R1, and stores in an IR where it should change an HR's bits.
    garbles_kdo: bool = False
    # The DIs read 0 at rest, which KDO and KDB take for a press.
    inputs_rest_low: bool = False
    # JAL takes a lower level for this one.
    lowest_blinds_level: int = 0
    dims_at_zero: bool = False
    dimming_top: int = FULL_LEVEL + 1

    integral: Integral
    # PID divides each K by the first, and its relay is on while the sum over the second is not 0.
    gain_divisor: int = 1
    relay_divisor: int = 100

    @property
    def types(self) -> tuple[SceneType, ...]:
        return t.TYPES[: self.last_type + 1]

    def runs(self, scene: Scene) -> bool:
        return scene[0] <= self.last_type and t.type_of(scene) not in self.idle_types

    def operation(self, kind: SceneType, code: int) -> Operation | None:
        """What a MATH or a FLOAT computes in this model."""
        if kind is t.MATH:
            return self.math.get(code, op.MATH.get(code, self.math_beyond))
        return self.fractional.get(code, op.FLOAT.get(code, op.FIRST))

    @property
    def copied_operand(self) -> Literal["a", "b"]:
        """The source of FLOAT's copy."""
        return "a" if self.operation(t.FLOAT, op.COPY) is op.FIRST else "b"

    def idle_field(self, scene: Scene) -> str | None:
        """The field of this scene that the model pays no heed to, if there is one."""
        kind = t.type_of(scene)
        if kind is t.FLOAT and scene[kind.fields["op"].at] == op.COPY:
            return "b" if self.copied_operand == "a" else "a"
        return "delay" if kind is t.TRG and self.trigger is Trigger.AT_ONCE else None

    def has_form(self, form: Form) -> bool:
        return form not in t.FLOAT_COPIES.values() or form is t.FLOAT_COPIES[self.copied_operand]

    def landing(self, target: int, count: int) -> int:
        """Where a jump to this number goes, in a module of `count` scenes."""
        return target if target < count else 0 if target == count else self.stray_target


_MANUAL = Dialect(
    is_observed=False,
    step_time=10,
    last_type=t.MB_TRIGGER.code,
    math={},
    math_beyond=None,
    fractional={},
    stray_target=0,
    trigger=Trigger.DELAYED,
    lowest_blinds_level=1,
    dimming_top=FULL_LEVEL,
    integral=Integral.EACH_CYCLE,
)
_DDL84R = Dialect(
    is_observed=True,
    step_time=147,
    last_type=t.DIMM.code,
    idle_types=(t.FLOAT,),
    math={op.POWER: op.ZERO, op.ROOT: op.ZERO},
    math_beyond=op.ZERO,
    fractional={},
    select_above="d",
    stray_target=1,
    returns=False,
    is_band_centred=True,
    trigger=Trigger.AT_ONCE,
    dims_at_zero=True,
    integral=Integral.ALTERNATE_SPANS,
)
_DRM88R = replace(
    _DDL84R,
    step_time=175,
    idle_types=(),
    math={},
    fractional={op.COPY: op.FIRST, op.FLOAT_POWER: op.POWER_OF_ITSELF},
    has_second_test=False,
)
_DDM845R = Dialect(
    is_observed=True,
    step_time=8,
    last_type=t.DIMM.code,
    idle_types=(t.RTC,),
    math={op.GARBLED: op.ONE_LESS_FIRST, op.POWER: op.FIRST, op.ROOT: op.FIRST},
    math_beyond=op.FIRST,
    fractional={op.COPY: op.FIRST, op.FLOAT_POWER: op.WHOLE_POWER},
    select_below="a",
    select_above="a",
    stray_target=1,
    is_on_at_level=True,
    trigger=Trigger.FADING,
    trigger_unit=MILLISECOND,
    hold_unit=MILLISECOND,
    longest_hold=0x7FFF,
    garbles_kdo=True,
    inputs_rest_low=True,
    integral=Integral.EACH_PASS,
    gain_divisor=1000,
    relay_divisor=1000,
)

DIALECTS = {"manual": _MANUAL, "ddl84r": _DDL84R, "drm88r": _DRM88R, "ddm845r": _DDM845R}


def dialect_of(module: Module) -> Dialect:
    return DIALECTS[module.dialect]
