"""Where in the source an address or a fault lies."""

import bisect

from app.core.files.diagnostics import Diagnostic
from app.core.language.editing import Place
from app.drivers.k3106.language.checks import task_title
from app.drivers.k3106.language.machine import Fault
from app.drivers.k3106.language.program import Program
from app.i18n import tr


def located(fault: Fault, program: Program) -> Diagnostic:
    task = fault.task
    message = f"{task_title(task.number)}, 0x{task.pc:04X}. {tr(fault.message)}"
    return Diagnostic(fault.code, message, *place_at(program, task.pc) or ("", 1))


def place_at(program: Program, address: int) -> Place | None:
    """Of the statement that holds this address, or else of the last."""
    index = bisect.bisect_right(program.statements, address, key=lambda statement: statement.address)
    return program.places.get(program.statements[index - 1].address) if index else None
