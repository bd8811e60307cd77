"""Finding the devices on a port. It sends nothing but the models' identification reads."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from app.core.plugins.evidence import Evidence
from app.core.plugins.identity import Identity
from app.core.plugins.job import Job
from app.core.plugins.model import Model
from app.errors import DamagedReply, DeviceError, NoReply, Refused
from app.i18n import N_, tr
from app.link.bus import Bus
from app.link.modbus.framing import DIRECT_UNITS
from app.link.modbus.tables import ModbusException, Table, describe_exception
from app.link.port import MODBUS_TCP
from app.link.settings import Line
from app.workflows.line.witness import Witness

COMMON_SPEEDS = (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)
TIMEOUT = 0.1
LISTEN_FIRST = 1.0

_SHORTEST_REPLY = 4
_GARBLED_TRIES = 3


class Answer(Enum):
    DEVICE = N_("answered")
    EXCEPTION = N_("answered with an exception")
    UNREACHABLE = N_("the gateway cannot reach it")
    COLLISION = N_("two devices on one address")


@dataclass(frozen=True)
class Found:
    """Neighbouring addresses that a gateway cannot reach come as one, up to `last_address`."""

    answer: Answer
    identity: Identity
    address: int | None
    line: Line
    last_address: int | None = None

    @property
    def addresses(self) -> str:
        first = "-" if self.address is None else str(self.address)
        return first if self.last_address is None else f"{first}-{self.last_address}"


@dataclass(frozen=True)
class _Question:
    line: Line
    address: int | None
    models: Sequence[Model]


def is_busy(bus: Bus, seconds: float = LISTEN_FIRST) -> bool:
    """Whether someone is talking on the line. A scan would disturb them, so the user must agree first."""
    return bus.listen(seconds)


def scan(
    bus: Bus, models: Sequence[Model], job: Job, line: Line | None = None, addresses: range | None = None
) -> Iterator[Found]:
    """Ask each address once. Without `line`, a real serial port is tried at several speeds."""
    usable = [
        model
        for model in models
        if model.identifying.evidence is not Evidence.PROVISIONAL
        and (model.speaks_modbus or bus.name.scheme != MODBUS_TCP)
    ]
    questions = _questions(usable, line or (None if bus.name.is_real_serial else bus.settings.line))
    if addresses is not None:
        questions = [q for q in questions if q.address is None or q.address in addresses]
    bus.settings = replace(bus.settings, retries=0)
    job.begin(tr("Scanning"))
    return _joined(_finds(bus, questions, job))


def _questions(models: Sequence[Model], only_line: Line | None) -> list[_Question]:
    """The likeliest first: factory settings, other addresses at factory speeds, then speed after speed."""
    as_new: list[_Question] = []
    readdressed: list[_Question] = []
    by_speed: dict[int, list[_Question]] = defaultdict(list)
    for dialect in dict.fromkeys(model.dialect for model in models):
        family = [model for model in models if model.dialect == dialect]
        factory = {(only_line or model.line, model.address) for model in family}
        factory_lines = {line for line, _ in factory}
        for turn, line in enumerate([only_line] if only_line else _lines_of(family)):
            for question in _questions_at(line, family):
                if (line, question.address) in factory:
                    as_new.append(question)
                elif line in factory_lines:
                    readdressed.append(question)
                else:
                    by_speed[turn].append(question)
    stages = [as_new, readdressed, *(by_speed[turn] for turn in sorted(by_speed))]
    # A device with no address has the port to itself, so finding one ends the scan early.
    return [question for stage in stages for question in sorted(stage, key=lambda q: q.address is not None)]


def _lines_of(family: Sequence[Model]) -> list[Line]:
    """The factory's, and then the common speeds if some model's speed can be changed."""
    lines = [model.line for model in family]
    if adjustable := next((model for model in family if not model.fixed_line), None):
        lines += [replace(adjustable.line, speed=speed) for speed in COMMON_SPEEDS]
    return list(dict.fromkeys(lines))


def _questions_at(line: Line, family: Sequence[Model]) -> Iterator[_Question]:
    addresses = [model.address for model in family]
    addresses += [address for model in family for address in model.addresses if address]
    for address in dict.fromkeys(addresses):
        takers = [model for model in family if address == model.address or address in model.addresses]
        yield _Question(line, address, takers)


def _finds(bus: Bus, questions: list[_Question], job: Job) -> Iterator[Found]:
    is_tcp = bus.name.scheme == MODBUS_TCP
    if is_tcp:  # any Modbus TCP device may answer as unit 0 or 255 too, so its own address is asked first
        questions = sorted(questions, key=lambda question: question.address in DIRECT_UNITS)
    seen: set[Identity] = set()
    taken: set[object] = set()
    for question in job.each(questions):
        # A device that sends one stop bit also hears two, and must not be listed for both.
        place = (question.models[0].dialect, question.address, replace(question.line, stop_bits=1))
        if place in taken:
            continue
        bus.change_line(question.line)
        found = _ask(bus, question, job)
        if found and not (is_tcp and question.address in DIRECT_UNITS and found.identity in seen):
            seen.add(found.identity)
            taken.add(place)
            yield found
            if not any(model.addresses for model in question.models) and len(question.models) == 1:
                return  # it has the port to itself


def _ask(bus: Bus, question: _Question, job: Job) -> Found | None:
    """One request tells whether anyone is there. Only then does each model look closer."""
    witness = Witness(question.models[0], bus, question.address, job=Job(cancelled=job.cancelled))

    def found(answer: Answer, description: str, model: str | None = None) -> Found:
        # Through a socket any line seems to work, and a project must get the one that does.
        line = next((m.line for m in question.models if m.id == model and m.fixed_line), question.line)
        return Found(answer, Identity(model, description), question.address, line)

    is_there, refusal = _knock(witness)
    if refusal and refusal.from_gateway:
        return found(Answer.UNREACHABLE, describe_exception(refusal.code))
    last = witness.exchanges[-1]
    if last.answered_twice:
        return found(Answer.COLLISION, tr("Two replies came to one request."))
    if not is_there:
        # Noise that comes only when this address is asked is two replies on top of each other.
        is_garbled = len(witness.exchanges) >= _GARBLED_TRIES and last.stray >= _SHORTEST_REPLY
        if is_garbled and not bus.listen(bus.settings.reply_timeout):
            return found(Answer.COLLISION, tr("Every reply is garbled. The parity may be wrong instead."))
        return None
    identity = _identify(witness, question.models)
    is_known = any(model.id == identity.model and not model.generic for model in question.models)
    if refusal and not is_known:
        return found(Answer.EXCEPTION, describe_exception(refusal.code), identity.model)
    return found(Answer.DEVICE, identity.description, identity.model)


def _knock(witness: Witness) -> tuple[bool, ModbusException | None]:
    """Whether anyone answers, and with what exception. Garbage is a reason to ask again; silence is not."""
    for _ in range(_GARBLED_TRIES):
        try:
            if witness.model.speaks_modbus:
                witness.modbus.read(Table.HR, 0)
            else:
                witness.model.identify.load()(witness)
        except ModbusException as error:
            return True, error
        except (NoReply, DamagedReply):
            if witness.exchanges[-1].stray < _SHORTEST_REPLY:
                break
        except DeviceError:
            continue  # what other protocols have left in its buffer spoils one command
        else:
            return True, None
    return False, None


def _identify(witness: Witness, models: Sequence[Model]) -> Identity:
    """Models that share their way of identifying are asked once."""
    fallback = Identity(None, tr("unknown"))
    for model in {m.identify: m for m in sorted(models, key=lambda m: m.generic)}.values():
        with contextlib.suppress(NoReply, DamagedReply, DeviceError, Refused):
            identity = model.identify.load()(replace(witness, model=model))
            if identity.model:
                return identity
            fallback = identity
    return fallback


def _joined(finds: Iterable[Found]) -> Iterator[Found]:
    """The addresses that a gateway cannot reach come last, with neighbouring ones joined into ranges."""
    unreachable: list[Found] = []
    for found in finds:
        if found.answer is not Answer.UNREACHABLE:
            yield found
        else:
            unreachable.append(found)
    joined: list[Found] = []
    for found in sorted(unreachable, key=lambda found: found.address or 0):
        last = joined[-1] if joined else None
        if (
            last
            and last.identity == found.identity
            and (last.last_address or last.address or 0) + 1 == found.address
        ):
            joined[-1] = replace(last, last_address=found.address)
        else:
            joined.append(found)
    yield from joined
