"""An entry sheet or a check list on the screen, to print or to save."""

import sys
from pathlib import Path
from typing import Any

from PySide6.QtCore import QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QTextDocument
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QDialog, QTextBrowser

from app.core.documents import html
from app.core.documents.document import Document
from app.core.documents.forms import rendered
from app.core.files.source import safe_name, write_atomically
from app.core.plugins import sheets
from app.core.plugins.loading import load
from app.core.plugins.part import Parsed, Part
from app.errors import InputError
from app.i18n import tr
from app.ui.dialogs.messages import file_to_open, file_to_save, main_window
from app.ui.help.asking import help_action
from app.ui.tasks import slot
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, button, column, row
from app.ui.widgets.fields import Choices

_WHOLE, _DIFFERENCES, _CHECK_LIST = range(3)
_MARGIN = 0  # Qt prints a document with 2 cm of its own


class SheetDialog(QDialog):
    def __init__(self, part: Part[Any], parsed: Parsed[Any], name: str, folder: Path) -> None:
        whole = sheets.entry_sheet(part, parsed, name=name)  # settings with errors open no dialog
        super().__init__(main_window())
        self.setWindowTitle(tr("Entry sheet"))
        help_action(self)
        self._part, self._parsed, self._name, self._folder = part, parsed, name, folder
        self.printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        self.printer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        self.printer.setPageMargins(QMarginsF(*[_MARGIN] * 4), QPageLayout.Unit.Millimeter)
        self.kind = Choices()
        self.kind.setAccessibleName(tr("What should the entry sheet list?"))
        self.kind.addItems([tr("Every value"), tr("What differs from a file…")])
        if part.check_list(parsed.value) is not None:
            self.kind.addItem(tr("Check list for the bench"))
        self.kind.activated.connect(slot(self._choose))
        self.preview = QTextBrowser(openLinks=False)
        self.preview.setAccessibleName(tr("Preview"))
        self.preview.setStyleSheet("QTextBrowser { background: white; color: black }")  # paper has no theme
        self.result_line = Label(wrap=True)
        self.print = button(tr("Print…"), self._ask_for_printer, "printer")
        self.save = button(tr("Save as…"), self._save, "content-save-outline")
        buttons = row(self.print, self.save, button(tr("Close"), self.reject))
        buttons.insertWidget(0, self.result_line, 1)
        self.setLayout(column(row(self.kind, None), self.preview, buttons, margin=10))
        self.resize(900, 620)
        self._show(_WHOLE, whole)

    def _show(self, kind: int, document: Document) -> None:
        self._kind, self._document = kind, document
        self.kind.setCurrentIndex(kind)
        self.preview.setHtml(html.render(document, for_qt=True))
        self.result_line.say("")

    async def _choose(self) -> None:
        kind, part, earlier = self.kind.currentIndex(), self._part, None
        self.kind.setCurrentIndex(self._kind)  # until there is something else to show
        if kind == _CHECK_LIST:
            self._show(kind, sheets.check_list(part, self._parsed, self._name))
            return
        if kind == _DIFFERENCES:
            path = await file_to_open(tr("Earlier settings"), part.spec.suffixes, self._folder)
            if path is None:
                return
            earlier = load(part, path)
        self._show(kind, sheets.entry_sheet(part, self._parsed, earlier, self._name))

    def _ask_for_printer(self) -> None:
        """This is no coroutine: on Windows the dialog runs its own event loop, which would freeze tasks."""
        if sys.platform == "win32" and self.printer.outputFormat() != QPrinter.OutputFormat.NativeFormat:
            raise InputError(tr("No printer is installed. Save the sheet, and print the file elsewhere."))
        self.printer.setDocName(self._document.title)
        dialog = QPrintDialog(self.printer, self)
        dialog.finished.connect(lambda result: slot(self._print)() if result else None)
        dialog.finished.connect(dialog.deleteLater)
        QDialog.open(dialog)

    def _print(self) -> None:
        # A document that is not on the screen is laid out for the paper, and gets page numbers.
        pages = QTextDocument()
        pages.setHtml(html.render(self._document, for_qt=True))
        pages.print_(self.printer)
        if self.printer.printerState() == QPrinter.PrinterState.Error:
            raise InputError(tr("The printer did not take the sheet. Save it, and print the file."))
        self.result_line.say(tr("Sent to the printer."), Tone.GOOD)

    async def _save(self) -> None:
        suffix = sheets.CHECK_LIST_SUFFIX if self._kind == _CHECK_LIST else sheets.SHEET_SUFFIX
        suggestion = self._folder / (safe_name(self._name) + suffix)
        if path := await file_to_save(tr("Save as…"), suggestion, ["HTML (*.html)", "PDF (*.pdf)"]):
            write_atomically(path, rendered(self._document, path))
            self.result_line.say(tr("Saved {file}.", file=path), Tone.GOOD)
