"""The commands that work on a whole line: scan, check-line and emulate."""

import contextlib
import signal
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from app.cli import lists
from app.cli import options as o
from app.cli.console import confirm, print_json, print_readings, required, warn
from app.cli.target import Target, overridden, work
from app.core.connect import open_device
from app.core.emulation.faults import Faults
from app.core.emulation.habits import EmulatedHabits
from app.core.emulation.line import EmulatedLine
from app.core.emulation.servers import listen
from app.core.files.diagnostics import BrokenFile, printable
from app.core.plugins.options import Option, Options
from app.core.plugins.registry import installed
from app.core.plugins.schema import S, validate
from app.core.registers.options import LIST
from app.errors import UsageError
from app.i18n import tr
from app.link.bus import Bus
from app.link.settings import PortSettings
from app.workflows.line import line_check
from app.workflows.line import scan as scanning
from app.workflows.line.scan import Answer, Found
from app.workflows.line.scan_table import save_csv


def scan(given: Options) -> None:
    chosen = o.MODEL.of(given)
    models = [installed().model(chosen)] if chosen else list(installed().models.values())
    first = max(models, key=lambda model: model.generic)
    settings = overridden(replace(PortSettings(first.line), reply_timeout=scanning.TIMEOUT), given)
    addresses = range(o.FIRST_ADDRESS.of(given), o.LAST_ADDRESS.of(given) + 1)
    finds: list[Found] = []

    def report(found: Found) -> None:
        finds.append(found)
        if not o.JSON.of(given):
            remark = "" if found.answer is Answer.DEVICE else f"{tr(found.answer.value)}: "
            model, description = found.identity.model or "?", found.identity.description
            print(found.addresses, model, found.line, remark + description, flush=True)

    with open_device(first, required(o.PORT, given), settings) as device:
        _ask_if_busy(device.bus, given)
        line = settings.line if o.LINE.of(given) else None
        found = scanning.scan(device.bus, models, device.job, line, addresses, given)
        try:
            work(device, lambda: list(map(report, found)))
        finally:  # what was found before Ctrl-C is worth having
            if o.JSON.of(given):
                print_json(list(map(_as_json, finds)))
            if path := o.CSV.of(given):
                save_csv(path, finds)
    if not finds:
        warn(scanning.nobody_found(device.bus.name))


def check_line(given: Options) -> int:
    with Target.of(given, installed().generic_model).opened() as device:
        _ask_if_busy(device.bus, given)
        report = work(device, partial(line_check.check_line, device, o.READS.of(given)))
    print_readings(report.readings(), as_json=o.JSON.of(given))
    if not o.JSON.of(given):
        print("", *report.advice, sep="\n")
    return 0 if report.is_sound else 1 if report.times else 3


def emulate(given: Options) -> None:
    model = installed().model(o.EMULATED_MODEL.of(given))
    line = EmulatedLine()
    emulator = line.add(model, o.ADDRESS.of(given))
    if path := LIST.of(given):
        emulator.resemble(lists.loaded(path, given))
    for neighbour in o.BESIDE.of(given):
        name, _, address = neighbour.partition("@")
        line.add(installed().model(name), o.ADDRESS.parse(address) if address else None)
    line.set_faults(_named_values(Faults, o.FAULT, given))
    if o.HABIT.of(given):
        if not any(one.model.generic for one in line.emulators):
            raise UsageError(tr("“{option}” does not apply to {model}.", option=o.HABIT.name, model=model.id))
        line.set_habits(_named_values(EmulatedHabits, o.HABIT, given))
    with contextlib.closing(listen(line, required(o.LISTEN, given), model.line)) as server:
        line.start()
        serve_until_stopped(f"listening {server.port_name}", lambda: True)
    line.stop()


def serve_until_stopped(greeting: str, go_on: Callable[[], bool]) -> None:
    """Ctrl-C and a request to terminate are the ordinary ways out."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            print(greeting, flush=True)
            while go_on():
                time.sleep(0.1)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _ask_if_busy(bus: Bus, given: Options) -> None:
    if not o.YES.of(given) and scanning.is_busy(bus):
        warn(tr("Someone else is talking on this line. Our requests would disturb them."))
        confirm(tr("Send all the same?"), given)


def _as_json(found: Found) -> dict[str, Any]:
    return {
        "address": found.address,
        **({} if found.last_address is None else {"last_address": found.last_address}),
        "answer": found.answer.name.lower(),
        "model": found.identity.model,
        "line": str(found.line),
        "identity": found.identity.description,
        **{key: text for key, text in asdict(found.nameplate).items() if text},
    }


def _named_values(schema: type[S], option: Option, given: Options) -> S:
    pairs = (text.partition("=") for text in option.of(given))
    try:
        return validate(
            schema, {name.replace("-", "_"): value.replace(",", ".") or True for name, _, value in pairs}
        )
    except BrokenFile as error:
        finding, known = error.diagnostics[0], ", ".join(schema.model_fields)
        name = printable(str(finding.key[0]))
        raise UsageError(f"--{option.name} {name}: {finding.message} ({known})") from None
