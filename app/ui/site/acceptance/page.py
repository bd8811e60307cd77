"""The site's acceptance tests: their list, the chosen one's steps, and how it went."""

import asyncio
import copy
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence, QShowEvent
from PySide6.QtWidgets import QMenu, QSplitter, QTabWidget, QToolButton, QWidget

from app.core.files.diagnostics import KeyPath
from app.core.plugins.job import Job
from app.core.plugins.steps import AcceptanceStep, AcceptanceTest
from app.errors import InputError
from app.i18n import tr
from app.ui import theme
from app.ui.dialogs.messages import accepted, ask_text
from app.ui.shell.frame import Frame
from app.ui.site.acceptance.listing import Listing
from app.ui.site.acceptance.overview import Overview
from app.ui.site.acceptance.recorder import RecorderDialog
from app.ui.site.acceptance.run_pane import RunPane
from app.ui.site.acceptance.site_run import run_on_site
from app.ui.site.acceptance.steps import KINDS, Column, StepsTable, column_of
from app.ui.state.workspace import Workspace
from app.ui.tasks import in_thread, spawn
from app.ui.widgets.basics import Label, TextList, action, column, holder, row, tool
from app.workflows.project.project import Project
from app.workflows.project.site import free_name
from app.workflows.site.acceptance import desk_run
from app.workflows.site.acceptance.recording import Recording
from app.workflows.site.acceptance.records import Run
from app.workflows.site.acceptance.results import Result, Verdict, tally
from app.workflows.site.acceptance.review import TESTS
from app.workflows.site.acceptance.rigs import Rigs


def open_page(window: Frame, key: KeyPath = ()) -> None:
    """`key` is that of a finding to go to."""
    if window.workspace is None:
        return
    page = window.site_page
    if not isinstance(page, AcceptancePage) or page.workspace is not window.workspace:
        page = AcceptancePage(window.workspace)
    window.show_site_page(page)
    page.reveal(key)


class AcceptancePage(QWidget):
    help_topic = "acceptance.md#in-the-window"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        # By test: its last run at the desk, and the project as it was then.
        self._results: dict[str, tuple[Result, Project]] = {}
        self._surveying: asyncio.Task[None] | None = None
        self.list, self.table, self.pane = Listing(), StepsTable(), RunPane()
        self.unchecked = TextList(
            tr("Device"), tr("Outputs"), placeholder=tr("Every output is checked by some test.")
        )
        self.unchecked.setWordWrap(True)
        self.unchecked.setUniformRowHeights(False)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.pane, tr("Run at the desk"))
        self.tabs.addTab(self.unchecked, tr("Outputs that no test checks"))
        self._lay_out()
        self.list.currentItemChanged.connect(self._show_test)
        self.list.itemDoubleClicked.connect(self.rename.trigger)
        self.table.steps.edited.connect(self._edit_steps)
        workspace.changed.connect(self._show_tests)
        workspace.checked.connect(self._survey_soon)
        self._show_tests()

    @property
    def tests(self) -> Sequence[AcceptanceTest]:
        return self.workspace.project.content.site.tests

    @property
    def test(self) -> AcceptanceTest | None:
        index = self.list.current_row()
        return self.tests[index] if index is not None and index < len(self.tests) else None

    @property
    def is_settled(self) -> bool:
        return all(task is None or task.done() for task in (self._surveying, self.pane.drawing))

    def showEvent(self, event: QShowEvent) -> None:
        self._survey_soon()

    def reveal(self, key: KeyPath) -> None:
        match key:
            case _, int(test), "steps", int(step), field:
                self.list.choose(test)
                self.table.setCurrentIndex(self.table.steps.index(step, column_of(field)))
            case _, int(test), *_:
                self.list.choose(test)
        (self.table if key else self.list).setFocus()

    async def run_at_desk(self, tests: Sequence[AcceptanceTest]) -> None:
        project = self._project()
        rigs, run, results = Rigs(project), Run(project, [test.name for test in tests]), list[Result]()

        def work(job: Job) -> None:
            for test in job.each(tests):
                results.append(desk_run.run(rigs, test, job))
                run.note_at_desk(results[-1])

        try:
            with self.workspace.jobs.started(project.name, tr("Acceptance tests")) as job:
                await in_thread(partial(work, job))
        finally:
            self._results |= {result.test.name: (result, project) for result in results}
            self._survey_soon()
        failed = next((result.test for result in results if result.verdict is not Verdict.PASSED), None)
        if failed in self.tests:
            self.list.choose(self.tests.index(failed))
        self._show_tests()
        self.tabs.setCurrentIndex(0)
        self.workspace.said.emit(tally(results))

    def _lay_out(self) -> None:
        self.run = action(
            self, tr("Run the test"), lambda: self.run_at_desk(self._chosen()), "play", "Ctrl+Return"
        )
        self.run_all = action(
            self, tr("Run all"), lambda: self.run_at_desk(self._all()), "playlist-play", "Ctrl+Shift+Return"
        )
        self.one_on_site = action(self, tr("This test"), lambda: self._on_site(self._chosen()))
        self.all_on_site = action(self, tr("All tests"), lambda: self._on_site(self._all()))
        self.resume = action(self, tr("Go on with the unfinished run"), self._resume)
        self.new = action(self, tr("New test…"), self._new, "plus")
        self.record = action(self, tr("Record…"), self._record, "record-rec")
        self.draft = action(self, tr("Draft from the matrices"), self._draft, "table-arrow-right")
        self.rename = action(self.list, tr("Rename…"), self._rename, "pencil-outline")
        self.delete = action(
            self.list, tr("Remove the test"), self._delete, "delete-outline", QKeySequence.StandardKey.Delete
        )
        self.adding = {
            kind: action(self, tr(title), partial(self.table.add, kind)) for kind, title in KINDS.items()
        }
        self.step_actions = [
            action(self.table, tr("Move the step up"), partial(self.table.shift, -1), "arrow-up", "Alt+Up"),
            action(
                self.table, tr("Move the step down"), partial(self.table.shift, 1), "arrow-down", "Alt+Down"
            ),
            action(
                self.table, tr("Remove the step"), self.table.remove, "close", QKeySequence.StandardKey.Delete
            ),
        ]
        on_site = _menu_button(
            tr("On site"), "account-hard-hat", [self.one_on_site, self.all_on_site, self.resume]
        )
        add_step = _menu_button(tr("Add a step"), "playlist-plus", list(self.adding.values()))
        runs = (tool(self.run, text=True), tool(self.run_all, text=True), on_site)
        making = (tool(item, text=True) for item in (self.new, self.record, self.draft))
        steps_bar = row(
            Label(tr("Steps of the test"), bold=True), add_step, *map(tool, self.step_actions), None
        )
        upper = _split(Qt.Orientation.Horizontal, self.list, self.tabs, (440, 640))
        body = _split(Qt.Orientation.Vertical, upper, holder(column(steps_bar, self.table)), (230, 230))
        layout = column(row(*runs, None, *making, tool(self.rename), tool(self.delete)), margin=4)
        layout.addWidget(body, 1)
        self.setLayout(layout)

    def _project(self) -> Project:
        """Its content must hold still while another thread reads it."""
        return copy.copy(self.workspace.project)

    def _all(self) -> Sequence[AcceptanceTest]:
        self.list.setFocus()  # which takes in a cell that is being edited
        return self.tests

    def _chosen(self) -> Sequence[AcceptanceTest]:
        return [test for test in self._all() if test is self.test]

    def _survey_soon(self) -> None:
        async def survey() -> None:
            self.table.steps.overview = await in_thread(partial(Overview.of, self._project()))
            self._show_tests()

        if self._surveying:
            self._surveying.cancel()
        self._surveying = spawn(survey()) if self.isVisible() else None

    def _show_tests(self) -> None:
        overview = self.table.steps.overview
        self.list.show_tests(self.tests, overview.standings)
        if self.test is None:
            self.list.choose(0)
        self.unchecked.show_rows((item.device, item.listed) for item in overview.unchecked)
        self.unchecked.fit()
        count = sum(len(item.outputs) for item in overview.unchecked)
        self.tabs.setTabText(1, f"{tr('Outputs that no test checks')} ({count})")
        self.resume.setEnabled(overview.interrupted is not None)
        self._show_test()

    def _show_test(self) -> None:
        test = self.test
        for item in (self.run, self.run_all, self.one_on_site, self.all_on_site, self.rename, self.delete):
            item.setEnabled(test is not None)
        for item in (*self.adding.values(), *self.step_actions):
            item.setEnabled(test is not None)
        mistakes = self._mistakes()
        result, project = self._last_run(test) or (None, None)
        self.table.steps.devices = list(self.workspace.sessions)
        self.table.steps.show(test.steps if test else (), mistakes, result.steps if result else ())
        self.table.fit()
        self.pane.show_run(result, project, next(iter(mistakes.values()), ""))

    def _mistakes(self) -> dict[tuple[int, Column], str]:
        """In the chosen test, by step and column."""
        mistakes = {}
        for _, _, finding in self.workspace.findings():
            if finding.key[:3] == (TESTS, self.list.current_row(), "steps"):
                step, field = finding.key[3:5]
                mistakes[int(step), column_of(field)] = finding.message
        return mistakes

    def _last_run(self, test: AcceptanceTest | None) -> tuple[Result, Project] | None:
        """None if the test or a device has changed since."""
        if test is None or test.name not in self._results:
            return None
        result, project = self._results[test.name]
        is_current = result.test == test and _has_same_devices(project, self.workspace.project)
        return (result, project) if is_current else None

    def _edit(self, title: str, tests: Sequence[AcceptanceTest]) -> None:
        content = self.workspace.project.content
        self.workspace.edit(title, content.with_site(content.site.with_tests(tests)))

    def _change(self, title: str, **fields: object) -> None:
        chosen = self.test
        self._edit(title, [test.model_copy(update=fields) if test is chosen else test for test in self.tests])

    def _add(self, title: str, tests: Sequence[AcceptanceTest]) -> None:
        first = len(self.tests)
        self._edit(title, [*self.tests, *tests])
        self.list.choose(first)

    def _free_name(self, wish: str) -> str:
        return free_name(wish.strip(), {test.name for test in self.tests})

    def _edit_steps(self, steps: tuple[AcceptanceStep, ...]) -> None:
        self._change(tr("Change a test"), steps=steps)

    async def _new(self) -> None:
        if name := (await ask_text(tr("New test…"), tr("Name"), self._free_name(tr("Test"))) or "").strip():
            self._add(tr("Add a test"), [AcceptanceTest(name=self._free_name(name))])

    async def _rename(self) -> None:
        old = self.test.name if self.test else ""
        if (name := (await ask_text(tr("Rename…"), tr("Name"), old) or "").strip()) not in ("", old):
            self._change(tr("Change a test"), name=self._free_name(name))

    def _delete(self) -> None:
        if chosen := self.test:
            self._edit(tr("Remove the test"), [test for test in self.tests if test is not chosen])
            self.workspace.said.emit(tr("“{name}” is removed. Undo brings it back.", name=chosen.name))

    async def _draft(self) -> None:
        if not (drafts := await in_thread(Rigs(self._project()).drafts)):
            raise InputError(
                tr("There is nothing to draft: no cause-and-effect matrix has a row without its test.")
            )
        self._add(tr("Add a test"), drafts)
        self.workspace.said.emit(
            tr("Tests drafted: {count}. Check them against the design.", count=len(drafts))
        )

    async def _record(self) -> None:
        recording = await in_thread(partial(Recording, Rigs(self._project())))
        if not recording.desk.rigs:
            raise InputError(tr("No device can be run. Add one, or mend the errors under Problems."))
        dialog = RecorderDialog(recording, self._free_name(tr("Test")))
        if await accepted(dialog):
            name = self._free_name(dialog.name.text().strip() or tr("Test"))
            self._add(tr("Add a test"), [await in_thread(partial(recording.test, name))])

    async def _on_site(self, tests: Sequence[AcceptanceTest], resumed: Run | None = None) -> None:
        run = Run(self._project(), [test.name for test in tests])
        await run_on_site(
            self.workspace, Run(run.project, resumed.names, resumed.id) if resumed else run, tests
        )
        self._survey_soon()

    async def _resume(self) -> None:
        if interrupted := self.table.steps.overview.interrupted:
            names = {test.name for test in interrupted[1]}
            await self._on_site([test for test in self._all() if test.name in names], interrupted[0])


def _has_same_devices(one: Project, other: Project) -> bool:
    return (one.content.site.devices, one.content.files) == (other.content.site.devices, other.content.files)


def _menu_button(text: str, icon: str, items: Sequence[QAction]) -> QToolButton:
    made = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setText(text)
    made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    theme.set_icon(made, icon)
    menu = QMenu(made)
    menu.addActions(items)
    made.setMenu(menu)
    return made


def _split(orientation: Qt.Orientation, first: QWidget, second: QWidget, sizes: tuple[int, int]) -> QSplitter:
    made = QSplitter(orientation, childrenCollapsible=False)
    made.addWidget(first)
    made.addWidget(second)
    made.setSizes(sizes)
    return made
