"""A scan's results as a table, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from app.core.files.csv_text import as_text
from app.core.files.source import write_atomically
from app.i18n import language, tr
from app.workflows.line.scan import Found


def save_csv(path: Path, finds: Iterable[Found]) -> None:
    """With a BOM, and in Russian with semicolons: Excel then opens it as it is."""
    text = io.StringIO()
    table = csv.writer(text, delimiter=";" if language() == "ru" else ",")
    titles = [tr("Address"), tr("Last address"), tr("Line"), tr("Model"), tr("Result"), tr("Description")]
    table.writerow([*titles, tr("Vendor"), tr("Product"), tr("Version"), tr("Server ID")])
    for found in finds:
        plate = found.nameplate
        texts = [
            str(found.line),
            found.identity.model or "",
            tr(found.answer.value),
            found.identity.description,
        ]
        texts += [plate.vendor, plate.product, plate.version, plate.server_id]
        table.writerow([found.address, found.last_address, *map(as_text, texts)])
    write_atomically(path, text.getvalue().encode("utf-8-sig"))
