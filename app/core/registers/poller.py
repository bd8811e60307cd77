"""Reading a watch list in the fewest requests, and going on past registers that the device refuses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.core.registers.watch import Cell, Watch
from app.link.modbus.client import ModbusClient
from app.link.modbus.tables import ExceptionCode, ModbusException, Table

_REFUSALS = (ExceptionCode.ILLEGAL_ADDRESS, ExceptionCode.ILLEGAL_VALUE, ExceptionCode.DEVICE_FAILURE)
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


def merge(spans: Iterable[Span]) -> list[Block]:
    """The fewest requests that cover the spans. Gaps between them are read too."""
    blocks: list[list[Span]] = []
    for span in sorted(set(spans)):
        first = blocks[-1][0] if blocks else None
        if (
            first
            and first.table == span.table
            and span.start + span.size - first.start <= span.table.read_limit
        ):
            blocks[-1].append(span)
        else:
            blocks.append([span])
    return list(blocks)


class Poller:
    """A block that the device refuses is split until the culprits stand alone. The split is kept."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._blocks = merge(spans)
        self._refused: dict[Span, int] = {}
        self._polls = 0

    def poll(self, client: ModbusClient) -> Sample:
        sample = Sample()
        blocks = self._blocks
        if self._polls % _RETRY_EVERY:
            sample.refused.update(self._refused)
        else:
            blocks = [*blocks, *([span] for span in self._refused)]
        self._blocks = [piece for block in blocks for piece in _read(client, block, sample)]
        self._refused = dict(sample.refused)
        self._polls += 1
        return sample


def _read(client: ModbusClient, block: Block, sample: Sample) -> list[Block]:
    """Returns the pieces of the block that could be read."""
    table, start, _ = block[0]
    try:
        values = client.read(table, start, max(span.start + span.size for span in block) - start)
    except ModbusException as error:
        if error.from_gateway:
            raise
        if len(block) > 1 and error.code in _REFUSALS:
            at = _where_to_split(block)
            return _read(client, block[:at], sample) + _read(client, block[at:], sample)
        sample.refused.update(dict.fromkeys(block, error.code))
        return []
    sample.values.update(((table, address), value) for address, value in enumerate(values, start))
    return [block]


def _where_to_split(block: Block) -> int:
    """At the widest gap, where a hole in the device's map most likely is. Otherwise in the middle."""

    def merit(at: int) -> tuple[int, int]:
        return max(0, block[at].start - block[at - 1].start - block[at - 1].size), -abs(2 * at - len(block))

    return max(range(1, len(block)), key=merit)
