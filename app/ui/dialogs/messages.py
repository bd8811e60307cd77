"""Errors, questions and file choosers."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QInputDialog,
    QLabel,
    QMainWindow,
    QMessageBox,
    QTreeView,
    QWidget,
)

from app.errors import PORT_SETTINGS, NaladkaError, WayOn
from app.folders import untitled_projects
from app.i18n import tr

_TYPE_COLUMN = 2
_LONGEST_MESSAGE = 14


class Guide(Protocol):
    """The main window's `ways`."""

    def is_open(self, way: WayOn, device: str) -> bool: ...

    def follow(self, way: WayOn, device: str) -> None: ...

    def offer_help(self, dialog: QDialog, topic: str) -> None: ...


def main_window() -> QWidget | None:
    windows = (widget for widget in QApplication.topLevelWidgets() if isinstance(widget, QMainWindow))
    return next((window for window in windows if window.isVisible()), None)


async def accepted(dialog: QDialog, closing: Callable[[], Awaitable[object]] | None = None) -> bool:
    """Show a dialog and wait for it, then for its own work. Its fields can be read until the next `await`."""
    import asyncio  # not before the first paint

    closed: asyncio.Future[int] = asyncio.get_running_loop().create_future()
    dialog.finished.connect(lambda result: None if closed.done() else closed.set_result(result))
    dialog.open()
    try:
        result = await closed
        if closing:
            await closing()
        return result == QDialog.DialogCode.Accepted
    finally:
        dialog.hide()
        dialog.deleteLater()


def show_error(text: str, ways: Sequence[WayOn] = (), device: str = "") -> None:
    topic = "line-trouble.md#what-the-errors-mean" if PORT_SETTINGS in ways else ""
    box = _box(QMessageBox.Icon.Critical, text, topic)
    # Another dialog is in the middle of its own work, which a way on must not cut across.
    offered = [] if QApplication.activeModalWidget() else open_ways(ways, device)
    for title, follow in offered:
        box.addButton(title, QMessageBox.ButtonRole.ActionRole).clicked.connect(follow)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Ok))
    _show(box)


def open_ways(ways: Sequence[WayOn], device: str = "") -> list[tuple[str, Callable[[], None]]]:
    """The title of a button and what it does, for each way that can be taken now."""
    guide = _guide()
    if guide is None:
        return []
    titled = {tr(way.verb): way for way in ways if way.verb and guide.is_open(way, device)}
    # The button's own dialog must close before the way opens another.
    return [(title, partial(_soon, partial(guide.follow, way, device))) for title, way in titled.items()]


def _guide() -> Guide | None:
    return getattr(main_window(), "ways", None)


def _offer_help(dialog: QDialog, topic: str = "") -> None:
    if guide := _guide():
        guide.offer_help(dialog, topic)


def _soon(work: Callable[[], None], *_: object) -> None:
    QTimer.singleShot(0, work)


def show_notice(text: str) -> None:
    _show(_box(QMessageBox.Icon.Information, text))


async def choose(text: str, answers: Sequence[str]) -> int | None:
    """The index of the answer, or None for Cancel, which Enter picks too."""
    box = _box(QMessageBox.Icon.Warning, text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    await accepted(box)
    return next((index for index, button in enumerate(buttons) if button is box.clickedButton()), None)


async def agree(text: str, verb: str) -> bool:
    return await choose(text, [verb]) == 0


class _TextDialog(QInputDialog):
    def __init__(self, label: str, check: Callable[[str], object]) -> None:
        super().__init__(main_window())
        self._label, self._check = label, check
        self.setLabelText(label)
        _offer_help(self)
        for shown in self.findChildren(QLabel):
            shown.setTextFormat(Qt.TextFormat.PlainText)

    def done(self, result: int) -> None:
        try:
            if result == QDialog.DialogCode.Accepted:
                self._check(self.textValue())
        except NaladkaError as error:
            self.setLabelText(f"{self._label}\n\n⚠ {error.reason}")
        else:
            super().done(result)


async def ask_text(
    title: str, label: str, text: str = "", check: Callable[[str], object] = str, verb: str = ""
) -> str | None:
    """While `check` raises, the dialog stays open with the error and with what was typed."""
    dialog = _TextDialog(label, check)
    dialog.setWindowTitle(title)
    if verb:
        dialog.setOkButtonText(verb)
    dialog.setTextValue(text)
    return dialog.textValue() if await accepted(dialog) else None


async def file_to_open(title: str, suffixes: Sequence[str], start: Path | None = None) -> Path | None:
    dialog = _file_dialog(title, suffixes, start)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return Path(dialog.selectedFiles()[0]) if await accepted(dialog) else None


async def file_to_save(title: str, suggestion: Path, kinds: Sequence[str] = ()) -> Path | None:
    return (await file_and_kind_to_save(title, suggestion, kinds))[0]


async def file_and_kind_to_save(
    title: str, suggestion: Path, kinds: Sequence[str]
) -> tuple[Path | None, int]:
    """`kinds` are Qt name filters, such as `CSV (*.csv)`."""
    dialog = _file_dialog(title, [suggestion.suffix], suggestion.parent)
    if kinds:
        dialog.setNameFilters(kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    dialog.filterSelected.connect(partial(_take_suffix, dialog))
    if not await accepted(dialog):
        return None, 0
    return Path(dialog.selectedFiles()[0]), dialog.nameFilters().index(dialog.selectedNameFilter())


async def csv_to_save(title: str, suggestion: Path) -> tuple[Path | None, bool]:
    """The file, and whether it is for Russian Excel: semicolons and decimal commas."""
    kinds = ["CSV (*.csv)", f"{tr('CSV for Russian Excel')} (*.csv)"]
    path, kind = await file_and_kind_to_save(title, suggestion, kinds)
    return path, kind == 1


def _take_suffix(dialog: QFileDialog, kind: str) -> None:
    suffix = kind.rpartition("*")[2].rstrip(")")
    dialog.setDefaultSuffix(suffix)
    for chosen in dialog.selectedFiles():
        dialog.selectFile(Path(chosen).stem + suffix)


def _file_dialog(title: str, suffixes: Sequence[str], folder: Path | None) -> QFileDialog:
    patterns = " ".join(f"*{suffix}" for suffix in suffixes) or "*"
    if folder and folder.is_relative_to(untitled_projects().absolute()):
        folder = None  # nobody would look for a file there
    dialog = QFileDialog(main_window(), title, str(folder or Path.home()), f"{tr('Files')} ({patterns})")
    # Where the system has no dialog, Qt shows its own. Its Russian lacks these two, and the files' types.
    dialog.setLabelText(QFileDialog.DialogLabel.LookIn, tr("Folder:"))
    dialog.setLabelText(QFileDialog.DialogLabel.FileType, tr("File type:"))
    if files := dialog.findChild(QTreeView):
        files.hideColumn(_TYPE_COLUMN)
    return dialog


def _box(icon: QMessageBox.Icon, text: str, help_topic: str = "") -> QMessageBox:
    lines = text.splitlines()
    box = QMessageBox(icon, "Naladka", "", parent=QApplication.activeModalWidget() or main_window())
    _offer_help(box, help_topic)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join(lines[:_LONGEST_MESSAGE]))
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if len(lines) > _LONGEST_MESSAGE:
        box.setDetailedText(text)
    return box


def _show(box: QMessageBox) -> None:
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
