"""Finding the devices on a port. It sends nothing but the models' identification reads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from app.core.device import Device, Identity, Job
from app.core.evidence import Evidence
from app.core.plugin import Model
from app.errors import DamagedReply, DeviceError, NoReply
from app.i18n import tr
from app.link.bus import Bus
from app.link.port import MODBUS_TCP
from app.link.settings import Line

COMMON_SPEEDS = (9600, 19200, 38400, 57600, 115200)


@dataclass(frozen=True)
class Found:
    identity: Identity
    address: int | None
    line: Line


@dataclass(frozen=True)
class _Question:
    line: Line
    address: int | None
    models: Sequence[Model]


def scan(bus: Bus, models: Sequence[Model], job: Job, line: Line | None = None) -> Iterator[Found]:
    """Ask each address once. Without `line`, a real serial port is tried at several speeds."""
    usable = [
        model
        for model in models
        if model.identifying.evidence is not Evidence.PROVISIONAL
        and (model.speaks_modbus or bus.name.scheme != MODBUS_TCP)
    ]
    bus.settings = replace(bus.settings, retries=0)
    job.begin(tr("Scanning"))
    for question in job.each(
        _questions(usable, line or (None if bus.name.is_real_serial else bus.settings.line))
    ):
        bus.change_line(question.line)
        if identity := _ask(bus, question, job):
            yield Found(identity, question.address, question.line)


def _questions(models: Sequence[Model], only_line: Line | None) -> list[_Question]:
    """Factory settings come first, since that is where new devices are."""
    questions: list[tuple[tuple[int, int, int], _Question]] = []
    for dialect in dict.fromkeys(model.dialect for model in models):
        family = [model for model in models if model.dialect == dialect]
        factory_lines = [model.line for model in family]
        addresses: list[int | None] = [model.address for model in family]
        addresses += [address for model in family for address in model.addresses if address]
        others = [replace(factory_lines[0], speed=speed) for speed in COMMON_SPEEDS]
        for line in [only_line] if only_line else dict.fromkeys(factory_lines + others):
            for address in dict.fromkeys(addresses):
                is_factory = any(model.address == address for model in family)
                rank = (line not in factory_lines and not only_line, not is_factory, address is not None)
                questions.append((rank, _Question(line, address, family)))
    return [question for _, question in sorted(questions, key=lambda item: item[0])]


def _ask(bus: Bus, question: _Question, job: Job) -> Identity | None:
    """One request tells whether anyone is there. Only then does each model look closer."""
    answer = None
    for model in sorted(question.models, key=lambda model: not model.generic):
        try:
            identity = model.identify.load()(
                Device(model, bus, question.address, job=Job(cancelled=job.cancelled))
            )
        except (NoReply, DamagedReply, DeviceError):
            if answer is None:
                return None
            continue
        if identity.model and not model.generic:
            return identity
        answer = answer or identity
    return answer
