"""Short ways to assemble a text and to run it."""

from pathlib import Path

from app.core.files.source import Source
from app.core.plugins.part import Context
from app.drivers.k3106 import K3106

PART = K3106.part("program")
MASTER = {"master_address": 0, "max_master": 0}


def check(body):
    """The body begins at line 2."""
    return PART.check(Source.of(Path("test.asm"), f"#include k3106.inc\n{body}\nend\n"))


def findings(body):
    return [(finding.code, finding.line) for finding in check(body).diagnostics]


def assemble(body):
    return check(body).require()


def simulate(body):
    return PART.simulate(assemble(body), Context())


def configure(controller, **sections):
    controller.configure(controller.stored.changed(**sections))
