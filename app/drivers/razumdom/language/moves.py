"""Keeping jumps and references right as scenes change places, and saying where that cannot be done."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.drivers.razumdom.language import scene_types as t
from app.drivers.razumdom.language.dialects import dialect_of
from app.drivers.razumdom.language.fields import Operand
from app.drivers.razumdom.language.limits import scene_count
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import BLANK, Kind, Register, Scene, scene_at, scene_registers
from app.i18n import tr


class Notice(NamedTuple):
    text: str
    # What the reference meant has been deleted, so the user has to mend it.
    is_lost: bool = False


def holding_operands(scene: Scene) -> Iterator[int]:
    """The places in a scene that hold the number of an HR. A constant pointer is one."""
    for item in t.type_of(scene).used(scene).values():
        if isinstance(item, Operand) and (register := item.register(scene)) and register.kind is Kind.HR:
            yield item.at
    if (pointer := _holding_pointer(scene)) and pointer.selector(scene) == Kind.CONST:
        yield pointer.at


def _holding_pointer(scene: Scene) -> Operand | None:
    fields = t.type_of(scene).fields
    pointer = fields.get("pointer")
    return pointer if isinstance(pointer, Operand) and scene[fields["array"].at] == Kind.HR else None


@dataclass(frozen=True)
class Moves:
    module: Module
    # The table as it was, and the new number of each scene that is still in it.
    scenes: Sequence[Scene]
    places: Mapping[int, int]
    # With no label there, 0 means the start of the pass, whichever scene that is.
    is_start_labelled: bool

    def scene(self, scene: Scene, own: Mapping[int, int]) -> tuple[Scene, list[Notice]]:
        """`own` has the new numbers of scenes that were pasted with it, which its jumps mean first."""
        registers, notices = list(scene), list(self._unfollowed(scene))
        for item in t.type_of(scene).used(scene).values():
            if isinstance(item, Operand) and item.jumps(scene):
                target = scene[item.at]
                registers[item.at] = own[target] if target in own else self._jump(target, notices)
        for at in holding_operands(scene):
            registers[at] = self.register(Register(Kind.HR, scene[at]), notices).number
        return tuple(registers), notices

    def register(self, register: Register, notices: list[Notice]) -> Register:
        place = scene_at(register.number, len(self.scenes)) if register.kind is Kind.HR else None
        if place is None:
            return register
        if place[0] in self.places:
            return Register(Kind.HR, scene_registers(self.places[place[0]])[place[1]])
        text = tr("{register} was in a deleted scene, and now belongs to another.", register=register)
        notices.append(Notice(text, is_lost=True))
        return register

    def _jump(self, target: int, notices: list[Notice]) -> int:
        count = len(self.scenes)
        if target >= count or (target >= scene_count(self.module) and self.scenes[target] == BLANK):
            return target
        if target == 0 and not self.is_start_labelled:
            if self._is_replaced(0):
                notices.append(Notice(tr("It still jumps to scene 0, where another scene now stands.")))
            return 0
        if target not in self.places:
            notices.append(
                Notice(tr("Its target was deleted, so it jumps to the scene after that."), is_lost=True)
            )
        return next((self.places[old] for old in range(target, count) if old in self.places), 0)

    def _unfollowed(self, scene: Scene) -> Iterator[Notice]:
        """References whose scene is known only as the program runs."""
        dialect, pointer = dialect_of(self.module), _holding_pointer(scene)
        if t.type_of(scene) is t.RETURN and not dialect.returns and self._is_replaced(dialect.stray_target):
            yield Notice(tr("RETURN still goes to scene 1, where another scene now stands."))
        if (
            pointer
            and pointer.selector(scene) != Kind.CONST
            and any(map(self._is_replaced, range(len(self.scenes))))
        ):
            yield Notice(tr("It reaches HRs through a pointer, which does not follow scenes that move."))

    def _is_replaced(self, number: int) -> bool:
        return self.places.get(number) != number
