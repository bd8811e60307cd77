"""The gas panel: every analyser of the line, with trends and an event log."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QHeaderView, QSplitter

from app.core import event_log
from app.core.files.units import SECOND, format_duration
from app.core.plugins.device import Device
from app.core.plugins.model import PageSpec
from app.drivers.fst import BLIND, RELAY_BLOCK, STORAGE_BLOCK, driver
from app.drivers.fst.live import LineWatch, Sighting
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.status import ChannelStatus, in_words
from app.errors import DEVICE_PROPERTIES, Refused
from app.i18n import tr
from app.link.port import EMULATOR_PORT
from app.ui.devices.fst.cells import Cell, CellTable, channel_tone
from app.ui.devices.fst.watch import names_on_line, watch_of
from app.ui.pages.page import Page
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import Label, TextList, button, column, holder, row, tip
from app.ui.widgets.chart import TrendChart
from app.ui.widgets.flow import Flow

_LOOK_EVERY = 1250
# Seconds between drawings of a trend that has no new point.
_STILL_TREND = 10
_NAME_WIDTH = 160
_WIDEST_READING = "C3H8 0.00 % vol."


class GasPanelPage(Page):
    poll_interval = 1.0

    def __init__(self, session: DeviceSession, spec: PageSpec) -> None:
        super().__init__(session, spec)
        self._addresses: list[int] = []
        self._events_shown: object = None
        self._trend_shown: object = None
        self.listen = QCheckBox(tr("Listen only"))
        self.listen.setToolTip(
            tip(tr("Ask nobody, and show the statuses that analysers send by themselves."))
        )
        self.listen.toggled.connect(lambda: self.look())
        self.search = button(tr("Find analysers"), self._search, "magnify")
        self.reinit_channel = button(
            tr("Reinitialise channel"), partial(self._reinitialise, False), "restart"
        )
        self.reinit_device = button(
            tr("Reinitialise device"), partial(self._reinitialise, True), "restart-alert"
        )
        self.damage, self.details = Label(), Label(wrap=True)
        self.recorded = Label(tr("The storage block records every poll."), Tone.MUTED)
        self.table = CellTable(tr("Gas panel"))
        self.table.setSelectionMode(CellTable.SelectionMode.NoSelection)  # a selection would hide the colour
        self.table.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 10)
        self.table.selectionModel().currentChanged.connect(self.look)
        self.trend = TrendChart()
        self.events = TextList(tr("Time"), tr("Address"), tr("Event"), placeholder=tr("No events yet."))

        lower = QSplitter(childrenCollapsible=False)
        lower.addWidget(self.trend)
        lower.addWidget(self.events)
        lower.setSizes([500, 540])
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        notes = row()
        notes.addWidget(self.details, 1)
        notes.addWidget(self.recorded)
        splitter.addWidget(holder(column(self.table, notes)))
        splitter.addWidget(lower)
        splitter.setSizes([190, 190])
        bar = Flow(self.search, self.reinit_channel, self.reinit_device, self.listen, self.damage)
        layout = column(bar, margin=4)
        layout.addWidget(splitter, 1)
        self.setLayout(layout)
        # Polls wait behind long jobs, and what they have shown must go stale all the same.
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self.look)
        self._timer.start()

    @property
    def polls_unseen(self) -> bool:
        """The event log should have no holes, but a storage block must not fill up behind the user's back."""
        return not self._is_recorded

    def refresh(self) -> None:
        self.look()

    def show_state(self) -> None:
        self.look()

    async def poll(self) -> None:
        watch = watch_of(self.session)
        if watch and not self._is_listening:
            await self.session.ask(watch.poll)
            self.look()
            self._timer.start()  # it is needed only when the next poll is late

    def show_stale(self, reason: str) -> None:
        self.look()

    def release(self) -> None:
        self._timer.stop()
        super().release()

    def look(self) -> None:
        watch = watch_of(self.session)
        if watch:
            watch.only_listens = self._is_listening
            watch.age(everything=self.session.link.bus is None)
        if not self.isVisible():
            return
        may_send = not self.session.link.connection.listen_only
        self.listen.setEnabled(may_send)
        self.listen.setChecked(self._is_listening)
        sightings, names = watch.sightings() if watch else {}, names_on_line(self.session)
        self._show_table(sightings, names, watch.clock() if watch else 0)
        address, number = self._chosen()
        self.search.setEnabled(not self._is_listening)
        self.reinit_device.setEnabled(not self._is_listening)
        self.reinit_channel.setEnabled(not self._is_listening and number > 0)
        self.recorded.setVisible(self._is_recorded and not self._is_listening)
        damaged = watch.damaged if watch else 0
        self.damage.say(
            tr("Damaged packets: {count}", count=damaged), Tone.WARNING if damaged else Tone.MUTED
        )
        cell = self.table.rows[self._addresses.index(address)][number]
        self.details.say(cell.help.replace("\n", " · "), Tone.MUTED if cell.faded else None)
        self._show_trend(watch, address, number)
        self._show_events(watch)

    @property
    def _is_listening(self) -> bool:
        return self.listen.isChecked() or self.session.link.connection.listen_only

    @property
    def _is_recorded(self) -> bool:
        entries = self.session.project.content.site.devices_on(self.session.entry.connection)
        return any(entry.model == STORAGE_BLOCK.id for entry in entries)

    def _chosen(self) -> tuple[int, int]:
        """An address, and a channel or 0."""
        index = self.table.currentIndex()
        return (
            (self._addresses[index.row()], index.column())
            if index.isValid()
            else (self.session.address or 1, 0)
        )

    def _show_table(self, sightings: dict[int, Sighting], names: dict[int, str], now: float) -> None:
        addresses = sorted({*sightings, *names})
        if addresses != self._addresses:
            self.table.selectionModel().reset()
        self._addresses = addresses
        rows = [_row(address, names.get(address, ""), sightings.get(address), now) for address in addresses]
        if self.table.show_cells([tr("Analyser"), *(f"{tr('Channel')} {n}" for n in CHANNELS)], rows):
            header = self.table.horizontalHeader()
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
            header.setMinimumSectionSize(self.fontMetrics().horizontalAdvance(_WIDEST_READING) + 8)
            header.resizeSection(0, _NAME_WIDTH)

    def _show_trend(self, watch: LineWatch | None, address: int, number: int) -> None:
        traces = watch.trends(address, number) if watch else []
        shown = (address, [(trace.title, trace.times[-1]) for trace in traces], time.time() // _STILL_TREND)
        if shown != self._trend_shown:
            self._trend_shown = shown
            self.trend.show_traces(traces, round(time.time() * SECOND))

    def _show_events(self, watch: LineWatch | None) -> None:
        link = self.session.link
        shown = (watch, watch and watch.events, link.emulated)
        if shown != self._events_shown:
            self._events_shown = shown
            # An emulator's events are never shown among a real line's.
            events = [
                e
                for e in event_log.latest(link.connection.name)
                if e.port.startswith(EMULATOR_PORT) == link.emulated
            ]
            self.events.show_rows(
                (f"{e.time:%Y-%m-%d %H:%M:%S}", str(e.code), e.text) for e in reversed(events)
            )
            self.events.fit()

    async def _search(self) -> None:
        await self.session.connect_device()
        if watch := watch_of(self.session):
            await self.session.run(tr("Find analysers"), watch.search)

    async def _reinitialise(self, whole: bool) -> None:
        address, number = self._chosen()
        what = f"{tr('Reinitialise')}: {tr('address {address}', address=address)}"
        what += "" if whole else f", {tr('Channel')} {number}"

        def work(device: Device) -> None:
            there = replace(device, address=address)
            # A relay block obeys the same command, and drops its relays.
            if (found := driver.identify(there)).model == RELAY_BLOCK.id:
                expected = tr(device.model.title)
                raise Refused(
                    tr("The device is {found}, not {expected}.", found=found.description, expected=expected)
                ).offering(DEVICE_PROPERTIES)
            driver.reinitialise(there, 0 if whole else number)

        await self.session.change(what, work, f"{what}. {tr(BLIND)}", tr("Reinitialise"))


def _row(address: int, name: str, sighting: Sighting | None, now: float) -> list[Cell]:
    title = f"{address}  {name}".strip()
    if sighting is None:
        return [Cell(f"{title}\n{tr('not heard')}", help=f"{title}\n{tr('not heard')}", faded=True)] + [
            Cell()
        ] * len(CHANNELS)
    errors = in_words(sighting.status.errors)
    if sighting.is_stale:
        note = tr("stale: heard {time} ago", time=format_duration(round(now - sighting.heard_at) * SECOND))
        head = Cell(f"{title}\n{note}", Tone.MUTED, f"{title}\n{note}\n{errors}".strip(), faded=True)
    else:
        text = f"{title}\n{errors or tr('no device errors')}"
        faults = [
            f"{tr('Channel')} {c.number}: {in_words(c.faults)}" for c in sighting.status.channels if c.faults
        ]
        head = Cell(text, Tone.SPECIAL if errors else None, "\n".join([text, *faults]))
    return [head, *(_cell(title, channel, sighting.is_stale) for channel in sighting.status.channels)]


def _cell(title: str, channel: ChannelStatus, is_stale: bool) -> Cell:
    details = f"{title}\n{tr('Channel')} {channel.number}: {channel.reading}\n{channel.condition}"
    if not channel.is_active:
        return Cell("—", help=details, faded=True)
    if is_stale:
        return Cell(
            f"({channel.reading})\n{tr('stale')}", Tone.MUTED, f"{details}\n{tr('stale')}", faded=True
        )
    brief = channel._replace(threshold1=channel.threshold1 and not channel.threshold2)  # room is short
    return Cell(f"{channel.reading}\n{', '.join(brief.remarks)}", channel_tone(channel), details)
