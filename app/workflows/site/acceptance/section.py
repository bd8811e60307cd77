"""The commissioning report's section on acceptance tests, which is there to be signed."""

from collections import Counter
from collections.abc import Iterable, Iterator

from app.core.documents.document import Block, Grid, Heading, Paragraph
from app.i18n import N_, tr
from app.workflows.project.project import Project
from app.workflows.site.acceptance import review
from app.workflows.site.acceptance.records import Place, Standing, Standings
from app.workflows.site.acceptance.results import StepResult, Verdict
from app.workflows.site.acceptance.rigs import Rigs
from app.workflows.writing.journal import Record

# By place, and by whether the test passed.
_VERDICTS = {
    (Place.DESK, True): N_("passed on the emulator"),
    (Place.DESK, False): N_("failed on the emulator"),
    (Place.SITE, True): N_("passed on site"),
    (Place.SITE, False): N_("failed on site"),
}
_BLANK = "_" * 22


def section(project: Project, records: Iterable[Record]) -> Iterator[Block]:
    tests, standings = project.content.site.tests, Standings(project, records)
    if not tests:
        return
    rows = [(test, standings.of(test, Place.DESK), standings.of(test, Place.SITE)) for test in tests]
    counts = Counter(_summed_up(desk, site) for _, desk, site in rows)
    yield Heading(tr("Acceptance tests"))
    yield Paragraph(
        "; ".join(f"{text}: {count}" for text, count in sorted(counts.items())).capitalize() + "."
    )
    yield Grid(
        ("№", tr("Test"), tr("At the desk"), tr("On site")),
        [
            (str(number), test.name, in_words(desk, Place.DESK), in_words(site, Place.SITE))
            for number, (test, desk, site) in enumerate(rows, 1)
        ],
    )
    for number, (test, _, site) in enumerate(rows, 1):
        if steps := site.steps:
            yield Heading(f"{number}. {test.name}", 3)
            yield Paragraph(f"{tr('Result')}: {in_words(site, Place.SITE)}")
            header = (tr("Step"), tr("What"), tr("Words for the engineer"), tr("On site"), tr("Result"))
            yield Grid(header, [_step_row(step) for step in steps])
            if not site.has_passed and len(steps) < len(test.steps):
                yield Paragraph(tr("The steps after the failed one were not run."))
    if unchecked := review.unchecked(Rigs(project)):
        yield Heading(tr("Outputs that no test checks"), 3)
        yield Grid((), [(item.device, item.listed) for item in unchecked])
    yield Heading(tr("Signatures"), 3)
    yield Grid(
        ("", tr("Full name"), tr("Signature"), tr("Date")),
        [(role, _BLANK, _BLANK, _BLANK[:12]) for role in (tr("Tested by"), tr("Accepted by"))],
    )


def in_words(standing: Standing, place: Place) -> str:
    words = [
        verdict(standing, place) + (f", {standing.judged.time:%Y-%m-%d %H:%M}" if standing.judged else "")
    ]
    if standing.is_outdated:
        words.append(tr("the project has changed since"))
    if skipped := standing.skipped:
        words.append(f"{tr('skipped')}, {skipped.time:%Y-%m-%d %H:%M}: {skipped.test['reason']}")
    return "; ".join(words)


def verdict(standing: Standing, place: Place) -> str:
    return tr(_VERDICTS[place, standing.has_passed]) if standing.judged else tr("not run")


def _step_row(step: StepResult) -> tuple[str, ...]:
    is_judged = bool(step.action.step.expect) or not step.passed
    outcome = tr((Verdict.PASSED if step.passed else Verdict.FAILED).value) if is_judged else ""
    return str(step.number), step.action.words, step.action.step.say, step.account, outcome


def _summed_up(desk: Standing, site: Standing) -> str:
    """Each test counts once, by the result that says most about the site."""
    standing, place = (site, Place.SITE) if site.judged else (desk, Place.DESK)
    text = verdict(standing, place)
    return f"{text} ({tr('the project has changed since')})" if standing.is_outdated else text
