"""The preview of an entry sheet, and its way to paper."""

import sys

import pytest
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QMessageBox, QPushButton

from app.ui.dialogs.sheet import SheetDialog


def open_sheet(ui, family, model):
    ui.open_demo(family)
    site = ui.window.workspace.project.content.site
    name = next(entry.name for entry in site.devices if entry.model == model)
    page = ui.page("channels" if family == "fst" else "settings", name)
    ui.until(page.isVisible)
    ui.click(next(item for item in page.findChildren(QPushButton) if item.text() == "Entry sheet…"))
    return ui.dialog(SheetDialog)


@pytest.mark.parametrize(("family", "model", "kinds"), [("fst", "fst03v", 3), ("k3106", "k3106", 2)])
def test_a_sheet_is_shown_and_printed(ui, tmp_path, family, model, kinds):
    dialog = open_sheet(ui, family, model)
    assert dialog.kind.count() == kinds
    assert all(words in dialog.preview.toPlainText() for words in ("entry sheet", "☐", "Signature"))
    dialog.printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    ui.click(dialog.print)
    if sys.platform == "win32":  # its own dialog takes only a real printer
        refusal = ui.dialog(QMessageBox)
        assert "No printer is installed" in refusal.text()
        refusal.reject()
    else:
        ui.dialog(QPrintDialog).accept()
        ui.until(dialog.result_line.text)
        assert (tmp_path / "printed.pdf").read_bytes().startswith(b"%PDF")
    dialog.reject()


def test_the_check_list_is_shown_and_saved(ui, tmp_path):
    dialog = open_sheet(ui, "fst", "fst03v")
    dialog.kind.setCurrentIndex(2)
    dialog.kind.activated.emit(2)
    ui.until(lambda: "Must switch" in dialog.preview.toPlainText())
    ui.click(dialog.save)
    ui.pick_file(tmp_path / "checks.html")
    ui.until(dialog.result_line.text)
    assert "Must switch" in (tmp_path / "checks.html").read_text("utf-8")
    dialog.reject()
