"""Everything that is wrong with a project, found with no line."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from app.core.files import toml_text
from app.core.files.diagnostics import Diagnostic
from app.core.files.source import Source
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.registry import installed
from app.i18n import tr
from app.workflows.project.placement import Values
from app.workflows.project.project import Project
from app.workflows.site.acceptance import review
from app.workflows.site.acceptance.rigs import Rigs
from app.workflows.site.clashes import Finding, clashes


def findings(project: Project) -> list[Finding]:
    """Each with its device's name, and with its line in the file."""
    site = project.content.site
    found = list(without_plugin(project, site.devices))
    understood, sound = {}, {}
    for index, entry in enumerate(site.devices):
        if entry.model not in installed().models:
            continue
        parts = {part: parsed for part, parsed in project.wanted(entry).items() if parsed}
        understood[entry.name] = {part: one.value for part, one in parts.items() if one.value is not None}
        sound[entry.name] = {part: one.value for part, one in parts.items() if one.ok}
        for finding in (finding for parsed in parts.values() for finding in parsed.diagnostics):
            is_in_settings = finding.file == str(project.path)
            key = ("devices", index, "settings", *finding.key) if is_in_settings else finding.key
            found.append((entry.name, replace(finding, key=key)))
    return located(project, [*found, *clashes(project, understood), *in_tests(project, sound)])


def in_tests(project: Project, sound: Values) -> list[Finding]:
    return list(review.findings(Rigs(project, sound)))


def without_plugin(project: Project, entries: Iterable[DeviceEntry]) -> Iterator[Finding]:
    for entry in entries:
        if entry.model not in installed().models:
            message = tr("No plugin has the model “{model}”.", model=entry.model)
            key = ("devices", project.content.site.devices.index(entry), "model")
            yield entry.name, Diagnostic("MODEL", message, str(project.path), key=key)


def located(project: Project, found: list[Finding]) -> list[Finding]:
    """All at once, since finding any line takes a reading of the whole file."""
    own = [finding for _, finding in found if finding.file == str(project.path)]
    placed = iter(toml_text.located(own, Source.load(project.path)) if own else ())
    return [(name, next(placed) if one.file == str(project.path) else one) for name, one in found]
