"""An analyser's settings together with their checks, which read the types in `settings`."""

from collections.abc import Iterator, Sequence

from app.core.files.diagnostics import BrokenFile, Diagnostic
from app.core.plugins.entry import DeviceEntry
from app.core.plugins.schema import validate
from app.drivers.fst import ANALYSERS
from app.drivers.fst.language import checks
from app.drivers.fst.settings import Setup


class Analyser(Setup):
    def check(self) -> Iterator[Diagnostic]:
        return checks.findings(self)


def analysers_among(entries: Sequence[DeviceEntry]) -> Iterator[tuple[DeviceEntry, Analyser]]:
    """Those whose settings can be understood."""
    for entry in entries:
        try:
            if entry.model in ANALYSERS:
                yield entry, validate(Analyser, entry.settings)
        except BrokenFile:
            continue
