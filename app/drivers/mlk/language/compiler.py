"""The stages in order: syntax, types, three-address code, accumulator code, linking."""

import contextlib
import gc
from collections.abc import Iterator

from app.core.files.source import Source
from app.core.language.findings import Findings
from app.core.plugins.model import Model
from app.core.plugins.part import Context, Parsed
from app.drivers.mlk import TERMINALS
from app.drivers.mlk.language import accumulators, checker, linker, three_address
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.terminals import Wiring
from app.drivers.mlk.language.units import Units
from app.drivers.mlk.settings import Setup
from app.i18n import tr


def compile_program(source: Source, context: Context, model: Model) -> Parsed[Build]:
    """`source` is either file of the program's pair."""
    findings = Findings()
    with _collector_paused():
        build = _build(source, context, model, findings)
    headers_first = sorted(findings.in_order(), key=lambda finding: not finding.file.lower().endswith(".h"))
    return Parsed(None if findings.errors else build, headers_first)


def _build(source: Source, context: Context, model: Model, findings: Findings) -> Build | None:
    setup = Setup.of(context.options)
    units = Units(source.path.parent, context, findings, Wiring(tr(model.title), TERMINALS[model.id], setup))
    program = units.program(source)
    if program is None:
        return None
    usage = checker.check(program, units, repeat_as_iec=setup.repeat == "iec")
    if findings.errors:
        return None
    quads = {unit: three_address.lower(unit, units.reserve) for unit in units.loaded}
    if findings.errors:
        return None
    build = Build(units.loaded, quads, usage.mentions, units.variables_size)
    linker.link(build, {unit: accumulators.allocate(code) for unit, code in quads.items()}, findings)
    return build


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The trees only grow, and walking them again and again made a long program slow out of proportion."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
