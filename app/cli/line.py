"""The commands that work on a whole line: scan and emulate."""

import contextlib
import signal
import time
from dataclasses import replace

from app.cli import options as o
from app.cli.console import confirm, print_json, required, wait, warn
from app.cli.target import overridden
from app.core import scan as scanning
from app.core.connect import open_device
from app.core.diagnostics import BrokenFile, printable
from app.core.emulation.faults import Faults
from app.core.emulation.line import EmulatedLine
from app.core.emulation.servers import listen
from app.core.plugin import Options
from app.core.registry import installed
from app.core.schema import validate
from app.errors import UsageError
from app.i18n import tr
from app.link.settings import PortSettings

_SCAN_TIMEOUT = 0.1
_LISTEN_FIRST = 0.5


def scan(given: Options) -> None:
    chosen = o.MODEL.of(given)
    models = [installed().model(chosen)] if chosen else list(installed().models.values())
    first = max(models, key=lambda model: model.generic)
    settings = overridden(replace(PortSettings(first.line), reply_timeout=_SCAN_TIMEOUT), given)
    found = []

    def report(item: scanning.Found) -> None:
        model, description = item.identity.model, item.identity.description
        found.append(
            {"address": item.address, "model": model, "line": str(item.line), "identity": description}
        )
        if not o.JSON.of(given):
            print(
                "-" if item.address is None else item.address,
                model or "?",
                item.line,
                description,
                flush=True,
            )

    with open_device(first, required(o.PORT, given), settings) as device:
        if device.bus.listen(_LISTEN_FIRST):
            warn(tr("Someone else is talking on this line. A scan would disturb them."))
            confirm(tr("Scan all the same?"), given)
        finds = scanning.scan(device.bus, models, device.job, settings.line if o.LINE.of(given) else None)
        wait(device.job, lambda: device.bus.submit(lambda: list(map(report, finds))))
    if o.JSON.of(given):
        print_json(found)
    elif not found:
        warn(tr("No device answered."))


def emulate(given: Options) -> None:
    model = installed().model(o.EMULATED_MODEL.of(given))
    line = EmulatedLine()
    line.add(model, o.ADDRESS.of(given))
    line.set_faults(_faults(o.FAULT.of(given)))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.closing(listen(line, required(o.LISTEN, given), model.line)) as server,
        contextlib.suppress(KeyboardInterrupt),
    ):
        line.start()
        print(f"listening {server.port_name}", flush=True)
        while True:
            time.sleep(1)
    line.stop()


def _faults(texts: list[str]) -> Faults:
    pairs = (text.partition("=") for text in texts)
    try:
        return validate(Faults, {name: value.replace(",", ".") or True for name, _, value in pairs})
    except BrokenFile as error:
        finding, known = error.diagnostics[0], ", ".join(Faults.model_fields)
        raise UsageError(f"--fault {printable(str(finding.key[0]))}: {finding.message} ({known})") from None
