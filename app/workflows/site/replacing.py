"""Replacing a dead device: the new one is found at its factory settings, and gets what the old one held."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.core.plugins import identifying
from app.core.plugins.device import Device
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.errors import PORT_SETTINGS, DamagedReply, InputError, NoReply, Refused
from app.i18n import tr
from app.link.settings import Line
from app.workflows.project.project import Project
from app.workflows.site import rounds
from app.workflows.site.rounds import Item, Status
from app.workflows.site.sources import Choice, Kind, Sources
from app.workflows.writing.history import History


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
        model, site, history = installed().model(entry.model), project.content.site, History(project)
        parts = (model.part(spec.id) for spec in model.parts)
        every = [Sources(project, history, entry, part, emulated=emulated) for part in parts]
        if not any(sources.is_known for sources in every):
            raise InputError(
                tr(
                    "“{name}” was never backed up or written from this project. Write the project to it.",
                    name=entry.name,
                )
            )
        self._project = project
        self._sources = {one.part.spec.id: one for one in every if one.is_known or one.usual()}
        self.items = [Item(entry.name, one.part, None) for one in self._sources.values()]
        # The source that the user has named, for every part.
        self.source: Kind | None = None
        # Nobody will look at the plan, so a doubt about the source is a refusal.
        self.is_unattended = False
        self.is_in_doubt = False
        wire = site.connection(entry.connection).wire
        neighbours = (
            d for d in site.devices if d.name != entry.name and site.connection(d.connection).wire == wire
        )
        holders = {installed().stated_address(d.model, d.address): d.name for d in neighbours}
        self._rival = "" if model.address is None else holders.get(model.address, "")
        self._place: _Place | None = None

    @property
    def kinds(self) -> list[Kind]:
        """The sources that the user may name."""
        return [kind for kind in Kind if any(one.of_kind(kind) for one in self._sources.values())]

    def prepare(self, device: Device, items: Sequence[Item], *, dry_run: bool = False) -> list[Item]:
        """Takes `self.items`. Their content is chosen here, since that needs a look at the new device."""
        place = self._place = self._find(device)
        notes = []
        if place != _Place.of(device):
            notes.append(
                tr(
                    "Nothing answers at the old settings, "
                    "so this is the device at address {address}, {line}.",
                    address="—" if place.address is None else place.address,
                    line=place.line,
                )
            )

        def choose_and_plan(device: Device, items: Sequence[Item]) -> list[Item]:
            filled = self._filled(device, items, notes)
            if chosen := [item for item in filled if item.wanted]:
                chosen = rounds.prepare(device, rounds.ordered(chosen, self._project), dry_run=dry_run)
            return chosen + [item for item in filled if not item.wanted]

        return self._there(device, items, choose_and_plan)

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

    def _filled(self, new: Device, items: Sequence[Item], notes: Sequence[str]) -> list[Item]:
        """Each item with the content that the new device is to get, and a word on where that comes from."""
        identifying.confirm_model(new)
        identifying.note_serial_number(new)
        filled, self.is_in_doubt = [], False
        for item in items:
            choice = self._choice(self._sources[item.part.spec.id], new)
            if choice.copy is None:
                lines = [*choice.notes, tr("There is no copy of it to write.")]
                filled.append(item.skipped("\n".join(lines)))
                continue
            lines = [
                tr("Source: {source}.", source=choice.copy),
                *choice.notes,
                *filter(None, [choice.doubt]),
            ]
            self.is_in_doubt |= bool(choice.doubt)
            if choice.doubt and self.is_unattended:
                advice = tr("Nothing was written. Name the source with --from written, backup or project.")
                raise Refused("\n".join([*lines, advice]))
            filled.append(replace(item, wanted=choice.copy.content, message="\n".join([*lines, *notes])))
        return filled

    def _choice(self, sources: Sources, new: Device) -> Choice:
        if self.source:
            copy = sources.of_kind(self.source)
            return Choice(copy, sources.notes_on(copy))
        return sources.choose(new)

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
                raise Refused(reason).offering(PORT_SETTINGS) from None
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
