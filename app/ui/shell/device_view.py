"""One device: a banner that says what is on the other end, the last result, and its pages."""

from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor, QPalette, QResizeEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from app.core.files.diagnostics import Diagnostic
from app.core.plugins.settings_part import SettingsPart
from app.i18n import tr
from app.ui.pages.page import Page
from app.ui.shell.notice_strip import NoticeStrip
from app.ui.shell.origin import Origin
from app.ui.shell.result_strip import ResultStrip
from app.ui.state.edits import Spot
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, caption, column, holder, row
from app.ui.widgets.one_line import OneLine
from app.workflows.crash_log import record_crash

_REAL, _FAILING = QColor("#b3261e"), QColor("#f0b849")


class Banner(QWidget):
    def __init__(self, session: DeviceSession) -> None:
        super().__init__()
        self._session = session
        self.kind, self.details = Label(bold=True), OneLine()
        line = row(self.kind, margin=5)
        line.addWidget(self.details, 1)
        self._strip = holder(line)
        self._strip.setAutoFillBackground(True)
        self.setLayout(column(self._strip))
        session.state_changed.connect(self.show_state)
        session.changed.connect(self.show_state)
        self.show_state()

    def show_state(self) -> None:
        session, link = self._session, self._session.link
        entry, connection = session.entry, link.connection
        if link.emulated:
            self.kind.say(tr("EMULATOR") if session.connected else tr("Emulator, not connected"))
        else:
            self.kind.say(tr("REAL DEVICE") if session.connected else tr("Real device, not connected"))
        details = [entry.name, session.identity.description if session.identity else tr(session.model.title)]
        details += [] if link.emulated else [connection.shown_port, str(connection.line)]
        details += [] if entry.address is None else [tr("address {address}", address=entry.address)]
        details += [tr("listening only")] if connection.listen_only else []
        details += [tr("differs from the project")] if session.differs else []
        if session.failure:
            self.kind.say(f"{self.kind.text()} — {tr('NO LINK')}")
            details[1:] = [session.failure]
        self.details.say("  " + " · ".join(details))
        palette = QPalette()
        if session.failure:
            palette.setColor(QPalette.ColorRole.Window, _FAILING)
            palette.setColor(QPalette.ColorRole.WindowText, QColor("black"))
        elif session.connected and not link.emulated:
            palette.setColor(QPalette.ColorRole.Window, _REAL)
            palette.setColor(QPalette.ColorRole.WindowText, QColor("white"))
        else:
            palette.setColor(
                QPalette.ColorRole.Window, (Tone.ACCENT if session.connected else Tone.MUTED).wash(50)
            )
        self._strip.setPalette(palette)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.show_state()


class DeviceView(QWidget):
    """A page is made when it is first shown."""

    def __init__(self, session: DeviceSession) -> None:
        super().__init__()
        self.session = session
        self.banner, self.result = Banner(session), ResultStrip(session)
        self.notices = NoticeStrip(session, self)
        self.pages: dict[str, Page] = {}
        self.origins: dict[str, Origin] = {}
        self._specs = [s for s in session.model.pages if not s.part or s.part in session.parts]
        self._slots = [column() for _ in self._specs]
        self.tabs = QTabWidget(documentMode=True)
        for spec, slot in zip(self._specs, self._slots, strict=True):
            self.tabs.addTab(holder(slot), caption(tr(spec.title)))
        self.tabs.currentChanged.connect(self._make)
        layout = column(self.banner, self.result, self.tabs)
        layout.setSpacing(0)
        self.setLayout(layout)
        if self._specs:
            self._make(0)

    @property
    def help_topic(self) -> str:
        return self._specs[self.tabs.currentIndex()].help if self._specs else ""

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.notices.place()

    def open_page(self, page_id: str) -> Page:
        self.tabs.setCurrentIndex([spec.id for spec in self._specs].index(page_id))
        return self.pages[page_id]

    def turn_page(self, by: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + by) % max(self.tabs.count(), 1))
        self.tabs.setFocus()

    def reveal(self, part_id: str, finding: Diagnostic) -> None:
        specs = [spec for spec in self._specs if spec.part == part_id]
        # Where a part has several pages, the one named after the finding's first key is preferred.
        specs.sort(key=lambda spec: finding.key[:1] != (spec.id,))
        if specs:
            self.open_page(specs[0].id).reveal(finding)

    def show_spot(self, spot: Spot) -> None:
        """Show what an undo or a redo has changed, on the page where it was edited if that shows it."""
        parts = self.session.parts
        edited = [key for key, part in parts.items() if isinstance(part, SettingsPart) == bool(spot.key)]
        specs = [spec for spec in self._specs if spec.part in edited or not (spot.key or spot.file)]
        specs.sort(key=lambda spec: (spec.id != spot.page, spot.key[:1] != (spec.id,)))
        if specs and (spot.page or spot.key or spot.file):
            self.open_page(specs[0].id).show_spot(spot)

    def release(self) -> None:
        for page in self.pages.values():
            page.release()
        self.deleteLater()

    def _make(self, index: int) -> None:
        spec, slot = self._specs[index], self._slots[index]
        self.session.page = spec.id
        if slot.count():
            return
        if spec.part:
            self.origins[spec.id] = Origin(self.session, spec.part)
            slot.addWidget(self.origins[spec.id])
            slot.setSpacing(0)
        try:
            self.pages[spec.id] = spec.widget.load()(self.session, spec)
        except Exception as error:  # a plugin's broken page must not take the others along
            slot.addWidget(Label(record_crash(error), Tone.ERROR, wrap=True))
        else:
            slot.addWidget(self.pages[spec.id], 1)
