"""The timing chart and the trend. pyqtgraph is slow to import, so they load it when first shown."""

import bisect
from collections.abc import Sequence
from datetime import datetime
from html import escape
from typing import Any

from PySide6.QtCore import QEvent, QPointF
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.core.files.units import SECOND, format_duration, format_number
from app.core.language.simulation import Trace
from app.i18n import tr
from app.ui.theme import SERIES, Tone
from app.ui.widgets.basics import column
from app.ui.widgets.one_line import OneLine

_LANE_FILL = 0.72
_MOST_READ_OUT = 10
_SHORTEST_TREND = 10  # seconds


class _Plot(QWidget):
    """Traces against time. The line below tells their values under the pointer."""

    def __init__(self) -> None:
        super().__init__()
        self.traces: Sequence[Trace] = ()
        self.end = 0
        self._plot: Any = None
        self._curves: list[Any] = []
        self._readout = OneLine()
        self._readout.say(tr("The wheel zooms, and dragging scrolls."), Tone.MUTED)
        self._layout = column(self._readout)
        self.setLayout(self._layout)
        self.setMinimumHeight(120)

    def show_traces(self, traces: Sequence[Trace], end: int) -> None:
        """Times are in microseconds."""
        self.traces, self.end = traces, end
        if self._plot is not None and self.isVisible():
            self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        if self._plot is None:
            import pyqtgraph

            self._plot = pyqtgraph.PlotWidget(enableMenu=False)
            self._plot.showGrid(x=True, alpha=0.2)
            self._plot.scene().sigMouseMoved.connect(self._point_at)
            self._layout.insertWidget(0, self._plot, 1)
            self._set_up()
            self._paint()
        self._redraw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._plot is not None:
            self._paint()
            self._redraw()

    def _set_up(self) -> None:
        """Axes and mouse."""

    def _draw(self) -> None:
        """Give each curve its points."""

    def _paint(self) -> None:
        self._plot.setBackground(self.palette().base().color())
        for side in ("left", "bottom"):
            self._plot.getAxis(side).setPen(Tone.MUTED.color)
            self._plot.getAxis(side).setTextPen(Tone.TEXT.color)

    def _redraw(self) -> None:
        while len(self._curves) > len(self.traces):
            self._plot.removeItem(self._curves.pop())
        self._curves += [self._plot.plot() for _ in self.traces[len(self._curves) :]]
        for index, curve in enumerate(self._curves):
            curve.setPen(SERIES[index % len(SERIES)].color, width=round(self.devicePixelRatioF()))
        self._draw()

    def _time_text(self, time: int) -> str:
        return format_duration(round(time, -4))

    def _point_at(self, position: QPointF) -> None:
        time = round(self._plot.getViewBox().mapSceneToView(position).x() * SECOND)
        values = [
            f"{trace.title} = {trace.labels.get(trace.values[at]) or format_number(trace.values[at])}"
            for trace in self.traces[:_MOST_READ_OUT]
            if (at := bisect.bisect_right(trace.times, time) - 1) >= 0
        ]
        self._readout.say(f"{self._time_text(time)}:  {';  '.join(values)}" if values else "")


class TimingChart(_Plot):
    """A lane per signal."""

    # A span of time that went wrong, and a word for it.
    marked: tuple[int, int, str] | None = None

    def _set_up(self) -> None:
        import pyqtgraph

        self._span = pyqtgraph.LinearRegionItem(movable=False, pen=pyqtgraph.mkPen(None))
        self._edge = pyqtgraph.InfiniteLine(label=" ", labelOpts={"position": 0.93})
        for item in (self._span, self._edge):
            self._plot.addItem(item, ignoreBounds=True)
        self._plot.setMouseEnabled(y=False)
        self._plot.getAxis("bottom").tickStrings = lambda values, *_: [
            format_duration(round(value * SECOND)) if value >= 0 else "" for value in values
        ]

    def _draw(self) -> None:
        span, count = self.end / SECOND, len(self.traces)
        start = min((trace.times[0] for trace in self.traces if trace.times), default=0) / SECOND
        self._plot.setLimits(xMin=start - (span - start) / 50)
        ticks = []
        for index, (trace, curve) in enumerate(zip(self.traces, self._curves, strict=True)):
            floor, corners = count - 1 - index, trace.outline(self.end)
            curve.setData([x * span for x, _ in corners], [floor + y * _LANE_FILL for _, y in corners])
            curve.setFillLevel(floor)
            curve.setFillBrush(SERIES[index % len(SERIES)].wash(60))
            ticks.append((floor + _LANE_FILL / 2, trace.title[:30]))
        self._plot.getAxis("left").setTicks([ticks])
        self._plot.setYRange(-0.2, max(count, 1), padding=0)
        self._draw_mark()

    def _draw_mark(self) -> None:
        for item in (self._span, self._edge):
            item.setVisible(self.marked is not None)
        if self.marked:
            start, end, word = self.marked
            self._span.setRegion((start / SECOND, end / SECOND))
            self._span.setBrush(Tone.ERROR.wash())
            self._edge.setPos(end / SECOND)
            self._edge.setPen(Tone.ERROR.color, width=2)
            self._edge.label.setColor(Tone.ERROR.color)
            self._edge.label.setFormat(word)


class TrendChart(_Plot):
    """Values on one scale, against the clock: times count from 1970. A value of NaN leaves a gap."""

    def _set_up(self) -> None:
        import pyqtgraph

        clock = pyqtgraph.DateAxisItem()
        usual = clock.tickStrings
        # Zoomed in that far, pyqtgraph would write bare seconds, such as "51.000".
        clock.tickStrings = lambda values, scale, spacing: (
            list(map(_clock_text, values)) if spacing < 60 else usual(values, scale, spacing)
        )
        self._plot.setAxisItems({"bottom": clock})
        self._plot.showGrid(x=True, y=True, alpha=0.2)
        self._legend = self._plot.addLegend(offset=(8, 4))
        self._plot.setLimits(minXRange=_SHORTEST_TREND)
        self._titles: list[str] = []

    def _draw(self) -> None:
        for trace, curve in zip(self.traces, self._curves, strict=True):
            times = [time / SECOND for time in (*trace.times, self.end)] if trace.values else []
            curve.setData(times, [*trace.values, *trace.values[-1:]], connect="finite", stepMode="right")
        # Around a flat zero, pyqtgraph would make up a scale with negative values.
        is_flat_zero = not any(any(trace.values) for trace in self.traces)
        self._plot.setLimits(yMin=-0.02 if is_flat_zero else None)
        self._plot.getAxis("bottom").setStyle(showValues=bool(self.traces))
        titles = [trace.title for trace in self.traces]
        # A title keeps the colour that it was added in.
        if self._titles != titles or self._legend.labelTextColor() != Tone.TEXT.color:
            self._titles = titles
            self._legend.setLabelTextColor(Tone.TEXT.color)
            self._legend.clear()
            for title, curve in zip(titles, self._curves, strict=True):
                self._legend.addItem(curve, escape(title))

    def _time_text(self, time: int) -> str:
        return datetime.fromtimestamp(min(max(time, 0), self.end) / SECOND).strftime("%Y-%m-%d %H:%M:%S")


def _clock_text(seconds: float) -> str:
    return (
        datetime.fromtimestamp(seconds).strftime("%H:%M:%S")
        if 0 <= seconds < 2**32 and seconds % 1 == 0
        else ""
    )
