"""A value in every format and byte order, for the user to pick the one that makes sense."""

from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from app.core.files.diagnostics import printable
from app.core.registers.formats import FORMAT_TITLES, Order
from app.core.registers.poller import Sample, span_of
from app.core.registers.side_by_side import spans_to_read, ways_to_read
from app.core.registers.watch import Watch
from app.i18n import tr
from app.ui.dialogs.form import Dialog
from app.ui.monitor.live import accepted_with_values
from app.ui.state.session import DeviceSession
from app.ui.theme import Tone
from app.ui.widgets.basics import column, compact
from app.ui.widgets.one_line import OneLine


class FormatsDialog(Dialog):
    help_topic = "monitor.md#views"

    def __init__(self, watch: Watch, first_address: int) -> None:
        super().__init__(f"{tr('Find the format')}: {watch.title(first_address)}")
        self._watch = watch
        ways = ways_to_read(watch.table, watch.address)
        self.table = QTableWidget(len(ways), len(Order))
        compact(self.table)
        self.table.setHorizontalHeaderLabels(list(Order))
        self.table.setVerticalHeaderLabels([tr(FORMAT_TITLES[form]) for form in ways])
        self.table.horizontalHeader().setSectionResizeMode(self.table.horizontalHeader().ResizeMode.Stretch)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self._ways = {
            (line, position): by_order[order]
            for line, by_order in enumerate(ways.values())
            for position, order in enumerate(Order)
            if order in by_order
        }
        self._items = {place: QTableWidgetItem("—") for place in self._ways}
        for place, item in self._items.items():
            self.table.setItem(*place, item)
            if (self._ways[place].format, self._ways[place].order) == (watch.format, watch.order):
                self.table.setCurrentItem(item)
        self.table.currentCellChanged.connect(lambda *place: self.ok.setEnabled(place[:2] in self._ways))
        self.table.cellDoubleClicked.connect(lambda: self.ok.click())
        self.status = OneLine()
        self.ok.setText(tr("Use this format"))
        self.setLayout(column(self.table, self.status, self.buttons, margin=12))
        self.resize(940, 440)

    async def ask(self, session: DeviceSession) -> Watch | None:
        spans = spans_to_read(self._watch.table, self._watch.address)
        if not await accepted_with_values(self, session, lambda: spans, self._show):
            return None
        way = self._ways.get((self.table.currentRow(), self.table.currentColumn()))
        look = way and {"format": way.format, "order": way.order, "length": way.length, "bit": None}
        return self._watch.model_copy(update=look) if look else None

    def _show(self, sample: Sample, trouble: str) -> None:
        for place, way in self._ways.items():
            registers = sample.registers(span_of(way))
            self._items[place].setText(printable(way.text(registers)) if registers else "—")
        self.status.say(
            trouble or tr("Pick the value that makes sense. A is the most significant byte."), Tone.MUTED
        )
