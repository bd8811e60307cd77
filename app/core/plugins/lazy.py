"""A reference to code by its import path, so that declaring a plugin loads none of it."""

import pkgutil
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

T = TypeVar("T")


@dataclass(frozen=True)
class Lazy(Generic[T]):
    """`Lazy("package.module:name")`."""

    path: str

    def load(self) -> T:
        return cast(T, pkgutil.resolve_name(self.path))
