"""Which parts of a device an operation may touch, by how well their bytes are known."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.core.plugins.evidence import Capability
from app.core.plugins.part import Part
from app.errors import Refused

Needs = Mapping[Part[Any], Iterable[Capability]]


class OutOfReach(Refused):
    """None of the parts may be touched on this device. `reasons` has them by id."""

    def __init__(self, refusals: Mapping[str, Refused]) -> None:
        super().__init__("\n\n".join(refusal.reason for refusal in refusals.values()))
        self.offering(*(way for refusal in refusals.values() for way in refusal.ways))
        self.reasons = {part_id: str(refusal) for part_id, refusal in refusals.items()}


def for_writing(part: Part[Any], wanted: Any) -> list[Capability]:
    return list(dict.fromkeys([part.spec.writing, part.spec.reading, *part.needs(wanted)]))


def reading_all(parts: Iterable[Part[Any]]) -> Needs:
    return {part: [part.spec.reading] for part in parts}


def writing_all(wanted: Mapping[Part[Any], Any]) -> Needs:
    return {part: for_writing(part, value) for part, value in wanted.items()}


def left_out(needs: Needs, *, emulated: bool) -> dict[str, str]:
    """By id, the parts that may not be touched, each with the reason. The rest go on, if any are left."""
    refused = refusals(needs, emulated=emulated)
    if refused and len(refused) == len(needs):
        raise OutOfReach(refused)
    return {part_id: refusal.reason for part_id, refusal in refused.items()}


def refusals(needs: Needs, *, emulated: bool) -> dict[str, Refused]:
    refused = {}
    for part, capabilities in needs.items():
        try:
            for capability in capabilities:
                capability.require(emulated=emulated)
        except Refused as error:
            refused[part.spec.id] = error
    return refused
