"""What a module does for its outputs with no scene: the relays' mask, and the button and switch modes."""

from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.emulator.memory import Memory
from app.drivers.razumdom.protocol import Kind, Logic, Register


def wire_relay_mask(memory: Memory, address: int) -> None:
    coils, outputs = memory.coils, memory.module.outputs

    def switch_all(mask: int) -> None:
        for bit, coil in enumerate(outputs):
            coils[coil] = mask >> bit & 1

    memory.hooks[Register(Kind.HR, address)] = switch_all
    memory.views[Register(Kind.HR, address)] = lambda: p.mask_of(coils[coil] for coil in outputs)


def follow_contact(memory: Memory, index: int, is_closed: bool) -> None:
    """The contact of an input, counted from 0, has moved."""
    module = memory.module
    if "logic" not in module.settings or index >= len(module.outputs):
        return
    coil, logic = module.outputs[index], memory.holding[p.LOGIC]
    if logic == Logic.SWITCHES:
        memory.writer(Kind.COIL, coil)(is_closed)
    elif logic == Logic.BUTTONS and is_closed:
        memory.writer(Kind.COIL, coil)(not memory.coils[coil])
