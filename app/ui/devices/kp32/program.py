"""The program as a grid, as text and as a timing chart."""

from app.core.documents.document import Chart
from app.core.files.diagnostics import Diagnostic
from app.core.language.editing import Place
from app.core.plugins.model import PageSpec
from app.core.plugins.part import Context
from app.drivers.kp32.language.spelling import render
from app.i18n import tr
from app.ui.devices.kp32.grid import Grid
from app.ui.pages.program import ProgramPage
from app.ui.state.edits import Spot
from app.ui.state.session import DeviceSession
from app.ui.widgets.chart import TimingChart


class SwitchProgramPage(ProgramPage):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.grid, self.chart = Grid(), TimingChart()
        self.grid.edited.connect(lambda listing: self.replace_text(tr("Change the program"), render(listing)))
        self.add_view(self.grid, tr("Table"), first=True)
        self.add_view(self.chart, tr("Timing chart"))
        self.views.currentChanged.connect(self.show_check)

    def refresh(self) -> None:
        super().refresh()
        if self.views.currentWidget() is self.grid:
            self.show_check()  # an edit of a grid that lags behind the text would undo the difference

    def show_program(self) -> None:
        # While the text cannot be understood, the grid shows the last that could, and must not overwrite it.
        self.grid.setEnabled(self.is_current)
        self.debugger.has_room = self.views.currentWidget() is self.text_view
        if self.value is None:
            return
        findings = self.session.parsed(self.spec.part).diagnostics
        self.grid.model.set_listing(self.value, {int(item.key[0]): item for item in findings if item.key})
        self.grid.table.updateGeometries()
        self.grid.table.viewport().update()
        if self.views.currentWidget() is self.chart:
            charts = [
                block for block in self.part.illustrate(self.value, Context()) if isinstance(block, Chart)
            ]
            self.chart.show_traces(*((charts[0].traces, charts[0].end) if charts else ((), 0)))

    def show_run(self) -> None:
        super().show_run()
        if (running := self._row_at(self.debugger.place)) != self.grid.model.running:
            self.grid.model.running = running
            self.grid.table.viewport().update()

    def reveal(self, finding: Diagnostic) -> None:
        if finding.key and self.views.currentWidget() is self.grid:
            self.grid.select(int(finding.key[0]), int(finding.key[0]) + 1)
        else:
            super().reveal(finding)

    def show_spot(self, spot: Spot) -> None:
        super().show_spot(spot)
        if spot.file and (row := self._row_at(Place(spot.file, spot.line))) is not None:
            self.grid.select(row, row + 1)

    def _row_at(self, place: Place | None) -> int | None:
        rows = self.grid.model.listing.rows
        return next((at for at, row in enumerate(rows) if place and row.text_line == place.line), None)
