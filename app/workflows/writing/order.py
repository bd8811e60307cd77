"""The first step of the safe write: what a device is to hold, validated with no line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Parsed, Part
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.errors import READ_THE_DEVICE, SHOW_PROBLEMS, Refused
from app.i18n import tr
from app.workflows.project.placement import Placement, on_same_wire, overhearing
from app.workflows.project.project import Project


@dataclass(frozen=True)
class Order:
    """What is to be written to one device, or compared with it."""

    wanted: Mapping[Part[Any], Any]
    warnings: Sequence[Diagnostic] = ()
    # The parts for which the user has set nothing. They stay as they are.
    unset: Sequence[Part[Any]] = ()
    # The project's other devices that would obey a write to address 0.
    neighbours: Sequence[str] = ()

    @classmethod
    def of(cls, parsed: Mapping[Part[Any], Parsed[Any] | None]) -> Self:
        """An error in any part stops the whole, and so does having nothing to write or to compare."""
        given = {part: one for part, one in parsed.items() if one}
        if broken := [one for one in given.values() if not one.ok]:
            raise BrokenFile([finding for one in broken for finding in one.diagnostics])
        wanted = {part: one.value for part, one in given.items() if not part.is_blank(one.value)}
        if not wanted:
            raise NothingSet(
                tr("Nothing is set for this device, so there is nothing to write or to compare.")
            )
        warnings = [finding for one in given.values() for finding in one.diagnostics]
        return cls(wanted, warnings, [part for part in parsed if part not in wanted])

    def uncompared(self, held: Mapping[str, Any]) -> dict[str, Sequence[str]]:
        """By the part's id, what a comparison with what is `held` says nothing about."""
        return {
            **{
                p.spec.id: list(dict.fromkeys([*p.unread(held[p.spec.id]), *p.uncompared(value)]))
                for p, value in self.wanted.items()
                if p.spec.id in held
            },
            **{p.spec.id: [tr("{part} (nothing is set)", part=tr(p.spec.title))] for p in self.unset},
        }

    def within(self, project: Project, entry: DeviceEntry, *, elsewhere: bool = False) -> Self:
        """The order for a device of a project, refused if it would harm the others.

        A device that is reached `elsewhere`, such as on a bench, has no neighbours for now. It still must
        not get the address of one.
        """
        site = project.content.site
        placement = Placement(site, {**self._settings_nearby(project, entry), entry.name: self.wanted})
        present = [] if elsewhere else [*placement.check_address(entry), *placement.check_line(entry)]
        if errors := [replace(one, file=str(project.path)) for one in present if one.is_error]:
            raise BrokenFile(errors)
        if clash := next((one for one in placement.check_moves(entry) if one.is_error), None):
            raise Refused(f"{entry.name}: {clash.message} {tr('Nothing was written.')}").offering(
                SHOW_PROBLEMS
            )
        return replace(self, neighbours=() if elsewhere else overhearing(site, entry))

    def _settings_nearby(self, project: Project, entry: DeviceEntry) -> dict[str, dict[Part[Any], Any]]:
        """The neighbours' settings tell where they will move. That matters only if this one moves too."""
        addresses = {
            address
            for part, value in self.wanted.items()
            for address in (part.listens_at(value)[0], part.unit_on_lan(value))
        }
        if addresses <= {None, installed().stated_address(entry.model, entry.address)}:
            return {}
        return {
            other.name: {
                part: value
                for part in (model.part(spec.id) for spec in model.parts)
                if isinstance(part, SettingsPart) and (value := project.parse(other, part).value) is not None
            }
            for other in on_same_wire(project.content.site, entry)
            if (model := installed().models.get(other.model))
        }


class NothingSet(Refused):
    """The file, or the device's entry in the project, sets no value at all."""

    ways = (READ_THE_DEVICE,)
