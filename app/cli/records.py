"""tap, capture, journal and support: what is recorded, and reading it."""

import contextlib
import math
import time
from datetime import datetime
from pathlib import Path

from app.cli import options as o
from app.cli.console import duration, print_json, required, warn
from app.cli.line import serve_until_stopped
from app.cli.target import overridden
from app.core.files.units import SECOND
from app.core.plugins.options import Options
from app.errors import InputError
from app.i18n import tr
from app.link.settings import PortSettings
from app.link.traffic import TrafficLog
from app.workflows.captures import capture as captures
from app.workflows.captures.decoding import decoded
from app.workflows.captures.support import save_bundle
from app.workflows.captures.tap import Tap
from app.workflows.project.project import Project
from app.workflows.writing import journal as writes
from app.workflows.writing.history import History


def tap(given: Options) -> None:
    path = o.OUT.of(given) or Path(f"{datetime.now():%Y-%m-%d_%H-%M-%S}{captures.SUFFIX}")
    if path.is_file() and path.stat().st_size and not o.OVERWRITE.of(given):
        raise InputError(tr("{file} exists. Add --overwrite to replace it.", file=path))
    limit = duration(given) / SECOND if o.DURATION.of(given) else math.inf
    port, log, shown = required(o.PORT, given), TrafficLog(), 0

    def show() -> None:
        nonlocal shown
        for entry in log.since(shown):
            print(entry, flush=True)
            shown = entry.number

    with contextlib.closing(
        Tap(port, o.TAP_LISTEN.of(given), overridden(PortSettings(), given), path, log)
    ) as tapping:
        end = time.monotonic() + limit

        def go_on() -> bool:
            tapping.collect()
            show()
            return time.monotonic() < end

        serve_until_stopped(f"listening {tapping.port_name or port}", go_on)
    show()
    warn(tr("Saved {file}.", file=path))


def capture(given: Options) -> None:
    for entry in decoded(captures.load(o.CAPTURE.of(given))).since():
        print(entry)


def journal(given: Options) -> None:
    project, device = o.PROJECT.of(given), o.DEVICE.of(given)
    records = History(Project.open(project)).records if project else writes.records()
    records = [record for record in records if device in (None, record.device)]
    if o.JSON.of(given):
        print_json([record.plain() for record in records])
        return
    for record in records:
        port = f"{record.port} ({tr('emulator')})" if record.emulated else record.port
        outcome = f"{record.what}: {tr(record.result.value)}"
        print(f"{record.time:%Y-%m-%d %H:%M:%S}", record.device, port, outcome, sep="  ")
        for line in (*record.plan, *record.message.splitlines()):
            print(f"    {line}")


def support(given: Options) -> None:
    path = o.OUT.of(given) or Path(f"naladka-support-{datetime.now():%Y-%m-%d}.zip")
    names = save_bundle(path, Project.open(project) if (project := o.PROJECT.of(given)) else None)
    print(tr("Saved {file}.", file=path), *(f"  {name}" for name in names), sep="\n")
