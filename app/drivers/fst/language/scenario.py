"""A trial run's steps, and the lines of `NAME=VALUE@TIME` that a project keeps them as."""

from collections.abc import Iterable, Sequence

from app.core.files.units import SECOND, spell_duration
from app.core.language.simulation import Assignment
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.machine import Machine
from app.errors import NaladkaError

# A step presses one of these. It comes up again by itself.
KEYS = ("RESET", "UNLOCK")


def steps_among(stimuli: Iterable[Assignment]) -> list[Assignment]:
    return [
        Assignment(item.name.upper(), item.value, item.time or 0)
        for item in stimuli
        if item.value or item.name.upper() not in KEYS
    ]


def stimuli_of(steps: Sequence[Assignment]) -> list[Assignment]:
    releases = [Assignment(step.name, 0, (step.time or 0) + SECOND) for step in steps if step.name in KEYS]
    return [*steps, *releases]


def parse(text: str) -> tuple[list[Assignment], list[str]]:
    """The steps, and the lines that make no sense."""
    stimuli, broken, probe = [], [], Machine(Analyser())
    for line in text.splitlines():
        if spelled := line.partition("#")[0].strip():
            try:
                stimulus = Assignment.parse(spelled)
                probe.set(stimulus.name, stimulus.value)
            except NaladkaError:
                broken.append(spelled)
            else:
                stimuli.append(stimulus)
    return steps_among(stimuli), broken


def spell(steps: Sequence[Assignment], previous: str = "") -> str:
    """The comments of the `previous` text stay, and its broken lines become comments."""
    comments = [line[line.index("#") :] for line in previous.splitlines() if "#" in line]
    comments += [f"# {line}" for line in parse(previous)[1]]
    lines = [f"{step.name}={step.value!r}@{spell_duration(step.time or 0)}" for step in steps]
    return "\n".join([*comments, *lines])
