"""The safe write: one procedure for every family, and for every way in.

An `Order` has been validated offline. `prepare` identifies the device, backs it up and makes the plan.
The caller shows the plan and gets the answer. `commit` makes sure that the plan still holds, writes and
reads back. `write` joins them for a caller that can wait for the answer.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.device import Device
from app.core.plugins.identifying import confirm_model, with_serial_number
from app.core.plugins.identity import Identity
from app.core.plugins.job import saying_how_far
from app.core.plugins.part import Part
from app.core.plugins.plan import Change, Mismatch, Phase, Plan, Step
from app.core.plugins.registry import installed
from app.errors import (
    OPEN_DATA_FOLDER,
    READ_THE_DEVICE,
    WRITE_AGAIN,
    InputError,
    LinkError,
    NaladkaError,
    Refused,
)
from app.i18n import tr
from app.workflows.writing import backups, journal, proving, reach
from app.workflows.writing.backups import Occasion
from app.workflows.writing.failure import PartlyWritten, WriteFailed
from app.workflows.writing.order import Order
from app.workflows.writing.outcome import Outcome, Verdict
from app.workflows.writing.write_plan import PreparedWrite, WritePlan

T = TypeVar("T")

# A value that the device itself keeps changing would outdate every plan.
_MOST_PLANS = 3
_LISTED_DRIFT = 8


class Outdated(Refused):
    """The device changed while the plan was shown, and nothing was written. Show `plan` instead."""

    def __init__(self, plan: WritePlan) -> None:
        super().__init__(plan.why_anew)
        self.plan = plan


def write(device: Device, order: Order, confirm: Callable[[WritePlan], bool]) -> Outcome:
    """`confirm` is asked about each plan that would send something."""
    plan = prepare(device, order)
    while True:
        if plan.active and not confirm(plan):
            raise Refused(tr("Nothing was written."))
        try:
            return commit(device, plan)
        except Outdated as outdated:
            plan = outdated.plan


def prepare(device: Device, order: Order, *, dry_run: bool = False) -> WritePlan:
    """Changes nothing in the device. A dry run saves no backup, and cannot be committed."""
    left_out = reach.left_out(
        reach.writing_all(order.wanted), emulated=device.emulated, options=device.options
    )
    wanted = {part: value for part, value in order.wanted.items() if part.spec.id not in left_out}
    with contextlib.nullcontext() if dry_run else _noting_failure(device, wanted):
        identity = with_serial_number(device, confirm_model(device))
        shares = [
            _share(device, part, _read(device, part, value, tr("Backing up")), value, identity, order)
            for part, value in wanted.items()
        ]
        plan = WritePlan(order, device.whereabouts, identity, shares, left_out)
        return plan if dry_run else _backed_up(device, plan)


def replan(device: Device, plan: WritePlan) -> WritePlan:
    """The same write under the device's present options."""
    shares = [
        replace(_share(device, old.part, old.held, old.wanted, old.identity, plan.order), backup=old.backup)
        for old in plan.shares
    ]
    return replace(plan, shares=shares)


def commit(device: Device, plan: WritePlan) -> Outcome:
    """Returning means that the comparison passed. `Outdated` brings a new plan to show."""
    if not plan.asks:
        return held_already(device, plan)
    with _noting_failure(device, {share.part: share.wanted for share in plan.shares}, plan.shares):
        _refuse_unless_allowed(device, plan)
        beside = _backups_beside(device, plan)
        plan = _still_true(device, plan)
    with contextlib.ExitStack() as records:
        undo = [*(_last_whole(device, share) for share in plan.active), *beside]
        for share in plan.active:
            records.enter_context(_journaled(device, share))
        held = _carry_out(device, plan, undo)
    for share in plan.shares:
        if share.plan.steps:
            with contextlib.suppress(InputError):  # the write has succeeded all the same
                backups.save(device, share.part, held[share.part.spec.id], Occasion.AFTER)
        if share.plan.left or not share.plan.steps:
            proving.note_verdict(
                device, share.part, share.wanted, plan.identity, differs=bool(share.plan.left)
            )
    outcome = _outcome(Verdict.WRITTEN, device, plan, held)
    outcome = replace(outcome, backups=[*outcome.backups, *beside])
    if left := {share.part.spec.id: share.plan.left for share in plan.shares if share.plan.left}:
        raise PartlyWritten(replace(outcome, verdict=Verdict.DIFFERS, differences=left)).offering(*plan.ways)
    return outcome


def held_already(device: Device, plan: WritePlan) -> Outcome:
    """The end of a write whose plan found no difference, so that nothing is sent."""
    for share in plan.shares:
        proving.note_verdict(device, share.part, share.wanted, plan.identity, differs=False)
    return _outcome(Verdict.HELD_ALREADY, device, plan, {s.part.spec.id: s.held for s in plan.shares})


def _carry_out(device: Device, plan: WritePlan, undo: list[Path]) -> dict[str, Any]:
    pending, held = plan.steps, {share.part.spec.id: share.held for share in plan.shares}
    done: list[Step] = []

    def run(stage: str, steps: list[Step]) -> None:
        device.job.begin(stage)
        for step in device.job.each(steps):
            step.run(device)
            done.append(pending.pop(0))

    try:
        run(tr("Writing"), [step for step in pending if step.phase is not Phase.VERIFIED])
        held |= {share.part.spec.id: _read_back(device, share) for share in plan.active}
        run(tr("Finishing"), list(pending))
    except NaladkaError as error:
        raise WriteFailed(error, device.whereabouts, done, pending, undo) from error
    return held


def _read_back(device: Device, share: PreparedWrite[T]) -> T:
    device.job.begin(tr("Reading back"))
    part, whole = share.part, _whole(share.part, share.held, share.wanted)

    def unplanned(now: T) -> list[Change]:
        return [change for change in part.changes(now, whole) if change not in share.plan.left]

    held = device.manner.until_settled(
        lambda: part.read(device, share.wanted), lambda now: not unplanned(now), device.job.cancelled
    )
    if differences := unplanned(held):
        raise Mismatch(differences)
    if unseen := set(part.unread(held)) - set(part.unread(share.held)):
        raise LinkError(tr("Not read: {what}", what="; ".join(sorted(unseen))))
    return held


def _whole(part: Part[T], held: T, wanted: T) -> T:
    """All that the device must hold after the write."""
    return part.completed(part.steady(held, wanted), wanted)


def _share(
    device: Device, part: Part[T], held: T, wanted: T, identity: Identity, order: Order
) -> PreparedWrite[T]:
    whole = _whole(part, held, wanted)
    is_lone = installed().needs_lone_device(device.model, device.address, device.options)
    others = {other.spec.id: value for other, value in order.wanted.items() if other is not part}
    plan = _with_findings(
        part.plan_beside(device, held, whole, others), part.findings_once_written(held, wanted)
    )
    changes = [change for change in part.changes(held, whole) if not (plan.steps and change in plan.left)]
    relies_on = reach.for_writing(part, wanted, device.options, device.emulated)
    return PreparedWrite(part, held, wanted, identity, None, changes, plan, is_lone, relies_on)


def _with_findings(plan: Plan, findings: Sequence[Diagnostic]) -> Plan:
    if not plan.steps:
        return plan
    errors = [finding.message for finding in findings if finding.is_error]
    warnings = [finding.message for finding in findings if not finding.is_error]
    blocker = "\n".join(filter(None, [plan.blocker, *errors]))
    ways = [*plan.ways, READ_THE_DEVICE] if errors else plan.ways
    return replace(plan, effects=[*plan.effects, *warnings], blocker=blocker, ways=ways)


def _refuse_unless_allowed(device: Device, plan: WritePlan) -> None:
    for capability in (capability for share in plan.shares for capability in share.capabilities):
        device.require(capability)
    if plan.blocker:
        raise plan.refusal
    if any(share.backup is None for share in plan.shares):
        raise Refused(tr("Nothing is written without a backup."))
    if plan.needs_lone_device and not device.alone:
        raise Refused(
            tr("Every slave obeys a write to address 0. Confirm that this device is alone on the line.")
        )


def _still_true(device: Device, shown: WritePlan) -> WritePlan:
    """The plan, made afresh. It may have been on the screen for long, and cables and values get changed."""
    identity = confirm_model(device)
    _refuse_another(shown, replace(identity, serial=shown.identity.serial))
    held = [_read(device, share.part, share.wanted, tr("Checking")) for share in shown.shares]
    # The serial number comes last, as near to the first write as it can be.
    _refuse_another(shown, with_serial_number(device, identity))
    pairs = [
        (
            old,
            replace(_share(device, old.part, now, old.wanted, old.identity, shown.order), backup=old.backup),
        )
        for old, now in zip(shown.shares, held, strict=True)
    ]
    fresh = replace(shown, shares=[new for _, new in pairs])
    if all(_is_same(old, new) for old, new in pairs):
        return fresh
    if shown.dropped + 1 >= _MOST_PLANS:
        reason = tr(
            "The device's values keep changing, so no backup would hold what is overwritten. "
            "Stop whatever changes them. Nothing was written."
        )
        drift = [f"  {change}" for old, new in pairs for change in _drift(old, new)]
        raise Refused("\n".join([reason, *drift[:_LISTED_DRIFT]])).offering(WRITE_AGAIN)
    raise Outdated(_backed_up(device, replace(fresh, dropped=shown.dropped + 1)))


def _refuse_another(plan: WritePlan, found: Identity) -> None:
    if found != plan.identity:
        reason = tr("This is not the device that the plan was made for. Start the write again.")
        raise Refused(f"{reason}\n{plan.identity} → {found}").offering(WRITE_AGAIN)


def _is_same(old: PreparedWrite[T], new: PreparedWrite[T]) -> bool:
    def as_shown(share: PreparedWrite[T]) -> object:
        return [step.title for step in share.plan.steps], list(share.plan.effects), share.plan.blocker

    return not (_drift(old, new) or _drift(new, old)) and as_shown(old) == as_shown(new)


def _drift(old: PreparedWrite[T], new: PreparedWrite[T]) -> list[Change]:
    return old.part.changes(old.held, old.part.steady(new.held, old.wanted))


def _read(device: Device, part: Part[T], like: T | None, stage: str) -> T:
    with saying_how_far(device.job):
        device.job.begin(stage)
        return part.read(device, like)


def _backed_up(device: Device, plan: WritePlan) -> WritePlan:
    return replace(plan, shares=[replace(s, backup=_back_up(device, s.part, s.held)) for s in plan.shares])


def _backups_beside(device: Device, plan: WritePlan) -> list[Path]:
    """Of the parts that the write changes though the order does not name them."""
    ordered = {share.part.spec.id for share in plan.shares}
    touched = dict.fromkeys(key for share in plan.active for key in share.plan.also_changes)
    parts = [device.model.part(key) for key in touched if key not in ordered]
    return [_back_up(device, part, _read(device, part, None, tr("Backing up"))) for part in parts]


def _back_up(device: Device, part: Part[T], held: T) -> Path:
    try:
        return backups.save(device, part, held, Occasion.BEFORE).path
    except InputError as error:
        reason = f"{error} {tr('Nothing is written without a backup.')}"
        raise Refused(reason).offering(OPEN_DATA_FOLDER) from error


def _last_whole(device: Device, share: PreparedWrite[Any]) -> Path:
    assert share.backup
    return backups.last_whole(device, share.part.spec.id, share.backup)


def _journaled(device: Device, share: PreparedWrite[Any]) -> contextlib.AbstractContextManager[None]:
    return journal.writing(
        device,
        tr(share.part.spec.writing.title),
        journal.Result.WRITTEN,
        plan=share.lines,
        part=share.part.spec.id,
        identity=str(share.identity),
        digest="" if share.plan.left else share.part.digest(share.wanted),
        backup=str(share.backup),
    )


@contextlib.contextmanager
def _noting_failure(
    device: Device, wanted: Mapping[Part[Any], Any], shares: Sequence[PreparedWrite[Any]] = ()
) -> Iterator[None]:
    """An attempt that ends before anything is sent is in the journal too. Its record names no backup."""
    try:
        yield
    except Outdated:
        raise
    except (LinkError, Refused) as error:
        for part, value in wanted.items():
            journal.note(
                device,
                journal.Result.FAILED,
                tr(part.spec.writing.title),
                plan=[line for share in shares if share.part is part for line in share.lines],
                part=part.spec.id,
                digest=part.digest(value),
                message=str(error),
            )
        raise


def _outcome(verdict: Verdict, device: Device, plan: WritePlan, held: Mapping[str, Any]) -> Outcome:
    saved = [share.backup for share in plan.shares if share.backup]
    uncompared = plan.order.uncompared(held)
    caveats = {share.part.spec.id: share.plan.caveats for share in plan.shares}
    return Outcome(verdict, device.whereabouts, held, {}, uncompared, plan.left_out, saved, caveats=caveats)
