"""Which words of a declaration go together, and how a standard block is declared."""

from collections.abc import Iterator

from app.core.language.findings import Position
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.blocks import Block
from app.drivers.mlk.language.syntax import Kind, Section
from app.drivers.mlk.language.typed import Symbol, Unit
from app.drivers.mlk.provisional import Mode, Operand

_HOLDS_INSTANCES = (Section.LOCAL, Section.GLOBAL, Section.EXTERNAL, Section.ACCESS)
_SECTIONS_BARRED = {
    Kind.PROGRAM: (Section.EXTERNAL,),
    Kind.BLOCK: (Section.GLOBAL, Section.ACCESS),
    Kind.FUNCTION: (Section.GLOBAL, Section.ACCESS),
}


def misplaced(unit: Unit, declared: s.Declaration, symbol: Symbol) -> Iterator[tuple[str, str]]:
    """Pairs of words that the declaration has, and that do not go together."""
    section, kind = declared.section, symbol.type
    if section in _SECTIONS_BARRED[unit.kind]:
        yield section, unit.kind
    is_parameter = unit.kind is not Kind.PROGRAM and section in (
        Section.INPUT,
        Section.OUTPUT,
        Section.IN_OUT,
    )
    if declared.address and (is_parameter or symbol.is_alias):
        yield "AT", section
    if declared.initial and (symbol.is_alias or (is_parameter and section is Section.IN_OUT)):
        yield ":=", section
    if symbol.is_retained and (unit.kind is Kind.FUNCTION or "NON_RETAIN" in declared.qualifiers):
        yield "RETAIN", unit.kind if unit.kind is Kind.FUNCTION else "NON_RETAIN"
    if isinstance(kind, Unit):
        if section not in _HOLDS_INSTANCES or (unit.kind is Kind.FUNCTION and not symbol.is_alias):
            yield kind.name, unit.kind if section in _HOLDS_INSTANCES else section
        elif declared.address or declared.initial or "CONSTANT" in declared.qualifiers:
            yield "AT" if declared.address else ":=" if declared.initial else "CONSTANT", kind.name


def standard_unit(block: Block) -> Unit:
    unit = Unit(block.name, Kind.BLOCK, Position(""), standard=block)
    for name, kind in block.members.items():
        section = (
            Section.INPUT
            if name in block.inputs
            else Section.OUTPUT
            if name in block.outputs
            else Section.LOCAL
        )
        operand = Operand(Mode.FRAME, block.offsets[name])
        unit.symbols[name] = Symbol(name, section, kind, unit.at, operand, is_clocked=name == block.clocked)
        unit.size += kind.size
    return unit
