"""Every frame on every port."""

from collections.abc import Sequence, Set
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QApplication, QLineEdit, QWidget

from app.core.files.source import write_atomically
from app.i18n import tr
from app.link.traffic import Entry, Kind, TrafficLog
from app.ui import theme
from app.ui.dialogs.messages import file_to_open, file_to_save
from app.ui.tasks import in_thread
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, Table, action, column, compact, row, tip, tool
from app.ui.widgets.items import ROOT, Index, Look, LookDelegate, Role, TitledColumns
from app.workflows.captures import capture

_LOOKS = {
    Kind.SENT: ("→", Tone.ACCENT),
    Kind.RECEIVED: ("←", Tone.TEXT),
    Kind.HEARD: ("←", Tone.SPECIAL),
    Kind.ECHO: ("←", Tone.MUTED),
    Kind.NOISE: ("←", Tone.WARNING),
    Kind.FAILURE: ("×", Tone.ERROR),
}
_PULL_EVERY = 200
_HEX_COLUMN = 3


class _Frames(TitledColumns):
    def __init__(self) -> None:
        super().__init__(tr("Time"), tr("Port"), tr("Direction"), tr("Bytes, hex"), tr("Meaning"))
        self.entries: list[Entry] = []
        self._hex_font = theme.fixed_font()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.entries)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        text = self.look(index.row(), index.column()).text
        return text if role == Role.DisplayRole else tip(text)

    def look(self, at: int, position: int) -> Look:
        entry = self.entries[at]
        arrow, tone = _LOOKS[entry.kind]
        if position == _HEX_COLUMN:
            return Look(entry.hex, tone.color, font=self._hex_font)
        if position > _HEX_COLUMN:
            return Look(entry.meaning, tone.color)
        return Look((entry.clock, entry.port, f"{arrow} {tr(entry.kind.value)}")[position], tone.color)

    def extend(self, entries: Sequence[Entry], capacity: int) -> None:
        if entries:
            self.beginInsertRows(ROOT, len(self.entries), len(self.entries) + len(entries) - 1)
            self.entries += entries
            self.endInsertRows()
        if (spare := len(self.entries) - capacity) > 0:
            self.beginRemoveRows(ROOT, 0, spare - 1)
            del self.entries[:spare]
            self.endRemoveRows()


class Traffic(QWidget):
    help_topic = "line-trouble.md"

    def __init__(self, log: TrafficLog) -> None:
        super().__init__()
        self._log = self._live = log
        self._first = self._last = 0
        self._others: Set[str] = frozenset()
        self.frames = _Frames()
        self.table = Table(tr("Requests and replies appear here once a device is connected."))
        self.table.setModel(self.frames)
        self.table.setItemDelegate(LookDelegate(self.frames.look, self))
        self.table.setAccessibleName(tr("Traffic"))
        compact(self.table)
        self.table.verticalHeader().hide()
        self.table.setShowGrid(False)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        for position, letters in enumerate((13, 20, 15, 42)):
            self.table.setColumnWidth(position, self.fontMetrics().horizontalAdvance("0" * letters) + 8)
        self.filter = QLineEdit(placeholderText=tr("Filter by any column"), clearButtonEnabled=True)
        self.filter.textChanged.connect(self._start_over)
        self.pause = action(self, tr("Pause"), self.pull, "pause")
        self.pause.setCheckable(True)
        self.all_lines = action(self, tr("All lines"), self._start_over, "lan")
        self.all_lines.setCheckable(True)
        self.all_lines.setToolTip(tr("Also show the connections that are not selected in the site tree."))
        action(self.table, tr("Copy"), self._copy, keys=QKeySequence.StandardKey.Copy)
        clear = action(self, tr("Clear"), self.clear, "broom")
        save = action(self, tr("Save…"), self._save, "content-save-outline")
        self.open = action(self, tr("Open a capture…"), self._choose_capture, "folder-open-outline")
        self.leave = action(self, tr("Close the capture"), lambda: self._show(self._live, ""), "close")
        self.source, self._leave = Label(bold=True), tool(self.leave)
        tools = (tool(item, text=True) for item in (self.all_lines, self.pause, clear, save, self.open))
        self.bar = row(self.source, self._leave, self.filter, *tools)
        self.setLayout(column(self.bar, self.table, margin=2))
        self._show(log, "")
        timer = QTimer(self, interval=_PULL_EVERY)
        timer.timeout.connect(self._pull_if_seen)
        timer.start()

    def set_other_ports(self, ports: Set[str]) -> None:
        """Their frames are shown only on request."""
        if ports != self._others:
            self._others = ports
            self._start_over()

    def pull(self) -> None:
        if not self.pause.isChecked() and (fresh := self._log.since(self._last)):
            self._last = fresh[-1].number
            self._append(fresh)

    def clear(self) -> None:
        self._first = self._last
        self._start_over()

    async def open_capture(self, path: Path) -> None:
        from app.workflows.captures.decoding import decoded

        self._show(await in_thread(lambda: decoded(capture.load(path))), path.name)
        self.table.scrollToTop()

    async def _choose_capture(self) -> None:
        if path := await file_to_open(tr("Open a capture…"), [capture.SUFFIX]):
            await self.open_capture(path)

    def _show(self, log: TrafficLog, name: str) -> None:
        self._log, self._first, self._last = log, 0, log.count
        self.source.say(name)
        for widget in (self.source, self._leave):
            widget.setVisible(bool(name))
        self._start_over()

    def _pull_if_seen(self) -> None:
        if not self.visibleRegion().isEmpty():
            self.pull()

    def _append(self, entries: Sequence[Entry]) -> None:
        bar, wanted = self.table.verticalScrollBar(), self.filter.text().casefold()
        follows = bar.value() >= bar.maximum()
        hidden = self._others if self._log is self._live and not self.all_lines.isChecked() else frozenset()
        shown = [e for e in entries if e.port not in hidden and (not wanted or wanted in str(e).casefold())]
        self.frames.extend(shown, self._log.capacity)
        if follows:
            self.table.scrollToBottom()

    def _start_over(self) -> None:
        self.frames.extend((), 0)
        self._append([entry for entry in self._log.since(self._first) if entry.number <= self._last])

    def _copy(self) -> None:
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        QApplication.clipboard().setText("\n".join(str(self.frames.entries[at]) for at in rows))

    async def _save(self) -> None:
        entries = list(self.frames.entries)
        if path := await file_to_save(tr("Save the traffic"), Path.home() / "traffic.txt"):
            await in_thread(
                lambda: write_atomically(path, "".join(f"{entry}\n" for entry in entries).encode())
            )
