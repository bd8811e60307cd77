"""What can be wrong with one scene by itself, in one model."""

from collections.abc import Iterator
from typing import NamedTuple

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.language import operations
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.fields import Choice, Field, Hold, Number, Operand
from app.drivers.razumdom.language.scene_types import MATH, PID, PID_TERMS, PTRW, RTC, Repeat, type_of
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import Kind, Register, Scene
from app.drivers.razumdom.registers import Section, entry_for
from app.drivers.razumdom.setting_items import LINK_KEYS
from app.i18n import tr


class Problem(NamedTuple):
    """`key` is the field that it concerns, if any."""

    code: str
    message: str
    key: str = ""
    is_error: bool = False


def problems(scene: Scene, module: Module) -> Iterator[Problem]:
    last = dialect_of(module).last_type
    if scene[0] > last:
        message = tr("This model has scene types 0…{last}, and this is {code}.", last=last, code=scene[0])
        yield Problem("TYPE", message, is_error=True)
        return
    for key, item in type_of(scene).used(scene).items():
        is_left_out = type_of(scene) is PID and key in PID_TERMS and not scene[item.at]
        if not is_left_out and (found := _field_problem(item, scene, module)):
            yield found._replace(key=key)
    yield from _type_problems(scene)


def has_reversed_bounds(scene: Scene) -> bool:
    """Whether it is a LIMIT whose upper bound is below its lower one."""
    upper, lower = MATH.fields["a"], MATH.fields["b"]
    return (
        type_of(scene) is MATH
        and scene[MATH.fields["op"].at] == operations.LIMIT
        and upper.selector(scene) == lower.selector(scene) == Kind.CONST
        and p.signed(scene[upper.at]) < p.signed(scene[lower.at])
    )


def limits_of(item: Number, module: Module) -> tuple[int, int]:
    return (0, dialect_of(module).longest_hold) if isinstance(item, Hold) else item.limits


def _field_problem(item: Field, scene: Scene, module: Module) -> Problem | None:
    if isinstance(item, Operand):
        return _operand_problem(item, scene, module)
    if isinstance(item, Number):
        return _outside(item, item.value(scene), *limits_of(item, module))
    assert isinstance(item, Choice)
    values = [*item.words, *item.labels]
    return _outside(item, scene[item.at], min(values), max(values))


def _outside(item: Field, value: int, low: int, high: int) -> Problem | None:
    if low <= value <= high:
        return None
    cause = tr("{value} is outside {low}…{high}.", value=value, low=low, high=high)
    return Problem("RANGE", f"{tr(item.title)}: {cause}")


def _operand_problem(item: Operand, scene: Scene, module: Module) -> Problem | None:
    kind, legal = item.selector(scene), item.kinds
    if item.writes and kind in (Kind.CONST, Kind.DI):
        return _read_only()
    if kind not in legal:
        kinds = ", ".join(dict.fromkeys(kind.plain.name for kind in legal))
        return Problem(
            "OPERAND", tr("For “{field}” the manual allows: {kinds}.", field=tr(item.title), kinds=kinds)
        )
    if item.jumps(scene):
        return _stray_jump(item.number(scene), module)
    register = item.register(scene)
    return register_problem(register, module, is_written=item.writes) if register else None


def _stray_jump(target: int, module: Module) -> Problem | None:
    dialect, count = dialect_of(module), scene_count(module)
    if target < count:
        return None
    message = tr(
        "There is no scene {number}, so this goes to scene {landing}.",
        number=target,
        landing=dialect.landing(target, count),
    )
    if target > count and not dialect.is_observed:
        message += " " + tr("The firmware of sibling models goes to scene 1.")
    return Problem("RANGE", message)


def scene_count(module: Module) -> int:
    """In the firmware that the dialect was seen in. Another version may have more."""
    return module.firmware.scenes if module.firmware else module.scenes


def _read_only() -> Problem:
    return Problem("TARGET", tr("A constant or a discrete input cannot take a result."), is_error=True)


def register_problem(register: Register, module: Module, *, is_written: bool) -> Problem | None:
    entry = entry_for(module, register)
    if entry is None:
        may_exist = {Kind.HR: p.FIRST_SCENE, Kind.DI: p.DISCRETE_INPUTS}.get(register.kind, 0)
        if not module.is_mapped and register.number < may_exist:
            return None
        return Problem(
            "REGISTER", tr("This model has no {register}.", register=register) + _range_of(register, module)
        )
    if not is_written:
        return None
    if register.origin.kind is Kind.IR and entry.section is Section.COUNTERS:
        message = tr("{register} always reads a pulse counter, whatever is stored in it.", register=register)
        return Problem("INPUT", message)
    if register.origin.kind is Kind.IR and entry.section is not Section.VARIABLES:
        return Problem(
            "INPUT", tr("The module keeps {register} up to date, so this is overwritten.", register=register)
        )
    if entry.section is Section.COMMANDS or (entry.slot and entry.slot.key in LINK_KEYS):
        name = entry.name(register.number)
        return Problem("ACTS", f"{register} ({name}). {tr(entry.effect)}".strip())
    return None


def _range_of(register: Register, module: Module) -> str:
    numbers = {
        Kind.COIL: module.coils,
        Kind.DI: module.inputs,
        Kind.IR: range(module.firmware.variables if module.firmware else len(p.VARIABLES_WINDOW)),
        Kind.TIMER: range(len(p.TIMERS)),
    }.get(register.kind)
    if not numbers:
        return ""
    return " " + tr("It has {first}…{last}.", first=Register(register.kind, numbers[0]), last=numbers[-1])


def _type_problems(scene: Scene) -> Iterator[Problem]:
    kind = type_of(scene)
    if kind is PTRW and scene[kind.fields["array"].at] == Kind.DI:
        yield _read_only()._replace(key="array")
    if kind is RTC and scene[kind.fields["repeat"].at] == Repeat.MONTHLY:
        day = kind.fields["day"]
        if found := _outside(day, scene[day.at], 1, 31):
            yield found._replace(key="day")
    if kind is MATH:
        operation, divisor = scene[kind.fields["op"].at], kind.fields["b"]
        if has_reversed_bounds(scene):
            message = tr(
                "The upper bound, operand 1, is below the lower one, so the result is always operand 2."
            )
            yield Problem("BOUNDS", message, "a")
        if operation in operations.DIVISIONS and not any(scene[at] for at in divisor.registers):
            yield Problem("ZERO", tr("This divides by zero."), "b")
