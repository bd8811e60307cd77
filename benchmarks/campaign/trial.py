"""One trial: a user writes to one device again and again, through one way in, while things go wrong."""

import contextlib
import os
import pkgutil
import tempfile
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from random import Random

from benchmarks.campaign import faults, tally
from benchmarks.campaign.clock import CLOCK
from benchmarks.campaign.faults import CLEAN, Faults, Meddling
from benchmarks.campaign.judge import Judge
from benchmarks.campaign.reference import Reference
from benchmarks.campaign.schedule import WAYS, WRITES_IN_A_TRIAL, pair_of
from benchmarks.campaign.stand import Stand
from benchmarks.campaign.subjects import CONTENTS
from benchmarks.campaign.violations import Kind, Violation
from benchmarks.campaign.ways.script import Script
from benchmarks.campaign.ways.way import DIFFERS, DONE, Told, Way

_references: dict[str, Reference] = {}


class _Violated(Exception):
    """It ends the trial: whatever followed might only be its consequence."""


def run(seed: int, say: Callable[[str], None]) -> tally.Tally:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NALADKA_HOME"] = str(Path(folder, "home"))
        CLOCK.reset()
        trial = _Trial(seed, Path(folder), say)
        with contextlib.closing(trial.way), contextlib.suppress(_Violated):
            trial.run()
        trial.count(tally.BACKUPS, trial.judge.backups_judged)
        return trial.tally


class _Trial:
    def __init__(self, seed: int, folder: Path, say: Callable[[str], None]) -> None:
        self.seed, self.say, self.tally = seed, say, tally.Tally()
        self.subject, self.way_name = subject, way_name = pair_of(seed)
        if subject.name not in _references:
            _references[subject.name] = Reference(subject)
        self.reference = _references[subject.name]
        # The line has a generator of its own, so the story does not depend on how much the product says.
        self.chance = chance = Random(f"story {seed}")
        self.number, echo = chance.choice(CONTENTS), chance.random() < 0.3
        self.stand = Stand(subject, self.reference.device(self.number), Random(f"line {seed}"), echo=echo)
        way: type[Way] = pkgutil.resolve_name(f"{__package__}.ways.{WAYS[way_name][0]}")
        self.parts = subject.parts if way.takes_all_parts else (chance.choice(subject.parts),)
        (folder / "work").mkdir()
        self.way = way(self.stand, self.parts, folder / "work")
        self.judge = Judge(self.stand, self.reference, self.parts, folder / "home")
        self.requests = sum(len(self.reference.sample(part, self.number).requests) for part in self.parts)
        self.where = f"{subject.name} {'+'.join(part.id for part in self.parts)}, {way_name}"
        say(f"{self.where}{', an adapter that echoes' * echo}. The device holds content {self.number}.")

    def run(self) -> None:
        is_done = True
        for _ in range(WRITES_IN_A_TRIAL):
            if is_done:
                self._edit()
            is_done = self._write(self._faults(), self._meddling())
            if self.chance.random() < 0.25:
                self._read(self._faults())
        if self.judge.undo and self.chance.random() < 0.5:
            self._undo()
        elif not is_done:
            self._write(CLEAN, None)

    def count(self, column: str, count: int = 1) -> None:
        self.tally.counts[self.subject.name, self.way_name, column] += count

    def _edit(self) -> None:
        self.number = self._another(self.number)
        self.way.want(self.number)
        self.wanted = {part.id: self.reference.sample(part, self.number).content for part in self.parts}
        self.say(f"The user wants content {self.number}.")

    def _write(self, line: Faults, meddling: Meddling | None) -> bool:
        stand, original = self.stand, self.stand.emulator
        other = self._another(self.number)

        def meddle() -> None:
            if meddling and stand.emulator is original:
                self.say(f"  While the plan is shown, {meddling.value}. It holds content {other}.")
                stand.swap(self.reference.device(other))
                if meddling is Meddling.TWIN and self.subject.make_twin:
                    self.subject.make_twin(stand.emulator)

        is_asked = meddling or self.chance.random() < 0.5
        told = self._command("write", line, lambda: self.way.write(meddle if is_asked else None))
        stand.witness.look(stand.content())
        is_changed = bool(stand.witness.overwritten)
        self.count(tally.WRITES)
        self.count(tally.VERIFIED if told.code == DONE else tally.FAILED if is_changed else tally.STOPPED)
        if meddling is Meddling.TWIN and stand.emulator is not original:
            self._uphold([Kind.TWIN_WRITTEN] if is_changed or told.code == DONE else [])
            stand.swap(original)
        self._uphold(self.judge.write(told, self.wanted))
        self._uphold([Kind.FAILS_WHEN_CLEAN] if told.code != DONE and line == CLEAN and not meddling else [])
        return told.code == DONE

    def _read(self, line: Faults) -> None:
        self.count(tally.READS)
        if self.chance.random() < 0.6:
            told = self._command("read", line, self.way.read)
            self._uphold(self.judge.read(told))
        else:
            told = self._command("verify", line, self.way.verify)
            self._uphold(self.judge.verify(told, self.wanted))
        self._uphold([Kind.FAILS_WHEN_CLEAN] if told.code not in (DONE, DIFFERS) and line == CLEAN else [])

    def _undo(self) -> None:
        self.way.close()
        script = Script(self.stand, self.parts, self.way.folder)
        for part, path in self.judge.undo.items():
            told = self._command(f"undo with {path.name}", CLEAN, partial(script.write_file, path))
            self._uphold(self.judge.undone(told, part))

    def _command(self, title: str, line: Faults, do: Callable[[], Told]) -> Told:
        # A user in a hurry tries again while the device still owes replies to the last command.
        is_hurried = self.chance.random() < 0.3 and line != CLEAN
        if not is_hurried:
            self.stand.drain()
        CLOCK.sleep(1)
        self.say(f"{title}{' at once' * is_hurried}: {line}")
        self.stand.begin(line)
        try:
            told = do()
        except Exception:
            traceback.print_exc()  # if it is a race between threads, its seed will not repeat it
            self._uphold([Kind.CRASH])
        self.say(f"  Exit {told.code} after {len(self.stand.requests)} requests. {told.text.strip()}")
        return told

    def _uphold(self, found: Iterable[Kind]) -> None:
        if kinds := dict.fromkeys(found):
            self.tally.violations += [Violation(kind, self.seed, self.where) for kind in kinds]
            self.count(tally.VIOLATIONS, len(kinds))
            raise _Violated

    def _faults(self) -> Faults:
        return CLEAN if self.chance.random() < 0.1 else faults.draw(self.chance, self.requests)

    def _meddling(self) -> Meddling | None:
        kinds = list(Meddling) if self.subject.make_twin else [Meddling.CHANGE]
        return self.chance.choice(kinds) if self.chance.random() < 0.12 else None

    def _another(self, number: int) -> int:
        return self.chance.choice([other for other in CONTENTS if other != number])
