"""The program as text, and as what the compiler made of it."""

from functools import partial

from PySide6.QtWidgets import QPlainTextEdit

from app.core.files.source import IMAGE_SUFFIX, Source
from app.core.language.editing import Place
from app.core.plugins.loading import load
from app.core.plugins.model import PageSpec
from app.drivers.mlk import commands, provisional, vendor, vendor_listing
from app.drivers.mlk.language import listing
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.syntax import Kind
from app.drivers.mlk.program import new_unit
from app.errors import InputError
from app.i18n import tr
from app.ui import theme
from app.ui.dialogs.messages import file_to_open
from app.ui.pages.program import ProgramPage
from app.ui.state import transfers
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread
from app.ui.widgets.basics import TextList, button, caption, column, holder, row, tip


class ControllerProgramPage(ProgramPage):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.listing, self.three_address = _printout(), _printout()
        self.memory_map = TextList(*listing.map_header())
        self.memory_map.itemActivated.connect(lambda item: self._go_to_declaration(item.text(0)))
        self.vendors_listing = _printout()
        self.disassemble = button(tr("Run DisassemblerMLK"), self._disassemble, "format-list-numbered")
        self.vendors_view = holder(column(self.vendors_listing, row(self.disassemble, None)))
        # The image that the vendor's listing is of.
        self._listed: Source | None = None
        self.add_view(self.vendors_view, tr("Controller's listing"))
        self.add_view(self.listing, tr("Emulator's listing"))
        self.add_view(self.three_address, tr("Three-address code"))
        self.add_view(self.memory_map, tr("Memory map"))
        self.views.currentChanged.connect(self.show_program)
        session.results.told.connect(self.show_program)  # a build may have saved the vendor's listing
        # The name and kind of a unit that the code uses, and that has no files yet.
        self._missing: tuple[str, Kind] | None = None
        self.create_unit = button("", self._create_unit, "file-plus-outline")
        self.write_image = button(tr("Write a .bin…"), self._write_image, "tray-arrow-down")
        self.write_image.setToolTip(tip(tr("Write an image that was built elsewhere, and keep this source.")))
        self.bar.insertWidget(1, self.create_unit)
        self.bar.insertWidget(self.bar.count() - 1, self.write_image)

    def image_text(self, image: bytes) -> str:
        try:
            return commands.disassemble(image)
        except InputError:
            return super().image_text(image)

    def show_program(self) -> None:
        findings = self.session.parsed(self.spec.part).diagnostics
        missing = (finding.key for finding in findings if finding.code == "UNIT_NOT_FOUND")
        self._missing = next(
            ((str(name), Kind(str(kind))) for name, kind in missing if "." not in str(name)), None
        )
        self.create_unit.setVisible(self._missing is not None)
        if self._missing:
            self.create_unit.setText(caption(tr("Create {name}", name=self._missing[0])))
        build, view = self._build, self.views.currentWidget()
        self.debugger.has_room = view is self.text_view
        if view is self.memory_map:
            self.memory_map.show_rows(listing.memory_map(build).rows if build else ())
            self.memory_map.fit()
        elif view is self.vendors_view:
            self._show_vendors_listing()
        elif isinstance(view, QPlainTextEdit):
            render = listing.listing if view is self.listing else listing.three_address_listing
            if (text := render(build) if build else "") != view.toPlainText():
                view.setPlainText(text)

    @property
    def _build(self) -> Build | None:
        return self.value.build if self.is_current else None

    def _vendors_image(self) -> Source | None:
        if self._build:
            return vendor.built_image(self._build, self.session.model.id)
        is_foreign = self.is_current and not provisional.is_ours(self.value.data)
        return Source(self.path, self.value.data) if is_foreign and self.path else None

    def _show_vendors_listing(self) -> None:
        image = self._vendors_image()
        self.disassemble.setEnabled(image is not None)
        self.vendors_listing.setPlaceholderText(
            tr("DisassemblerMLK has not listed this image yet.")
            if image
            else tr("A real controller's addresses are known once the vendor's compiler has built this text.")
        )
        if not (image and self._listed and image.data == self._listed.data):
            rows = vendor_listing.saved(image) if image else None
            self._listed = image if rows else None
            self.vendors_listing.setPlainText(vendor_listing.titled(rows) if rows else "")

    async def _disassemble(self) -> None:
        if image := self._vendors_image():
            self.vendors_listing.setPlainText(await in_thread(partial(commands.vendors_listing, image)))
            self._listed = image
            self._show_vendors_listing()  # the text may have been edited meanwhile

    def _go_to_declaration(self, name: str) -> None:
        at = self._build.by_name[name.upper()].symbol.at if self._build else None
        if at and at.file:
            self.go_to(at.place, at.column)

    async def _write_image(self) -> None:
        if path := await file_to_open(tr("Write a .bin…"), [IMAGE_SUFFIX], self.session.project.folder):
            await transfers.write_value(self.session, self.part, load(self.part, path))

    def _create_unit(self) -> None:
        if not (self._missing and self.path):
            return
        (name, kind), project = self._missing, self.session.project
        content, stem = project.content, self.path.with_name(name)
        for suffix, text in new_unit(name, kind).items():
            content = content.with_file(project.name_of(stem.with_suffix(suffix)), text)
        self.session.workspace.edit(tr("Create {name}", name=name), content, device=self.session.entry.name)
        self.session.checks.clear()  # no file that the last check read has changed
        self.show_check()
        self.go_to(Place(str(stem.with_suffix(".h")), 1))


def _printout() -> QPlainTextEdit:
    view = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
    view.setFont(theme.fixed_font())
    view.setPlaceholderText(tr("This is shown for a source that has no errors."))
    return view
