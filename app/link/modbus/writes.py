"""Writing to a device that may lack a function, take its time, or keep silent. Nothing is sent twice."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter

from app.errors import DEVICE_PROPERTIES, DamagedReply, LinkError, NoReply
from app.i18n import N_, tr
from app.link.failures import Silence
from app.link.habits import waits
from app.link.modbus import reads
from app.link.modbus.calls import Call
from app.link.modbus.conversation import Conversation
from app.link.modbus.pdu import Access
from app.link.modbus.tables import ExceptionCode, ModbusException, Table
from app.link.socket_port import HungUp

# The field of `Habits` that names the function.
FUNCTION_HABITS = {Table.HR: "write_function", Table.COIL: "coil_function"}
_TRY_A_HABIT = replace(
    DEVICE_PROPERTIES,
    hint=N_("If the device needs a pause or another function, add --pause or --write-function."),
)


@dataclass(frozen=True)
class Writer:
    talk: Conversation
    table: Table
    repeatable: bool
    expects_reply: bool
    secret: bool

    def write(self, start: int, values: Sequence[int], *, as_block: bool) -> None:
        """After exception 01 the device has done nothing, so the other function is tried."""
        manner, habit = self.talk.manner, FUNCTION_HABITS[self.table]
        if manner.may_wake_slowly and self.expects_reply:
            # A write gets no second chance, so a read finds out first how the device takes a new connection.
            with contextlib.suppress(NoReply, DamagedReply, ModbusException):
                self.talk.read_at_once(self.table, start, 1, self.secret)
        block = [Access.write(self.table, start, values, as_block=True)]
        singles = [Access.write(self.table, start + at, [value]) for at, value in enumerate(values)]
        usual = block if as_block or len(values) > 1 else singles
        known = {block[0].function: block, singles[0].function: singles}
        chosen = known.get(getattr(manner.habits, habit), usual)
        try:
            self._send(chosen[0])
        except ModbusException as refusal:
            is_free = manner.adapts and getattr(manner.stated, habit) is None
            if refusal.code != ExceptionCode.ILLEGAL_FUNCTION or not is_free:
                raise
            refused, chosen = chosen[0].function, singles if chosen is block else block
            self._send(chosen[0])
            manner.learn(habit, chosen[0].function, _other_function(refused, chosen[0].function))
        for access in chosen[1:]:
            self._send(access)

    def _send(self, access: Access) -> None:
        talk = self.talk
        is_silent = self.expects_reply and talk.manner.stated.silent_writes
        expects_reply = self.expects_reply and not is_silent
        try:
            talk.checked(
                Call(
                    talk.unit,
                    access.encode(),
                    *access.reply_shape(),
                    expects_reply,
                    self.repeatable,
                    self.secret,
                )
            )
        except LinkError as error:
            if isinstance(error, ModbusException) and error.code == ExceptionCode.ACKNOWLEDGE:
                self._wait_until_done(access, error)
            elif talk.manner.adapts and (reads.is_silence(error) or isinstance(error, HungUp)):
                self._find_out(access, error)
            else:
                raise

    def _wait_until_done(self, access: Access, taken: LinkError) -> None:
        deadline = perf_counter() + self.talk.manner.habits.busy_wait
        while self._held(access, taken) != list(access.values):
            if not waits(deadline, self.talk.cancelled):
                _add(taken, tr("The device took the write, but does not show it yet. It was not sent again."))
                raise taken
        self.talk.manner.tell(tr("The device takes a write and does it later, so it is waited for."))

    def _find_out(self, access: Access, silence: LinkError) -> None:
        wanted = list(access.values)
        held = self.talk.manner.until_settled(
            lambda: self._held(access, silence), wanted.__eq__, self.talk.cancelled
        )
        if held != wanted:
            if isinstance(silence, Silence):  # its advice about the wiring is wrong, since a read has worked
                silence.args = (tr("The device answers reads, but gave no reply to the write."),)
            _add(silence, tr("The read-back shows that the write was not done. It was not sent again."))
            raise silence.offering(_TRY_A_HABIT)
        text = tr("A write was not acknowledged, but the read-back shows that it was done.")
        self.talk.manner.tell(text, "silent_writes", True)

    def _held(self, access: Access, failure: LinkError) -> list[int]:
        try:
            return reads.read_range(self.talk, self.table, access.start, access.count, self.secret)
        except LinkError:
            _add(failure, tr("Whether the write was done is not known: it could not be read back."))
            raise failure from None


def read_back(talk: Conversation, table: Table, start: int, values: Sequence[int]) -> list[int]:
    wanted = list(values)
    return talk.manner.until_settled(
        lambda: reads.read_range(talk, table, start, len(wanted), secret=False), wanted.__eq__, talk.cancelled
    )


def _other_function(refused: int, taken: int) -> str:
    text = tr(
        "The device refuses function {refused}, so it is written by {taken}.", refused=refused, taken=taken
    )
    return text if taken > refused else f"{text} {tr('A long value then goes one register at a time.')}"


def _add(error: LinkError, sentence: str) -> None:
    error.args = (f"{error.reason.rstrip('.')}. {sentence}",)
