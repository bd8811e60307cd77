"""What is wrong between a project's devices, found with no line."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.workflows.project.placement import Placement, Values
from app.workflows.project.project import Project

Finding = tuple[str, Diagnostic]


def clashes(project: Project, values: Values) -> list[Finding]:
    """Each finding comes with the name of the device that it concerns."""
    site, found = project.content.site, list(_between_models(project, values))
    placement = Placement(site, values)
    for index, entry in enumerate(site.devices):
        if entry.model in installed().models:
            checks = (placement.check_address, placement.check_moves, placement.check_line)
            findings = (finding for check in checks for finding in check(entry))
            found += [(entry.name, replace(item, key=("devices", index, *item.key))) for item in findings]
    return [(name, replace(finding, file=str(project.path))) for name, finding in found]


def _between_models(project: Project, values: Values) -> Iterator[Finding]:
    kinds: dict[tuple[str, str], tuple[Part[Any], dict[str, Any]]] = {}
    for name, parts in values.items():
        for part, value in parts.items():
            kinds.setdefault((part.model.id, part.spec.id), (part, {}))[1][name] = value
    places = {entry.name: index for index, entry in enumerate(project.content.site.devices)}
    for part, devices in kinds.values():
        for name, finding in part.clashes(devices):
            yield name, replace(finding, key=("devices", places[name], "settings", *finding.key))
