"""Records as a table. However many there are, only those in view are fetched."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.status import AnalyserStatus, ChannelStatus, State
from app.drivers.fst.storage.actions import remarks_on
from app.drivers.fst.storage.protocol import Record, spell_time
from app.errors import InputError
from app.i18n import tr
from app.ui.devices.fst.cells import Cell, channel_tone
from app.ui.theme import Tone
from app.ui.widgets.items import ROOT, Index, Role, TitledColumns

_PAGE = 64
_PAGES_KEPT = 16

Fetch = Callable[[Sequence[int]], list[Record]]


class RecordsModel(TitledColumns):
    """The newest comes first."""

    def __init__(self) -> None:
        super().__init__(
            tr("Time"), tr("Address"), *(f"{tr('Channel')} {n}" for n in CHANNELS), tr("Remarks")
        )
        self.show_records((), lambda numbers: [])

    def show_records(self, numbers: Sequence[int], fetch: Fetch) -> None:
        self.beginResetModel()
        self.numbers, self._fetch = numbers, fetch
        self._page = lru_cache(_PAGES_KEPT)(self._load)
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.numbers)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        page, at = divmod(len(self.numbers) - 1 - index.row(), _PAGE)
        rows = self._page(page)
        return rows[at][index.column()].data(role) if at < len(rows) else None

    def _load(self, page: int) -> list[list[Cell]]:
        try:
            return list(map(_cells, self._fetch(self.numbers[page * _PAGE : (page + 1) * _PAGE])))
        except InputError as error:  # the file has gone, and painting is no place for a message box
            return [[Cell("?", Tone.ERROR, str(error))] * self.columnCount()] * _PAGE


def _cells(record: Record) -> list[Cell]:
    status, remarks = record.status, "; ".join(remarks_on(record))
    channels = status.channels if isinstance(status, AnalyserStatus) else ()
    is_amiss = status is None or status.errors or record.is_damaged
    return [
        Cell(
            spell_time(record.time),
            Tone.ERROR if record.is_damaged else None,
            f"{record.raw.hex(' ').upper()} (hex)",
        ),
        Cell(str(record.address)),
        *([_cell(channel, record.is_damaged) for channel in channels] or [Cell()] * len(CHANNELS)),
        Cell(remarks, Tone.ERROR if is_amiss else None, remarks),
    ]


def _cell(channel: ChannelStatus, is_doubtful: bool) -> Cell:
    if not channel.is_active:
        return Cell()
    details = f"{channel.reading}: {channel.condition}"
    text = channel.reading if channel.state is State.MEASURING else tr(channel.state.value)
    if is_doubtful:
        return Cell(f"({text})", None, details, faded=True)
    tone = channel_tone(channel)
    return Cell(text, None if tone is Tone.GOOD else tone, details)
