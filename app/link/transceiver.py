"""One transaction at a time on an open port: timing, echo, noise, retries, late replies. No threads."""

import contextlib
import threading
import time
from collections.abc import Callable, Hashable
from time import perf_counter

from app.errors import Cancelled, DamagedReply, LinkError, NoReply
from app.i18n import tr
from app.link.debts import Account, Debts
from app.link.port import MODBUS_TCP, SERIAL, Port, PortName
from app.link.request import Dialect, Request
from app.link.settings import PortSettings
from app.link.traffic import Kind, TrafficLog

_LONGEST_FRAME = 512
_CANCEL_CHECK = 0.05
_TURNAROUND = 0.1  # slaves need this long to act on a request that they do not answer
_STRAY = (Kind.HEARD, Kind.NOISE)
_SHORTEST_GAP = 0.00175  # Modbus fixes the gap between frames at this above 19200 bit/s


class Transceiver:
    def __init__(
        self,
        port: Port,
        name: PortName,
        settings: PortSettings,
        traffic: TrafficLog,
        dialect: Dialect | None,
        debts: Debts,
        on_stray: Callable[[Kind, bytes], None],
    ) -> None:
        self.port = port
        self.echoes: bool | None = False if name.scheme == MODBUS_TCP else None
        self._name = name
        self._settings = settings
        self._traffic = traffic
        self._dialect = dialect
        self._debts = debts
        self._on_stray = on_stray
        self._gap = max(3.5 * settings.line.byte_time, _SHORTEST_GAP) if name.scheme == SERIAL else 0.0
        self._stray = b""
        self._last_byte = 0.0
        self._hold_until = 0.0
        self._secret = False

    def transact(self, request: Request, cancel: threading.Event, retries: int) -> bytes:
        """Send a request and return its reply, or nothing if it expects none."""
        account = self._debts.account_for(request)
        question = object() if request.question is None else request.question
        if request.echo_probe and request.find_reply and self.echoes is None:
            with contextlib.suppress(NoReply, DamagedReply):  # even an unanswered probe shows the echo
                self._attempt(request.echo_probe, request.echo_probe.frame, account, cancel)
        late_before = account.late
        try:
            for _ in range(retries if request.repeatable else 0):
                self._get_in_step(request, question, account, cancel, retries)
                with contextlib.suppress(NoReply, DamagedReply):
                    return self._attempt(request, question, account, cancel)
            self._get_in_step(request, question, account, cancel, retries)
            return self._attempt(request, question, account, cancel)
        except NoReply:
            if account.late > late_before:
                raise self._out_of_step(request) from None
            raise

    def overhear(self, timeout: float = 0.0) -> bool:
        """Take in what nobody asked for. Returns whether anything came."""
        data = self.port.read(timeout)
        if data:
            self._last_byte = perf_counter()
            self._stray = self._log_frames(self._stray + data)
        silent = perf_counter() - self._last_byte > self._settings.byte_timeout
        if silent or len(self._stray) > 2 * _LONGEST_FRAME:
            self._drop_stray()
        return bool(data)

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
                raise self._out_of_step(request)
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
        self.wait_for_quiet(cancel)
        self._dialect, self._secret = request.dialect, request.secret
        self._log(Kind.SENT, request.frame, request.dialect)
        account.owe(request, question)
        self.port.write(request.frame)
        sent_at = perf_counter() + len(request.frame) * self._settings.line.byte_time
        if request.find_reply is None:
            self._hold_until = sent_at + _TURNAROUND
            self.wait_for_quiet(cancel)
            return b""
        deadline = sent_at + self._settings.reply_timeout + request.extra_time
        try:
            return self._receive(request, account, deadline, cancel)
        except (NoReply, DamagedReply, Cancelled) as error:
            self._debts.unanswered += 1
            # The reply may yet come, and on two wires it would collide with the next request.
            self._hold_until = perf_counter() + self._settings.reply_timeout
            self._traffic.add(self._name.text, Kind.FAILURE, note=str(error))
            raise

    def wait_for_quiet(self, cancel: threading.Event) -> None:
        _check(cancel)
        give_up = max(self._hold_until, perf_counter()) + self._settings.reply_timeout
        while (left := self._hold_until - perf_counter()) > 0:
            _check(cancel)
            if self.overhear(min(left, _CANCEL_CHECK)):
                longer = min(self._last_byte + self._settings.byte_timeout, give_up)
                self._hold_until = max(self._hold_until, longer)
        gap = self._gap if self._dialect is None or self._dialect.needs_gap else 0.0
        # Modbus TCP numbers its transactions, so nothing that is waiting there can pass for the reply.
        while self._name.scheme != MODBUS_TCP:
            if (gap_left := self._last_byte + gap - perf_counter()) > 0:
                time.sleep(gap_left)
            if not self.overhear() or perf_counter() > give_up:
                break
        self._drop_stray()

    def _receive(self, request: Request, account: Account, deadline: float, cancel: threading.Event) -> bytes:
        byte_timeout = self._settings.byte_timeout
        # A reply under way may outlast the deadline, but a babbling line must not hold us for ever.
        give_up = deadline + _LONGEST_FRAME * self._settings.line.byte_time + 10 * byte_timeout
        data = b""
        while True:
            _check(cancel)
            chunk = self.port.read(min(max(deadline - perf_counter(), 0.0), byte_timeout, _CANCEL_CHECK))
            now = perf_counter()
            if chunk:
                data = (data + chunk)[-8 * _LONGEST_FRAME :]
                self._last_byte = now
                deadline = min(max(deadline, now + byte_timeout), give_up)
            quiet = now - self._last_byte >= byte_timeout
            while data and (chunk or quiet) and (found := self._find_reply(request, data, quiet)):
                reply, data = found
                if request.gateway_failure(reply) or account.take_reply(reply):
                    self._log(Kind.RECEIVED, reply, request.dialect, request.frame)
                    self._stray = self._log_frames(data)
                    return reply
                self._log(Kind.HEARD, reply, request.dialect)
            if now >= deadline:
                raise self._failure(request, data)

    def _find_reply(self, request: Request, data: bytes, quiet: bool) -> tuple[bytes, bytes] | None:
        """The first frame that fits the request, and what follows it. What came before it is logged."""
        assert request.find_reply
        if self.echoes is not False and not quiet and request.frame.startswith(data):
            return None  # so far it is all echo
        before, echo, rest = self._split_echo(request, data)
        found = request.find_reply(rest, quiet)
        if found is None:
            return None
        self._note_echo(before, echo, unexplained=found.start >= len(request.frame))
        self._log_stray(rest[: found.start])
        return rest[found], rest[found.stop :]

    def _split_echo(self, request: Request, data: bytes) -> tuple[bytes, bytes, bytes]:
        # The reply to a short Modbus write repeats the request.
        may_repeat = request.echo_probe is not None or self._name.scheme == MODBUS_TCP
        is_the_reply = may_repeat and self.echoes is False
        if is_the_reply or request.frame not in data:
            return b"", b"", data
        return data.partition(request.frame)

    def _note_echo(self, before: bytes, echo: bytes, *, unexplained: bool) -> None:
        if echo:
            self.echoes = True
            self._log_stray(before)
            self._log(Kind.ECHO, echo)
        elif self.echoes is None and not unexplained:  # stray bytes might be a spoilt echo
            self.echoes = False

    def _failure(self, request: Request, data: bytes) -> LinkError:
        before, echo, rest = self._split_echo(request, data)
        self._note_echo(before, echo, unexplained=bool(rest))
        self._log_stray(rest)
        where = self._where(request)
        if rest and request.looks_damaged(rest):
            return DamagedReply(
                tr(
                    "A damaged reply (bad checksum or form) came on {where}. "
                    "Check the wiring, the terminators and the line settings.",
                    where=where,
                )
            )
        return NoReply(
            tr(
                "No reply within {timeout} ms on {where}. "
                "Check the power, the wiring, the address and the line settings.",
                timeout=round(self._settings.reply_timeout * 1000),
                where=where,
            )
        )

    def _out_of_step(self, request: Request) -> NoReply:
        return NoReply(
            tr(
                "Replies on {where} come later than {timeout} ms, so one cannot be told from another. "
                "Lengthen the timeout.",
                timeout=round(self._settings.reply_timeout * 1000),
                where=self._where(request),
            )
        )

    def _where(self, request: Request) -> str:
        details = [] if self._name.scheme == MODBUS_TCP else [str(self._settings.line)]
        if request.address is not None:
            details.append(tr("address {address}", address=request.address))
        return f"{self._name} ({', '.join(details)})"

    def _drop_stray(self) -> None:
        if stray := self._stray:
            self._stray = b""
            self._log(Kind.NOISE, stray)

    def _log_stray(self, data: bytes) -> None:
        if data:
            self._log(Kind.NOISE, self._log_frames(data))

    def _log_frames(self, data: bytes) -> bytes:
        """Log and hand on the sound frames in `data`. Returns what follows the last one."""
        while data and self._dialect and (found := self._dialect.find_frame(data)):
            self._log(Kind.NOISE, data[: found.start])
            self._log(Kind.HEARD, data[found], self._dialect)
            self._debts.overhear(data[found])
            data = data[found.stop :]
        return data

    def _log(
        self, kind: Kind, data: bytes, dialect: Dialect | None = None, request: bytes | None = None
    ) -> None:
        if not data:
            return
        if self._secret:
            self._traffic.add(self._name.text, kind, note=tr("hidden: it may hold a password"))
        else:
            self._traffic.add(self._name.text, kind, data, dialect=dialect, request=request)
        if kind in _STRAY:
            self._on_stray(kind, data)


def _check(cancel: threading.Event) -> None:
    if cancel.is_set():
        raise Cancelled(tr("Cancelled."))
