"""What a replacement is to hold: the last verified write, a later backup of the site, or the project."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from app.core.connect import open_device
from app.core.files.source import Source
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Parsed, Part
from app.errors import NaladkaError
from app.i18n import N_, tr
from app.link.port import EMULATOR_PORT
from app.link.settings import PortSettings
from app.workflows.project.project import Project
from app.workflows.writing import backups, unfinished
from app.workflows.writing.backups import Backup, Occasion
from app.workflows.writing.history import History
from app.workflows.writing.journal import Result


class Kind(Enum):
    WRITTEN = N_("The last verified write")
    BACKUP = N_("The last backup of the site")
    PROJECT = N_("The project")


@dataclass(frozen=True)
class Copy:
    kind: Kind
    content: Parsed[Any]
    backup: Backup | None = None

    @classmethod
    def of(cls, backup: Backup, part: Part[Any]) -> "Copy":
        kind = Kind.WRITTEN if backup.occasion is Occasion.AFTER else Kind.BACKUP
        return cls(kind, part.check(Source.load(backup.path)), backup)

    def __str__(self) -> str:
        title = tr(self.kind.value)
        return f"{title} ({self.backup.time:%Y-%m-%d %H:%M})" if self.backup else title


@dataclass(frozen=True)
class Choice:
    """`copy` is None if nothing will do. With a `doubt`, the user has to see the plan or name the source."""

    copy: Copy | None
    notes: Sequence[str] = ()
    doubt: str = ""


class Sources:
    """All that is known of one part of one device."""

    def __init__(
        self, project: Project, history: History, entry: DeviceEntry, part: Part[Any], *, emulated: bool
    ) -> None:
        self.part, own = part, (part.spec.id, emulated)
        copies = [backup for backup in history.backups_of(entry) if (backup.part, backup.emulated) == own]
        records = [record for record in history.records_of(entry) if (record.part, record.emulated) == own]
        proofs = [record for record in records if record.result in (Result.WRITTEN, Result.SAME)]
        self._proof = proofs[-1] if proofs else None
        # A write's own backup is the oldest trace of it. All that is older still is out of date.
        write = next((record for record in reversed(proofs) if record.result is Result.WRITTEN), None)
        outdated = next((b.time for b in copies if write and b.path == backups.file_of(write)), None)
        current = [backup for backup in copies if outdated is None or backup.time > outdated]
        written = next((backup for backup in current if backup.occasion is Occasion.AFTER), None)
        asked = [backup for backup in current if backup.occasion is Occasion.ASKED]
        spoilt = backups.half_written(asked)
        self._asked = [b for b in asked if b.path not in spoilt and (not written or b.time > written.time)]
        self._written = Copy.of(written, part) if written else None
        self._project = Copy(Kind.PROJECT, project.parse(entry, part)) if project.holds(entry, part) else None
        self.is_known = bool(written or asked or proofs)

    def of_kind(self, kind: Kind) -> Copy | None:
        if kind is Kind.BACKUP:
            return Copy.of(self._asked[0], self.part) if self._asked else None
        return self._written if kind is Kind.WRITTEN else self._project

    def usual(self) -> Copy | None:
        """The last verified write, unless the device was seen to hold the project's other content since."""
        project, written = self._project, self._written
        if project and written and self._is_project_proven() and self._differences(written, project):
            return project
        return written or project

    def choose(self, new: Device) -> Choice:
        """A backup of the site may be of the blank replacement, so it is judged beside the new device."""
        usual = self.usual()
        copies = [copy for backup in self._asked if (copy := Copy.of(backup, self.part)).content.ok]
        notes: list[str] = []
        for position, copy in enumerate(copies):
            if usual and self._proof and not self._differences(copy, usual):
                break
            blank = self._nearest_blank(copy, new)
            if self.part.changes(blank, copy.content.value):
                choice = self._weighed(copy, blank, usual, copies[position + 1 :])
                return replace(choice, notes=[*notes, *self.notes_on(choice.copy)])
            notes = notes or [tr("{source} is not used: it holds what a new device does.", source=copy)]
        return Choice(usual, [*notes, *self.notes_on(usual)])

    def notes_on(self, copy: Copy | None) -> list[str]:
        count = self._differences(copy, self._project) if copy and self._project else 0
        return [tr("Differences between it and the project: {count}.", count=count)] if count else []

    def _weighed(self, copy: Copy, blank: Any, usual: Copy | None, older: Sequence[Copy]) -> Choice:
        """A backup that is not quite blank: the old device as it was adjusted, or a new one half set up."""
        assert copy.backup
        distance = len(self.part.changes(blank, copy.content.value))
        rival = next((one for one in older if self._differences(copy, one)), None)
        if self._proof and usual:
            if self._proof.time > copy.backup.time and self._is_project_proven():
                return Choice(usual)
            rival, serial = usual, self._proof.serial
        elif rival and rival.backup:
            serial = rival.backup.serial
        else:
            is_only_moved = distance <= self._moves(blank, copy.content.value)
            return self._doubting(copy, usual) if usual and is_only_moved else Choice(copy)
        is_another_unit = bool(serial and copy.backup.serial) and serial != copy.backup.serial
        is_nearer_to_blank = distance < self._differences(copy, rival)
        return self._doubting(copy, rival) if is_another_unit or is_nearer_to_blank else Choice(copy)

    def _doubting(self, copy: Copy, instead: Copy) -> Choice:
        doubt = tr("{source} differs from this, and may not be of the old device.", source=copy)
        return Choice(instead, doubt=doubt)

    def _nearest_blank(self, copy: Copy, new: Device) -> Any:
        """Of all that a new device holds or held, what is most like the copy."""
        part, value = self.part, copy.content.value
        new.require(part.how_read(new.options, emulated=new.emulated))
        blanks = [part.read(new, value)]
        for cut in unfinished.of(new, part.spec.id)[:1]:  # an earlier attempt to fill it
            with contextlib.suppress(NaladkaError):
                blanks.append(part.check(Source.load(backups.file_of(cut))).require())
        settings = PortSettings(new.model.line)
        with contextlib.suppress(NaladkaError), open_device(new.model, EMULATOR_PORT, settings) as factory:
            blanks.append(part.read(replace(factory, settings=new.settings), value))
        return min(blanks, key=lambda blank: len(part.changes(blank, value)))

    def _moves(self, one: Any, other: Any) -> int:
        """How many of the address and the line settings differ."""
        address, line = self.part.listens_at(one)
        other_address, other_line = self.part.listens_at(other)
        pairs = zip(str(line).split(","), str(other_line).split(","), strict=False)
        return (address != other_address) + sum(ours != theirs for ours, theirs in pairs)

    def _is_project_proven(self) -> bool:
        project, proof = self._project, self._proof
        if project is None or proof is None or not project.content.ok:
            return False
        return self.part.has_digest(project.content.value, proof.digest)

    def _differences(self, held: Copy, wanted: Copy) -> int:
        if not (held.content.ok and wanted.content.ok):
            return int(held is not wanted)
        return len(self.part.changes(held.content.value, wanted.content.value))
