"""`site test` and `site draft-tests`."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from app.cli import acceptance_options as own
from app.cli import options as o
from app.cli.console import print_json, warn
from app.cli.engineer import AtTerminal
from app.core.files.source import write_atomically
from app.core.plugins.options import Options
from app.core.plugins.steps import AcceptanceTest
from app.errors import InputError, Refused, UsageError
from app.i18n import tr
from app.workflows.project.project import Project
from app.workflows.site.acceptance import desk_run, junit, review
from app.workflows.site.acceptance.on_site import OnSite, only_a_rehearsal
from app.workflows.site.acceptance.records import Run, Standings
from app.workflows.site.acceptance.results import Result, exit_code, tally
from app.workflows.site.acceptance.rigs import Rigs, chosen
from app.workflows.site.runner import OpenPorts, Runner
from app.workflows.writing import replaced
from app.workflows.writing.history import History


def test(given: Options) -> int:
    project = Project.open(o.SITE.of(given))
    rigs, tests = Rigs(project), chosen(project.content.site.tests, own.NAMES.of(given))
    if own.RESUME.of(given) and not own.ON_SITE.of(given):
        raise UsageError(tr("--resume is only for --on-site."))
    results = []
    for result in _on_site(rigs, tests, given) if own.ON_SITE.of(given) else _at_desk(rigs, tests):
        results.append(result)
        if not o.JSON.of(given):
            print(f"{result.test.name}: {tr(result.verdict.value)}")
            print(*(f"  {line}\n" for line in result.message.splitlines()), sep="", end="", flush=True)
    if o.JSON.of(given):
        print_json([result.plain() for result in results])
    else:
        if own.UNCHECKED.of(given):
            _list_unchecked(rigs)
        print(tally(results))
    path: Path | None = own.JUNIT.of(given)
    if path:
        write_atomically(path, junit.render(project.name, results))
    return exit_code(results)


def draft_tests(given: Options) -> None:
    project = Project.open(o.SITE.of(given))
    site = project.content.site
    drafts = Rigs(project).drafts([site.device(name).name for name in o.ONLY_DEVICES.of(given)])
    if not drafts:
        print(tr("There is nothing to draft: no cause-and-effect matrix has a row without its test."))
        return
    print(*(draft.name for draft in drafts), sep="\n")
    if not o.DRY_RUN.of(given):
        project.content = project.content.with_site(site.with_tests([*site.tests, *drafts]))
        copies = replaced.save_project(project)
        print(tr("Saved {file}.", file=project.path), *replaced.told(copies), sep="\n")


def _at_desk(rigs: Rigs, tests: Sequence[AcceptanceTest]) -> Iterator[Result]:
    for name in rigs.entries:
        try:
            rigs.specimen(name)
        except InputError as error:
            warn(error.reason)
    run = Run(rigs.project, [test.name for test in tests])
    for test in tests:
        result = desk_run.run(rigs, test)
        run.note_at_desk(result)
        yield result


def _on_site(rigs: Rigs, tests: Sequence[AcceptanceTest], given: Options) -> list[Result]:
    if not (sys.stdin and sys.stdin.isatty()):
        raise Refused(
            tr("Nothing was done: tests on site need an engineer, and there is no terminal to ask on.")
        )
    project, run = rigs.project, Run(rigs.project, [test.name for test in tests])
    interrupted = Standings(project, History(project).records).interrupted()
    if own.RESUME.of(given):
        if interrupted is None or not (tests := [test for test in interrupted[1] if test in tests]):
            raise InputError(tr("No run on site has been left unfinished."))
        run = interrupted[0]
    elif interrupted and len(interrupted[1]) < len(interrupted[0].names):
        warn(tr("An earlier run is unfinished. To go on with it, stop and add --resume."))
    with (
        contextlib.closing(Runner(project, given, emulated=o.EMULATED.of(given))) as runner,
        contextlib.closing(OpenPorts(runner)) as ports,
    ):
        named = {step.device for test in tests for step in test.steps}
        if emulated := [name for name in rigs.entries if name in named and ports.is_emulated(name)]:
            warn(only_a_rehearsal(emulated))
        return OnSite(rigs, run, ports, AtTerminal()).results(tests)


def _list_unchecked(rigs: Rigs) -> None:
    unchecked = review.unchecked(rigs)
    print(
        f"{tr('Outputs that no test checks')}:" if unchecked else tr("Every output is checked by some test.")
    )
    for item in unchecked:
        print(f"  {item.device}: {item.listed}")
