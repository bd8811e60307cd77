"""The commissioning report: what the project holds, and what the journal knows of each device."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from app import __version__
from app.core.documents import html
from app.core.documents.document import Block, Code, Document, Grid, Heading, Paragraph
from app.core.files.source import write_atomically
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.core.plugins.settings_part import SettingsPart
from app.errors import UsageError
from app.i18n import language, speaking, tr
from app.workflows.project.project import Project
from app.workflows.site.acceptance.section import section
from app.workflows.site.rounds import Item, items_of
from app.workflows.writing.history import History
from app.workflows.writing.journal import Record, Result

SUFFIXES = (".html", ".pdf")


def save_report(project: Project, path: Path, code: str = "") -> None:
    """The file's extension chooses HTML or PDF, and `code` the language."""
    if path.suffix.lower() not in (*SUFFIXES, ".htm"):
        raise UsageError(tr("{file}: a report is saved as .html or .pdf.", file=path))
    with speaking(code or language()):
        if path.suffix.lower() == ".pdf":
            from app.core.documents import pdf

            data = pdf.render(report(project))
        else:
            data = html.render(report(project)).encode()
    write_atomically(path, data)


def report(project: Project) -> Document:
    site, records = project.content.site, History(project).records
    own: dict[tuple[str, str], list[Record]] = {(entry.name, entry.model): [] for entry in site.devices}
    for record in records:
        own.get((record.device, record.model), []).append(record)
    summary = []
    chapters: list[Block] = []
    for entry in site.devices:
        model = installed().models.get(entry.model)
        items, history = items_of(project, entry) if model else [], own[entry.name, entry.model]
        verdicts = "\n".join(f"{tr(item.part.spec.title)}: {_verdict(item, history)}" for item in items)
        address = installed().stated_address(entry.model, entry.address)
        summary.append(
            (
                entry.name,
                tr(model.title) if model else entry.model,
                entry.connection,
                "—" if address is None else str(address),
                verdicts or "—",
            )
        )
        chapters += _chapter(project, entry, items, history)
    blocks: list[Block] = [
        Paragraph(
            tr("Made on {time} by Naladka {version}.", time=_time(datetime.now()), version=__version__)
        ),
        Heading(tr("Connections")),
        Grid(
            (tr("Name"), tr("Port"), tr("Line")),
            [(c.name, c.shown_port, str(c.line)) for c in site.connections],
        ),
        Heading(tr("Devices")),
        Grid((tr("Name"), tr("Model"), tr("Connection"), tr("Address"), tr("Last verified")), summary),
        *chapters,
    ]
    if writes := [record for record in records if record.is_write and not record.emulated]:
        rows = [(_time(r.time), r.device, r.what, tr(r.result.value)) for r in writes]
        blocks += [
            Heading(tr("Journal of writes")),
            Grid((tr("Time"), tr("Device"), tr("What"), tr("Result")), rows),
        ]
    blocks += section(project, records)
    return Document(tr("Commissioning report: {site}", site=project.name), blocks)


def _chapter(
    project: Project, entry: DeviceEntry, items: Sequence[Item], history: Sequence[Record]
) -> Iterator[Block]:
    yield Heading(entry.name)
    seen = next((r for r in reversed(history) if r.identity and not r.emulated), None)
    yield Paragraph(
        f"{tr('Identity')}: {seen.identity} ({seen.port}, {_time(seen.time)})"
        if seen
        else tr("No real device has been identified under this name.")
    )
    for item in items:
        yield Heading(tr(item.part.spec.title), 3)
        if item.wanted is None:
            yield Paragraph(tr("The project sets nothing here."))
            continue
        part, value = item.part, item.wanted.value
        if errors := [finding for finding in item.wanted.diagnostics if finding.is_error]:
            yield Paragraph(f"{tr('Errors: {count}', count=len(errors))}. {errors[0].message}")
        if value is None:
            continue
        if summary := part.summary(value):
            yield Paragraph(summary)
        yield from part.illustrate(value, project.context(entry))
        if isinstance(part, SettingsPart):
            yield from part.tabulate(value)
        else:
            yield from _sources(project, entry, part)


def _sources(project: Project, entry: DeviceEntry, part: Part[Any]) -> Iterator[Block]:
    used: list[Path] = []
    project.parse(entry, part, used)
    for path in filter(project.name_of, dict.fromkeys(used)):
        source = project.source(path)
        yield Paragraph(project.name_of(path))
        if not source.is_image:
            yield Code(source.text.rstrip())


def _verdict(item: Item, history: Sequence[Record]) -> str:
    """An emulator proves nothing about the site, and says so."""
    records = [record for record in history if record.part == item.part.spec.id]
    last = next((record for record in reversed(records) if not record.emulated), None)
    if last is None:
        return tr("on the emulator only") if records else tr("never")
    verdict = f"{tr(last.result.value)}, {_time(last.time)}"
    value = item.wanted and item.wanted.value
    is_current = value is not None and item.part.has_digest(value, last.digest)
    if last.result in (Result.SAME, Result.WRITTEN) and not is_current:
        return f"{verdict}; {tr('the project has changed since')}"
    return verdict


def _time(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}"
