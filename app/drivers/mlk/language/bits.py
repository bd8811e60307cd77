"""`word.3`, which this dialect lacks, written with a mask."""

from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.conversions import Converter
from app.drivers.mlk.language.datatypes import DataType, Family
from app.drivers.mlk.language.repairs import Edit
from app.drivers.mlk.language.scope import Scope
from app.drivers.mlk.language.typed import Value, broken, repaired
from app.i18n import tr


def read(node: s.Name, word: Value, scope: Scope, convert: Converter) -> Value:
    if not (node.span and node.bit is not None and _has_bit(node, word.type, scope)):
        return broken(node.at)
    text = f"(({'.'.join(node.path)} & {_mask(word.type, 1 << node.bit)}) <> {_mask(word.type, 0)})"
    convert.repairs.note("UNSUPPORTED", node.at, _lacking(), Edit(node.span, instead=text))
    return repaired(t.BOOL, node.at, node.span)


def assign(node: s.Name, word: Value, value: Value, scope: Scope, convert: Converter) -> None:
    if node.span and value.span and node.bit is not None and _has_bit(node, word.type, scope):
        name, kind, bit = ".".join(node.path), word.type, 1 << node.bit
        choice = Edit(value.span, "SEL(", f", {name} & {_mask(kind, ~bit)}, {name} | {_mask(kind, bit)})")
        convert.repairs.note("UNSUPPORTED", node.at, _lacking(), Edit(node.span, instead=name), choice)


def _has_bit(node: s.Name, kind: DataType, scope: Scope) -> bool:
    has_it = kind.family in t.INTEGERS and node.bit in range(8 * kind.size)
    if not has_it and kind is not t.BROKEN:
        scope.findings.error(
            "UNSUPPORTED", node.at, tr("{type} has no bit {bit}.", type=kind.name, bit=node.bit)
        )
    return has_it


def _mask(kind: DataType, bits: int) -> str:
    return f"16#{kind.wrap(bits):X}" if kind.family is Family.UNSIGNED else str(kind.wrap(bits))


def _lacking() -> str:
    return tr("This language names no bit by its number after a point.")
