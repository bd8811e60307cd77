"""Reading a watch list in the fewest requests, and going on past registers that the device refuses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.core.registers.watch import Cell, Watch
from app.errors import DamagedReply, LinkError, NoReply
from app.i18n import tr
from app.link.modbus import reads
from app.link.modbus.client import ModbusClient
from app.link.modbus.conversation import Conversation
from app.link.modbus.tables import IGNORED, ModbusException, Table

_RETRY_EVERY = 20


class Span(NamedTuple):
    """Registers that make one value, and so must come in one request."""

    table: Table
    start: int
    size: int


Block = Sequence[Span]


def span_of(watch: Watch) -> Span:
    return Span(watch.table, watch.address, watch.size)


@dataclass
class Sample:
    values: dict[Cell, int] = field(default_factory=dict)
    # The exception code of each span that the device refused.
    refused: dict[Span, int] = field(default_factory=dict)

    def registers(self, span: Span) -> list[int] | None:
        try:
            return [self.values[span.table, span.start + offset] for offset in range(span.size)]
        except KeyError:
            return None


def merge(spans: Iterable[Span], limit: int | None = None) -> list[Block]:
    """The fewest requests that cover the spans. Gaps between them are read too."""
    blocks: list[list[Span]] = []
    for span in sorted(set(spans)):
        first = blocks[-1][0] if blocks else None
        if (
            first
            and first.table == span.table
            and span.start + span.size - first.start <= (limit or span.table.read_limit)
        ):
            blocks[-1].append(span)
        else:
            blocks.append([span])
    return list(blocks)


class Poller:
    """A block that is refused or ignored is split until the culprits stand alone. The split is kept."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._blocks = merge(spans)
        self._refused: dict[Span, int] = {}
        self._polls = 0
        # Silence at a read that has once been answered is the line's fault, and splitting would not help.
        # Its cells are kept, since making thousands anew at each poll keeps the garbage collector busy.
        self._answered: dict[Span, list[Cell]] = {}

    def poll(self, client: ModbusClient) -> Sample:
        sample = Sample()
        blocks = self._blocks
        if self._polls % _RETRY_EVERY:
            sample.refused.update(self._refused)
        else:
            blocks = [*blocks, *([span] for span in self._refused)]
        self._blocks = [piece for block in blocks for piece in self._read(client, block, sample)]
        self._refused = dict(sample.refused)
        self._polls += 1
        return sample

    def _read(self, talk: Conversation, block: Block, sample: Sample) -> list[Block]:
        """Returns the pieces of the block that could be read."""
        table, start, size = extent = _extent(block)
        if size > (limit := talk.manner.read_limit[table]) and len(block) > 1:
            return [piece for part in merge(block, limit) for piece in self._read(talk, part, sample)]
        try:
            if len(block) == 1 and size > max(talk.manner.longest_read[table], 1):
                # A device may take fewer registers at a time than one value has.
                values = reads.read_range(talk, table, start, size, secret=False)
            else:
                values = talk.read_at_once(table, start, size)
        except (ModbusException, NoReply, DamagedReply) as error:
            code = self._refusal(talk, block, error)
            if len(block) > 1 and code in (IGNORED, *reads.REFUSALS):
                return self._split(reads.impatient(talk) if code == IGNORED else talk, block, sample)
            sample.refused.update(dict.fromkeys(block, code))
            return []
        if extent not in self._answered:
            self._answered[extent] = [(table, address) for address in range(start, start + size)]
        sample.values.update(zip(self._answered[extent], values, strict=True))
        return [block]

    def _refusal(self, talk: Conversation, block: Block, error: LinkError) -> int:
        """Its code. An error that is no fault of this block is raised again."""
        if isinstance(error, ModbusException) and not error.from_gateway:
            return error.code
        extent = _extent(block)
        if talk.manner.adapts and reads.is_silence(error) and extent not in self._answered:
            # It is there if it answers another read: one that it has answered before, or an end of the block.
            ends = [span for span in dict.fromkeys((block[0], block[-1])) if span != extent]
            others = [min(self._answered)] if self._answered else ends
            if any(reads.answers(talk, *span) for span in others):
                return IGNORED
        raise error

    def _split(self, talk: Conversation, block: Block, sample: Sample) -> list[Block]:
        at = _where_to_split(block)
        pieces = self._read(talk, block[:at], sample) + self._read(talk, block[at:], sample)
        if talk.manner.adapts and sum(map(len, pieces)) == len(block):
            if sum(span.size for span in block) >= _extent(block).size:
                reads.tell_limit(talk, max(_extent(piece).size for piece in pieces))
            else:
                text = tr(
                    "The device does not take long reads or reads across gaps, so they are made shorter."
                )
                talk.manner.tell(text)
        return pieces


def _extent(block: Block) -> Span:
    table, start, _ = block[0]
    return Span(table, start, max(span.start + span.size for span in block) - start)


def _where_to_split(block: Block) -> int:
    """At the widest gap, where a hole in the device's map most likely is. Otherwise in the middle."""

    def merit(at: int) -> tuple[int, int]:
        return max(0, block[at].start - block[at - 1].start - block[at - 1].size), -abs(2 * at - len(block))

    return max(range(1, len(block)), key=merit)
