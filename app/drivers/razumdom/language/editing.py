"""What a form may offer for a scene, and the scene after each choice."""

import functools
import itertools
from collections.abc import Iterable

from app.drivers.razumdom.language import limits
from app.drivers.razumdom.language.dialects import TENTH, Trigger, dialect_of
from app.drivers.razumdom.language.fields import Choice, Delay, Field, Hold, Operand
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import cross_reference
from app.drivers.razumdom.language.scene_types import PID, PID_TERMS, PTRW, type_of
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import DISCRETE_INPUTS, Kind, Register, Scene, scene_of
from app.drivers.razumdom.registers import Section, register_map

# The sections that are too long to list, or that a scene has no business in.
_NOT_LISTED = (Section.SCENES, Section.LOGINS, Section.COMMANDS, Section.VARIABLES)
_LISTED_VARIABLES = range(20, 40)
# The milliseconds that part a short press from a long one in a new TRG, where the model has both.
_FADING_HOLD = 600
_FIRST_TERM = 900


def fields_of(scene: Scene, module: Module) -> dict[str, Field]:
    """Those that matter in this model, and any other that holds something."""
    idle = dialect_of(module).idle_field(scene)
    used = type_of(scene).used(scene).items()
    return {key: item for key, item in used if key != idle or any(scene[at] for at in item.registers)}


def fresh_scene(listing: Listing, fresh: Scene) -> Scene:
    """A new scene, whose operands the model has."""
    scene, dialect = fresh, dialect_of(listing.module)
    for item in fields_of(fresh, listing.module).values():
        if isinstance(item, Hold):
            scene = with_register(scene, item.at, item.default * TENTH // dialect.hold_unit)
        elif isinstance(item, Delay) and dialect.trigger is Trigger.FADING:
            scene = with_register(scene, item.at, _FADING_HOLD)
        elif isinstance(item, Operand):
            kind = Kind(item.selector(scene))
            usable = (k for k in (kind, *item.kinds) if k is Kind.CONST or offered_numbers(item, k, listing))
            scene = with_kind(listing, scene, item, next(usable, kind))
    if type_of(scene) is PID:
        # Its terms need a register each, and ones that no other scene uses.
        taken = {*listing.name_of, *cross_reference(listing.scenes)}
        free = (n for n in itertools.count(_FIRST_TERM) if Register(Kind.IR, n) not in taken)
        for key in PID_TERMS:
            scene = with_register(scene, PID.fields[key].at, next(free))
    return scene


def with_register(scene: Scene, at: int, value: int) -> Scene:
    """Registers that the change leaves unused are cleared, so that the scene keeps its notation."""
    changed = scene_of(*scene[:at], value, *scene[at + 1 :])
    kept = {0, *(place for item in type_of(changed).used(changed).values() for place in item.registers)}
    return tuple(word if place in kept else 0 for place, word in enumerate(changed))


def with_kind(listing: Listing, scene: Scene, item: Operand, kind: Kind) -> Scene:
    """The number stays if it makes sense for the new kind. Otherwise the first on offer is taken."""
    if item.kind_at is not None:
        scene = with_register(scene, item.kind_at, kind.value)
    # FOR's two bounds have one kind between them.
    operands = (other for other in type_of(scene).fields.values() if isinstance(other, Operand))
    for bound in [item] if item.kind_at is None else [o for o in operands if o.kind_at == item.kind_at]:
        numbers = offered_numbers(bound, kind, listing)
        is_unset = kind in (Kind.COIL, Kind.DI) and not scene[bound.at]
        if numbers and (is_unset or bound.number(scene) not in numbers):
            scene = with_register(scene, bound.at, numbers[0] - bound.offset)
    return scene


def offered_choices(scene: Scene, item: Choice) -> list[int]:
    values: Iterable[int] = item.words or item.labels
    if type_of(scene) is PTRW:
        values = (value for value in values if value != Kind.DI)
    return [value for value in values if _has_a_form(with_register(scene, item.at, value))]


def offered_kinds(scene: Scene, item: Operand, listing: Listing) -> list[Kind]:
    return [
        kind
        for kind in item.kinds
        if (kind is Kind.CONST or offered_numbers(item, kind, listing))
        and (item.kind_at is None or _has_a_form(with_register(scene, item.kind_at, kind.value)))
    ]


def offered_numbers(item: Operand, kind: Kind, listing: Listing) -> list[int]:
    """The user's named registers come first. HR and IR are too many to list them all."""
    module = listing.module
    if kind in (Kind.GOTO, Kind.CALL):
        return list(range(module.scenes))
    named = [r for r in listing.name_of if r.kind is kind.plain and _is_legal(r, module, item.writes)]
    registers = dict.fromkeys([*sorted(named), *_listed(module, kind.plain, item.writes)])
    return [register.number for register in registers if register.number >= item.offset]


@functools.cache
def _listed(module: Module, kind: Kind, is_written: bool) -> list[Register]:
    known = register_map(module)
    listed = [r for r, entry in known.items() if r.kind is kind and entry.section not in _NOT_LISTED]
    listed.sort(key=lambda register: (known[register].section is not Section.CHANNELS, register))
    if kind is Kind.IR:
        listed += [Register(kind, number) for number in _LISTED_VARIABLES]
    if kind is Kind.DI and not module.is_mapped:
        listed += [Register(kind, number) for number in range(1, DISCRETE_INPUTS)]
    return [register for register in listed if _is_legal(register, module, is_written)]


def _is_legal(register: Register, module: Module, is_written: bool) -> bool:
    return limits.register_problem(register, module, is_written=is_written) is None


def _has_a_form(scene: Scene) -> bool:
    kind = type_of(scene)
    return any(kind.fits(form, scene) for form in kind.forms)
