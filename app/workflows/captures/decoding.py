"""From pieces of bytes to frames with their meaning, in whichever protocol explains them."""

from dataclasses import replace

from app.core.files.capture import Capture, Piece, Side
from app.core.plugins.registry import installed
from app.i18n import tr
from app.link.legible import text_among
from app.link.modbus.ascii import ASCII
from app.link.modbus.framing import RTU, TCP
from app.link.modbus.overheard import rtu_frames
from app.link.request import Dialect
from app.link.traffic import LONGEST_ENTRY, Kind, TrafficLog

# Longer than a USB adapter's batching, so that a frame is not taken for two.
PAUSE = 0.05

_KINDS = {Side.PROGRAM: Kind.SENT, Side.DEVICE: Kind.RECEIVED, Side.LINE: Kind.HEARD}
_LONGEST_BURST = 2048


class Decoder:
    """Joins pieces into bursts, and logs each burst when the speaker changes or pauses."""

    def __init__(self, log: TrafficLog, port: str, started: float) -> None:
        self._log, self._port, self._started = log, port, started
        own = (model.dialect.load() for model in installed().models.values() if model.dialect)
        self._dialects = [RTU, TCP, ASCII, *dict.fromkeys(own)]
        self._burst: Piece | None = None
        self._last_heard = 0.0
        self._requests: dict[int, tuple[Dialect, bytes]] = {}

    def add(self, piece: Piece) -> None:
        burst = self._burst
        if burst and (burst.side, burst.client) == (piece.side, piece.client):
            self.pass_time(piece.seconds)
        else:
            self.flush()
        self._burst = replace(self._burst, data=self._burst.data + piece.data) if self._burst else piece
        self._last_heard = piece.seconds
        if len(self._burst.data) > _LONGEST_BURST:
            self.flush(unfinished=True)

    def pass_time(self, seconds: float) -> None:
        if seconds - self._last_heard > PAUSE:
            self.flush()

    def flush(self, *, unfinished: bool = False) -> None:
        """Of an `unfinished` burst, what follows the last frame is kept: it may be half of the next."""
        burst, self._burst = self._burst, None
        if burst is None:
            return
        (dialect, frames), position = self._best_reading(burst.data), 0
        for frame in frames:
            self._log_raw(burst, burst.data[position : frame.start])
            self._log_frame(burst, dialect, burst.data[frame])
            position = frame.stop
        if unfinished and frames and position < len(burst.data):
            self._burst = replace(burst, seconds=self._last_heard, data=burst.data[position:])
        else:
            self._log_raw(burst, burst.data[position:])

    def _best_reading(self, data: bytes) -> tuple[Dialect, list[slice]]:
        """A protocol that explains less than half has most likely matched by chance."""
        best: tuple[int, Dialect, list[slice]] = (len(data) // 2, RTU, [])
        for dialect in self._dialects:
            frames, position = [], 0
            while found := dialect.find_frame(data[position : position + LONGEST_ENTRY]):
                frames.append(slice(position + found.start, position + found.stop))
                position = frames[-1].stop
            covered = sum(frame.stop - frame.start for frame in frames)
            if covered > best[0]:
                best = (covered, dialect, frames)
            if covered == len(data):
                self._dialects.sort(key=lambda other: other is not best[1])  # the next is likely the same
                return best[1:]
        # A vendor's own function does not tell its length, so no dialect has found such a frame.
        frames = rtu_frames(data, gives_up=True)
        return (RTU, frames) if sum(frame.stop - frame.start for frame in frames) > best[0] else best[1:]

    def _log_frame(self, burst: Piece, dialect: Dialect, frame: bytes) -> None:
        request = None
        if burst.side is Side.PROGRAM:
            self._requests[burst.client] = dialect, frame
        elif (asked := self._requests.pop(burst.client, None)) and asked[0] is dialect:
            request = asked[1]
        at = self._started + burst.seconds
        self._log.add(self._port, _KINDS[burst.side], frame, dialect=dialect, request=request, at=at)

    def _log_raw(self, burst: Piece, data: bytes) -> None:
        for start in range(0, len(data), LONGEST_ENTRY):
            part, at = data[start : start + LONGEST_ENTRY], self._started + burst.seconds
            text = text_among(part) or "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part[:80])
            self._log.add(self._port, _KINDS[burst.side], part, note=f"{tr('not decoded')}: {text}", at=at)


def decoded(capture: Capture) -> TrafficLog:
    log = TrafficLog(capacity=sum(len(piece.data) for piece in capture.pieces) + 1)
    decoder = Decoder(log, capture.port, capture.started.timestamp())
    for piece in capture.pieces:
        decoder.add(piece)
    decoder.flush()
    return log
