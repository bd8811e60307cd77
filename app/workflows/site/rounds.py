"""What is done to each device of a site. A failure is an outcome like any other, so the rest go on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.evidence import Capability
from app.core.plugins.part import Parsed, Part
from app.core.plugins.plan import Change
from app.core.plugins.registry import installed
from app.errors import Cancelled, NaladkaError, NoReply, PortError, Refused
from app.i18n import N_, tr
from app.workflows import operations
from app.workflows.project.project import Project
from app.workflows.writing import backups, journal, safe_write
from app.workflows.writing.backups import Occasion
from app.workflows.writing.safe_write import PreparedWrite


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
    """One part of one device, and how it has fared."""

    device: str
    part: Part[Any]
    wanted: Parsed[Any]
    status: Status = Status.WAITING
    message: str = ""
    changes: Sequence[Change] = ()
    held: Any = None
    prepared: PreparedWrite[Any] | None = None
    exit_code: int = 0

    @property
    def details(self) -> list[str]:
        """What there is to say beside the changes."""
        lines = self.message.splitlines()
        if self.prepared and self.status is Status.PLANNED:
            lines += [*self.prepared.notes, self.prepared.plan.blocker]
            lines += [tr("Backup: {file}", file=self.prepared.backup)] if self.prepared.backup else []
        return list(filter(None, lines))

    def failed(self, error: NaladkaError) -> "Item":
        return replace(self, status=Status.FAILED, message=str(error), held=None, exit_code=error.exit_code)


# Takes one device's items, and returns them as they are afterwards.
Round = Callable[[Device, Sequence[Item]], list[Item]]


def items_of(project: Project, entry: DeviceEntry) -> list[Item]:
    model = installed().model(entry.model)
    parts = (model.part(spec.id) for spec in model.parts)
    return [Item(entry.name, part, project.parse(entry, part)) for part in parts]


def back_up(device: Device, items: Sequence[Item]) -> list[Item]:
    def one(item: Item) -> Item:
        held = operations.read(device, item.part, item.wanted.value)
        backup = backups.save(device, item.part, held, Occasion.ASKED)
        return replace(item, status=Status.SAVED, message=str(backup.path), held=held)

    return _each(device, items, one, _reading)


def compare(device: Device, items: Sequence[Item]) -> list[Item]:
    def one(item: Item) -> Item:
        held, changes = operations.compare(device, item.part, item.wanted.require())
        return replace(item, status=Status.DIFFERS if changes else Status.SAME, changes=changes, held=held)

    return _each(device, items, one, _reading)


def prepare(device: Device, items: Sequence[Item], *, dry_run: bool = False) -> list[Item]:
    """The first half of the safe write, for what differs and for what an earlier write left unfinished."""

    def one(item: Item) -> Item:
        prepared = safe_write.prepare(device, item.part, item.wanted.require(), dry_run=dry_run)
        item = replace(item, held=prepared.held, changes=prepared.changes)
        if prepared.changes or (prepared.plan.steps and _was_cut_short(device, item.part)):
            return replace(item, status=Status.PLANNED, prepared=prepared)
        operations.note_verdict(device, item.part, prepared.wanted, prepared.identity, differs=False)
        return replace(item, status=Status.SAME)

    return _each(device, items, one, _writing)


def replan(device: Device, items: Sequence[Item]) -> list[Item]:
    """The same plans under the device's present options."""

    def one(item: Item) -> Item:
        assert item.prepared
        return replace(item, prepared=safe_write.replan(device, item.prepared))

    return _each(device, items, one, _writing, Status.PLANNED)


def commit(device: Device, items: Sequence[Item]) -> list[Item]:
    def one(item: Item) -> Item:
        assert item.prepared
        safe_write.commit(device, item.prepared)
        return replace(item, status=Status.WRITTEN, held=item.prepared.wanted)

    return _each(device, items, one, _writing, Status.PLANNED)


def all_failed(items: Iterable[Item], error: NaladkaError) -> list[Item]:
    """For a device that cannot even be asked."""
    return [item.failed(error) if item.status in (Status.WAITING, Status.PLANNED) else item for item in items]


def exit_code(items: Sequence[Item]) -> int:
    """A refusal promises that nothing was written, so it counts as such only if nothing was."""
    if items and all(item.status is Status.SKIPPED for item in items):
        return Refused.exit_code
    codes = {item.exit_code or int(item.status is Status.DIFFERS) for item in items}
    if Refused.exit_code in codes and any(item.status is Status.WRITTEN for item in items):
        codes = codes - {Refused.exit_code} | {PortError.exit_code}
    return next((code for code in (Cancelled.exit_code, 3, 4, 2, 1) if code in codes), 0)


def _each(
    device: Device,
    items: Sequence[Item],
    do: Callable[[Item], Item],
    needs: Callable[[Item], Iterable[Capability]],
    due: Status = Status.WAITING,
) -> list[Item]:
    done: list[Item] = []
    fatal: NaladkaError | None = None
    for item in items:
        if item.status is not due:
            done.append(item)
        elif reason := _refusal(device, needs(item)):
            done.append(replace(item, status=Status.SKIPPED, message=reason))
        elif fatal:
            done.append(item.failed(fatal))
        else:
            try:
                done.append(do(item))
            except NaladkaError as error:
                done.append(item.failed(error))
                fatal = error if isinstance(error, NoReply | PortError | Cancelled) else None
    return done


def _refusal(device: Device, capabilities: Iterable[Capability]) -> str:
    try:
        for capability in capabilities:
            device.require(capability)
    except Refused as error:
        return str(error)
    return ""


def _reading(item: Item) -> list[Capability]:
    return [item.part.spec.reading]


def _writing(item: Item) -> list[Capability]:
    own = item.part.needs(item.wanted.value) if item.wanted.ok else ()
    return [item.part.spec.writing, item.part.spec.reading, *own]


def _was_cut_short(device: Device, part: Part[Any]) -> bool:
    """The content may all be there, and yet not saved to flash."""
    place = (device.label, part.spec.id, device.emulated)
    writes = [
        r for r in journal.records(device.project) if r.is_write and (r.device, r.part, r.emulated) == place
    ]
    return bool(writes) and writes[-1].result is not journal.Result.WRITTEN
