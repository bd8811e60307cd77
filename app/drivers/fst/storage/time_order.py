"""Which end of a record's time comes first. The manual does not say, and both often give a real date."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from app.core.files.diagnostics import printable
from app.drivers.fst import TIME_ORDER
from app.drivers.fst.storage.protocol import Record, TimeOrder, spell_time
from app.errors import UsageError
from app.i18n import N_, tr

AUTO = "auto"
TITLES = dict(TIME_ORDER.choices)
# How many of the newest records are looked at.
SAMPLE = 200

# Read from the wrong end, a second becomes four months, and four minutes become sixteen hours.
_LONGEST_STEP = timedelta(hours=12)
# The clock may have been put back, for winter time or to correct it.
_CLOCK_SLACK = timedelta(days=1)
_RECENT = timedelta(days=31)


class Verdict(NamedTuple):
    """`chosen` is the user's setting, and `found` what the evidence says, if it says anything."""

    chosen: TimeOrder | None = None
    found: TimeOrder | None = None
    newest: Record | None = None

    @property
    def order(self) -> TimeOrder:
        return self.chosen or self.found or TimeOrder.HIGH

    @property
    def is_doubtful(self) -> bool:
        return (
            self.newest is not None and self.found is not self.order and bool(self.found or not self.chosen)
        )

    @property
    def remark(self) -> str:
        """Empty when the times are read the usual way, and nothing speaks against that."""
        order = tr(TITLES[self.order])
        if not (self.is_doubtful and self.newest):
            return tr("Times are read {order}.", order=order) if self.order is TimeOrder.LOW else ""
        text = (
            N_("Times are read {order}, as is set, but the records fit the other order better.")
            if self.chosen
            else N_("Times are read {order}, but that is in doubt.")
        )
        high, low = (spell_time(self.newest.read(each).time) for each in TimeOrder)
        both = tr(
            "The newest record is of {high} high byte first, and of {low} low byte first.", high=high, low=low
        )
        return f"{tr(text, order=order)} {both}"


def parse(text: object) -> TimeOrder | None:
    """None stands for telling it from the records."""
    known = {AUTO: None, **{order.value: order for order in TimeOrder}}
    if (word := str(text or AUTO).strip().lower()) not in known:
        raise UsageError(tr("“{value}” is none of: {known}.", value=printable(word), known=", ".join(known)))
    return known[word]


def told_by(records: Sequence[Record], clock: datetime | None = None) -> TimeOrder | None:
    """The order that makes far better sense of these records, which are in the order of arrival."""
    sound = (record for record in records if not record.is_damaged)
    distinct = [next(twins) for _, twins in groupby(sound, lambda record: record.raw[:4])]
    oddities = {order: _oddities([item.read(order).time for item in distinct], clock) for order in TimeOrder}
    better, worse = sorted(TimeOrder, key=oddities.__getitem__)
    # One oddity alone may be an accident: a power cut, or a clock that was set.
    least_gap = 1 if clock or len(distinct) == 1 else 2
    is_clear = oddities[worse] >= 2 * oddities[better] + least_gap
    return better if is_clear else None


def _oddities(times: Sequence[datetime | None], clock: datetime | None) -> int:
    dates = [time for time in times if time]
    count = 2 * (len(times) - len(dates))
    count += sum(not timedelta(0) <= later - earlier <= _LONGEST_STEP for earlier, later in pairwise(dates))
    if clock and dates:
        count += sum(time > clock + _CLOCK_SLACK for time in dates)
        count += abs(clock - dates[-1]) > _RECENT
    return count
