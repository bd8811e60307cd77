"""The commands that need no port: models, build, sim and sheet."""

from typing import Any

from app.cli import options as o
from app.cli.console import duration, print_columns, warn
from app.core.documents.forms import rendered
from app.core.files.source import Source, write_atomically
from app.core.files.units import format_duration
from app.core.language import simulation
from app.core.language.simulation import Assignment, Value
from app.core.plugins import sheets
from app.core.plugins.loading import load, part_of
from app.core.plugins.options import Options
from app.core.plugins.part import Context, Part
from app.core.plugins.registry import installed
from app.errors import UsageError
from app.i18n import tr
from app.workflows.writing import replaced


def models(given: Options) -> None:
    listed = installed().models.values()
    print_columns([(model.id, tr(model.title), str(model.line), tr(model.summary)) for model in listed])


def build(given: Options) -> int:
    part, source, context = _part(given), Source.load(o.FILE.of(given)), Context(given)
    parsed = part.check(source, context)
    for finding in parsed.diagnostics:
        print(finding)
    if not parsed.ok:
        return 1
    for built in part.build(parsed.value, source, o.OUT.of(given), context):
        if built.path.resolve() == source.path.resolve():
            raise UsageError(tr("The result would replace its own source, {file}.", file=source.path))
        # An image can be built again, but a text that -o names may be somebody's work.
        is_named_text = built.path == o.OUT.of(given) and not built.is_image
        copies = replaced.keep(built.path) if is_named_text else []
        built.save()
        print(tr("Saved {file}.", file=built.path), *replaced.told(copies), sep="\n")
    print(part.summary(parsed.value) or tr("No errors."))
    return 0


def sim(given: Options) -> int:
    length = duration(given)
    stimuli, expectations = (
        [Assignment.parse(text) for text in kind.of(given)] for kind in (o.SET, o.EXPECT)
    )
    part, context = _part(given), Context(given)
    parsed = part.check(Source.load(o.FILE.of(given)), context)
    running = part.simulate(parsed.require(), context)
    for finding in parsed.diagnostics:
        warn(str(finding))
    for name in o.SHOW.of(given):
        running.get(name)
    misses = simulation.run(running, length, stimuli, expectations)
    for name in o.SHOW.of(given):
        print(f"{name}={_spell(running.get(name))}")
    for miss in misses:
        warn(
            tr(
                "At {time}, {name} is {actual}, not {expected}.",
                time=format_duration(miss.time),
                name=miss.expected.name,
                actual=_spell(miss.actual),
                expected=_spell(miss.expected.value),
            )
        )
    if fault := running.fault():
        warn(str(fault))
    return 1 if misses or fault else 0


def sheet(given: Options) -> None:
    part, path, since = _part(given), o.FILE.of(given), o.SINCE.of(given)
    parsed = part.check(Source.load(path))
    if not o.CHECK_LIST.of(given):
        document = sheets.entry_sheet(part, parsed, load(part, since) if since else None, path.name)
    elif since:
        raise UsageError(tr("A check list covers all the settings, so it takes no earlier file."))
    else:
        document = sheets.check_list(part, parsed, path.name)
    suffix = sheets.CHECK_LIST_SUFFIX if o.CHECK_LIST.of(given) else sheets.SHEET_SUFFIX
    out = o.OUT.of(given) or path.with_suffix(suffix)
    if out.resolve() in [source.resolve() for source in (path, since) if source]:
        raise UsageError(tr("The result would replace its own source, {file}.", file=out))
    write_atomically(out, rendered(document, out))
    for finding in parsed.diagnostics:
        warn(str(finding))
    print(tr("Saved {file}.", file=out))


def _part(given: Options) -> Part[Any]:
    return part_of(o.FILE.of(given), o.MODEL.of(given))


def _spell(value: Value) -> str:
    """For scripts, so with no locale."""
    return (
        f"{value:.9g}" if isinstance(value, float) else str(int(value) if isinstance(value, bool) else value)
    )
