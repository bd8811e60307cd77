"""Whom a scan asks, at which line settings, and in what order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.core.plugins.model import Model
from app.link.settings import Line

COMMON_SPEEDS = (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)


@dataclass(frozen=True)
class Question:
    line: Line
    address: int | None
    models: Sequence[Model]


def questions_for(models: Sequence[Model], only_line: Line | None) -> list[Question]:
    """The likeliest first: factory settings, other addresses at factory speeds, then speed after speed."""
    as_new: list[Question] = []
    readdressed: list[Question] = []
    by_speed: dict[int, list[Question]] = defaultdict(list)
    for dialect in dict.fromkeys(model.dialect for model in models):
        family = [model for model in models if model.dialect == dialect]
        factory = {(only_line or model.line, model.address) for model in family}
        factory_lines = {line for line, _ in factory}
        for turn, line in enumerate([only_line] if only_line else _lines_of(family)):
            for question in _questions_at(line, family):
                if (line, question.address) in factory:
                    as_new.append(question)
                elif line in factory_lines:
                    readdressed.append(question)
                else:
                    by_speed[turn].append(question)
    stages = [as_new, readdressed, *(by_speed[turn] for turn in sorted(by_speed))]
    # A device with no address has the port to itself, so finding one ends the scan early.
    return [question for stage in stages for question in sorted(stage, key=lambda q: q.address is not None)]


def _lines_of(family: Sequence[Model]) -> list[Line]:
    """The factory's, and then the common speeds if some model's speed can be changed."""
    lines = [model.line for model in family]
    if adjustable := next((model for model in family if not model.fixed_line), None):
        lines += [replace(adjustable.line, speed=speed) for speed in COMMON_SPEEDS]
    return list(dict.fromkeys(lines))


def _questions_at(line: Line, family: Sequence[Model]) -> Iterator[Question]:
    addresses = [model.address for model in family]
    addresses += [address for model in family for address in model.addresses if address]
    for address in dict.fromkeys(addresses):
        takers = [model for model in family if address == model.address or address in model.addresses]
        yield Question(line, address, takers)
