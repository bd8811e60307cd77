"""The monitor: several views of a Modbus device's tables, with a trend and a log."""

import contextlib
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QSizePolicy, QSplitter, QToolButton

from app.core.files.diagnostics import BrokenFile
from app.core.files.source import safe_name
from app.core.plugins.device import Device
from app.core.plugins.model import PageSpec
from app.core.plugins.schema import plain, validate
from app.core.registers.csv_log import CsvLog
from app.core.registers.poller import Poller, Sample, span_of
from app.core.registers.tally import Tally
from app.core.registers.watch import Cell, Monitor, View, Watch
from app.errors import InputError, LinkError
from app.i18n import tr
from app.link.modbus.pdu import READ_FUNCTIONS, Access
from app.link.modbus.tables import TABLE_TITLES, ModbusException, Table
from app.ui.dialogs.form import FormDialog
from app.ui.dialogs.messages import csv_to_save
from app.ui.monitor import importing
from app.ui.monitor.pane import RANGE, Pane
from app.ui.monitor.raw_request import RawRequest
from app.ui.monitor.sweeping import from_sweep
from app.ui.monitor.trend import Trend
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.tasks import report, spawn
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, action, column, row, tool
from app.ui.widgets.form import Form


class MonitorPage(Page):
    """A family overrides `names`, `offered_views` and `warning_for` to bring in what it knows."""

    poll_interval = 0.5

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self.monitor = Monitor()
        self.panes: list[Pane] = []
        self.sample = Sample()
        self._poller = Poller(())
        self._changed_at: dict[Cell, float] = {}
        self._log: CsvLog | None = None
        self._is_broken = False
        self._views_menu = QMenu(self)
        self._views_menu.aboutToShow.connect(self._offer_views)
        add = tool(action(self, tr("Add a view"), lambda: None, "table-plus"), text=True)
        add.setMenu(self._views_menu)
        add.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.open_range = action(self, tr("A range…"), partial(self._add_view, _from_range), "table-row")
        self.import_list = action(
            self, tr("From a list…"), partial(self._add_view, importing.from_file), "file-import-outline"
        )
        self.paste_list = action(
            self,
            tr("From a copied table…"),
            partial(self._add_view, importing.from_clipboard),
            "content-paste",
        )
        self.sweep = action(self, tr("Find the registers…"), partial(self._add_view, from_sweep), "radar")
        self.tally = Tally()
        self.counts = Label(tone=Tone.MUTED)
        self.reset_counts = action(self, tr("Reset the counts"), self._reset_counts, "restore")
        self.logging = action(self, tr("Log to CSV…"), self._toggle_log, "record-rec")
        self.logging.setCheckable(True)
        options = action(self, tr("Interval and numbering…"), self._ask_options, "tune")
        self.status = Label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = row(add, tool(options, text=True), tool(self.logging, text=True))
        self.bar.addWidget(self.status, 1)
        self._side_by_side, self.trend, self.raw = QSplitter(), Trend(), RawRequest(self._send_raw)
        body = QSplitter(Qt.Orientation.Vertical)
        body.addWidget(self._side_by_side)
        body.addWidget(self.trend)
        body.setSizes([300, 200])
        body.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.trend.hide()
        foot = row(self.counts, tool(self.reset_counts))
        foot.insertWidget(0, self.raw, 1)
        self.setLayout(column(self.bar, body, foot, margin=6))
        self._show_counts()

    def names(self) -> Mapping[Cell, str]:
        """For the cells that the user has not named."""
        return {}

    def offered_views(self) -> Sequence[View]:
        """The first is shown until the user has views of their own."""
        return [
            View(name=tr(TABLE_TITLES[table]), watches=(Watch(table=table, count=10),))
            for table in (Table.HR, Table.IR, Table.COIL, Table.DI)
        ]

    def warning_for(self, cell: Cell) -> str:
        """What writing this cell sets off, if it does more than hold a value."""
        return ""

    @property
    def polls_unseen(self) -> bool:
        return self._log is not None

    def refresh(self) -> None:
        try:
            monitor, self._is_broken = validate(Monitor, self.stored), False
        except BrokenFile as error:
            monitor, self._is_broken = Monitor(), True
            self.status.say(
                tr("The stored views are broken: {cause}", cause=error.diagnostics[0].message), Tone.ERROR
            )
        if "views" not in self.stored:
            monitor = monitor.model_copy(update={"views": tuple(self.offered_views()[:1])})
        if monitor != self.monitor:
            self._show_monitor(monitor)

    def show_check(self) -> None:
        self.refresh()  # a program's symbols may be among the views
        names = self.names()
        for pane in self.panes:
            pane.watches.names = names
            pane.table.viewport().update()

    async def poll(self) -> None:
        poller, known, changed_at = self._poller, self.sample.values, self._changed_at

        def read(device: Device) -> tuple[Sample, dict[Cell, float]]:
            with self.tally.counting(device.bus):
                sample = poller.poll(device.modbus)
            changed = (cell for cell, value in sample.values.items() if known.get(cell, value) != value)
            return sample, changed_at | dict.fromkeys(changed, time.monotonic())

        self.sample, self._changed_at = await self.session.ask(read)
        for pane in self.panes:
            pane.watches.set_sample(self.sample, self._changed_at)
            pane.show_values()
        if not self._is_broken:
            self.status.say(tr("Logging to {file}", file=self._log.path) if self._log else "", Tone.MUTED)
        self._show_counts()
        self._record(self.sample)

    def show_stale(self, reason: str) -> None:
        if not self._is_broken:
            self.status.say(reason, Tone.WARNING)
        for pane in self.panes:
            pane.watches.is_stale = True
            pane.show_values()
        self._show_counts()
        self._record(Sample())

    def release(self) -> None:
        super().release()
        self._stop_log()

    async def write(self, watch: Watch, text: str) -> None:
        values = watch.registers_for(text)

        def write_and_read(device: Device) -> list[int]:
            whole = watch.laid_over(device.modbus.read(*span_of(watch)), values) if watch.bits else values
            device.modbus.write(watch.table, watch.address, whole)
            return watch.laid_over(
                [0] * watch.size, device.modbus.read_back(watch.table, watch.address, whole)
            )

        what = str(Access.write(watch.table, watch.address, values))
        if watch.bits:
            what = f"{watch.place()} = {watch.text(values)}"
        held = await self.session.change(what, write_and_read, self._warning(watch.cells))
        if held != values:
            message = tr(
                "{name} was written, but it reads back as {value}.",
                name=watch.title(),
                value=watch.text(held),
            )
            with self.session.results.of(what):
                raise LinkError(message)
        self.session.results.done(what, tr("Written, and the read-back matches."))

    def _warning(self, cells: Iterable[Cell]) -> str:
        return "\n".join(dict.fromkeys(filter(None, map(self.warning_for, cells))))

    async def _send_raw(self, pdu: bytes) -> bytes:
        def send(device: Device) -> bytes:
            return device.modbus.raw(pdu)

        if not pdu or pdu[0] in READ_FUNCTIONS:
            return await self.session.run(tr("Raw request"), send)
        warning = ""
        with contextlib.suppress(ModbusException):
            access = Access.decode(pdu)
            warning = self._warning((access.table, access.start + at) for at in range(access.count))
        what = f"{tr('Raw request')}: {pdu.hex(' ').upper()} (hex)"
        return await self.session.change(
            what, send, f"{tr('It is sent unchecked.')} {warning}".strip(), tr("Send")
        )

    def _show_monitor(self, monitor: Monitor) -> None:
        self.monitor, self.poll_interval = monitor, monitor.interval / 1000
        while len(self.panes) > len(monitor.views):
            gone = self.panes.pop()
            gone.hide()
            gone.deleteLater()
        while len(self.panes) < len(monitor.views):
            pane = Pane(self.session)
            pane.watches.names = self.names()
            pane.edited.connect(partial(self._replace_view, len(self.panes)))
            pane.typed.connect(lambda watch, text: spawn(self.write(watch, text)))
            self._side_by_side.addWidget(pane)
            self.panes.append(pane)
        for pane, view in zip(self.panes, monitor.views, strict=True):
            pane.watches.count_from(monitor.first_address)
            pane.show_view(view)
        rows = self._rows()
        self._poller = Poller(span_of(watch) for watch in rows)
        self.trend.follow(rows, self.names(), monitor.first_address)

    def _rows(self) -> list[Watch]:
        return [watch for pane in self.panes for watch in pane.watches.rows]

    def _record(self, sample: Sample) -> None:
        now = datetime.now()
        self.trend.record(now, sample)
        try:
            if self._log:
                self._log.add(now, sample)
        except InputError as error:
            self._stop_log()
            report(error)

    def _store(self, monitor: Monitor) -> None:
        data = monitor.model_dump(mode="json", exclude_defaults=True)
        self.store(tr("Change the monitor"), {"views": [], **data})

    def _replace_view(self, index: int, view: View | None) -> None:
        views = self.monitor.views
        self._store(
            self.monitor.model_copy(
                update={"views": (*views[:index], *filter(None, [view]), *views[index + 1 :])}
            )
        )

    def _offer_views(self) -> None:
        self._views_menu.clear()
        self._views_menu.addActions([self.open_range, self.import_list, self.paste_list, self.sweep])
        self._views_menu.addSeparator()
        for view in self.offered_views():
            add = partial(self._replace_view, len(self.monitor.views), view)
            self._views_menu.addAction(action(self._views_menu, view.name, add))

    async def _add_view(self, make: Callable[[DeviceSession], Awaitable[View | None]]) -> None:
        if view := await make(self.session):
            self._replace_view(len(self.monitor.views), view)

    def _show_counts(self) -> None:
        self.counts.setText(
            tr("Requests: {count}. Errors: {errors}.", count=self.tally.requests, errors=self.tally.errors)
        )
        # Unless its size is fixed, each new text has the whole window laid out and painted again.
        self.counts.setFixedSize(self.counts.sizeHint())

    def _reset_counts(self) -> None:
        self.tally = Tally()
        self._show_counts()

    async def _ask_options(self) -> None:
        form = Form(Monitor, ("interval", "first_address"))
        if monitor := await FormDialog(tr("Monitor"), Monitor, plain(self.monitor), form).ask():
            self._store(monitor)

    async def _toggle_log(self) -> None:
        was_logging = self._log is not None
        self._stop_log()
        if not was_logging:
            name = f"{safe_name(self.session.entry.name)} {datetime.now():%Y-%m-%d %H-%M}.csv"
            path, for_excel = await csv_to_save(tr("Log to CSV…"), self.session.project.folder / name)
            if path:
                self._log = CsvLog(path, self._rows(), russian_excel=for_excel)
                self.logging.setChecked(True)

    def _stop_log(self) -> None:
        if self._log:
            self._log.close()
        self._log = None
        self.logging.setChecked(False)


async def _from_range(session: DeviceSession) -> View | None:
    dialog = FormDialog(tr("Open a range (addresses from 0)"), Watch, {"count": 10}, Form(Watch, RANGE))
    dialog.ok.setText(tr("Open"))
    watch = await dialog.ask()
    return View(name=watch.place(), watches=(watch,)) if watch else None
