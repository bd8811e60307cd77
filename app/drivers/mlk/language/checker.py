"""The types stage: each unit's statements, and then what concerns the project as a whole."""

from collections.abc import Sequence
from dataclasses import replace

from app.core.language.findings import Position
from app.drivers.mlk.language import bits
from app.drivers.mlk.language import datatypes as t
from app.drivers.mlk.language import syntax as s
from app.drivers.mlk.language.body_parser import parse_body
from app.drivers.mlk.language.expressions import Expressions
from app.drivers.mlk.language.numerals import out_of_range
from app.drivers.mlk.language.scope import Scope, Usage
from app.drivers.mlk.language.syntax import Expression, Section
from app.drivers.mlk.language.typed import Constant, Operation, Symbol, Unit, Value, broken
from app.drivers.mlk.language.units import DEEPEST_UNITS, Units
from app.drivers.mlk.provisional import Op
from app.i18n import tr

Checked = s.Statement[Value]


def check(program: Unit, units: Units, *, repeat_as_iec: bool) -> Usage:
    """Fills in the body of the program, and of every unit that it comes to use."""
    usage = Usage()
    for unit in units.loaded:  # a function joins the list when a call of it is checked
        for symbol in unit.section(Section.EXTERNAL):
            if symbol.type is not t.BROKEN and (target := units.bind(symbol, program, [symbol.name])):
                usage.used.add(target)
        assert unit.source
        statements, excused = parse_body(unit.source, units.findings)
        unit.excused |= excused
        unit.body = _Statements(Scope(unit, units, usage), repeat_as_iec).each(statements)
    _refuse_recursion(program, units, [], {})
    _warn_of_overlaps(units)
    if not units.findings.errors:  # code that could not be read may well use them
        _warn_of_unused(units, usage)
    return usage


class _Statements:
    def __init__(self, scope: Scope, repeat_as_iec: bool) -> None:
        self._scope, self._findings, self._repeat_as_iec = scope, scope.findings, repeat_as_iec
        self._expressions = Expressions(scope)
        self._convert = self._expressions.convert
        self._whole = self._convert.repairs.of_whole
        self._loops = 0

    def each(self, statements: Sequence[s.Statement[Expression]], *, in_loop: bool = False) -> list[Checked]:
        self._loops += in_loop
        checked = []
        for statement in statements:
            checked.append(self._statement(statement))
        self._loops -= in_loop
        return checked

    def _statement(self, node: s.Statement[Expression]) -> Checked:
        match node:
            case s.Assign():
                return self._assign(node)
            case s.Increment():
                return self._increment(node)
            case s.Evaluate(at, s.Call() as call):
                return s.Evaluate(at, self._whole(call.span, lambda: self._expressions.call(call)))
            case s.If(at, branches, otherwise):
                checked = []
                for branch in branches:
                    checked.append(
                        s.Branch(branch.at, self._condition(branch.condition, "IF"), self.each(branch.body))
                    )
                return s.If(at, checked, self.each(otherwise))
            case s.Case():
                return self._case(node)
            case s.For():
                return self._for(node)
            case s.While(at, condition, body):
                return s.While(at, self._condition(condition, "WHILE"), self.each(body, in_loop=True))
            case s.Repeat():
                return self._repeat(node)
            case s.Exit(at):
                if not self._loops:
                    self._findings.error("EXIT_OUTSIDE_LOOP", at, tr("EXIT stands outside any loop."))
                return s.Exit(at)
        return s.Return(node.at)

    def _assign(self, node: s.Assign[Expression]) -> Checked:
        target, value = node.target, node.value
        if isinstance(target, s.Name) and target.bit is not None:
            span = s.Span(target.span.start, value.span.end) if target.span and value.span else None
            self._whole(span, lambda: self._assign_bit(target, value))
            return s.Evaluate(node.at, broken(node.at))
        variable = self._scope.written(target)
        return s.Assign(node.at, variable, self._as(variable.type, value))

    def _assign_bit(self, target: s.Name, value: Expression) -> None:
        word = self._scope.written(replace(target, bit=None))
        bits.assign(target, word, self._converted(t.BOOL, value), self._scope, self._convert)

    def _as(self, kind: t.DataType, node: Expression) -> Value:
        return self._whole(node.span, lambda: self._converted(kind, node))

    def _converted(self, kind: t.DataType, node: Expression) -> Value:
        value = self._expressions.value(node, kind)
        is_logical = isinstance(node, s.Operator) and node.sign in ("!", "&&", "||", "^^")
        if is_logical and kind.family in t.INTEGERS:  # the manual gives these the numbers 0 and 1
            return Operation(kind, node.at, Op.CVT, [value])
        return self._convert.to(kind, value)

    def _condition(self, node: Expression, user: str, families: t.Families = t.BITS) -> Value:
        return self._whole(
            node.span, lambda: self._convert.among(families, self._expressions.value(node), user)
        )

    def _increment(self, node: s.Increment[Expression]) -> Checked:
        variable = self._scope.written(node.target)
        kind, sign = variable.type, "++" if node.amount > 0 else "--"
        if not self._convert.allows(t.NUMBERS, kind, sign, node.at):
            return s.Evaluate(node.at, variable)
        amount = Constant(kind, node.at, kind.wrap(abs(node.amount)))
        return s.Assign(
            node.at,
            variable,
            Operation(kind, node.at, Op.ADD if sign == "++" else Op.SUB, [variable, amount]),
        )

    def _case(self, node: s.Case[Expression]) -> Checked:
        selector = self._condition(node.selector, "CASE", t.INTEGERS)
        choices, spans = [], list[tuple[int, int, Position]]()
        for choice in node.choices:
            labels = [
                (self._label(selector.type, low), self._label(selector.type, high))
                for low, high in choice.labels
            ]
            choices.append(s.Choice(choice.at, labels, self.each(choice.body)))
            spans += [
                (a.value, b.value, a.at)
                for a, b in labels
                if isinstance(a, Constant) and isinstance(b, Constant)
            ]
        covered = None
        for low, high, at in sorted(spans):
            if low > high:
                self._findings.error("RANGE_EMPTY", at, tr("The range ends before it begins."))
            elif covered is not None and low <= covered:
                self._findings.warn(
                    "LABEL_TWICE", at, tr("Two branches have {value}. The first wins.", value=low)
                )
            covered = high if covered is None else max(covered, high)
        return s.Case(node.at, selector, choices, self.each(node.otherwise))

    def _label(self, kind: t.DataType, node: Expression) -> Value:
        """A bare number serves here whether the selector has a sign or not."""
        value = self._expressions.value(node)
        if t.BROKEN in (kind, value.type):
            return broken(node.at)
        if not isinstance(value, Constant):
            self._findings.error("NOT_CONSTANT", node.at, tr("A literal or a constant is needed here."))
        elif value.type not in (t.ANY_SIGNED, t.ANY_UNSIGNED):
            fits = self._convert.to(kind, value).type is kind
            return Constant(kind, node.at, value.value) if fits else broken(node.at)
        elif kind.holds(value.value):
            return Constant(kind, node.at, value.value)
        else:
            self._findings.error("OUT_OF_RANGE", node.at, str(out_of_range(value.value, kind)))
        return broken(node.at)

    def _for(self, node: s.For[Expression]) -> Checked:
        counter = self._scope.written(node.counter)
        kind = counter.type if self._convert.allows(t.INTEGERS, counter.type, "FOR", counter.at) else t.BROKEN
        first, last = self._as(kind, node.first), self._as(kind, node.last)
        step = self._as(kind, node.step) if node.step else Constant(kind, node.at, 1)
        if isinstance(step, Constant) and kind is not t.BROKEN:
            if not step.value:
                self._findings.error("STEP_ZERO", step.at, tr("With a step of 0 the loop would never end."))
            elif isinstance(last, Constant) and not kind.holds(last.value + step.value):
                message = tr("The counter overflows after this value. A real controller may loop for ever.")
                self._findings.warn("COUNTER_WRAPS", last.at, message)
        self._scope.counters.append(counter.operand)
        body = self.each(node.body, in_loop=True)
        self._scope.counters.pop()
        return s.For(node.at, counter, first, last, step, body)

    def _repeat(self, node: s.Repeat[Expression]) -> Checked:
        """In the typed tree, the condition says whether to go round again."""
        body, condition = self.each(node.body, in_loop=True), self._condition(node.condition, "UNTIL")
        if self._repeat_as_iec:
            condition = Operation(t.BOOL, condition.at, Op.LNOT, [condition])
            message = tr(
                "Here this repeats UNTIL the condition is true, but a real controller repeats WHILE it is. "
                "A WHILE loop with EXIT runs the same on both."
            )
        else:
            message = tr(
                "As the manual has it, this repeats WHILE the condition is true. "
                "For the opposite, as in IEC 61131-3, choose “iec” for REPEAT in the setup."
            )
        self._findings.warn("REPEAT_WHILE", node.until, message)
        return s.Repeat(node.at, body, node.until, condition)


def _refuse_recursion(unit: Unit, units: Units, chain: list[Unit], heights: dict[Unit, int]) -> int:
    """Returns how deep the units below this one go."""
    chain, height = [*chain, unit], 0
    for used, at in unit.uses.items():
        if used in chain:
            units.report_recursion([link.name for link in (*chain[chain.index(used) :], used)], at)
        elif len(chain) + heights.get(used, 0) > DEEPEST_UNITS:
            units.report_depth(at)
        else:
            height = max(
                height,
                1 + (heights[used] if used in heights else _refuse_recursion(used, units, chain, heights)),
            )
    heights[unit] = height
    return height


def _warn_of_overlaps(units: Units) -> None:
    spans: list[tuple[int, int, int, Symbol]] = []
    for order, symbol in enumerate(symbol for unit in units.loaded for symbol in unit.symbols.values()):
        if symbol.address and not symbol.is_alias:
            start = 8 * symbol.address.byte + symbol.address.bit
            spans.append(
                (start, order, start + (1 if symbol.type is t.BOOL else 8 * symbol.type.size), symbol)
            )
    reached, holder = 0, ""
    for start, _, end, symbol in sorted(spans):
        if start < reached:
            message = tr("“{name}” shares its memory with “{other}”.", name=symbol.name, other=holder)
            units.findings.warn("ADR_OVERLAP", symbol.at, message)
        if end > reached:
            reached, holder = end, symbol.name


def _warn_of_unused(units: Units, usage: Usage) -> None:
    for unit in units.loaded:
        shared = {symbol.operand for symbol in unit.section(Section.ACCESS)}
        for symbol in unit.symbols.values():
            if symbol not in usage.used and symbol.operand not in shared:
                units.findings.warn("UNUSED", symbol.at, tr("“{name}” is never used.", name=symbol.name))
