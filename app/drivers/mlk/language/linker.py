"""Joining the units' code into one image, and listing where every variable ended up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from app.core.language.editing import Place
from app.core.language.findings import Findings
from app.drivers.mlk import provisional
from app.drivers.mlk.language.accumulators import Line
from app.drivers.mlk.language.syntax import Kind
from app.drivers.mlk.language.three_address import Label, Quad
from app.drivers.mlk.language.typed import Access, Symbol, Unit
from app.drivers.mlk.protocol import IMAGE_SIZE
from app.drivers.mlk.provisional import ENTRY, VARIABLES_AT, Cell, Mode, Operand, Preset
from app.i18n import tr

PROMISED_INSTRUCTIONS = 8000


class Variable(NamedTuple):
    """`name` is in full, as `delay.timer.Q`."""

    name: str
    cell: Cell
    symbol: Symbol
    is_retained: bool


@dataclass(eq=False)
class Build:
    """An image, and all that ties it to its source."""

    # The program comes first.
    units: Sequence[Unit]
    quads: Mapping[Unit, Sequence[Quad | Label]]
    mentions: Mapping[Place, Mapping[str, Access]]
    variables_size: int
    image: bytes = b""
    lines: dict[int, Line] = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)
    # By address in the machine's memory: the name of each instance of a user's unit, and the unit.
    instances: dict[tuple[int, Unit], str] = field(default_factory=dict)

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        return {variable.name.upper(): variable for variable in reversed(self.variables)}

    @cached_property
    def located(self) -> list[Variable]:
        """The variables that have a direct address, which is all that a real controller can show."""
        first = {
            variable.symbol: variable for variable in reversed(self.variables) if variable.symbol.address
        }
        return list(reversed(first.values()))

    @cached_property
    def line_starts(self) -> dict[int, Place]:
        """By address: the instructions with which a source line begins."""
        places = [line.at.place for line in self.lines.values()]
        return {
            at: now
            for at, now, before in zip(self.lines, places, [None, *places], strict=False)
            if now != before
        }


def link(build: Build, code: Mapping[Unit, Sequence[Line | Label]], findings: Findings) -> None:
    """Fills in the rest of `build`."""
    addresses: dict[Label | Unit, int] = {}
    encoded, address = dict[int, bytes](), ENTRY
    for unit, items in code.items():
        addresses[unit] = address
        for item in items:
            if isinstance(item, Label):
                addresses[item] = address
            else:
                build.lines[address], encoded[address] = item, provisional.encode(item.instruction)
                address += len(encoded[address])
    for unit in build.units:
        if unit.kind is not Kind.BLOCK:
            prefix = f"{unit.name}." if unit.kind is Kind.FUNCTION else ""
            build.variables += _variables(build, unit, prefix, VARIABLES_AT + unit.frame, False)
    presets = list(dict.fromkeys(_presets(build.variables)))
    if _fits(build, address + len(provisional.pack_image(b"", presets, 0)) - ENTRY, findings):
        for at, line in build.lines.items():
            if line.target:
                instruction = line.instruction._replace(operand=Operand(value=addresses[line.target]))
                build.lines[at], encoded[at] = (
                    line._replace(instruction=instruction),
                    provisional.encode(instruction),
                )
        build.image = provisional.pack_image(b"".join(encoded.values()), presets, build.variables_size)


def address_of(operand: Operand, frame: int) -> int:
    """In the machine's memory. For a reference, the address of the pointer."""
    return int(operand.value) + {Mode.DIRECT: 0, Mode.DATA: VARIABLES_AT}.get(operand.mode, frame)


def _fits(build: Build, size: int, findings: Findings) -> bool:
    lines = list(build.lines.values())
    if size > IMAGE_SIZE:
        at = next((line.at for address, line in build.lines.items() if address >= IMAGE_SIZE), lines[-1].at)
        message = tr("The image takes {size} bytes, and only {limit} fit.", size=size, limit=IMAGE_SIZE)
        findings.error("IMAGE_TOO_BIG", at, message)
    elif len(lines) > PROMISED_INSTRUCTIONS:
        message = tr(
            "There are {count} instructions, and the manual promises room for 8000.", count=len(lines)
        )
        findings.warn("TOO_MANY_INSTRUCTIONS", lines[PROMISED_INSTRUCTIONS].at, message)
    return size <= IMAGE_SIZE


def _variables(build: Build, unit: Unit, prefix: str, frame: int, is_retained: bool) -> Iterator[Variable]:
    build.instances[frame, unit] = prefix.rstrip(".") or unit.name
    for symbol in unit.symbols.values():
        if symbol.operand.mode is Mode.REFERENCE or (symbol.is_alias and unit.kind is not Kind.PROGRAM):
            continue
        name, address = prefix + symbol.name, address_of(symbol.operand, frame)
        if not isinstance(symbol.type, Unit):
            cell = Cell(address, symbol.type, symbol.operand.bit)
            yield Variable(name, cell, symbol, is_retained or symbol.is_retained)
        elif not symbol.is_alias:
            yield from _variables(build, symbol.type, f"{name}.", address, is_retained or symbol.is_retained)


def _presets(variables: Sequence[Variable]) -> Iterator[Preset]:
    for _, cell, symbol, is_retained in variables:
        if is_retained or (symbol.initial is not None and not symbol.is_alias):
            yield Preset(cell, symbol.initial, is_retained)
