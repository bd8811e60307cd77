"""A device's program in the code editor, with the debugger beside it."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from app.core.files.diagnostics import Diagnostic
from app.core.language.editing import Place
from app.core.plugins.model import PageSpec
from app.errors import InputError
from app.i18n import tr
from app.ui.editor.code_editor import CodeEditor
from app.ui.editor.find_bar import FindBar
from app.ui.editor.fix_bar import FixBar
from app.ui.pages.debugger import DebugPanel
from app.ui.pages.no_program import NoProgram
from app.ui.pages.page import Page
from app.ui.state.edits import Spot
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, column, holder, row

_DUMP_WIDTH = 16


class ProgramPage(Page):
    """A family adds other views of the program with `add_view`, and buttons to `bar`.

    `value` is the last program that could be understood, and `is_current` says whether the text still is it.
    """

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.part = session.parts[spec.part]
        self.value: Any = None
        self.is_current = False
        self._shown: Path | None = None
        self._breakpoints: dict[str, set[int]] = {}
        self.editor = CodeEditor(self.part.language)
        self.editor.setAccessibleName(tr(spec.title))
        self.editor.edited.connect(self._take_text)
        self.editor.repaired.connect(self._take_repair)
        self.editor.jumped.connect(self.go_to)
        self.editor.gutter.breakpoints_changed.connect(self._pass_breakpoints)
        self.debugger = DebugPanel(session, self.part, self)
        self.debugger.looked.connect(self.show_run)
        self.debugger.halted.connect(self.show_halt)
        self.files = QComboBox()
        self.files.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.files.activated.connect(lambda: self._show_file(Path(self.files.currentData())))
        self.summary = Label()
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._files_place = holder(row(self.files))
        self.bar = row(self._files_place)
        self.bar.addWidget(self.summary, 1)
        self.bar.addWidget(self.debugger.buttons)
        self.text_view = QWidget()
        self.text_view.setFocusProxy(self.editor)
        self.find_bar = FindBar(self.editor, self.text_view)
        self.fix_bar = FixBar(self.editor)
        self.text_view.setLayout(column(self.editor, self.fix_bar, self.find_bar))
        self.views = QTabWidget(
            tabBarAutoHide=True, documentMode=True, tabPosition=QTabWidget.TabPosition.South
        )
        self.views.addTab(self.text_view, tr("Text"))
        left = _split(Qt.Orientation.Vertical, self.views, self.debugger.chart)
        self._workplace = _split(Qt.Orientation.Horizontal, left, self.debugger)
        self.no_program = NoProgram(session, self.part)
        self._centre = QStackedWidget()
        self._centre.addWidget(self._workplace)
        self._centre.addWidget(self.no_program)
        self.setLayout(column(self.bar, self._centre, margin=6))

    def add_view(self, view: QWidget, title: str, *, first: bool = False) -> None:
        self.views.insertTab(0 if first else self.views.count(), view, title)
        self.views.setCurrentIndex(0)

    @property
    def path(self) -> Path | None:
        """The part's own file."""
        name = self.session.entry.files.get(self.spec.part)
        return self.session.project.folder / name if name else None

    def replace_text(self, title: str, text: str) -> None:
        """For another view: its edit becomes the text, and comes back through `show_program` at once."""
        self.session.edit_file(title, self.session.entry.files[self.spec.part], text)
        self.show_check()

    def show_program(self) -> None:
        """A hook: `value` or `is_current` has changed."""

    def image_text(self, image: bytes) -> str:
        """A hook: what the editor shows for a `.bin`."""
        rows = range(0, len(image), _DUMP_WIDTH)
        dump = (f"{at:04X}  {image[at : at + _DUMP_WIDTH].hex(' ').upper()}" for at in rows)
        return "\n".join([tr("Addresses and bytes are in hex."), *dump])

    def show_run(self) -> None:
        """A hook: the debugger has looked at the emulator again."""
        file, place = str(self._shown), self.debugger.place
        notes = {at.line: text for at, text in self.debugger.notes.items() if at.file == file}
        self.editor.show_run(place.line if place and place.file == file else None, notes)

    def show_halt(self, place: Place) -> None:
        if self.views.currentWidget() is self.text_view:
            self.go_to(place)

    def go_to(self, place: Place, position: int = 1) -> None:
        self.views.setCurrentWidget(self.text_view)
        if self.files.findData(place.file) >= 0:
            self._show_file(Path(place.file))
        self.editor.go_to(place.line, position)

    def reveal(self, finding: Diagnostic) -> None:
        self.go_to(Place(finding.file, finding.line), finding.column)
        self.editor.setFocus()

    def show_spot(self, spot: Spot) -> None:
        """In the text, or else in the first view, where a family has its own editor."""
        if self.views.currentWidget() is not self.text_view:
            self.views.setCurrentIndex(0)
        if spot.file and self.views.currentWidget() is self.text_view:
            self.go_to(Place(str(self.session.project.folder / spot.file), spot.line), spot.column)

    def refresh(self) -> None:
        self._match_centre()
        check = self.session.checks.get(self.spec.part)
        is_known = check and self.path in check.files and self._shown in check.files
        self._show_file(self._shown if is_known else self.path)

    def show_check(self) -> None:
        parsed = self.session.parsed(self.spec.part)
        check = self.session.checks[self.spec.part]
        self.is_current = parsed.value is not None
        if self.is_current or not check.has_content:
            self.value = parsed.value
        self.files.clear()
        for path in check.files:
            self.files.addItem(path.name, str(path))
        self._show_file(self._shown if self._shown in check.files else self.path)
        self.editor.set_words(self.part.language.words(self.value))
        errors = [finding for finding in parsed.diagnostics if finding.is_error]
        if errors and check.has_content:
            self.summary.say(f"{tr('Errors: {count}', count=len(errors))}. {errors[0].message}", Tone.ERROR)
        else:
            self.summary.say(self.part.summary(self.value) if self.is_current else "", Tone.MUTED)
        self.debugger.set_program(parsed.value if parsed.ok else None)
        self._pass_breakpoints()
        self.show_program()

    def release(self) -> None:
        super().release()
        self.debugger.release()

    def _match_centre(self) -> None:
        """The editor once there is a program, and until then the ways to get one."""
        has_program = self.path is not None
        wanted = self._workplace if has_program else self.no_program
        if wanted is self._centre.currentWidget():
            return
        focused = QApplication.focusWidget()
        had_focus = focused is not None and self._centre.isAncestorOf(focused)
        self._centre.setCurrentWidget(wanted)
        self._files_place.setVisible(has_program)
        self.views.setCurrentIndex(0)
        self.show_check()
        if had_focus:
            (self.views.currentWidget() if has_program else self.no_program).setFocus()

    def _show_file(self, path: Path | None) -> None:
        project, is_another = self.session.project, path != self._shown
        try:
            content = project.source(path).content if path else None
        except InputError:
            content = None
        if is_another:
            self._breakpoints[str(self._shown)] = self.editor.gutter.breakpoints
            self._shown = path
            self.editor.set_text("")
        self.editor.set_text(self.image_text(content) if isinstance(content, bytes) else content or "")
        self.editor.setReadOnly(not (isinstance(content, str) and path and project.name_of(path)))
        self.files.setCurrentIndex(self.files.findData(str(path)))
        if is_another:
            self.editor.gutter.set_breakpoints(self._breakpoints.get(str(path), set()))
        check = self.session.checks.get(self.spec.part)
        if check and (is_another or check.is_current(project, self.session.entry)):
            self.editor.show_findings([item for item in check.parsed.diagnostics if item.file == str(path)])

    def _take_text(self, text: str) -> None:
        if self._shown:
            name = self.session.project.name_of(self._shown)
            self.session.edit_file(tr("Typing"), name, text, merge=(name, self.editor.line))

    def _take_repair(self, text: str) -> None:
        if self._shown:
            self.session.edit_file(tr("Quick fix"), self.session.project.name_of(self._shown), text)
            self.show_check()

    def _pass_breakpoints(self) -> None:
        self._breakpoints[str(self._shown)] = self.editor.gutter.breakpoints
        self.debugger.set_breakpoints(
            {Place(f, line) for f, lines in self._breakpoints.items() for line in lines}
        )


def _split(orientation: Qt.Orientation, main: QWidget, side: QWidget) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.addWidget(main)
    splitter.addWidget(side)
    splitter.setStretchFactor(0, 1)
    splitter.setSizes([1000, 260 if orientation == Qt.Orientation.Horizontal else 180])
    splitter.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
    return splitter
