"""One transaction at a time on an open port: timing, echo, retries, late replies. No threads."""

import contextlib
import threading
import time
from collections.abc import Hashable
from time import perf_counter

from app.errors import Cancelled, DamagedReply, NoReply
from app.i18n import tr
from app.link.approach import WAKING_TIME, Approach
from app.link.debts import Account, Debts
from app.link.ear import Ear
from app.link.echo import Echo
from app.link.failures import Failure, other_kind_of_port
from app.link.habits import Habits, Manner
from app.link.port import MODBUS_TCP, SERIAL, Port, PortName
from app.link.request import Request
from app.link.serial_port import SerialPort
from app.link.settings import PortSettings
from app.link.socket_port import HungUp
from app.link.traffic import Kind, TrafficLog

_LONGEST_FRAME = 512
_CANCEL_CHECK = 0.05
_TURNAROUND = 0.1  # slaves need this long to act on a request that they do not answer
_SHORTEST_GAP = 0.00175  # Modbus fixes the gap between frames at this above 19200 bit/s
_SENT, _RECEIVED = Kind.SENT, Kind.RECEIVED  # looking up a member of an enum is slow


class Transceiver:
    def __init__(
        self, port: Port, name: PortName, settings: PortSettings, traffic: TrafficLog, debts: Debts, ear: Ear
    ) -> None:
        self.port = port
        self.written_at = 0.0
        self._is_tcp = name.scheme == MODBUS_TCP
        self._name = name
        self._traffic = traffic
        self._debts = debts
        self._ear = ear
        self._approach = Approach(port, name)
        self._manner = Manner(Habits())
        self._echo = Echo(ear, is_possible=not self._is_tcp)
        self._last_byte = 0.0
        self._hold_until = 0.0
        self.use(settings)

    def use(self, settings: PortSettings) -> None:
        self._settings = settings
        self._byte_time = settings.line.byte_time
        self._gap = max(3.5 * self._byte_time, _SHORTEST_GAP) if self._name.scheme == SERIAL else 0.0

    def transact(self, request: Request, cancel: threading.Event, retries: int, manner: Manner) -> bytes:
        """Send a request and return its reply, or nothing if it expects none."""
        self._manner = manner
        account = self._debts.account_for(request)
        question = object() if request.question is None else request.question
        if self._echo.is_present is None and request.echo_probe and request.find_reply:
            with contextlib.suppress(NoReply, DamagedReply):  # even an unanswered probe shows the echo
                self._attempt(request.echo_probe, request.echo_probe.frame, account, cancel)
        self._ear.strays, late_before = b"", account.late
        try:
            return self._attempts(request, question, account, cancel, retries)
        except (NoReply, DamagedReply):
            if account.late > late_before:
                raise self._failure(request).out_of_step() from None
            if not (retries and request.repeatable and self._approach.dials_to_wait(manner)):
                raise
        return self._once_awake(request, question, account, cancel, retries)

    def overhear(self, timeout: float = 0.0) -> bool:
        """Take in what nobody asked for. Returns whether anything came."""
        try:
            data = self.port.read(timeout)
        except HungUp:
            if not self._approach.excuses_hanging_up(self._manner, self._last_byte):
                raise
            return False
        if data:
            self._last_byte = perf_counter()
            self._ear.hear(data)
        if (pending := len(self._ear.pending)) and (
            pending > 2 * _LONGEST_FRAME or perf_counter() - self._last_byte > self._settings.byte_timeout
        ):
            self._ear.hear_last()
        return bool(data)

    def wait_for_quiet(self, cancel: threading.Event) -> None:
        _check(cancel)
        give_up = max(self._hold_until, perf_counter()) + self._settings.reply_timeout
        while (left := self._hold_until - perf_counter()) > 0:
            _check(cancel)
            if self.overhear(min(left, _CANCEL_CHECK)):
                longer = min(self._last_byte + self._settings.byte_timeout, give_up)
                self._hold_until = max(self._hold_until, longer)
        self._hold_until = 0.0
        dialect = self._ear.dialect
        gap = self._gap if dialect is None or dialect.needs_gap else 0.0
        while True:
            if (gap_left := self._last_byte + gap - perf_counter()) > 0:
                time.sleep(gap_left)
            if not self.overhear() or perf_counter() > give_up:
                break
        if self._ear.pending:
            self._ear.hear_last()

    def skip_hold(self) -> None:
        self._hold_until = 0.0

    def _attempts(
        self, request: Request, question: Hashable, account: Account, cancel: threading.Event, retries: int
    ) -> bytes:
        repeats = retries if request.repeatable else 0
        if request.retries is not None:
            repeats = min(repeats, request.retries)
        while True:
            if account.debts:
                self._get_in_step(request, question, account, cancel, retries)
            try:
                return self._attempt(request, question, account, cancel)
            except (NoReply, DamagedReply):
                if (repeats := repeats - 1) < 0:
                    raise

    def _once_awake(
        self, request: Request, question: Hashable, account: Account, cancel: threading.Event, retries: int
    ) -> bytes:
        """One try on a connection that is left alone at first. A sign of life earns the usual retries."""
        manner, settled_before = self._manner, account.settled
        manner.adopt("connect_wait", WAKING_TIME)
        try:
            return self._attempts(request, question, account, cancel, retries=0)
        except (NoReply, DamagedReply):
            if account.settled == settled_before:
                manner.adopt("connect_wait", None)
                raise
            return self._attempts(request, question, account, cancel, retries)
        finally:
            manner.may_wake_slowly = False

    def _get_in_step(
        self, request: Request, question: Hashable, account: Account, cancel: threading.Event, retries: int
    ) -> None:
        """Send clearing reads until no owed reply can pass for the request's, or fail."""
        if not account.has_rival(request, question):
            return
        self.wait_for_quiet(cancel)  # the owed reply may be here by now
        if request.question is not None:
            retries = 0  # the driver does the repeating
        reads = request.clearing_reads() if request.clearing_reads else ()
        all_old_settled = account.settled + len(account.debts)
        is_answering = False
        while account.has_rival(request, question):
            if not reads or retries < 0:
                raise self._failure(request).out_of_step()
            unlike = [read for read in reads if read.shape != request.shape]
            read = account.most_telling(reads) if is_answering else account.least_asked(unlike or reads)
            settled_before = account.settled
            try:
                if failure := read.gateway_failure(self._attempt(read, read.frame, account, cancel)):
                    raise failure
            except (NoReply, DamagedReply):
                if account.settled == settled_before and not retries:
                    raise
            is_answering = account.settled > settled_before
            # A round that settles an old debt is free: there are only so many of them.
            if not is_answering or settled_before >= all_old_settled:
                retries -= 1

    def _attempt(
        self, request: Request, question: Hashable, account: Account, cancel: threading.Event
    ) -> bytes:
        ear, manner, approach = self._ear, self._manner, self._approach
        needs_care = manner.needs_care or not approach.replies
        # Modbus TCP numbers its transactions, so nothing that is waiting there can pass for the reply.
        if not needs_care and (self._hold_until or not self._is_tcp or cancel.is_set()):
            self.wait_for_quiet(cancel)
            needs_care = approach.is_hung_up
        if needs_care:
            self._approach_with_care(request, cancel)
        ear.dialect, ear.is_secret = request.dialect, request.secret
        try:
            try:
                self.port.write(request.frame)
            finally:  # the bookkeeping is done while the device thinks
                ear.log(_SENT, request.frame, request.dialect)
                account.owe(request, question)
            self.written_at = perf_counter()
            sent_at = self.written_at + len(request.frame) * self._byte_time
            if request.find_reply is None:
                self._hold_until = sent_at + _TURNAROUND
                self.wait_for_quiet(cancel)
                return b""
            deadline = sent_at + self._settings.reply_timeout + request.extra_time
            reply = self._receive(request, account, deadline, cancel)
        except HungUp as error:
            is_untried = not approach.replies
            if approach.excuses_hanging_up(manner, self._last_byte) and request.repeatable:
                return self._attempt(request, question, account, cancel)
            if is_untried and request.dialect.has_tcp_form:
                error.args = (f"{error.reason} {other_kind_of_port(self._name)}",)
            raise
        except (NoReply, DamagedReply, Cancelled) as error:
            self._debts.unanswered += 1
            approach.note_silence(question, manner)
            # The reply may yet come, and on two wires it would collide with the next request.
            self._hold_until = perf_counter() + self._settings.reply_timeout
            self._traffic.add(self._name.text, Kind.FAILURE, note=str(error))
            raise
        if needs_care:
            approach.note_reply(question, manner, self._gap)
        approach.replies += not approach.is_hung_up
        return reply

    def _approach_with_care(self, request: Request, cancel: threading.Event) -> None:
        while True:
            earliest = self._approach.earliest(request, self._manner, self._last_byte)
            self._hold_until = max(self._hold_until, earliest)
            self.wait_for_quiet(cancel)
            if not self._approach.is_hung_up:  # the wait may have shown that the far end hangs up
                break
        self._approach.note_sending(self._last_byte)

    def _receive(self, request: Request, account: Account, deadline: float, cancel: threading.Event) -> bytes:
        byte_timeout = self._settings.byte_timeout
        longest_wait = min(byte_timeout, _CANCEL_CHECK)
        # A reply under way may outlast the deadline, but a babbling line must not hold us for ever.
        give_up = deadline + _LONGEST_FRAME * self._byte_time + 10 * byte_timeout
        data, now, has_heard, is_over = b"", perf_counter(), False, False
        while True:
            try:
                chunk = self.port.read(min(max(deadline - now, 0.0), longest_wait))
            except HungUp:
                if not has_heard:
                    raise
                chunk, is_over = b"", True  # what it said before closing may be the reply, or tell why not
                self._approach.hang_up()
            now = perf_counter()
            if chunk:
                data = (data + chunk)[-8 * _LONGEST_FRAME :] if data else chunk
                self._last_byte, has_heard = now, True
            quiet = is_over or now - self._last_byte >= byte_timeout
            while data and (chunk or quiet) and (found := self._find_reply(request, data, quiet)):
                reply, data = found
                if request.gateway_failure(reply) or account.take_reply(reply):
                    self._ear.log(_RECEIVED, reply, request.dialect, request.frame)
                    if data:
                        self._ear.hear(data)
                    return reply
                self._ear.log_stray(Kind.HEARD, reply)
            if chunk:
                deadline = min(max(deadline, now + byte_timeout), give_up)
            if is_over or now >= deadline:
                before, echo, rest = self._echo.split(data, request)
                self._echo.note(before, echo, unexplained=bool(rest))
                self._ear.hear_last(rest)
                raise self._failure(request, echoed=bool(echo)).error()
            _check(cancel)

    def _find_reply(self, request: Request, data: bytes, quiet: bool) -> tuple[bytes, bytes] | None:
        """The first frame that fits the request, and what follows it. What came before it is logged."""
        assert request.find_reply
        if self._is_tcp:
            rest, found = data, request.find_reply(data, quiet) or self._find_loosely(request, data)
        elif not quiet and self._echo.may_be_all_of(data, request):
            return None
        else:
            before, echo, rest = self._echo.split(data, request)
            if found := request.find_reply(rest, quiet):
                self._echo.note(before, echo, unexplained=found.start >= len(request.frame))
        if found is None:
            return None
        if found.start:
            self._ear.hear_last(rest[: found.start])
        return rest[found], rest[found.stop :]

    def _find_loosely(self, request: Request, data: bytes) -> slice | None:
        if request.find_loosely is None:
            return None
        is_alone = not self._debts.others_owe(request)
        if found := request.find_loosely(data, request.frame, self._manner.stated.loose_header, is_alone):
            text = tr(
                "The device's replies do not repeat the request's transaction number or unit. "
                "One is taken only where it can be no other's."
            )
            self._manner.learn("loose_header", True, text)
        return found

    def _failure(self, request: Request, *, echoed: bool = False) -> Failure:
        is_untried = not self._approach.replies and request.dialect.has_tcp_form
        remark = self.port.sharers() if isinstance(self.port, SerialPort) else ""
        return Failure(self._name, self._settings, request, self._ear.strays, echoed, is_untried, remark)


def _check(cancel: threading.Event) -> None:
    if cancel.is_set():
        raise Cancelled(tr("Cancelled."))
