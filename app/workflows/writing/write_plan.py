"""The plan that the user is shown: one for a device, with a share for each of its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from app.core.plugins.evidence import Capability, Evidence, evidence_help
from app.core.plugins.identity import Identity
from app.core.plugins.part import Part
from app.core.plugins.plan import Change, Plan, Step
from app.errors import DEVICE_PROPERTIES, Refused, WayOn
from app.i18n import tr
from app.workflows.writing.order import Order

T = TypeVar("T")


@dataclass(frozen=True)
class PreparedWrite(Generic[T]):
    """One part's share of a plan."""

    part: Part[T]
    held: T
    wanted: T
    identity: Identity
    backup: Path | None
    changes: Sequence[Change]
    plan: Plan
    # Every slave obeys a write to address 0, so the write needs `Device.alone`.
    needs_lone_device: bool
    # What reading and writing it rely on.
    relies_on: Sequence[Capability] = ()

    @property
    def capabilities(self) -> list[Capability]:
        return list(self.relies_on)

    @property
    def uncompared(self) -> Sequence[str]:
        """What the user has not set, or the device does not show. It is neither written nor compared."""
        return list(dict.fromkeys([*self.part.unread(self.held), *self.part.uncompared(self.wanted)]))

    @property
    def notes(self) -> list[str]:
        """The side effects, and whatever is not plainly documented."""
        notes = list(self.plan.effects)
        if self.needs_lone_device:
            notes.append(tr("Every slave obeys a write to address 0. The device must be alone on the line."))
        notes += [
            evidence_help(capability)
            for capability in self.capabilities
            if capability.evidence is not Evidence.DOCUMENTED
        ]
        return notes

    @property
    def lines(self) -> list[str]:
        return [*map(str, self.changes), *self.notes]


@dataclass(frozen=True)
class WritePlan:
    order: Order
    where: str
    identity: Identity
    shares: Sequence[PreparedWrite[Any]]
    # By id, the parts that may not be written to this device, each with the reason.
    left_out: Mapping[str, str]
    # How many plans for this order were dropped because the device changed while they were shown.
    dropped: int = 0

    @property
    def active(self) -> list[PreparedWrite[Any]]:
        """The shares that send something."""
        return [share for share in self.shares if share.plan.steps]

    @property
    def steps(self) -> list[Step]:
        """In the order of their phases, so that the address and the line change after all the content."""
        steps: list[Step] = []
        for step in (step for share in self.shares for step in share.plan.steps):
            if not (step.once and any(earlier.title == step.title for earlier in steps)):
                steps.append(step)
        return sorted(steps, key=lambda step: step.phase)

    @property
    def needs_lone_device(self) -> bool:
        return any(share.needs_lone_device for share in self.active)

    @property
    def blocker(self) -> str:
        """Why the plan may not run as it is. Empty if it may."""
        reasons = [share.plan.blocker for share in self.shares]
        if self.needs_lone_device and self.order.neighbours:
            reason = tr(
                "Every slave obeys a write to address 0, and the project has “{other}” on the same line. "
                "Connect this device alone, and give it an address of its own first.",
                other=self.order.neighbours[0],
            )
            reasons.append(reason)
        return "\n".join(dict.fromkeys(filter(None, reasons)))

    @property
    def ways(self) -> list[WayOn]:
        ways = [way for share in self.shares for way in share.plan.ways]
        if self.needs_lone_device and self.order.neighbours:
            ways.append(DEVICE_PROPERTIES)
        return list(dict.fromkeys(ways))

    @property
    def refusal(self) -> Refused:
        """What to raise if there is a blocker."""
        return Refused(self.blocker).offering(*self.ways)

    @property
    def asks(self) -> bool:
        """False if the device holds it all already, so that there is nothing to confirm."""
        return bool(self.active or self.blocker)

    @property
    def notes(self) -> list[str]:
        notes = [note for share in self.active for note in share.notes]
        notes += [tr("Left out: {reason}", reason=reason) for reason in self.left_out.values()]
        return list(dict.fromkeys(notes))

    @property
    def consequence(self) -> str:
        """The one of `notes` that matters most. Empty if the write has no side effect."""
        return next((effect for share in self.active for effect in share.plan.effects), "")

    @property
    def why_anew(self) -> str:
        """What to tell a user who has confirmed an earlier plan. Empty for the first."""
        if not self.dropped:
            return ""
        return tr("The device changed while the plan was shown. Nothing was written. This is the new plan.")
