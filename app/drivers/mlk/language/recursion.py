"""Recursion off the interpreter's stack, since a long sum is a tree as deep as it is long."""

from collections.abc import Generator
from typing import Any, TypeVar, cast

T = TypeVar("T")

# A recursive function written as a generator: `yield f(x)` stands for the call `f(x)`.
Recursive = Generator[Any, Any, T]


def result_of(call: Recursive[T]) -> T:
    stack: list[Recursive[Any]] = [call]
    result = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as returned:
            stack.pop()
            result = returned.value
    return cast(T, result)
