"""The scenes as a list with a form, as text, and as a cross-reference."""

from functools import partial

from PySide6.QtWidgets import QTreeWidgetItem

from app.core.files.diagnostics import Diagnostic
from app.core.language.editing import Place
from app.core.plugins.model import PageSpec
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import Operands, reference_table
from app.drivers.razumdom.language.spelling import render
from app.drivers.razumdom.live import Watcher
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import Register
from app.i18n import tr
from app.ui.devices.razumdom.scene_list import SceneList
from app.ui.dialogs.messages import ask_text
from app.ui.pages.program import ProgramPage
from app.ui.state.session import DeviceSession
from app.ui.tasks import spawn
from app.ui.widgets.basics import TextList, tip


class ScenesPage(ProgramPage):
    poll_interval = 0.5

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._listed = Listing.of(module_of(session.model))
        self._operands, self._watcher = Operands(self._listed), Watcher(())
        self._live: dict[int, str] = {}
        self.list = SceneList(self._listed.module)
        self.list.edited.connect(self._take_listing)
        self.references = TextList(*reference_table(self._listed)[0])
        self.references.setToolTip(tip(tr("Double-click a register to name it.")))
        self.references.itemActivated.connect(lambda item: spawn(self._name(item)))
        self.files.hide()  # a table of scenes is always one file
        self.add_view(self.list, tr("Scene list"), first=True)
        self.add_view(self.references, tr("Use of registers"))
        self.views.currentChanged.connect(self.show_check)

    def refresh(self) -> None:
        super().refresh()
        if self.views.currentWidget() is not self.text_view:
            self.show_check()  # an edit of a list that lags behind the text would undo the difference

    def show_program(self) -> None:
        # While the text cannot be understood, the views show the last that could, and must not overwrite it.
        for view in (self.list, self.references):
            view.setEnabled(self.is_current)
        self.debugger.has_room = self.views.currentWidget() is self.text_view
        if self.value is None and self.path:
            self.views.setCurrentWidget(self.text_view)
        if self.value is None or self.value is self._listed:
            return
        self._listed, self._operands = self.value, Operands(self.value)
        if self._operands.registers != self._watcher.registers:
            self._watcher = Watcher(self._operands.registers)
        self.list.show_listing(self.value, self.session.parsed(self.spec.part).diagnostics)
        self.references.show_rows(reference_table(self.value)[1])
        self.references.fit()

    async def poll(self) -> None:
        values = await self.session.ask(self._watcher.poll)
        self._live = self._operands.values(values.get)
        self.show_run()

    def show_stale(self, reason: str) -> None:
        self._live = {}
        self.show_run()

    def show_run(self) -> None:
        """A halted debugger has the values at once. Otherwise they come from the polls."""
        rows, place = self._listed.rows, self.debugger.place
        live = self._live if self.is_current else {}
        if place and (notes := self.debugger.notes):
            places = ((at, Place(self._listed.file, row.line)) for at, row in enumerate(rows) if row.line)
            live = {at: notes[place] for at, place in places if place in notes}
        if self.views.currentWidget() is self.text_view:
            beside = {rows[at].line: text for at, text in live.items()}
            self.editor.show_run(place.line if place else None, beside)
        self.list.show_live(live, self._number_at(place))

    def show_halt(self, place: Place) -> None:
        super().show_halt(place)
        if (number := self._number_at(place)) is not None:
            self.list.select(number, number + 1)

    def reveal(self, finding: Diagnostic) -> None:
        if finding.key and self.is_current and self.views.currentWidget() is self.list:
            self.list.select(int(finding.key[0]), int(finding.key[0]) + 1)
        else:
            super().reveal(finding)

    def _number_at(self, place: Place | None) -> int | None:
        return (
            next((at for at, row in enumerate(self._listed.rows) if row.line == place.line), None)
            if place
            else None
        )

    def _take_listing(self, listing: Listing) -> None:
        self.replace_text(tr("Change the scenes"), render(listing))

    async def _name(self, item: QTreeWidgetItem) -> None:
        register = Register.parse(item.text(0))
        if register is None:
            return
        named = partial(self._listed.with_name, register)
        if (name := await ask_text(item.text(0), tr("Name"), item.text(1), named)) is not None:
            self._take_listing(named(name))
