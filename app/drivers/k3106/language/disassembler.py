"""A program as text: a source that assembles to the same bytes, and a listing."""

from collections.abc import Mapping
from pathlib import Path

from app.drivers.k3106 import provisional
from app.drivers.k3106.language.checks import SYSTEM_TASK, task_entries
from app.drivers.k3106.language.operands import ALL, KINDS, Operand, Role
from app.drivers.k3106.language.program import Program, Statement, Symbol
from app.i18n import tr

_INDENT = 8
_BYTES_SHOWN = 8


def disassemble(program: Program, register_names: Mapping[str, int] | None = None) -> str:
    """`register_names` may come from an earlier source of the program."""
    registers = {address: name for name, address in (register_names or {}).items() if name != "all"}
    taken = {name.casefold() for name in registers.values()}
    labels = {at: name for at, name in _labels(program).items() if name.casefold() not in taken}
    rows = [
        "#include k3106.inc",
        *(f"#define {name} 0x{at:04X}" for at, name in sorted(registers.items())),
        "",
    ]
    for statement in program.statements:
        label = labels.get(statement.address, "")
        rows.append(f"{label:<{_INDENT - 1}} {spell(statement, labels, registers)}")
    return "\n".join([*rows, "end", ""])


def spell(statement: Statement, labels: Mapping[int, str], registers: Mapping[int, str]) -> str:
    def operand(name: str, value: Operand) -> str:
        if not isinstance(value, int):
            return f'"{value}"'
        role = KINDS[name].role
        if known := {Role.LABEL: labels, Role.REGISTER: registers}.get(role, {}).get(value):
            return known
        if name == "count" and value == ALL:
            return "all"
        if role is not Role.NUMBER or name == "offset":
            return f"0x{value:04X}"
        if name in ("byte", "unit", "func", "write_func"):
            return f"0x{value:02X}"
        return f"d'{value}'" if value > 9 else str(value)

    operands = map(operand, statement.instruction.operands, statement.operands)
    return f"{statement.instruction.name} {', '.join(operands)}".strip()


def listing(program: Program) -> str:
    """Every source line with its address and bytes, and then the symbol map."""
    by_place: dict[tuple[str, int], list[Statement]] = {}
    for address, place in program.places.items():
        by_place.setdefault(place, []).append(program.at[address])
    rows = ["; " + tr("Addresses and bytes are in hex. They are those of Naladka's emulator alone.")]
    for source in program.sources:
        rows += ["", f"; {source.path.name}"]
        for number, text in enumerate(source.text.rstrip().split("\n"), 1):
            made = [_bytes_column(statement) for statement in by_place.get((source.name, number), ())]
            rows += [f"{column:<31}{number:>5}  {text}".rstrip() for column in made or [""]]
    rows += ["", "; " + tr("Symbol map")]
    own = sorted((item for item in program.symbols if item.place), key=lambda item: item.name.casefold())
    return "\n".join([*rows, *map(_symbol_row, own), ""])


def _labels(program: Program) -> dict[int, str]:
    targets = {target for statement in program.statements for target in statement.targets}
    labels = {target: f"L{target:04X}" for target in targets if target in program.at}
    for task, entries in task_entries(program).items():
        if task != SYSTEM_TASK and entries:
            labels[min(entries)] = f"task{task}"
    return labels


def _bytes_column(statement: Statement) -> str:
    code = provisional.encode([statement])
    return (
        f"{statement.address:04X}  {code[:_BYTES_SHOWN].hex(' ').upper()}{'…' * (len(code) > _BYTES_SHOWN)}"
    )


def _symbol_row(symbol: Symbol) -> str:
    assert symbol.place
    kind = tr("label") if symbol.is_label else tr("register") if symbol.is_register else tr("constant")
    value = f'"{symbol.value}"' if isinstance(symbol.value, str) else f"{symbol.value:#06x}"
    return f"{symbol.name:<24} {value:<8} {kind:<10} {Path(symbol.place.file).name}:{symbol.place.line}"
