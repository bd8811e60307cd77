"""The choices of the commands that work with lists. Light to import."""

from pathlib import Path

from app.core.plugins.options import Option
from app.i18n import N_

LIST = Option("list", N_("A list of registers that describes the device"), Path)
SHEET = Option("sheet", N_("The workbook's sheet, by name or number"), str)
NUMBERING = Option(
    "numbering", N_("What the list calls the first holding register: 0, 1, 40001 or 40000"), str
)

TABLES = Option("tables", N_("coil, di, hr or ir; several with commas; or all"), str, positional=True)
SWEEP_COUNT = Option("count", N_("Count"), int, 100, positional=True, optional=True)
WATCH_FOR = Option("for", N_("How long to watch for changes"), str, "2s")
