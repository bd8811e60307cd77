"""What is done to each device of a site. A failure is an outcome like any other, so the rest go on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.identifying import note_serial_number
from app.core.plugins.part import Parsed, Part
from app.core.plugins.plan import Change
from app.errors import Cancelled, InputError, LinkError, NaladkaError, NoReply, PortError, Refused, UsageError
from app.i18n import N_, tr
from app.workflows import reading
from app.workflows.project.project import Project
from app.workflows.writing import backups, proving, safe_write, unfinished
from app.workflows.writing.backups import Occasion
from app.workflows.writing.failure import PartlyWritten
from app.workflows.writing.order import NothingSet, Order
from app.workflows.writing.outcome import Outcome, not_compared
from app.workflows.writing.reach import OutOfReach
from app.workflows.writing.write_plan import PreparedWrite, WritePlan

# When devices fail in different ways, the round's exit code is that of the first of these.
_GRAVEST_FIRST = (Cancelled, LinkError, Refused, UsageError, InputError)


class Status(Enum):
    WAITING = N_("waiting")
    SAME = N_("same as the project")
    DIFFERS = N_("differs")
    SAVED = N_("backed up")
    PLANNED = N_("to be written")
    WRITTEN = N_("written and verified")
    SKIPPED = N_("skipped")
    FAILED = N_("failed")


@dataclass(frozen=True)
class Item:
    """One part of one device, and how it has fared. The items of a device share its order and its plan."""

    device: str
    part: Part[Any]
    # None if the project holds nothing for this part.
    wanted: Parsed[Any] | None
    status: Status = Status.WAITING
    message: str = ""
    changes: Sequence[Change] = ()
    held: Any = None
    order: Order | None = None
    plan: WritePlan | None = None
    exit_code: int = 0
    # The port and the address, or the emulator. Empty until the device has been visited.
    where: str = ""
    emulated: bool = False
    uncompared: Sequence[str] = ()
    caveats: Sequence[str] = ()

    @property
    def key(self) -> str:
        return self.part.spec.id

    @property
    def share(self) -> PreparedWrite[Any] | None:
        shares = self.plan.shares if self.plan else ()
        return next((share for share in shares if share.part.spec.id == self.key), None)

    @property
    def details(self) -> list[str]:
        """What there is to say beside the changes."""
        lines = [*self.message.splitlines(), *self.caveats, *not_compared(self.uncompared)]
        if self.plan and self.share and self.status is Status.PLANNED:
            lines += [self.plan.why_anew, *self.share.notes, *self.plan.blocker.splitlines()]
            lines += [tr("Backup: {file}", file=self.share.backup)] if self.share.backup else []
        return list(filter(None, lines))

    def failed(self, error: NaladkaError) -> "Item":
        return replace(self, status=Status.FAILED, message=str(error), held=None, exit_code=error.exit_code)

    def skipped(self, reason: str) -> "Item":
        return replace(self, status=Status.SKIPPED, message=reason)


# Takes one device's items, and returns them as they are afterwards.
Round = Callable[[Device, Sequence[Item]], list[Item]]


def items_of(project: Project, entry: DeviceEntry) -> list[Item]:
    return [Item(entry.name, part, parsed) for part, parsed in project.wanted(entry).items()]


def ordered(items: Sequence[Item], within: Project | None = None) -> list[Item]:
    """One device's items, validated offline. To write them, give the project that they must fit `within`."""
    unset = tr("The project sets nothing here.")
    try:
        order = Order.of({item.part: item.wanted for item in items})
        if within:
            order = order.within(within, within.content.site.device(items[0].device))
    except NothingSet:
        return [item.skipped(unset) for item in items]
    except NaladkaError as error:
        return all_failed(items, error)
    return [
        replace(item, order=order) if item.part in order.wanted else item.skipped(unset) for item in items
    ]


def back_up(device: Device, items: Sequence[Item]) -> list[Item]:
    """Each part on its own, so that one which cannot be read does not cost the others their backup."""

    def saved(item: Item) -> Item:
        held = reading.read(device, {item.part: item.wanted and item.wanted.value}).held[item.key]
        note_serial_number(device)
        backup = backups.save(device, item.part, held, Occasion.ASKED)
        lines = [str(backup.path)]
        if (whole := backups.last_whole(device, item.key, backup.path)) != backup.path:
            lines.append(
                tr("A write was cut, so this may be half-written. The last whole content: {file}", file=whole)
            )
        return replace(item, status=Status.SAVED, message="\n".join(lines), held=held)

    done: list[Item] = []
    for item in items:
        try:
            done.append(saved(item))
        except OutOfReach as error:
            done.append(item.skipped(str(error)))
        except NaladkaError as error:
            if isinstance(error, NoReply | PortError | Cancelled):
                return _placed(device, done + all_failed(items[len(done) :], error))
            done.append(item.failed(error))
    return _placed(device, done)


def compare(device: Device, items: Sequence[Item]) -> list[Item]:
    """For items that have been `ordered`."""

    def compared(order: Order) -> list[Item]:
        outcome = proving.compare(device, order)
        return _concluded(items, outcome, lambda item: Status.DIFFERS if item.changes else Status.SAME)

    return _attempt(device, items, Status.WAITING, compared)


def prepare(device: Device, items: Sequence[Item], *, dry_run: bool = False) -> list[Item]:
    """The first half of the safe write, for items that have been `ordered`."""

    def planned(order: Order) -> list[Item]:
        return _planned(device, items, safe_write.prepare(device, order, dry_run=dry_run))

    return _attempt(device, items, Status.WAITING, planned)


def replan(device: Device, items: Sequence[Item]) -> list[Item]:
    """The same plan under the device's present options."""

    def planned(_: Order) -> list[Item]:
        return _planned(device, items, safe_write.replan(device, _plan_of(items)))

    return _attempt(device, items, Status.PLANNED, planned)


def commit(device: Device, items: Sequence[Item]) -> list[Item]:
    """The items of a device that has changed meanwhile come back with a new plan."""

    def written(_: Order) -> list[Item]:
        try:
            outcome = safe_write.commit(device, _plan_of(items))
        except safe_write.Outdated as outdated:
            return _planned(device, items, outdated.plan)
        except PartlyWritten as partly:
            left = partly.outcome.differences
            return _concluded(
                items, partly.outcome, lambda item: Status.DIFFERS if item.key in left else _done(item)
            )
        return _concluded(items, outcome, _done)

    return _attempt(device, items, Status.PLANNED, written)


def all_failed(items: Iterable[Item], error: NaladkaError) -> list[Item]:
    """For a device that cannot even be asked."""
    return [item.failed(error) if item.status in (Status.WAITING, Status.PLANNED) else item for item in items]


def exit_code(items: Sequence[Item]) -> int:
    """A refusal promises that nothing was written, so it counts as such only if nothing was."""
    if items and all(item.status is Status.SKIPPED for item in items):
        return Refused.exit_code
    codes = {_exit_code_of(item) for item in items}
    if Refused.exit_code in codes and any(item.status is Status.WRITTEN for item in items):
        codes.add(LinkError.exit_code)
    return next((kind.exit_code for kind in _GRAVEST_FIRST if kind.exit_code in codes), 0)


def told_skipped(items: Mapping[str, Sequence[Item]], left_out: Iterable[str] = ()) -> list[str]:
    """A round's last line, if it has passed over any device or part: success must not hide them."""
    names = list(left_out)
    for name, own in items.items():
        if parts := [tr(item.part.spec.title) for item in own if item.status is Status.SKIPPED]:
            names.append(name if len(parts) == len(own) else f"{name} / {', '.join(parts)}")
    return (
        [tr("Some were skipped ({count}): {names}.", count=len(names), names="; ".join(names))]
        if names
        else []
    )


def _done(item: Item) -> Status:
    return Status.WRITTEN if item.status is Status.PLANNED else item.status


def _exit_code_of(item: Item) -> int:
    if item.status is Status.PLANNED and item.plan and item.plan.blocker:
        return Refused.exit_code
    return InputError.exit_code if item.status is Status.DIFFERS else item.exit_code


def _attempt(
    device: Device, items: Sequence[Item], due: Status, do: Callable[[Order], list[Item]]
) -> list[Item]:
    order = next((item.order for item in items if item.status is due), None)
    try:
        return _placed(device, do(order)) if order else list(items)
    except OutOfReach as error:
        return _placed(device, _leaving_out(items, error.reasons))
    except NaladkaError as error:
        return _placed(device, all_failed(items, error))


def _planned(device: Device, items: Sequence[Item], plan: WritePlan) -> list[Item]:
    """A round writes only what differs, and what an earlier write left unfinished, such as unsaved."""
    due = {
        share.part.spec.id
        for share in plan.shares
        if share.changes
        or share.plan.blocker
        or (share.plan.steps and unfinished.is_last_write(device, share.part.spec.id))
    }
    if not due:
        return _concluded(items, safe_write.held_already(device, plan), lambda _: Status.SAME)

    def with_share(item: Item) -> Item:
        if (share := item.share) is None:
            return item
        status = Status.PLANNED if item.key in due else Status.SAME
        return replace(item, status=status, held=share.held, changes=share.changes)

    return [with_share(replace(item, plan=plan)) for item in _leaving_out(items, plan.left_out)]


def _concluded(items: Sequence[Item], outcome: Outcome, status_of: Callable[[Item], Status]) -> list[Item]:
    def concluded(item: Item) -> Item:
        item = replace(
            item,
            held=outcome.held[item.key],
            changes=outcome.differences.get(item.key, item.changes),
            uncompared=outcome.uncompared[item.key],
            caveats=outcome.caveats.get(item.key, ()),
        )
        return replace(item, status=status_of(item))

    return [
        concluded(one) if one.key in outcome.held else one for one in _leaving_out(items, outcome.left_out)
    ]


def _leaving_out(items: Sequence[Item], reasons: Mapping[str, str]) -> list[Item]:
    return [item.skipped(reasons[item.key]) if item.key in reasons else item for item in items]


def _placed(device: Device, items: Sequence[Item]) -> list[Item]:
    return [replace(item, where=device.place, emulated=device.emulated) for item in items]


def _plan_of(items: Sequence[Item]) -> WritePlan:
    return next(item.plan for item in items if item.plan)
