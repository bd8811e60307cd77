"""The listing, the memory map and the disassembler."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from app.core.documents.document import Grid
from app.core.language.editing import Place
from app.drivers.mlk import provisional
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import values
from app.drivers.mlk.language.functions import NUMBERED
from app.drivers.mlk.language.linker import Build, Variable
from app.drivers.mlk.language.three_address import Label, Quad, Temporary
from app.drivers.mlk.language.typed import Access, Constant, Unit, Value
from app.drivers.mlk.provisional import JUMPS, VARIABLES_AT, WITH_OPERAND, Cell, Image, Instruction, Mode, Op
from app.i18n import tr

_BYTES_SHOWN = 6
_UNTYPED = JUMPS | {Op.RET, Op.ALLCBR, Op.STB, Op.LEA, *(op for op in Op if Op.SR <= op <= Op.TP)} - {
    Op.CTU,
    Op.CTD,
    Op.CTUD,
}
_FIXED_OPERANDS = {Op.RET: "", Op.MOV: "ACC1, ACC0", Op.ALLCBR: "ACC0, ACC0"}


def listing(build: Build) -> str:
    """Each source line, with the instructions that it became."""
    texts = {
        source.name: source.text.split("\n") for unit in build.units for source in (unit.source,) if source
    }
    rows = [_heading()]
    for address, line in build.lines.items():
        if place := build.line_starts.get(address):
            rows.append(f"// {_where(place)}  {texts[place.file][place.line - 1].strip()}")
        note = line.target.name if isinstance(line.target, Unit) else line.name
        rows.append(_row(address, line.instruction, note))
    return "\n".join(rows)


def three_address_listing(build: Build) -> str:
    rows = []
    for unit, code in build.quads.items():
        labels = {
            label: f"L{number}"
            for number, label in enumerate(item for item in code if isinstance(item, Label))
        }
        rows.append(f"// {unit.kind} {unit.name}")
        rows += [
            f"{labels[item]}:" if isinstance(item, Label) else f"    {_quad(item, labels)}" for item in code
        ]
    return "\n".join(rows)


def disassemble(image: Image) -> str:
    rows = [_heading()]
    rows += [_row(address, instruction) for address, instruction in image.code.items()]
    for cell, value, retained in image.presets:
        initial = "" if value is None else f" := {_literal(cell.type, value)}"
        rows.append(f"// {spell_cell(cell)} : {cell.type.name}{initial}{' RETAIN' * retained}")
    return "\n".join(rows)


def memory_map(build: Build) -> Grid:
    shown = sorted(public(build.variables), key=lambda variable: (variable.cell.address, variable.cell.bit))
    rows = [
        (
            variable.name,
            variable.cell.type.name,
            str(variable.symbol.address or spell_cell(variable.cell)),
            spell_register(variable.cell),
            " ".join(_remarks(variable)),
            variable.symbol.comment,
        )
        for variable in shown
    ]
    return Grid(map_header(), rows)


def map_header() -> tuple[str, ...]:
    return tr("Name"), tr("Type"), tr("Address"), tr("Register"), tr("At start"), tr("Comment")


def public(variables: Sequence[Variable]) -> list[Variable]:
    """Without what the standard blocks keep for themselves."""
    return [variable for variable in variables if not variable.symbol.name.startswith("_")]


def spell_cell(cell: Cell) -> str:
    if cell.address >= VARIABLES_AT:
        return f"@{cell.address - VARIABLES_AT}"
    return _direct(cell.type, cell.address, cell.bit)


def spell_register(cell: Cell) -> str:
    if cell.address >= VARIABLES_AT:
        return ""
    register, half = divmod(cell.address, 2)
    bits = (
        f".{8 * half + cell.bit}"
        if cell.type is t.BOOL
        else f".{8 * half}…{8 * half + 7}" * (cell.type.size == 1)
    )
    return f"0x{register:04X}{bits}"


def spell_instruction(instruction: Instruction) -> str:
    op, kind, operand = instruction
    if op in JUMPS:
        operands = str(operand.value)
    elif op is Op.FUN:
        number, count = divmod(operand.value, 256)
        operands = f"{NUMBERED[number].name if number < len(NUMBERED) else number}, {count}"
    elif op in WITH_OPERAND:
        is_alone = op is Op.POP or Op.SR <= op <= Op.TP
        operands = _operand(instruction) if is_alone else f"ACC0, {_operand(instruction)}"
    else:
        operands = _FIXED_OPERANDS.get(op, "ACC0")
    return f"{op.name + ('' if op in _UNTYPED else f'.{kind.name}'):<11} {operands}".rstrip()


def _heading() -> str:
    warning = tr("Provisional code, for the emulator only. A real controller has other addresses.")
    return f"// {warning} {tr('Addresses are decimal, and bytes are hex.')}"


def _operand(instruction: Instruction) -> str:
    _, kind, (mode, value, bit) = instruction
    if mode is Mode.IMMEDIATE:
        return _literal(kind, value)
    if mode is Mode.DIRECT:
        return _direct(kind, value, bit)
    return {Mode.FRAME: f"(CX+{value})", Mode.DATA: f"@{value}", Mode.REFERENCE: f"((CX+{value}))"}.get(
        mode, mode.name
    )


def _direct(kind: t.DataType, byte: int, bit: int) -> str:
    size = kind.size // t.STRING_LENGTH if kind.encoding else kind.size
    return f"%MX{byte}.{bit}" if kind is t.BOOL else f"%M{'BWDL'[size.bit_length() - 1]}{byte}"


def _literal(kind: t.DataType, value: object) -> str:
    if kind.family in (t.Family.REAL, t.Family.TEXT):
        return repr(values.plain(kind, value))
    return values.spell(kind, value)


def _row(address: int, instruction: Instruction, note: str = "") -> str:
    data = provisional.encode(instruction)
    shown = data[:_BYTES_SHOWN].hex(" ").upper() + "…" * (len(data) > _BYTES_SHOWN)
    text = f"{address:>7}  {shown:<19} {spell_instruction(instruction)}"
    return f"{text:<60} // {note}" if note else text


def _quad(quad: Quad, labels: dict[Label, str]) -> str:
    arguments = [_value(argument) for argument in quad.arguments]
    if quad.target:
        arguments.append(quad.target.name if isinstance(quad.target, Unit) else labels[quad.target])
    action = "" if quad.action in (Op.LD, Op.ST) else f"{quad.action.name} "
    return f"{f'{_value(quad.result)} := ' if quad.result else ''}{action}{', '.join(arguments)}".rstrip()


def _value(value: Value) -> str:
    if isinstance(value, Constant):
        return _literal(value.type, value.value)
    assert isinstance(value, Access | Temporary)
    return value.name if isinstance(value, Access) else f"${value.number}"


def _remarks(variable: Variable) -> Iterator[str]:
    if variable.symbol.initial is not None:
        yield _literal(variable.cell.type, variable.symbol.initial)
    if variable.is_retained or variable.symbol.is_constant:
        yield "RETAIN" if variable.is_retained else "CONSTANT"


def _where(place: Place) -> str:
    return f"{Path(place.file).name}:{place.line}"
