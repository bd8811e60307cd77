"""What trials have counted, and the tables of it."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from benchmarks.campaign.violations import Kind, Violation

ENDINGS = VERIFIED, FAILED, STOPPED = "Verified", "Failed part-way", "Stopped before writing"
WRITES, READS, BACKUPS, VIOLATIONS = "Writes", "Reads", "Backups", "Violations"
_COLUMNS = (WRITES, *ENDINGS, READS, BACKUPS, VIOLATIONS)


@dataclass
class Tally:
    # By device, way in and column.
    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    violations: list[Violation] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.counts += other.counts
        self.violations += other.violations

    def total(self, column: str) -> int:
        return sum(count for (_, _, counted), count in self.counts.items() if counted == column)

    def tables(self) -> Iterator[str]:
        yield from self._table("Device", lambda device, way: device)
        yield from self._table("Way in", lambda device, way: way)
        yield from self._table("", lambda device, way: "All")
        yield from _head("Violation", "Count", "First seed")
        for kind in Kind:
            seeds = [violation.seed for violation in self.violations if violation.kind is kind]
            yield _row(kind.value, len(seeds), min(seeds, default=""))

    def _table(self, title: str, group: Callable[[str, str], str]) -> Iterator[str]:
        rows: dict[str, Counter[str]] = {}
        for (device, way, column), count in sorted(self.counts.items()):
            rows.setdefault(group(device, way), Counter())[column] += count
        yield from _head(title, *_COLUMNS)
        yield from (_row(name, *(row[column] for column in _COLUMNS)) for name, row in rows.items())
        yield ""


def _head(*titles: str) -> list[str]:
    return [_row(*titles), "|---" * len(titles) + "|"]


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"
