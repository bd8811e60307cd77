"""Running logic on simulated time, which is whole microseconds from power-on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from app.core.files.diagnostics import Diagnostic, printable
from app.core.files.units import MILLISECOND, parse_duration, parse_number
from app.errors import InputError, UsageError
from app.i18n import tr

Value = int | float | str


class Look(Enum):
    """How the front panel draws a signal. The last three are inputs."""

    LAMP = auto()
    NUMBER = auto()
    BUTTON = auto()
    SWITCH = auto()
    SLIDER = auto()


@dataclass(frozen=True)
class Signal:
    name: str
    title: str
    look: Look = Look.LAMP
    group: str = ""
    limits: tuple[float, float] = (0, 1)
    step: float = 1
    unit: str = ""
    # A lamp that means trouble is red.
    alarm: bool = False


class Simulation(ABC):
    """Names ignore case. `get` and `set` may know more names than `signals` lists."""

    now = 0

    @property
    def signals(self) -> Sequence[Signal]:
        return ()

    @abstractmethod
    def advance(self, time: int) -> None:
        """Run up to and including `time`, and set `now` to it."""

    def next_event(self) -> int | None:
        """A time before which nothing changes by itself. None if nothing ever will."""
        return self.now + 10 * MILLISECOND

    def get(self, name: str) -> Value:
        raise self.unknown(name)

    def set(self, name: str, value: Value) -> None:
        self.get(name)
        raise UsageError(tr("{name} cannot be set.", name=name))

    def fault(self) -> Diagnostic | None:
        """A runtime fault that has stopped the program, at its source line. It makes `sim` fail."""
        return None

    def unknown(self, name: str) -> UsageError:
        known = [signal.name for signal in self.signals]
        listed = ", ".join(known[:12]) + (", …" if len(known) > 12 else "")
        return UsageError(
            tr("Unknown name “{name}”. Try: {known}.", name=printable(name), known=listed or "—")
        )


@dataclass(frozen=True)
class Assignment:
    """`NAME=VALUE[@TIME]`. With no time, a stimulus comes first of all, and an expectation at the end."""

    name: str
    value: Value
    time: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Assignment":
        name, equals, rest = (piece.strip() for piece in text.partition("="))
        spelled, at, time = rest.rpartition("@") if "@" in rest else (rest, "", "")
        if not (name and equals and spelled):
            raise UsageError(tr("“{text}” is not NAME=VALUE or NAME=VALUE@TIME.", text=printable(text)))
        try:
            return cls(name, parse_value(spelled.strip()), parse_duration(time) if at else None)
        except InputError as error:
            raise UsageError(f"{printable(text)}: {error}") from None


@dataclass(frozen=True)
class Miss:
    expected: Assignment
    time: int
    actual: Value


def run(
    simulation: Simulation,
    duration: int,
    stimuli: Iterable[Assignment] = (),
    expectations: Iterable[Assignment] = (),
) -> list[Miss]:
    """Run to `duration`. At one instant, stimuli come before expectations."""
    timeline = [(-1 if item.time is None else item.time, False, item) for item in stimuli]
    timeline += [(duration if item.time is None else item.time, True, item) for item in expectations]
    for time, _, item in timeline:
        simulation.get(item.name)  # a misspelt name fails now, not after hours of simulated time
        if time > duration:
            raise UsageError(tr("The time given for {name} is after the end of the run.", name=item.name))
    misses = []
    for time, is_expectation, item in sorted(timeline, key=lambda entry: entry[:2]):
        if time >= 0:
            simulation.advance(time)
        if not is_expectation:
            simulation.set(item.name, item.value)
        elif not agree(actual := simulation.get(item.name), item.value):
            misses.append(Miss(item, time, actual))
    simulation.advance(duration)
    return misses


@dataclass
class Trace:
    """A signal's changes over time."""

    title: str
    times: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    # What some values mean, for the chart to say.
    labels: Mapping[float, str] = field(default_factory=dict)

    def add(self, time: int, value: float) -> None:
        if not self.values or self.values[-1] != value:
            self.times.append(time)
            self.values.append(value)

    def copy(self) -> "Trace":
        return Trace(self.title, list(self.times), list(self.values), self.labels)

    def keep_last(self, count: int) -> None:
        del self.times[:-count], self.values[:-count]

    def outline(self, end: int) -> list[tuple[float, float]]:
        """The corners of its stepped line up to `end`, both coordinates scaled to 0…1."""
        low, high = min([0, *self.values]), max([0, *self.values])
        corners = []
        for start, stop, value in zip(self.times, [*self.times[1:], end], self.values, strict=False):
            level = (value - low) / (high - low or 1)
            corners += [(start / (end or 1), level), (stop / (end or 1), level)]
        return corners


def record(
    simulation: Simulation, titles: dict[str, str], duration: int, most_steps: int = 5000
) -> list[Trace]:
    """Trace the signals that `titles` names. After `most_steps` it stops early, at `simulation.now`."""
    traces = {name: Trace(title) for name, title in titles.items()}
    time = simulation.now
    for _ in range(most_steps):
        simulation.advance(time)
        for name, trace in traces.items():
            trace.add(time, float(simulation.get(name)))
        if time >= duration:
            break
        following = simulation.next_event()
        time = duration if following is None else min(following, duration)
    return list(traces.values())


def parse_value(text: str) -> Value:
    """A number, `true`, `false`, or text in single quotes."""
    if text.lower() in ("true", "false"):
        return int(text.lower() == "true")
    if len(text) > 1 and text[0] == text[-1] == "'":
        return text[1:-1]
    return parse_number(text)


def agree(actual: Value, expected: Value) -> bool:
    if isinstance(actual, float) and not isinstance(expected, str):
        return math.isclose(actual, expected, rel_tol=1e-6)  # devices keep floats in 32 bits
    return actual == expected
