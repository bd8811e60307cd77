"""What works here, but may not in the vendor's compiler, and how to write it so that it does."""

from collections.abc import Iterator

from app.core.language.findings import Findings
from app.drivers.k3106.language import expressions
from app.drivers.k3106.language.expressions import Expression, Name, Value
from app.drivers.k3106.language.mistakes import Mistake
from app.drivers.k3106.language.program import Rewrite
from app.drivers.k3106.language.reader import Text
from app.drivers.k3106.language.symbols import Symbols
from app.drivers.k3106.language.vendor_names import ONLY_OURS
from app.i18n import tr

# In words and signs. Definitions that each use the previous one twice would otherwise unfold without end.
_MOST_UNFOLDED = 200


def remark(text: Text, symbols: Symbols, findings: Findings) -> list[Rewrite]:
    """The program has no errors. Returns what an export has to change."""
    operands = [operand for line in text.lines for operand in line.operands if operand]
    rewrites: list[Rewrite] = []
    for operand in operands:
        rewrites += _unsafe_as_text(operand, symbols, findings)
    rewritten = {rewrite.spot for rewrite in rewrites}
    for expression in (*operands, *(value for _, value in text.definitions if value)):
        names = list(_only_ours(expression, symbols, findings))
        rewrites += [] if expression.spot in rewritten else names
    return rewrites


def _only_ours(expression: Expression, symbols: Symbols, findings: Findings) -> Iterator[Rewrite]:
    for name in expression.names:
        if _is_only_ours(name, symbols):
            number = str(symbols.value_of(name))
            message = tr(
                "{name} is Naladka's own name, which the vendor's compiler may not know. Write {number}.",
                name=name.text,
                number=number,
            )
            findings.warn("VENDOR", name.spot, message)
            yield Rewrite(name.spot, len(name.text), number)


def _is_only_ours(name: Name, symbols: Symbols) -> bool:
    return name.text.upper() in ONLY_OURS and symbols.is_built_in(name)


def _unsafe_as_text(operand: Expression, symbols: Symbols, findings: Findings) -> Iterator[Rewrite]:
    definitions = [symbols.definition_of(name) for name in operand.names]
    if not any(item and (item.names or len(item.terms) > 1) for item in definitions):
        return
    pasted, value = _unfolded(operand, symbols, "{}"), symbols.evaluate(operand)
    if pasted is None or _value(pasted, operand, symbols) == value:
        return
    message = tr(
        "{operand} is {value} here. If the vendor's compiler substitutes #define as text, it gets {text}, "
        "which differs. Put the value of the #define in brackets.",
        operand=operand.text,
        value=value,
        text=pasted,
    )
    findings.warn("DEFINE", operand.spot, message)
    # Our labels have other addresses than the vendor's, so they have to stay names.
    has_labels = any(token.lastgroup == "name" for token in expressions.TOKEN.finditer(pasted))
    bracketed = _unfolded(operand, symbols, "({})", 3 * _MOST_UNFOLDED) if has_labels else None
    yield Rewrite(operand.spot, len(operand.text), bracketed or _spell(value))


def _unfolded(operand: Expression, symbols: Symbols, form: str, most: int = _MOST_UNFOLDED) -> str | None:
    """With each `#define` replaced by its text, put into `form`. None if that is too long."""
    words: list[str] = []
    waiting = [expressions.TOKEN.finditer(operand.text)]
    for _ in range(most):
        if not waiting:
            return "".join(words)
        if (token := next(waiting[-1], None)) is None:
            waiting.pop()
            continue
        name = Name(token[0], operand.spot)
        definition = symbols.definition_of(name) if token.lastgroup == "name" else None
        if definition is None:
            words.append(_spell(int(token[0])) if token[0].isdecimal() else token[0])
        elif len(definition.terms) > 1:
            waiting.append(expressions.TOKEN.finditer(form.format(definition.text)))
        elif definition.names:
            waiting.append(expressions.TOKEN.finditer(definition.text))
        else:
            words.append(_spell(symbols.value_of(name)))
    return None


def _value(text: str, operand: Expression, symbols: Symbols) -> Value | None:
    try:
        return expressions.parse(text, operand.spot, Findings()).evaluate(symbols.value_of)
    except Mistake:
        return None


def _spell(value: Value | None) -> str:
    if not isinstance(value, int):
        return f'"{value}"'
    return f"{'-' * (value < 0)}{abs(value)}" if abs(value) <= 9 else f"{'-' * (value < 0)}d'{abs(value)}'"
