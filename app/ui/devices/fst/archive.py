"""The archive: draining the block, and browsing what has been drained."""

import asyncio
import contextlib
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QTabWidget

from app.core.files.source import safe_name
from app.core.files.units import parse_time
from app.core.language.simulation import Trace
from app.core.plugins import identifying
from app.core.plugins.device import Device
from app.core.plugins.evidence import evidence_help, evidence_title
from app.core.plugins.job import Job
from app.core.plugins.model import PageSpec
from app.drivers.fst import DRAINING, LAST, PEEKING, TIME_ORDER
from app.drivers.fst.storage import driver, errands, store
from app.drivers.fst.storage.drain import drain
from app.drivers.fst.storage.export import export
from app.drivers.fst.storage.protocol import Record
from app.drivers.fst.storage.store import Filter, Mark
from app.drivers.fst.storage.time_order import AUTO, TITLES, Verdict
from app.errors import InputError, NaladkaError
from app.i18n import N_, tr
from app.ui.devices.fst.records import RecordsModel
from app.ui.dialogs.form import ask_options
from app.ui.dialogs.messages import csv_to_save, file_to_open
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import in_thread, slot, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, Table, button, column, compact, holder, row, tip
from app.ui.widgets.chart import TrendChart
from app.ui.widgets.fields import Choices
from app.ui.widgets.flow import Flow

_KINDS = {
    0: N_("All records"),
    Mark.ALARM: N_("With an alarm"),
    Mark.FAULT: N_("With a fault"),
    Mark.DAMAGED: N_("With a bad checksum"),
}
_DRAIN_HINT = N_("Drained records leave the block for good, and are kept in {file}.")


class ArchivePage(Page):
    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        # A file that the user has opened, or the one that holds a look. None for the device's own.
        self._other: Path | None = None
        self._looks: tempfile.TemporaryDirectory[str] | None = None
        self._shown: object = None
        self._loading: asyncio.Task[None] | None = None
        self._charts: dict[str, list[Trace]] = {}
        self._end = 0
        self.drain = button(evidence_title(DRAINING), self._drain, "database-arrow-down")
        self.peek = button(evidence_title(PEEKING), self._peek, "eye-outline")
        for made, capability in ((self.drain, DRAINING), (self.peek, PEEKING)):
            made.setToolTip(tip(evidence_help(capability)))
        self.open = button(tr("Open an archive…"), self._open, "folder-open-outline")
        self.back = button(tr("Back to the drained archive"), partial(self._turn_to, None), "arrow-left")
        self.export = button(tr("Export to CSV…"), self._export, "file-delimited-outline")
        self.since, self.until = _time_field(tr("From date")), _time_field(tr("To date"))
        self.address, self.kind, self.series = Choices(), Choices(), Choices()
        self.address.setAccessibleName(tr("Address"))
        self.kind.addItems([tr(title) for title in _KINDS.values()])
        for field in (self.since, self.until):
            field.editingFinished.connect(self.reload)
        for choices in (self.address, self.kind, self.series):
            choices.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
            choices.activated.connect(self._show_chart if choices is self.series else self.reload)
        self.order = Choices()
        self.order.setAccessibleName(tr("Byte order of times"))
        for order, title in TITLES.items():
            self.order.addItem(tr("Byte order of times: {order}", order=tr(title)), order)
        self.order.activated.connect(slot(self._set_order))
        # The order that the user has chosen for the file in view, if that could not be noted in the file.
        self._order: str | None = None
        self._verdict = Verdict()
        self.summary = Label(wrap=True)
        self.records, self.chart = RecordsModel(), TrendChart()
        self.table = Table(
            tr("No records to show. Download the archive, open a saved one, or widen the filter.")
        )
        self.table.setModel(self.records)
        self.table.setAccessibleName(tr("Archive"))
        compact(self.table)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setResizeContentsPrecision(100)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.table, tr("Records"))
        chart = column(
            row(self.series, Label(tr("Each point is the peak of its slice of time."), Tone.MUTED), None)
        )
        chart.addWidget(self.chart, 1)
        self.tabs.addTab(holder(chart), tr("Graph"))
        self.tabs.currentChanged.connect(self.reload)
        filters = Flow(self.since, self.until, self.address, self.kind, self.order)
        layout = column(
            Flow(self.drain, self.peek, self.export, self.open, self.back), filters, self.summary, margin=4
        )
        layout.addWidget(self.tabs, 1)
        self.setLayout(layout)
        session.workspace.jobs.changed.connect(self.show_state)

    @property
    def own_path(self) -> Path:
        session, entry = self.session, self.session.entry
        return store.store_of(
            session.project.folder, entry.name, entry.options, emulated=session.link.emulated
        )

    @property
    def path(self) -> Path:
        return self._other or self.own_path

    def show_state(self) -> None:
        """The archive may have grown by a job of the menu's, too."""
        self.drain.setEnabled(not self.session.busy)
        self.peek.setEnabled(not self.session.busy)
        if self.isVisible() and not self.session.busy:
            self.reload()

    async def demonstrate(self) -> None:
        await self._drain()

    def reload(self) -> None:
        if self._loading:
            self._loading.cancel()
        self._loading = spawn(self._load())

    def release(self) -> None:
        self.session.workspace.jobs.changed.disconnect(self.show_state)
        if self._loading:
            self._loading.cancel()
        if self._looks:
            self._looks.cleanup()

    async def _load(self) -> None:
        path, order = self.path, self._order
        self.back.setVisible(self._other is not None)
        try:
            wanted = self._filter()
            count, addresses, verdict = await in_thread(partial(errands.contents, path, order))
            self._verdict = verdict
            self.order.setCurrentIndex(self.order.findData(str(order or verdict.chosen or AUTO)))
            if (path, wanted, count, verdict.order) != self._shown:
                numbers = await in_thread(partial(errands.find, path, verdict.order, wanted)) if count else ()
                self._shown, self._charts = (path, wanted, count, verdict.order), {}
                self._show_records(numbers, addresses)
            self._show_summary(count)
            if self.tabs.currentIndex() and not self._charts:
                self._charts, self._end = (
                    await in_thread(partial(errands.traces, path, verdict.order, wanted))
                    if count
                    else ({}, 0)
                )
                self.series.clear()
                self.series.addItems(list(self._charts))
                self._show_chart()
        except NaladkaError as error:
            self._shown, self._charts = None, {}
            self._show_records((), ())
            self._show_chart()
            self.summary.say(str(error), Tone.ERROR)

    def _filter(self) -> Filter:
        since, until = parse_time(self.since.text()), parse_time(self.until.text(), last=True)
        return Filter(since, until, self.address.currentData(), list(_KINDS)[self.kind.currentIndex()])

    def _show_records(self, numbers: Sequence[int], addresses: Sequence[int]) -> None:
        chosen = self.address.currentData()
        self.address.clear()
        self.address.addItem(tr("All addresses"))
        for address in sorted({*addresses, *([] if chosen is None else [chosen])}):
            self.address.addItem(f"{tr('Address')} {address}", address)
        self.address.setCurrentIndex(max(self.address.findData(chosen), 0))
        self.records.show_records(numbers, partial(errands.fetch, self.path, self._verdict.order))
        self.table.resizeColumnsToContents()
        self.export.setEnabled(bool(numbers))

    def _show_summary(self, count: int) -> None:
        text = tr("Records: {shown} of {count}.", shown=len(self.records.numbers), count=count)
        remark = self._verdict.remark
        if self._looks and self.path.parent == Path(self._looks.name):
            self.summary.say(
                f"{text} {tr('Only a look: they are still in the block.')} {remark}".strip(), Tone.WARNING
            )
        elif count:
            tone = Tone.WARNING if self._verdict.is_doubtful else Tone.MUTED
            self.summary.say(f"{text} {self.path.name}" + f". {remark}" * bool(remark), tone)
        else:
            self.summary.say(tr(_DRAIN_HINT, file=self.path.name), Tone.MUTED)

    def _show_chart(self) -> None:
        self.chart.show_traces(self._charts.get(self.series.currentText(), []), self._end)

    def _turn_to(self, path: Path | None) -> None:
        self._other, self._order = path, None
        self.reload()

    async def _set_order(self) -> None:
        """The device's own archive remembers it. Any other file is only looked at."""
        self._order = order = self.order.currentData()
        if self._other is None and self.own_path.exists():
            with contextlib.suppress(InputError):  # a read-only archive is shown that way all the same
                await in_thread(partial(errands.note_order, self.own_path, order))
        self.reload()

    async def _drain(self) -> None:
        if self._other:
            self._other = self._order = None
        path, order = self.own_path, self._order

        def work(device: Device) -> str:
            identifying.confirm_model(device)
            device.job.begin(tr(DRAINING.title))
            with store.opened(path, create=True, time_order=order or TIME_ORDER.of(device.options)) as kept:
                return str(drain(device, kept))

        self.session.results.done(tr(DRAINING.title), await self.session.change(tr(DRAINING.title), work))

    async def _peek(self) -> None:
        title = tr(PEEKING.title)
        last = LAST.of(await ask_options(title, [LAST], self.session.project.folder))

        def look(device: Device) -> tuple[list[Record], Verdict]:
            records = driver.peek(device, last)
            return records, driver.judged(device, records, None)

        records, verdict = await self.session.run(title, look)
        self._looks = self._looks or tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        path = Path(self._looks.name) / f"{time.monotonic_ns()}{store.SUFFIX}"
        await in_thread(partial(errands.keep, path, records, verdict))
        self._turn_to(path)

    async def _open(self) -> None:
        if path := await file_to_open(tr("Open an archive…"), [store.SUFFIX], self.session.project.folder):
            self._turn_to(path)

    async def _export(self) -> None:
        source, numbers, name = self.path, self.records.numbers, self.session.entry.name
        order = self._verdict.order
        path, russian_excel = await csv_to_save(
            tr("Export to CSV…"), self.session.project.folder / f"{safe_name(name)}.csv"
        )
        if path is None:
            return

        def work(job: Job) -> None:
            with store.opened(source, time_order=order) as kept:
                export(kept, numbers, path, job, russian_excel=russian_excel)

        with self.session.workspace.jobs.started(name, tr("Export to CSV…")) as job:
            await in_thread(partial(work, job))
        self.session.workspace.said.emit(
            tr("Records saved to {file}: {count}.", file=path.name, count=len(numbers))
        )


def _time_field(title: str) -> QLineEdit:
    field = QLineEdit(placeholderText=title, clearButtonEnabled=True)
    field.setAccessibleName(title)
    field.setToolTip(tip(tr("Such as 2025-03-01 or 01.03.2025 12:00")))
    field.setFixedWidth(160)
    return field
