"""From source to a program, with every finding in one run."""

import contextlib
import itertools
from collections.abc import Mapping, Sequence

from app.core.files.source import Source
from app.core.language.findings import Findings, Position
from app.core.plugins.part import Context, Parsed
from app.drivers.k3106 import provisional
from app.drivers.k3106.language import checks, portability, reader
from app.drivers.k3106.language.expressions import Expression, Value
from app.drivers.k3106.language.mistakes import Mistake
from app.drivers.k3106.language.operands import (
    COUNT,
    KINDS,
    LARGEST_PROGRAM,
    SURE_PROGRAM_SIZE,
    Operand,
    Role,
)
from app.drivers.k3106.language.program import Program, Statement
from app.drivers.k3106.language.reader import Line
from app.drivers.k3106.language.symbols import Symbols
from app.drivers.k3106.language.vendor_names import names_for
from app.drivers.k3106.protocol import Way, parse_ip
from app.errors import NaladkaError, UsageError
from app.i18n import tr


def assemble(source: Source, context: Context) -> Parsed[Program]:
    findings = Findings()
    text = reader.read(source, context, findings)
    names = names_for(text)
    symbols = Symbols(text, names.standard, findings)
    addresses = [0, *itertools.accumulate(_size(line, symbols) for line in text.lines)]
    symbols.place_labels(addresses)
    statements = []
    if _fits(text.lines, addresses, findings):
        for line, (address, following) in zip(text.lines, itertools.pairwise(addresses), strict=True):
            if (operands := _operands(line, symbols, names.numbering, findings)) is not None:
                statements.append(Statement(address, following - address, line.instruction, operands))
        symbols.warn_of_doubtful_labels()
    if findings.errors:
        return Parsed(None, findings.in_order())
    spots = {address: line.spot for address, line in zip(addresses, text.lines, strict=False)}
    places = {address: spot.place for address, spot in spots.items()}
    program = Program(
        statements,
        symbols.listed(),
        places,
        list(text.sources.values()),
        text.rows,
        [*text.rewrites, *portability.remark(text, symbols, findings)],
        text.vendors.source if text.vendors else None,
    )
    for code, message, statement in checks.traps(program):
        findings.warn(code, spots[statement.address], message)
    return Parsed(program, findings.in_order())


def _size(line: Line, symbols: Symbols) -> int:
    hops = 0
    for kind, expression in zip(line.instruction.kinds, line.operands, strict=True):
        if kind.role is Role.PATH and expression:
            with contextlib.suppress(UsageError):  # it is reported with the other operands
                hops = len(Way.parse(symbols.text_of(expression)).hops)
    return provisional.size_of(line.instruction, hops)


def _fits(lines: Sequence[Line], addresses: Sequence[int], findings: Findings) -> bool:
    def first_past(limit: int) -> Position:
        return next(line.spot for line, end in zip(lines, addresses[1:], strict=True) if end > limit)

    size = addresses[-1]
    if size > LARGEST_PROGRAM:
        message = tr("The program takes {size} bytes, and its addresses end at 0x4FFF.", size=size)
        findings.error("SIZE", first_past(LARGEST_PROGRAM), message)
    elif size > SURE_PROGRAM_SIZE:
        message = tr("The program takes {size} bytes, and the controller may hold only 16 KB.", size=size)
        findings.warn("SIZE", first_past(SURE_PROGRAM_SIZE), message)
    return size <= LARGEST_PROGRAM


def _operands(
    line: Line, symbols: Symbols, numbering: Mapping[str, Mapping[int, int]], findings: Findings
) -> tuple[Operand, ...] | None:
    operands = []
    for name, expression in zip(line.instruction.operands, line.operands, strict=True):
        if expression is None or (value := symbols.evaluate(expression)) is None:
            continue
        try:
            if name in numbering and isinstance(value, int):
                value = _renumbered(name, value, expression, numbering[name])
            operands.append(
                _text(name, value, expression) if KINDS[name].is_text else _number(name, value, expression)
            )
        except Mistake as mistake:
            findings.add(mistake.finding)
        if KINDS[name].role is Role.REGISTER:
            symbols.note_register(expression)
    return tuple(operands) if len(operands) == len(line.operands) else None


def _renumbered(name: str, value: int, expression: Expression, ours: Mapping[int, int]) -> int:
    """From the numbers of the vendor's k3106.inc to those of our machine."""
    if value in ours or KINDS[name] is COUNT:
        return ours.get(value, value)
    message = tr(
        "As your k3106.inc counts, {operand} must be one of {values}, not {value}.",
        operand=name,
        values=", ".join(map(str, sorted(ours))),
        value=value,
    )
    raise Mistake("RANGE", expression.spot, message)


def _text(name: str, value: Value, expression: Expression) -> Operand:
    kind = KINDS[name]
    if not isinstance(value, str):
        message = tr("{operand} is a string, such as {example}.", operand=name, example=kind.span)
        raise Mistake("TYPE", expression.spot, message)
    try:
        return Way.parse(value) if kind.role is Role.PATH else parse_ip(value)
    except NaladkaError as error:
        raise Mistake(kind.role.name, expression.spot, str(error)) from None


def _number(name: str, value: Value, expression: Expression) -> Operand:
    kind = KINDS[name]
    if isinstance(value, str):
        raise Mistake("TYPE", expression.spot, tr("{operand} is a number, not a string.", operand=name))
    if kind.role is Role.LITERAL and -0x8000 <= value < 0:
        return value & 0xFFFF
    if value not in kind.values:
        message = tr(
            "{operand} ({meaning}) must be {span}, not {value}.",
            operand=name,
            meaning=tr(kind.meaning),
            span=kind.span,
            value=f"0x{value:02X}" if "0x" in kind.span and value > 0 else value,
        )
        raise Mistake("RANGE", expression.spot, message)
    return value
