"""Replacing a dead device: the new one is found at its factory settings, and gets what the old one held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.core.files.source import Source
from app.core.plugins import identifying
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.errors import DamagedReply, InputError, NoReply, Refused
from app.i18n import tr
from app.link.settings import Line
from app.workflows.project.project import Project
from app.workflows.site import rounds
from app.workflows.site.rounds import Item, Status
from app.workflows.writing import backups


@dataclass(frozen=True)
class _Place:
    address: int | None
    line: Line

    @classmethod
    def of(cls, device: Device) -> "_Place":
        return cls(device.address, device.bus.settings.line)

    def take(self, device: Device) -> None:
        device.address = self.address
        device.change_line(self.line)


class Replacement:
    """Its `prepare`, `replan` and `commit` are rounds. Each leaves the device's handle where it was."""

    def __init__(self, project: Project, entry: DeviceEntry, *, emulated: bool) -> None:
        model, site = installed().model(entry.model), project.content.site
        known = backups.last_known(str(project.path), entry.name, entry.model, emulated=emulated)
        if not known:
            raise InputError(
                tr(
                    "“{name}” was never backed up or written from this project. Write the project to it.",
                    name=entry.name,
                )
            )
        self.items = []
        for part in (model.part(spec.id) for spec in model.parts if spec.id in known):
            backup = known[part.spec.id]
            origin = tr("From the copy of {time}", time=f"{backup.time:%Y-%m-%d %H:%M}")
            self.items.append(Item(entry.name, part, part.check(Source.load(backup.path)), message=origin))
        wire = site.connection(entry.connection).wire
        neighbours = (
            d for d in site.devices if d.name != entry.name and site.connection(d.connection).wire == wire
        )
        holders = {installed().stated_address(d.model, d.address): d.name for d in neighbours}
        self._rival = "" if model.address is None else holders.get(model.address, "")
        self._place: _Place | None = None

    def prepare(self, device: Device, items: Sequence[Item], *, dry_run: bool = False) -> list[Item]:
        place = self._place = self._find(device)
        if place != _Place.of(device):
            note = tr(
                "Nothing answers at the old settings, so this is the device at address {address}, {line}.",
                address="—" if place.address is None else place.address,
                line=place.line,
            )
            items = [replace(item, message=f"{item.message}\n{note}") for item in items]
        return self._there(
            device, items, lambda device, items: rounds.prepare(device, items, dry_run=dry_run)
        )

    def replan(self, device: Device, items: Sequence[Item]) -> list[Item]:
        return self._there(device, items, rounds.replan)

    def commit(self, device: Device, items: Sequence[Item]) -> list[Item]:
        done = self._there(device, items, rounds.commit)
        if self._place and self._place != _Place.of(device):
            note = tr(
                "The new device still answers at address {address}, {line}. Give it the old one's.",
                address=self._place.address,
                line=self._place.line,
            )
            done = [replace(item, message=note) if item.status is Status.WRITTEN else item for item in done]
        return done

    def _find(self, device: Device) -> _Place:
        home, factory = _Place.of(device), _Place(device.model.address, device.model.line)
        try:
            identifying.identify(device)
        except (NoReply, DamagedReply):
            if self._rival:
                reason = tr(
                    "“{name}” has the factory address, so the new device must be set up alone.",
                    name=self._rival,
                )
                raise Refused(reason) from None
            return factory
        return home

    def _there(self, device: Device, items: Sequence[Item], round_: rounds.Round) -> list[Item]:
        home = _Place.of(device)
        (self._place or home).take(device)
        try:
            return round_(device, items)
        finally:
            self._place = _Place.of(device)
            home.take(device)
