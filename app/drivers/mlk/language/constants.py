"""What an expression of constants comes to before any type cuts it down."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from app.drivers.mlk.language.functions import FUNCTIONS, Function, quotient, remainder
from app.drivers.mlk.language.typed import Constant, Operation, Value
from app.drivers.mlk.provisional import Op

# No type holds more, and a longer number would only be slow to work out.
_MOST_BITS = 1 << 11


def _power(base: Any, exponent: Any) -> Any:
    is_whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return base ** min(exponent, 256 + exponent % 2) if is_whole else None


_ARITHMETIC: dict[Op | Function, Callable[..., Any]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: lambda a, b: a / b if isinstance(a, float) else quotient(a, b),
    Op.MOD: remainder,
    Op.NEG: operator.neg,
    FUNCTIONS["EXPT"]: _power,
    FUNCTIONS["ADD_TIME"]: operator.add,
    FUNCTIONS["SUB_TIME"]: operator.sub,
    FUNCTIONS["MULTIME"]: operator.mul,
}


def exact(value: Value) -> Any:
    """None unless it is known without running the program."""
    return (
        value.value if isinstance(value, Constant) else value.exact if isinstance(value, Operation) else None
    )


def folded(action: Op | Function, operands: Sequence[Value]) -> Any:
    numbers = [exact(operand) for operand in operands]
    if None in numbers or action not in _ARITHMETIC:
        return None
    try:
        result = _ARITHMETIC[action](*numbers)
    except ArithmeticError:
        return None
    return None if isinstance(result, int) and result.bit_length() > _MOST_BITS else result
