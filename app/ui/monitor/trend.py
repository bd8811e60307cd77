"""The chart of the values that are ticked in the monitor."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime

from app.core.files.units import SECOND
from app.core.language.simulation import Trace
from app.core.registers.poller import Sample, span_of
from app.core.registers.watch import Cell, Watch
from app.ui.widgets.chart import TrendChart

_POINTS = 2000
_MOST_TRACES = 12


class Trend(TrendChart):
    """It is hidden while nothing is ticked."""

    def __init__(self) -> None:
        super().__init__()
        self._by_watch: dict[Watch, Trace] = {}

    def follow(self, rows: Sequence[Watch], names: Mapping[Cell, str], first_address: int) -> None:
        ticked = [watch for watch in rows if watch.trend][:_MOST_TRACES]
        titles = {w: w.name or names.get((w.table, w.address)) or w.title(first_address) for w in ticked}
        self._by_watch = {watch: self._by_watch.get(watch) or Trace(title) for watch, title in titles.items()}
        self.setVisible(bool(ticked))

    def record(self, time: datetime, sample: Sample) -> None:
        stamp = round(time.timestamp() * SECOND)
        for watch, trace in self._by_watch.items():
            registers = sample.registers(span_of(watch))
            value = watch.value(registers) if registers else math.nan
            if registers or trace.values:
                trace.add(stamp, math.nan if isinstance(value, str) else value)
                trace.keep_last(_POINTS)
        if self._by_watch:
            self.show_traces(list(self._by_watch.values()), stamp)
