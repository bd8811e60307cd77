"""The safe write: one procedure for every family.

`prepare` identifies the device, backs it up and makes the plan. `commit` writes and reads back.
The value has been validated offline before either.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from app.core.plugins.device import Device
from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.identifying import confirm_model
from app.core.plugins.identity import Identity
from app.core.plugins.part import Part
from app.core.plugins.plan import Change, Mismatch, Phase, Plan, Step
from app.core.plugins.registry import installed
from app.errors import InputError, LinkError, NaladkaError, Refused
from app.i18n import tr
from app.workflows.operations import saying_how_far
from app.workflows.writing import backups, journal
from app.workflows.writing.backups import Occasion

T = TypeVar("T")

_LISTED = 8


@dataclass(frozen=True)
class PreparedWrite(Generic[T]):
    part: Part[T]
    held: T
    wanted: T
    identity: Identity
    backup: Path | None
    changes: Sequence[Change]
    plan: Plan
    # Every slave obeys a write to address 0, so `commit` needs `Device.alone`.
    needs_lone_device: bool

    @property
    def capabilities(self) -> list[Capability]:
        return _capabilities(self.part, self.wanted)

    @property
    def notes(self) -> list[str]:
        """The side effects, and whatever is not plainly documented."""
        notes = list(self.plan.effects)
        if self.needs_lone_device:
            notes.append(tr("Every slave obeys a write to address 0. The device must be alone on the line."))
        notes += [
            f"{tr(capability.title)} ({tr(capability.evidence.value)}). {tr(capability.note)}".strip()
            for capability in self.capabilities
            if capability.evidence is not Evidence.DOCUMENTED
        ]
        return notes


class WriteFailed(NaladkaError):
    """A write that began and did not end verified. The message says where that leaves the device."""

    def __init__(
        self, cause: NaladkaError, done: Sequence[Step], pending: Sequence[Step], backup: Path | None
    ) -> None:
        self.cause, self.done, self.pending, self.backup = cause, done, pending, backup
        # A refusal promises that nothing was written, which is only so before the first step.
        self.exit_code = LinkError.exit_code if isinstance(cause, Refused) and done else cause.exit_code
        lines = [str(cause), tr("The write is not complete.")]
        lines.append(
            tr("Done ({count}): {steps}", count=len(done), steps=_list([step.title for step in done]))
        )
        if pending:
            titles = _list([step.title for step in pending])
            lines.append(
                tr("Not done, or not confirmed ({count}): {steps}", count=len(pending), steps=titles)
            )
        lines.append(tr("Write again to finish. To undo, write the backup: {backup}", backup=backup))
        super().__init__("\n".join(lines))


def prepare(device: Device, part: Part[T], wanted: T, *, dry_run: bool = False) -> PreparedWrite[T]:
    """Changes nothing in the device. A dry run saves no backup, and cannot be committed."""
    for capability in _capabilities(part, wanted):
        device.require(capability)
    identity = confirm_model(device)
    with saying_how_far(device.job):
        device.job.begin(tr("Backing up"))
        held = part.read(device, wanted)
    backup = None if dry_run else _back_up(device, part, held)
    return PreparedWrite(
        part,
        held,
        wanted,
        identity,
        backup,
        part.changes(held, wanted),
        part.plan(device, held, wanted),
        needs_lone_device=installed().needs_lone_device(device.model, device.address, device.options),
    )


def replan(device: Device, prepared: PreparedWrite[T]) -> PreparedWrite[T]:
    """The same write under the device's present options."""
    return replace(prepared, plan=prepared.part.plan(device, prepared.held, prepared.wanted))


def commit(device: Device, prepared: PreparedWrite[T]) -> None:
    """Returning means that the read-back passed."""
    _refuse_unless_safe(device, prepared)
    part, wanted = prepared.part, prepared.wanted
    with journal.writing(
        device,
        tr(part.spec.writing.title),
        journal.Result.WRITTEN,
        plan=[*map(str, prepared.changes), *prepared.notes],
        part=part.spec.id,
        identity=prepared.identity.description,
        digest=part.digest(wanted),
        backup=str(prepared.backup),
    ):
        held = _carry_out(device, prepared)
    with contextlib.suppress(InputError):  # the write has succeeded all the same
        backups.save(device, part, held, Occasion.AFTER)


def _carry_out(device: Device, prepared: PreparedWrite[T]) -> T:
    pending = sorted(prepared.plan.steps, key=lambda step: step.phase)
    done: list[Step] = []

    def run(stage: str, steps: list[Step]) -> None:
        device.job.begin(stage)
        for step in device.job.each(steps):
            step.run(device)
            done.append(pending.pop(0))

    try:
        run(tr("Writing"), [step for step in pending if step.phase is not Phase.VERIFIED])
        device.job.begin(tr("Reading back"))
        held = prepared.part.read(device, prepared.wanted)
        if differences := prepared.part.changes(held, prepared.wanted):
            raise Mismatch(differences)
        run(tr("Finishing"), list(pending))
    except NaladkaError as error:
        raise WriteFailed(error, done, pending, prepared.backup) from error
    return held


def _refuse_unless_safe(device: Device, prepared: PreparedWrite[T]) -> None:
    for capability in prepared.capabilities:
        device.require(capability)
    if prepared.plan.blocker:
        raise Refused(prepared.plan.blocker)
    if prepared.backup is None:
        raise Refused(tr("Nothing is written without a backup."))
    if prepared.needs_lone_device and prepared.plan.steps and not device.alone:
        raise Refused(
            tr("Every slave obeys a write to address 0. Confirm that this device is alone on the line.")
        )
    # The plan may have been on the screen for a long time, and cables get moved.
    if confirm_model(device) != prepared.identity:
        raise Refused(tr("This is not the device that the plan was made for. Start the write again."))


def _capabilities(part: Part[T], wanted: T) -> list[Capability]:
    return list(dict.fromkeys([part.spec.writing, part.spec.reading, *part.needs(wanted)]))


def _back_up(device: Device, part: Part[T], held: T) -> Path:
    try:
        return backups.save(device, part, held, Occasion.BEFORE).path
    except InputError as error:
        raise Refused(f"{error} {tr('Nothing is written without a backup.')}") from error


def _list(titles: Sequence[str]) -> str:
    shown = [*titles[: _LISTED - 1], "…", titles[-1]] if len(titles) > _LISTED else titles
    return ", ".join(shown) or "—"
