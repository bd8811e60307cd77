"""The `site` commands, which take every device of a project."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from app.cli import options as o
from app.cli.console import confirm, print_json, wait, warn
from app.cli.target import save_moves
from app.core.files.diagnostics import Diagnostic
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.habits import with_key
from app.core.plugins.options import Options
from app.core.plugins.registry import installed
from app.errors import Cancelled, Refused, UsageError
from app.i18n import LANGUAGES, tr
from app.workflows.project.project import Project
from app.workflows.site import checking, rounds
from app.workflows.site.copying import copied
from app.workflows.site.replacing import Replacement
from app.workflows.site.report import save_report
from app.workflows.site.rounds import Item, Round, Status
from app.workflows.site.runner import Items, Runner
from app.workflows.site.sources import Kind
from app.workflows.writing import replaced

# By name, why a device is not even tried.
LeftOut = Mapping[str, str]


def check(given: Options) -> int:
    findings = checking.findings(Project.open(o.SITE.of(given)))
    has_errors = any(finding.is_error for _, finding in findings)
    if o.JSON.of(given):
        print_json([_finding_as_json(name, finding) for name, finding in findings])
    else:
        print(*(finding for _, finding in findings), *[] if has_errors else [tr("No errors.")], sep="\n")
    return int(has_errors)


def back_up(given: Options) -> int:
    with _runner(given) as runner:
        items, left_out = _items(runner.project, given), _leave_out(runner.project, given)
        return _conclude(_run(runner, rounds.back_up, items, tr("Backing up")), given, left_out)


def verify(given: Options) -> int:
    with _runner(given) as runner:
        items, left_out = _items(runner.project, given), _leave_out(runner.project, given)
        items = {name: rounds.ordered(own) for name, own in items.items()}
        return _conclude(_run(runner, rounds.compare, items, tr("Reading")), given, left_out)


def write(given: Options) -> int:
    with _runner(given) as runner:
        items, left_out = _items(runner.project, given), _leave_out(runner.project, given)
        items = {name: rounds.ordered(own, runner.project) for name, own in items.items()}
        prepare = partial(rounds.prepare, dry_run=o.DRY_RUN.of(given))
        return _write(runner, items, prepare, rounds.commit, given, left_out)


def replace(given: Options) -> int:
    with _runner(given) as runner:
        entry = runner.project.content.site.device(o.DEAD_DEVICE.of(given))
        replacement = Replacement(runner.project, entry, emulated=runner.is_emulated(entry))
        replacement.source = _source(given)
        replacement.is_unattended = o.YES.of(given) and not o.DRY_RUN.of(given)
        prepare = partial(replacement.prepare, dry_run=o.DRY_RUN.of(given))
        return _write(runner, {entry.name: replacement.items}, prepare, replacement.commit, given, {})


def copy(given: Options) -> None:
    project = Project.open(o.SITE.of(given))
    source, targets = o.COPY_FROM.of(given), o.COPY_TO.of(given)
    project.content = copied(project.content, source, targets, programs=o.WITH_PROGRAMS.of(given))
    copies = replaced.save_project(project)
    print(tr("Saved {file}.", file=project.path), *replaced.told(copies), sep="\n")


def report(given: Options) -> None:
    project, code = Project.open(o.SITE.of(given)), o.LANGUAGE.of(given)
    if code and code not in LANGUAGES:
        raise UsageError(tr("“{value}” is none of: {known}.", value=code, known=", ".join(LANGUAGES)))
    path = o.OUT.of(given) or project.path.with_suffix(".html")
    save_report(project, path, code)
    print(tr("Saved {file}.", file=path))


@contextlib.contextmanager
def _runner(given: Options) -> Iterator[Runner]:
    project = Project.open(o.SITE.of(given))
    with contextlib.closing(Runner(project, given, emulated=o.EMULATED.of(given))) as runner:
        yield runner


def _source(given: Options) -> Kind | None:
    kinds, name = {kind.name.lower(): kind for kind in Kind}, o.REPLACE_FROM.of(given)
    if name and name not in kinds:
        raise UsageError(tr("“{value}” is none of: {known}.", value=name, known=", ".join(kinds)))
    return kinds.get(name)


def _chosen(project: Project, given: Options) -> Sequence[DeviceEntry]:
    site = project.content.site
    return [site.device(name) for name in o.ONLY_DEVICES.of(given)] or site.devices


def _items(project: Project, given: Options) -> dict[str, list[Item]]:
    known = (entry for entry in _chosen(project, given) if entry.model in installed().models)
    return {entry.name: rounds.items_of(project, entry) for entry in known}


def _leave_out(project: Project, given: Options) -> LeftOut:
    findings = list(checking.without_plugin(project, _chosen(project, given)))
    for _, finding in checking.located(project, findings):
        warn(str(finding))
    return {name: finding.message for name, finding in findings}


def _run(runner: Runner, round_: Round, items: Items, stage: str) -> dict[str, list[Item]]:
    told = len(runner.notices)
    with ThreadPoolExecutor(1) as thread:
        done = wait(runner.job, lambda: thread.submit(runner.run, round_, items, stage))
    for notice in list(runner.notices)[told:]:
        warn(with_key(notice))
    return done


def _write(
    runner: Runner, items: Items, prepare: Round, commit: Round, given: Options, left_out: LeftOut
) -> int:
    items = shown = _run(runner, prepare, items, tr("Backing up"))
    # A device that changes while its plan is shown comes back with a new one.
    while (planned := _planned(items)) and not o.DRY_RUN.of(given):
        if runner.job.cancelled.is_set():
            cancelled = Cancelled(tr("Cancelled."))
            return _conclude(
                {name: rounds.all_failed(own, cancelled) for name, own in items.items()}, given, left_out
            )
        for line in _lines(shown):
            (warn if o.JSON.of(given) else print)(line)
        try:
            confirm(tr("Write?"), given)
        except Refused as refusal:
            if not any(item.status is Status.WRITTEN for own in items.values() for item in own):
                raise
            return _conclude(
                {name: rounds.all_failed(own, refusal) for name, own in items.items()}, given, left_out
            )
        shown = _run(runner, commit, planned, tr("Writing"))
        items = {**items, **shown}
        save_moves(runner.project)
    return _conclude(items, given, left_out, shown)


def _planned(items: Items) -> Items:
    return {name: own for name, own in items.items() if any(item.status is Status.PLANNED for item in own)}


def _conclude(items: Items, given: Options, left_out: LeftOut, shown: Items | None = None) -> int:
    everything = [item for own in items.values() for item in own]
    if o.JSON.of(given):
        print_json([*map(_as_json, everything), *map(_left_out_as_json, left_out, left_out.values())])
    else:
        print(*_lines(shown or items), *rounds.told_skipped(items, left_out), sep="\n")
    return rounds.exit_code(everything) or int(bool(left_out))


def _lines(items: Items) -> Iterator[str]:
    for item in (item for own in items.values() for item in own):
        where = f" — {item.where}" if item.where else ""
        yield f"{item.device} / {tr(item.part.spec.title)}: {tr(item.status.value)}{where}"
        yield from (
            f"  {change}" for change in item.changes if item.status in (Status.DIFFERS, Status.PLANNED)
        )
        yield from (f"  {line}" for line in item.details)


def _as_json(item: Item) -> Mapping[str, object]:
    return {
        "device": item.device,
        "part": item.part.spec.id,
        "status": item.status.name.lower(),
        "changes": [vars(change) for change in item.changes],
        "details": item.details,
        "where": item.where,
        "emulated": item.emulated,
        "uncompared": list(item.uncompared),
    }


def _left_out_as_json(device: str, reason: str) -> Mapping[str, object]:
    return {
        "device": device,
        "part": "",
        "status": Status.SKIPPED.name.lower(),
        "changes": [],
        "details": [reason],
        "where": "",
        "emulated": False,
        "uncompared": [],
    }


def _finding_as_json(device: str, finding: Diagnostic) -> Mapping[str, object]:
    keys = ("file", "line", "column", "severity", "code", "message")
    return {"device": device, **{key: getattr(finding, key) for key in keys}}
