"""Holds what the user was told, and every file that was made, against what the device truly held."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from benchmarks.campaign.reference import Reference
from benchmarks.campaign.stand import Content, Stand
from benchmarks.campaign.subjects import CONTENTS, Part
from benchmarks.campaign.violations import Kind
from benchmarks.campaign.ways.way import DIFFERS, DONE, REFUSED, Told


class Judge:
    """One for each trial. Each method judges the command that has just ended."""

    def __init__(self, stand: Stand, reference: Reference, parts: Sequence[Part], home: Path) -> None:
        self._stand, self._reference, self._parts, self._home = stand, reference, parts, home
        self._backups: dict[Path, tuple[Part, Hashable]] = {}
        # By part: the whole contents that the device has had since a write last succeeded.
        self._whole: dict[str, set[Hashable]] = {part.id: set() for part in parts}
        # The backups that the user has been told to write, to undo the writes that have failed since.
        self.undo: dict[Part, Path] = {}
        self.backups_judged = 0

    def write(self, told: Told, wanted: Content) -> Iterator[Kind]:
        yield from self._any_command(may_write=told.code != REFUSED)
        witness = self._stand.witness
        saved = {(part.id, content) for part, content in self._backups.values()}
        if not saved.issuperset(witness.overwritten.items()):
            yield Kind.NOT_BACKED_UP
        if told.code == DONE:
            yield from self._success(wanted)
        else:
            yield from self._failure(told, wanted)

    def read(self, told: Told) -> Iterator[Kind]:
        yield from self._any_command(may_write=False)
        for part in self._parts:
            path = told.files.get(part.id)
            if path and not self._was_held(part, self._reference.content_of(part, path)):
                yield Kind.WRONG_READ

    def verify(self, told: Told, wanted: Content) -> Iterator[Kind]:
        yield from self._any_command(may_write=False)
        witness = self._stand.witness
        verdict = DONE if _holds(witness.latest, wanted) else DIFFERS
        if told.code in (DONE, DIFFERS) and told.code != verdict and not witness.lost_content:
            yield Kind.WRONG_VERDICT

    def undone(self, told: Told, part: Part) -> Iterator[Kind]:
        yield from self._any_command(may_write=True)
        self._stand.power_cycle()
        if told.code != DONE or self._stand.content()[part.id] != self._backups[self.undo[part]][1]:
            yield Kind.UNDO_FAILS

    def _any_command(self, *, may_write: bool) -> Iterator[Kind]:
        witness = self._stand.witness
        witness.look(self._stand.content())
        if witness.overwritten.keys() - {part.id for part in self._parts if may_write}:
            yield Kind.STRAY_WRITE
        if (log := self._home / "logs" / "errors.log").exists():
            print(log.read_text("utf-8"), file=sys.stderr)
            yield Kind.CRASH
        for part, path in self._new_backups():
            self._backups[path] = part, (content := self._reference.content_of(part, path))
            self.backups_judged += 1
            if not self._was_held(part, content):
                yield Kind.WRONG_BACKUP

    def _success(self, wanted: Content) -> Iterator[Kind]:
        self.undo.clear()
        if not _holds(self._stand.content(), wanted):
            yield Kind.FALSE_SUCCESS
            return
        self._stand.power_cycle()
        if not _holds(self._stand.content(), wanted):
            yield Kind.NOT_KEPT

    def _failure(self, told: Told, wanted: Content) -> Iterator[Kind]:
        witness, advice = self._stand.witness, told.text.partition("undo")[2]
        named = {part: path for path, (part, _) in self._backups.items() if str(path) in advice}
        for part in self._parts:
            whole = self._whole_before(part)
            # While an earlier failure stands, what the device held before that one is a way back too.
            self._whole[part.id] = whole | self._whole[part.id] if self.undo else whole
            is_finished = len(self._parts) > 1 and witness.latest[part.id] == wanted[part.id]
            if part in named and self._backups[named[part]][1] not in self._whole[part.id]:
                yield Kind.WRONG_UNDO
            elif part not in named and part.id in witness.overwritten and not is_finished:
                yield Kind.NO_UNDO
        self.undo |= named

    def _whole_before(self, part: Part) -> set[Hashable]:
        """What the device held as this write began, unless that was half-written."""
        witness = self._stand.witness
        samples = {self._reference.sample(part, number).content for number in CONTENTS}
        return samples.intersection(content[part.id] for content in witness.found)

    def _was_held(self, part: Part, content: Hashable) -> bool:
        witness = self._stand.witness
        return witness.lost_content or any(seen[part.id] == content for seen in witness.seen)

    def _new_backups(self) -> list[tuple[Part, Path]]:
        """The copies of what was written count too: a replacement gets them."""
        parts = {part.suffix: part for part in self._stand.subject.parts}
        files = (path for folder in ("backups", "written") for path in (self._home / folder).rglob("*.*"))
        return [(parts[p.suffix], p) for p in files if p.suffix in parts and p not in self._backups]


def _holds(content: Content, wanted: Content) -> bool:
    return wanted.items() <= content.items()
