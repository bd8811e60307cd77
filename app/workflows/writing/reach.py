"""Which parts of a device an operation may touch, by how well their bytes are known."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from app.core.plugins.evidence import Capability
from app.core.plugins.options import Options
from app.core.plugins.part import Part
from app.errors import Refused

# By part: what the work relies on, given the device's options and whether it is an emulator.
Needs = Mapping[Part[Any], Callable[[Options, bool], Iterable[Capability]]]


class OutOfReach(Refused):
    """None of the parts may be touched on this device. `reasons` has them by id."""

    def __init__(self, refusals: Mapping[str, Refused]) -> None:
        super().__init__("\n\n".join(refusal.reason for refusal in refusals.values()))
        self.offering(*(way for refusal in refusals.values() for way in refusal.ways))
        self.reasons = {part_id: str(refusal) for part_id, refusal in refusals.items()}


def for_reading(part: Part[Any], options: Options, emulated: bool) -> list[Capability]:
    return [part.how_read(options, emulated=emulated)]


def for_writing(part: Part[Any], wanted: Any, options: Options, emulated: bool) -> list[Capability]:
    own = part.how_written(options, emulated=emulated), part.how_read(options, emulated=emulated)
    return list(dict.fromkeys([*own, *part.needs(wanted)]))


def reading_all(parts: Iterable[Part[Any]]) -> Needs:
    return {part: partial(for_reading, part) for part in parts}


def writing_all(wanted: Mapping[Part[Any], Any]) -> Needs:
    return {part: partial(for_writing, part, value) for part, value in wanted.items()}


def left_out(needs: Needs, *, emulated: bool, options: Options | None = None) -> dict[str, str]:
    """By id, the parts that may not be touched, each with the reason. The rest go on, if any are left."""
    refused = refusals(needs, emulated=emulated, options=options)
    if refused and len(refused) == len(needs):
        raise OutOfReach(refused)
    return {part_id: refusal.reason for part_id, refusal in refused.items()}


def refusals(needs: Needs, *, emulated: bool, options: Options | None = None) -> dict[str, Refused]:
    refused = {}
    for part, capabilities in needs.items():
        try:
            for capability in capabilities(options or {}, emulated):
                capability.require(emulated=emulated)
        except Refused as error:
            refused[part.spec.id] = error
    return refused
