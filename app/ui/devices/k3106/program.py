"""The source with its listing, and the running of the program."""

from PySide6.QtWidgets import QBoxLayout, QPlainTextEdit, QSizePolicy

from app.core.plugins.model import START, PageSpec
from app.drivers.k3106 import driver, export, provisional
from app.drivers.k3106.actions import state_line
from app.drivers.k3106.language.disassembler import disassemble, listing
from app.drivers.k3106.provisional import State
from app.errors import InputError
from app.i18n import tr
from app.ui import theme
from app.ui.dialogs.messages import file_to_save
from app.ui.pages.program import ProgramPage
from app.ui.state.result import Ending, Result
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, row

_TONES = {State.RUNNING: Tone.GOOD, State.FAULT: Tone.ERROR}


class ProgrammingPage(ProgramPage):
    poll_interval = 1.0

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.listing = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.listing.setFont(theme.fixed_font())
        self.add_view(self.listing, tr("Listing"))
        self.views.currentChanged.connect(self.show_program)
        self.start, self.stop = self.action_button(START), self.action_button("stop")
        self.state = Label()
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        controls = row(self.start, self.stop)
        controls.addWidget(self.state, 1)
        self.export = button(tr("Export for K310x_Config") + "…", self._export, "export")
        controls.addWidget(self.export)
        layout = self.layout()
        assert isinstance(layout, QBoxLayout)
        layout.addLayout(controls)

    def show_program(self) -> None:
        if self.views.currentWidget() is self.listing:
            text = listing(self.value) if self.is_current else tr("The source has errors.")
            if text != self.listing.toPlainText():
                self.listing.setPlainText(text)

    def image_text(self, image: bytes) -> str:
        try:
            return disassemble(provisional.from_image(image))
        except InputError:
            return super().image_text(image)

    def show_state(self) -> None:
        for control in (self.start, self.stop):
            control.setEnabled(self.session.link.emulated)

    def show_stale(self, reason: str) -> None:
        by_vendor = tr("A real controller is loaded and started with K310x_Config.")
        self.state.say(reason if self.session.link.emulated else by_vendor, Tone.MUTED)

    async def poll(self) -> None:
        if not self.session.link.emulated:
            self.show_stale("")
            return
        state = (await self.session.ask(driver.read_status)).state
        self.state.say(state_line(state), _TONES.get(state, Tone.WARNING))

    async def _export(self) -> None:
        session, title = self.session, tr("Export for K310x_Config")
        parsed, settings = session.parsed(self.spec.part), session.parsed("settings").require()
        sources = parsed.require().sources
        name = f"{sources[0].path.stem if sources else self.spec.part}-k310x.asm"
        if target := await file_to_save(title, session.project.folder / name):
            with session.results.of(title):
                verdict, *remarks = export.export(parsed, settings, target)
                session.results.tell(Result(title, Ending.DONE, verdict, remarks, where=str(target.parent)))
