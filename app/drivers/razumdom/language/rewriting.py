"""Scenes that rewrite other scenes. Compiling anew on every pass would be slower than the module itself.

Once an operand's word has changed, it is *loose*: its scene reads it from the table as it runs, and a
store to it is a plain assignment.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.fields import Operand
from app.drivers.razumdom.protocol import Kind, Scene

# Their code takes operands only through `Code`, and they remember nothing but a flag.
_TYPES = (t.MATH, t.FLOAT, t.PTRW, t.PTRR, t.SEL, t.FOR, t.IF, t.IFAND, t.IFOR, t.THRS, t.TIM, t.RTC)
_KINDS = (Kind.CONST, Kind.COIL, Kind.DI, Kind.HR, Kind.IR)


@dataclass
class Rewriting:
    # The holding registers of the loose words.
    loose: set[int] = field(default_factory=set)
    # By scene, those whose code counts on a word of it being loose.
    storers: defaultdict[int, set[int]] = field(default_factory=lambda: defaultdict(set))


def may_be_loose(scene: Scene, place: int) -> bool:
    """An operand's constant or register number, or the data in a NOP."""
    if not scene[0]:
        return place > 0
    kind = t.type_of(scene)
    owners = [item for item in kind.fields.values() if place in item.registers]
    return (
        kind in _TYPES
        and bool(owners)
        and all(
            isinstance(item, Operand)
            and (item.at, item.offset) == (place, 0)
            and item.selector(scene) in _KINDS
            for item in owners
        )
    )
