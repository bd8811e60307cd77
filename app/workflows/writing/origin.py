"""Which device a record or a backup is of."""

import functools
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from app.core.plugins.device import Device
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.errors import NaladkaError
from app.workflows.project import identity
from app.workflows.project.project import Project


@dataclass(frozen=True, kw_only=True)
class Origin:
    project: str
    device: str
    model: str
    port: str
    address: int | None
    emulated: bool
    # The project's id, which outlasts a move of its folder.
    history: str = ""
    # The way through other devices.
    route: str = ""
    serial: str = ""
    # Which of the program's own emulated lines it was. Each starts from the factory state.
    emulated_line: str = ""

    @staticmethod
    def of(device: Device) -> "Origin":
        return Origin(
            project=device.project,
            device=device.label,
            model=device.model.id,
            port=device.bus.name.text,
            address=device.address,
            emulated=device.emulated,
            history=identity.claim(Path(device.project)) if device.project else "",
            route=route_of(device.options),
            serial=device.serial,
            emulated_line=device.bus.name.emulated_line,
        )

    def origin_fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Origin)}

    def may_be_same_unit(self, other: "Origin") -> bool:
        """Whether both are of one physical device, as far as anything tells."""
        if (self.model, self.emulated, self.emulated_line) != (
            other.model,
            other.emulated,
            other.emulated_line,
        ):
            return False
        if self.serial and other.serial and self.serial != other.serial:
            return False
        same_address = (self.address, self.route) == (other.address, other.route)
        if same_address and self.serial and other.serial:
            return True
        same_place = same_address and _same_port(self.port, other.port)
        if not (self.project and other.project):
            return same_place
        # One laptop has the same port at every site, so two projects are two devices.
        return self._is_of_one_project_with(other) and (
            self.device == other.device or (same_place and not self._is_listed_beside(other))
        )

    def _is_of_one_project_with(self, other: "Origin") -> bool:
        if self.history and other.history:
            return self.history == other.history
        one, another = Path(self.project), Path(other.project)
        was_moved = one.name == another.name and not (one.exists() and another.exists())
        return was_moved or identity.same_file(one, another)

    def _is_listed_beside(self, other: "Origin") -> bool:
        """Two names in one project are two devices that take turns at a port. Otherwise it was renamed."""
        return any({self.device, other.device} <= _names_in(one.project) for one in (self, other))


def route_of(options: Options) -> str:
    return " ".join(str(way) for _, way in installed().routes_taken(options))


def _same_port(one: str, other: str) -> bool:
    return one.lower() == other.lower() or ("://" not in one and identity.same_file(Path(one), Path(other)))


def _names_in(project: str) -> frozenset[str]:
    try:
        return _names_at(Path(project), Path(project).stat().st_mtime_ns)
    except (OSError, NaladkaError):
        return frozenset()


@functools.lru_cache(maxsize=8)
def _names_at(project: Path, _changed_at: int) -> frozenset[str]:
    return frozenset(entry.name for entry in Project.open(project).content.site.devices)
