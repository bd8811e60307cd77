"""The archive as traces for a chart."""

import math
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from app.core.files.units import SECOND
from app.core.language.simulation import Trace
from app.drivers.fst.sensors import Sensor
from app.drivers.fst.storage.store import Filter, Peaks, Store
from app.i18n import tr

_SLICES = 1000
# A silence is drawn as a gap when it is longer than any status period, and than a few of the usual steps.
_LONGEST_PERIOD = timedelta(seconds=255)
_STEPS_MISSED = 3


def history(store: Store, wanted: Filter) -> tuple[dict[str, list[Trace]], int]:
    """Traces by title, one group for each analyser and unit, and the time at which the last ends."""
    groups: dict[str, list[Trace]] = {}
    end = 0
    for address in store.addresses() if wanted.address is None else [wanted.address]:
        if peaks := store.peaks(address, wanted, _SLICES):
            step = timedelta(
                seconds=median([(b.time - a.time).total_seconds() for a, b in pairwise(peaks)] or [1])
            )
            end = max(end, _instant(peaks[-1].time + step))
            for (number, sensor), trace in sorted(_traces(peaks, step).items(), key=lambda item: item[0][0]):
                trace.title = f"{number} {sensor.formula}"
                groups.setdefault(f"{tr('Address')} {address}, {tr(sensor.unit)}", []).append(trace)
    return groups, end


def _traces(peaks: list[Peaks], step: timedelta) -> dict[tuple[int, Sensor], Trace]:
    values = [
        {(number, level[0]): level[1] for number, level in enumerate(point.levels, 1) if level}
        for point in peaks
    ]
    traces = {key: Trace("") for point in values for key in point}
    followers = [*(point.time for point in peaks[1:]), datetime.max]
    for point, levels, following in zip(peaks, values, followers, strict=True):
        for key, trace in traces.items():
            trace.add(_instant(point.time), levels.get(key, math.nan))
            if following - point.time > max(_LONGEST_PERIOD, _STEPS_MISSED * step):
                trace.add(_instant(point.time + step), math.nan)
    return traces


def _instant(time: datetime) -> int:
    return round(time.timestamp() * SECOND)
