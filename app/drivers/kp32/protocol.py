"""The switch's ASCII commands, variables and codes. The wire has no checksum."""

import re
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, IntFlag

from app.i18n import N_, tr
from app.link.request import Dialect, Request

LINES = 200
OUTPUT_COUNT = 32
COUNTERS = range(1, 5)
LARGEST_NUMBER = 9999
END_OF_FRAME = b"\r"

ONE_SHOT, STATUS, PARAMETER, SPECIAL, PC, EVENT = 200, 201, 209, 210, 211, 212
OUTPUT_BYTES = (206, 205, 204, 203)  # outputs 1…8 first
COUNTER_VARIABLES = (213, 214, 215, 216)
VARIABLES = range(217)


@dataclass(frozen=True)
class State:
    """Bit 0 of `outputs` is output 1. A time of 0 ends the program."""

    outputs: int
    tenths: int
    reserved: int = 0

    def __str__(self) -> str:
        return f"S {self.reserved:02X} {self.outputs.to_bytes(4).hex(' ').upper()} {self.tenths:04}"


@dataclass(frozen=True)
class For:
    counter: int
    repeats: int

    def __str__(self) -> str:
        return f"F {self.counter} {self.repeats:04}"


@dataclass(frozen=True)
class Next:
    counter: int

    def __str__(self) -> str:
        return f"N {self.counter}"


Line = State | For | Next
BLANK = State(0, 0)


def is_end(line: Line) -> bool:
    return isinstance(line, State) and not line.tenths


class Form(Enum):
    """How a variable is spelled, with the spaces taken out."""

    LINE = "S[0-9A-F]{10}[0-9]{4}|F[1-4][0-9]{4}|N[1-4]"
    HEX = "[0-9A-F]{2}"
    BYTE = "[01][0-9]{2}|2[0-4][0-9]|25[0-5]"
    WORD = "[0-9]{4}"

    @classmethod
    def of(cls, variable: int) -> "Form":
        if variable <= ONE_SHOT:
            return cls.LINE
        return cls.HEX if variable <= 207 else cls.BYTE if variable <= EVENT else cls.WORD

    def fits(self, text: str) -> bool:
        return bool(re.fullmatch(self.value, text))

    def spell(self, value: int) -> str:
        return format(value, {Form.HEX: "02X", Form.BYTE: "03", Form.WORD: "04"}[self])

    def number(self, text: str) -> int:
        return int(text, 16 if self is Form.HEX else 10)


def squeezed(text: str) -> str:
    return "".join(text.split()).upper()


def decode_line(text: str) -> Line:
    """`text` fits `Form.LINE`."""
    if text[0] == "S":
        return State(int(text[3:11], 16), int(text[11:]), int(text[1:3], 16))
    return For(int(text[1]), int(text[2:])) if text[0] == "F" else Next(int(text[1]))


class Status(IntFlag):
    PAUSED = 0x01
    STARTED = 0x02
    HAS_EVENT = 0x80


class Mode(Enum):
    STOPPED = N_("stopped")
    PAUSED = N_("paused")
    RUNNING = N_("running")

    @classmethod
    def of(cls, status: int) -> "Mode":
        if not status & Status.STARTED:
            return cls.STOPPED
        return cls.PAUSED if status & Status.PAUSED else cls.RUNNING


class Special(IntEnum):
    STOP = 1
    PAUSE = 2
    START = 3
    RESUME = 4
    START_FROM = 5
    RUN_LINE = 6
    FLASH_LOAD = 7
    FLASH_SAVE = 8

    def is_allowed(self, mode: Mode) -> bool:
        return mode in _ALLOWED.get(self, {Mode.STOPPED})


_ALLOWED = {
    Special.STOP: set(Mode),
    Special.PAUSE: {Mode.PAUSED, Mode.RUNNING},
    Special.RESUME: {Mode.PAUSED},
}


class Code(IntEnum):
    """Errors of exchange and events share one row of numbers."""

    TOO_SHORT = 1
    BAD_COMMAND = 2
    BAD_DATA = 3
    BAD_ADDRESS = 4
    BUSY = 5
    COUNTER_IN_USE = 6
    NO_NEXT = 7
    NO_FOR = 8
    PAST_THE_END = 9
    STOPPED_BY_BUTTON = 10
    FINISHED = 11
    RESTARTED = 12


_MEANINGS: dict[int, str] = {
    Code.TOO_SHORT: N_("the command is too short"),
    Code.BAD_COMMAND: N_("the command has a wrong form or length"),
    Code.BAD_DATA: N_("the data does not suit the variable"),
    Code.BAD_ADDRESS: N_("no such variable"),
    Code.BUSY: N_("not allowed in the present state of the program"),
    Code.COUNTER_IN_USE: N_("the loop counter is in use"),
    Code.NO_NEXT: N_("FOR has no NEXT below it"),
    Code.NO_FOR: N_("NEXT has no open FOR above it"),
    Code.PAST_THE_END: N_("the program runs past line 199"),
    Code.STOPPED_BY_BUTTON: N_("stopped with the button"),
    Code.FINISHED: N_("the program has finished"),
    Code.RESTARTED: N_("the switch has restarted"),
}

_VARIABLE_TITLES = {
    ONE_SHOT: N_("one-shot command"),
    STATUS: N_("status"),
    PARAMETER: N_("parameter"),
    SPECIAL: N_("special command"),
    PC: N_("current line"),
    EVENT: N_("last event"),
    **dict.fromkeys(OUTPUT_BYTES, N_("outputs")),
    **dict.fromkeys(COUNTER_VARIABLES, N_("loop counter")),
}

_ERROR = "E[0-9]{3}"
# Noise is skipped only where it cannot be part of a frame, since no checksum would tell.
_FRAME = re.compile(rb"[0-9A-Za-z][ -~]*\r")


def meaning(code: int) -> str:
    return tr(_MEANINGS.get(code, N_("unknown code")))


def error_in(reply: str) -> int | None:
    """`E0` is a hex value. An error is `E` and three digits."""
    return int(reply[1:]) if re.fullmatch(_ERROR, reply) else None


def text_of(frame: bytes) -> str:
    return squeezed(frame.decode("ascii", "replace"))


class _Dialect(Dialect):
    needs_gap = False  # it is RS-232, and a frame ends with its CR

    def find_frame(self, data: bytes) -> slice | None:
        found = _FRAME.search(data)
        return slice(*found.span()) if found else None

    def describe(self, frame: bytes, request: bytes | None) -> str:
        text, shown = text_of(frame), frame.decode("ascii", "replace").strip()
        asked = re.match(r"C[RW]([0-9]{3})", text_of(request or frame))
        variable = int(asked[1]) if asked else -1
        if (code := error_in(text)) is not None:
            return f"{shown}: {meaning(code)}"
        if request is None and variable in _VARIABLE_TITLES:
            return f"{shown} ({tr(_VARIABLE_TITLES[variable])})"
        if variable == STATUS and Form.HEX.fits(text):
            return f"{shown}: {tr(Mode.of(int(text, 16)).value)}"
        if variable == EVENT and Form.BYTE.fits(text) and int(text):
            return f"{shown}: {meaning(int(text))}"
        return shown


DIALECT = _Dialect()


def read_request(variable: int) -> Request:
    return _request(f"CR{variable:03}", Form.of(variable).value, repeatable=variable != EVENT)


def read_next_request(variable: int) -> Request:
    """`variable` is the one that should come.

    Every read moves the pointer, so this one is never repeated, and no clearing read may go before it.
    """
    return replace(_request("CRI", Form.of(variable).value, repeatable=False), clearing_reads=lambda: ())


def write_request(variable: int, value: Line | int) -> Request:
    data = Form.of(variable).spell(value) if isinstance(value, int) else squeezed(str(value))
    return _request(f"CW{variable:03}{data}", "OK", repeatable=variable != SPECIAL)


def typed_request(text: str) -> Request:
    return replace(_request(text, ".+", repeatable=False), shape=None)


def _request(text: str, expected: str, *, repeatable: bool) -> Request:
    def find_reply(data: bytes, quiet: bool) -> slice | None:
        for found in _FRAME.finditer(data):
            if re.fullmatch(f"{_ERROR}|{expected}", text_of(found[0])):
                return slice(*found.span())
        return None

    def clearing_reads() -> list[Request]:
        reads = map(read_request, (STATUS, PC, COUNTER_VARIABLES[0]))  # one of each numeric form
        return [read for read in reads if read.shape != expected]

    frame = text.encode("ascii") + END_OF_FRAME
    return Request(frame, DIALECT, find_reply, repeatable, shape=expected, clearing_reads=clearing_reads)
