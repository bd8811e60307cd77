"""Finding the devices on a port. It sends nothing but reads that identify them."""

import contextlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from app.core.plugins.evidence import Evidence
from app.core.plugins.identity import Identity
from app.core.plugins.job import Job
from app.core.plugins.model import Model
from app.core.plugins.options import Options
from app.errors import DamagedReply, DeviceError, NoReply, Refused
from app.i18n import N_, tr
from app.link.approach import WAKING_TIME
from app.link.bus import Bus
from app.link.failures import other_kind_of_port
from app.link.modbus.framing import DIRECT_UNITS
from app.link.modbus.tables import ModbusException, Table, describe_exception
from app.link.port import MODBUS_TCP, PortName
from app.link.request import Request
from app.link.settings import Line
from app.workflows.line.nameplate import Nameplate, read_nameplate
from app.workflows.line.questions import Question, questions_for
from app.workflows.line.witness import Exchange, Witness

TIMEOUT = 0.1
LISTEN_FIRST = WAKING_TIME  # so that a device which is mute just after connecting is found too

_SHORTEST_REPLY = 4
_GARBLED_TRIES = 3
_SLOW_TIMEOUTS = 20  # how late a reply may be, for its device to be found all the same
_MOST_CAUSES = 3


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
    nameplate: Nameplate = field(default_factory=Nameplate)

    @property
    def addresses(self) -> str:
        first = "-" if self.address is None else str(self.address)
        return first if self.last_address is None else f"{first}-{self.last_address}"


def is_busy(bus: Bus, seconds: float = LISTEN_FIRST) -> bool:
    """Whether someone is talking on the line. A scan would disturb them, so the user must agree first."""
    return bus.listen(seconds)


def nobody_found(port: PortName) -> str:
    return f"{tr('No device answered.')} {other_kind_of_port(port)}".strip()


def scan(
    bus: Bus,
    models: Sequence[Model],
    job: Job,
    line: Line | None = None,
    addresses: range | None = None,
    habits: Options | None = None,
) -> Iterator[Found]:
    """Ask each address once. Without `line`, a real serial port is tried at several speeds.

    What came that was no device's reply is among the bus's notices.
    """
    only_modbus = bus.name.scheme == MODBUS_TCP or bus.settings.modbus_ascii
    usable = [
        model
        for model in models
        if model.identifying.evidence is not Evidence.PROVISIONAL and (model.speaks_modbus or not only_modbus)
    ]
    questions = questions_for(usable, line or (None if bus.name.is_real_serial else bus.settings.line))
    if addresses is not None:
        questions = [q for q in questions if q.address is None or q.address in addresses]
    bus.settings = replace(bus.settings, retries=0)
    job.begin(tr("Scanning"))
    return _joined(_Scanner(bus, job, habits or {}).finds(questions))


class _Scanner:
    def __init__(self, bus: Bus, job: Job, habits: Options) -> None:
        self._bus, self._job, self._habits = bus, job, habits
        self._is_tcp = bus.name.scheme == MODBUS_TCP
        # The latest Modbus questions that met silence, and the frames that have come unasked since.
        self._silent: deque[tuple[Question, Request]] = deque(maxlen=_SLOW_TIMEOUTS)
        self._overheard: list[bytes] = []
        self._causes: set[str] = set()

    def finds(self, questions: list[Question]) -> Iterator[Found]:
        if self._is_tcp:  # any such device may answer as unit 0 or 255 too, so its own address is asked first
            questions = sorted(questions, key=lambda question: question.address in DIRECT_UNITS)
        seen: set[Identity] = set()
        taken: set[object] = set()
        self._bus.listeners.append(self._overheard.append)
        try:
            for question, is_slow in self._with_the_slow(questions):
                # A device that sends one stop bit also hears two, and must not be listed for both.
                place = (question.models[0].dialect, question.address, replace(question.line, stop_bits=1))
                found = None if place in taken else self._ask(question, is_slow=is_slow)
                if found and not (
                    self._is_tcp and question.address in DIRECT_UNITS and found.identity in seen
                ):
                    seen.add(found.identity)
                    taken.add(place)
                    yield found
                    if not any(model.addresses for model in question.models) and len(question.models) == 1:
                        return  # it has the port to itself
        finally:
            self._bus.listeners.remove(self._overheard.append)

    def _with_the_slow(self, questions: list[Question]) -> Iterator[tuple[Question, bool]]:
        """A question whose reply comes during later ones is asked again."""
        for question in self._job.each(questions):
            yield question, False
            if question is questions[-1] and self._silent:
                self._bus.listen(self._bus.settings.reply_timeout)
            while self._overheard:
                frame = self._overheard.pop()
                for late in [one for one in self._silent if one[1].could_get(frame)][:1]:
                    self._silent.remove(late)
                    yield late[0], True

    def _ask(self, question: Question, *, is_slow: bool) -> Found | None:
        """One request tells whether anyone is there. Only then does each model look closer."""
        bus, job = self._bus, Job(cancelled=self._job.cancelled)
        bus.change_line(question.line)
        witness = Witness(question.models[0], bus, question.address, options=self._habits, job=job)
        witness.extra_time = _SLOW_TIMEOUTS * bus.settings.reply_timeout if is_slow else 0.0
        is_there, refusal = _knock(witness)
        if refusal and refusal.from_gateway:
            return _found(question, Answer.UNREACHABLE, describe_exception(refusal.code))
        if witness.exchanges[-1].answered_twice and not is_slow:
            return _found(question, Answer.COLLISION, tr("Two replies came to one request."))
        if not is_there:
            return self._unanswered(question, witness.exchanges, is_slow=is_slow)
        if is_slow:
            text = tr(
                "Address {address} answers later than the timeout. Lengthen it.", address=question.address
            )
            bus.tell(text)
        return _identified(question, witness, refusal)

    def _unanswered(
        self, question: Question, exchanges: Sequence[Exchange], *, is_slow: bool
    ) -> Found | None:
        bus, last = self._bus, exchanges[-1]
        if question.models[0].speaks_modbus and not is_slow:
            self._silent.append((question, last.request))
        if not last.came:
            bus.skip_pause()  # the next question is for another address, so a late reply cannot pass for its
            return None
        is_explained = bool(last.request.dialect.explain(last.came, last.request))
        # Noise that comes only when this address is asked is two replies on top of each other.
        is_garbled = len(exchanges) >= _GARBLED_TRIES and last.stray >= _SHORTEST_REPLY
        if is_garbled and not is_explained and not bus.listen(bus.settings.reply_timeout):
            text = tr("Every reply is garbled. The parity may be wrong instead.")
            return _found(question, Answer.COLLISION, text)
        is_late_reply = any(request.could_get(last.came) for _, request in self._silent)
        if not is_late_reply and last.cause not in self._causes and len(self._causes) < _MOST_CAUSES:
            self._causes.add(last.cause)
            where = f"{bus.name} ({question.line}, {tr('address {address}', address=question.address)})"
            text = tr("Something came on {where}, but it does not answer the request.", where=where)
            bus.tell(f"{text} {last.cause}")
        return None


def _identified(question: Question, witness: Witness, refusal: ModbusException | None) -> Found:
    identity = _identify(witness, question.models)
    is_known = any(model.id == identity.model and not model.generic for model in question.models)
    if is_known or not witness.model.speaks_modbus:
        return _found(question, Answer.DEVICE, identity.description, identity.model)
    plate = read_nameplate(witness.modbus)
    if refusal:
        description = "; ".join(filter(None, [str(plate), describe_exception(refusal.code)]))
        return replace(_found(question, Answer.EXCEPTION, description, identity.model), nameplate=plate)
    description = str(plate) or identity.description
    return replace(_found(question, Answer.DEVICE, description, identity.model), nameplate=plate)


def _found(question: Question, answer: Answer, description: str, model: str | None = None) -> Found:
    # Through a socket any line seems to work, and a project must get the one that does.
    line = next((m.line for m in question.models if m.id == model and m.fixed_line), question.line)
    return Found(answer, Identity(model, description), question.address, line)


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
            if (last := witness.exchanges[-1]).stray < _SHORTEST_REPLY and not last.is_alive:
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
        if model.generic and model.speaks_modbus:  # it has answered already, which is all that this one asks
            return Identity(model.id, tr(model.title))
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
