"""python -m benchmarks.campaign [WRITES] [SEED]: safe writes for every family over a bad line.

Each write is then judged over a clean line. Success must mean that the device holds what was wanted,
also after a power cycle. After a failure the backup must restore it, and with no backup nothing may
have changed. The seed fixes the faults; when a timeout falls still depends on the machine.
"""

import contextlib
import os
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from app.core.connect import open_emulated_bus
from app.core.emulation.faults import Faults
from app.core.emulation.line import EmulatedLine
from app.core.files.units import SECOND
from app.core.plugins import loading
from app.core.plugins.device import Device
from app.core.plugins.part import Part
from app.core.plugins.registry import installed
from app.errors import NaladkaError
from app.link.settings import PortSettings
from app.workflows.writing import safe_write

GOOD_WAYS = VERIFIED, RESTORED, UNTOUCHED = "verified", "failed and restored", "stopped before writing"
_TIMEOUT = 0.004
_BATCH = 25


def parts() -> list[tuple[str, str]]:
    """Of each family, every part that has code of its own, on the first model that has it."""
    found: dict[object, tuple[str, str]] = {}
    for model in installed().models.values():
        for spec in model.parts:
            found.setdefault(spec.code, (model.id, spec.id))
    return list(found.values())


def run(model_id: str, part_id: str, seeds: range) -> Counter[str]:
    """How many writes ended in which way. Any way but the three named above is a violation."""
    part = installed().model(model_id).part(part_id)
    with _emulated(part) as (line, device):
        factory = part.read(device, part.example())
        line.set_faults(Faults())
        safe_write.commit(device, safe_write.prepare(device, part, part.example()))
        requests = line.requests
    outcomes: Counter[str] = Counter()
    for seed in seeds:
        chance = random.Random(f"{model_id} {part_id} {seed}")
        old, new = chance.sample([factory, part.example()], 2)
        with _emulated(part) as (line, device):
            outcome = device.bus.submit(
                partial(_write, line, device, part, old, new, _faults(chance, requests))
            ).result()
        outcomes[outcome if outcome in GOOD_WAYS else f"{outcome} (seed {seed})"] += 1
    return outcomes


@contextlib.contextmanager
def _emulated(part: Part[Any]) -> Iterator[tuple[EmulatedLine, Device]]:
    model, line = part.model, EmulatedLine()
    line.add(model)
    settings = PortSettings(model.line, _TIMEOUT, byte_timeout=0.003)
    line.start()
    try:
        with contextlib.closing(open_emulated_bus(line, settings, model)) as bus:
            yield line, Device(model, bus, model.address, emulated=True, alone=True)
    finally:
        line.stop()


def _faults(chance: random.Random, requests: int) -> Faults:
    """Rates are scaled to the length of the write, so that long ones and short ones both sometimes pass."""

    def rate(most: float) -> float:
        return min(40.0, chance.choice([0, chance.uniform(0, 100 * most / requests)]))

    is_slow = chance.random() < 10 / requests  # these two cost real time at every request
    return Faults(
        silence=rate(6),
        corruption=rate(10),
        noise=rate(30),
        power_loss=rate(2),
        late=rate(4),
        delay=1000 * _TIMEOUT * chance.uniform(0, 0.8) if is_slow else 0,
        late_by=1000 * _TIMEOUT * chance.uniform(1, 4),
        echo=chance.random() < 0.3,
        fragments=is_slow and chance.random() < 0.7,
        cut_at=chance.choice([0, 0, 0, chance.randint(1, requests)]),
        seed=chance.getrandbits(32),
    )


def _write(line: EmulatedLine, device: Device, part: Part[Any], old: Any, new: Any, faults: Faults) -> str:
    def write(value: Any) -> None:
        safe_write.commit(device, safe_write.prepare(device, part, value))

    def holds(value: Any) -> bool:
        return not part.changes(part.read(device, value), value)

    def restart() -> None:
        line.power_cycle()
        line.advance(5 * SECOND)

    write(old)
    prepared, failure = None, None
    device.bus.reopen()  # the adapter's echo is learnt anew
    line.set_faults(faults)
    try:
        prepared = safe_write.prepare(device, part, new)
        safe_write.commit(device, prepared)
    except NaladkaError as error:
        failure = error
    line.set_faults(Faults())
    device.bus.reopen()
    try:
        if failure is None:
            was_right = holds(new)
            restart()
            return VERIFIED if was_right and holds(new) else "SUCCESS WHILE THE DEVICE DIFFERS"
        restart()
        if not isinstance(failure, safe_write.WriteFailed):
            return UNTOUCHED if holds(old) else "CHANGED WITH NO BACKUP NAMED"
        assert failure.backup
        write(loading.load(part, failure.backup))
        return RESTORED if holds(old) else "THE BACKUP DOES NOT RESTORE"
    except NaladkaError as error:
        return f"FAILS ON A CLEAN LINE: {error}"


def _run_in_a_fresh_home(model_id: str, part_id: str, seeds: range) -> Counter[str]:
    with tempfile.TemporaryDirectory() as home:
        os.environ["NALADKA_HOME"] = home
        return run(model_id, part_id, seeds)


def main(writes: int = 10_000, seed: int = 0) -> int:
    each, violations = -(-writes // len(parts())), 0
    print("| Part | Writes |", *(f"{way.capitalize()} |" for way in GOOD_WAYS), "Violations |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(2 * (os.cpu_count() or 1)) as pool:  # they often wait for a timeout
        seeds = range(seed, seed + each)
        batches = [seeds[first : first + _BATCH] for first in range(0, each, _BATCH)]
        work = {
            part: [pool.submit(_run_in_a_fresh_home, *part, batch) for batch in batches] for part in parts()
        }
        for part, futures in work.items():
            outcomes = sum((future.result() for future in futures), Counter[str]())
            counts = [outcomes.pop(way, 0) for way in GOOD_WAYS]
            print(
                "|", " | ".join(map(str, [" ".join(part), each, *counts, outcomes.total()])), "|", flush=True
            )
            print(*outcomes, sep="\n", end="\n" * bool(outcomes), file=sys.stderr)
            violations += outcomes.total()
    return int(bool(violations))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
