"""What a family brings to the benchmark. Each module of `benchmarks/families` has one, named `FAMILY`."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from benchmarks import families as package

# Texts by file name. The first is the one to build.
Files = Mapping[str, str]


@dataclass(frozen=True)
class Wire:
    """The least that must cross the line, counted from the manual and not from our driver."""

    bytes: int
    # Requests and replies together. On Modbus RTU each is followed by a gap of 3.5 byte times.
    frames: int


@dataclass(frozen=True, kw_only=True)
class Family:
    model: str
    # For reading each part of the device whole, by the part's id.
    least: Mapping[str, Wire]
    # Written first, where how much there is to read depends on what the device holds.
    content: Files | None = None
    # A program that mostly waits for timers and inputs, and one that never waits.
    waiting: Files
    busy: Files | None = None
    # Set at power-on, for a program that would otherwise have nothing to wait for.
    inputs: Mapping[str, float] = field(default_factory=dict)
    # A program that fills this share of the device's memory.
    filling: Callable[[float], Files] | None = None
    # The same device with the content that takes longest to read, where that is far longer.
    slowest: "Family | None" = None


def families() -> list[Family]:
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    return [pkgutil.resolve_name(f"{package.__name__}.{name}:FAMILY") for name in names]
