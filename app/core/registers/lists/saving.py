"""Our own spelling of a list, which reads back with no question."""

import csv
import io
from collections.abc import Sequence

from app.core.files.csv_text import as_text
from app.core.registers.watch import Watch

_ALWAYS = ("name", "table", "address", "format")


def dump_list(watches: Sequence[Watch], *, russian_excel: bool = False) -> bytes:
    """A column that says nothing about any value is left out."""
    rows = [_cells(watch, "," if russian_excel else ".") for watch in watches]
    plain = _cells(Watch(), ".")
    # With no scale beside it, a unit such as "0.1 V" would be read as one.
    needed = (*_ALWAYS, "scale") if any("0" in watch.unit for watch in watches) else _ALWAYS
    titles = [title for title in plain if title in needed or any(row[title] != plain[title] for row in rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if russian_excel else ",")
    writer.writerows([titles, *([as_text(row[title]) for title in titles] for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def _cells(watch: Watch, decimal_mark: str) -> dict[str, str]:
    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.15g}".replace(".", decimal_mark)

    bits = watch.bits
    return {
        "name": watch.name,
        "table": watch.table,
        "address": str(watch.address),
        "count": str(watch.count),
        "format": watch.format,
        "order": watch.order,
        "length": str(watch.length) if watch.format.is_text else "",
        # A spreadsheet would turn 4-7 into a date.
        "bit": "" if not bits else str(bits[0]) if len(bits) == 1 else f"bits {bits[0]}-{bits[-1]}",
        "scale": number(watch.scale),
        "value offset": number(watch.offset),
        "unit": watch.unit,
        "min": number(watch.minimum),
        "max": number(watch.maximum),
        "default": number(watch.default),
        "values": watch.labels,
        "access": "R" if watch.read_only else "RW",
        "setting": "yes" if watch.kept else "no",
        "group": watch.group,
        "description": watch.note,
    }
