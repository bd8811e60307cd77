"""The list of tests, with where each stands at the desk and on site."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QHeaderView

from app.core.plugins.steps import AcceptanceTest
from app.i18n import tr
from app.ui import theme
from app.ui.theme import Tone
from app.ui.widgets.basics import TextList, tip
from app.workflows.site.acceptance.records import Place, Standing
from app.workflows.site.acceptance.section import in_words

_NOT_RUN = Standing(None, None, is_outdated=False)


class Listing(TextList):
    def __init__(self) -> None:
        super().__init__(tr("Test"), tr("Desk"), tr("On site"), placeholder=tr("The project has no tests."))
        self.setAccessibleName(tr("Acceptance tests"))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def show_tests(
        self, tests: Sequence[AcceptanceTest], standings: Mapping[tuple[str, Place], Standing]
    ) -> None:
        for item, test in zip(self.show_rows((test.name,) for test in tests), tests, strict=True):
            item.setToolTip(0, tip(test.name))
            for position, place in enumerate((Place.DESK, Place.SITE), 1):
                standing = standings.get((test.name, place), _NOT_RUN)
                item.setIcon(position, theme.icon(*_look_of(standing)))
                item.setToolTip(position, tip(in_words(standing, place)))

    def choose(self, index: int) -> None:
        self.setCurrentIndex(self.model().index(index, 0))


def _look_of(standing: Standing) -> tuple[str, Tone]:
    if standing.judged is None:
        return ("debug-step-over", Tone.WARNING) if standing.skipped else ("minus", Tone.MUTED)
    if not standing.has_passed:
        return "close-circle", Tone.ERROR
    return ("clock-alert-outline", Tone.WARNING) if standing.is_outdated else ("check-circle", Tone.GOOD)
