"""The program as a part: a `.asm` source or our own image, what `build` makes of it, and its safe write."""

import contextlib
import io
import itertools
import os
import zipfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from app.core.documents.document import Block, Chart, Grid
from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import Diagnostic
from app.core.files.source import Source
from app.core.files.units import SECOND
from app.core.language.debugger import Debugger
from app.core.language.simulation import record
from app.core.plugins.device import Device
from app.core.plugins.loading import load
from app.core.plugins.options import Options
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change, Plan, Step
from app.drivers.k3106 import IMAGE, K3106, driver, provisional
from app.drivers.k3106.emulator.controller import Controller
from app.drivers.k3106.language.assembler import assemble
from app.drivers.k3106.language.debugger import ControllerDebugger
from app.drivers.k3106.language.disassembler import disassemble, listing, spell
from app.drivers.k3106.language.operands import SURE_PROGRAM_SIZE
from app.drivers.k3106.language.program import Program
from app.drivers.k3106.language.words import Assembly
from app.drivers.k3106.provisional import BLOCK
from app.drivers.k3106.settings import Mode
from app.errors import OPEN_PROJECT_FOLDER, InputError, Refused
from app.i18n import N_, tr

_STARTER = """\
#include k3106.inc

#define count 0x0000

        start_task 1, blink
        end_main_task

blink   incr count
        SFledinv 1
        SFTStrt 1, d'500'
        SFWtTmr 1
        jmp blink
end
"""
_ARCHIVE = "source.zip"
_CHANGES_LISTED = 20
_CHARTED_TIME = 5 * SECOND


class ProgramPart(Part[Program]):
    language = Assembly()

    def parse(self, source: Source, context: Context) -> Parsed[Program]:
        if not source.is_image:
            return assemble(source, context)
        try:
            return Parsed(provisional.from_image(source.data))
        except InputError as error:
            return Parsed(None, [Diagnostic("IMAGE", str(error), source.name)])

    def dump(self, value: Program, previous: Source | None, context: Context) -> str:
        if previous is None or previous.is_image:
            return disassemble(value)
        old = self.check(previous, context).value
        if old and old.statements == value.statements:
            return previous.text
        # A device holds no names or comments, so what the user wrote is kept below.
        kept = [tr("What this file held before the program was read:"), *previous.text.splitlines()]
        comments = "".join(f"; {row}".rstrip() + "\n" for row in kept)
        return f"{disassemble(value, old.registers if old else None)}\n{comments}"

    def image(self, value: Program, context: Context) -> bytes:
        return provisional.to_image(value)

    def starter(self, stem: str) -> Mapping[str, str]:
        return {".asm": _STARTER}

    def samples(self, stem: str) -> Mapping[str, Mapping[str, str]]:
        return {N_("A blinking LED"): self.starter(stem)}

    def empty(self, stem: str) -> Mapping[str, str]:
        return {".asm": "#include k3106.inc\n\n        end_main_task\nend\n"}

    def example(self) -> Program:
        return self.check(Source.of(Path("example.asm"), _STARTER)).require()

    def read(self, device: Device, like: Program | None) -> Program:
        return driver.read_program(device)

    def changes(self, held: Program, wanted: Program) -> list[Change]:
        if held.statements == wanted.statements:
            return []
        names = {address: name for name, address in wanted.registers.items()}
        pairs = (
            pair for pair in itertools.zip_longest(held.statements, wanted.statements) if pair[0] != pair[1]
        )
        changes = [Change(tr("Program"), _fingerprint(held), _fingerprint(wanted))]
        if not (held.statements and wanted.statements):
            return changes
        for old, new in itertools.islice(pairs, _CHANGES_LISTED):
            place = wanted.places.get(new.address) if new else None
            subject = f"{Path(place.file).name}:{place.line}" if place else f"0x{(new or old).address:04X}"
            was = spell(old, {}, names) if old else "—"
            changes.append(Change(subject, was, spell(new, wanted.labels, names) if new else "—"))
        if rest := sum(1 for _ in pairs):
            changes.append(Change(tr("Further instructions that differ: {count}", count=rest), "…", "…"))
        return changes

    def plan(self, device: Device, held: Program, wanted: Program) -> Plan:
        old, new = provisional.encode(held.statements), provisional.encode(wanted.statements)
        if old == new:
            return Plan()
        steps = [
            Step(tr("Begin loading"), driver.begin_loading),
            *(
                Step(f"0x{at:04X}", partial(driver.write_block, code=new, offset=at))
                for at in range(0, len(new), BLOCK)
                if not old.startswith(new[at : at + BLOCK], at)
            ),
            Step(tr("Switch to the new program"), partial(driver.commit, code=new)),
        ]
        return Plan(steps, [tr("The program starts afresh, with the data memory and the outputs cleared.")])

    def summary(self, value: Program) -> str:
        return tr(
            "Instructions: {count}. Bytes: {size} of {room}.",
            count=len(value.statements),
            size=value.size,
            room=SURE_PROGRAM_SIZE,
        )

    def build(self, value: Program, source: Source, out: Path | None, context: Context) -> list[Source]:
        if out and out.suffix.lower() == ".asm":
            return [Source.of(out, disassemble(value, value.registers))]
        if source.is_image or (out and out.exists() and not out.is_file()):
            return [_image_file(value, out)] if out else []
        image = _image_file(value, out or source.path.with_suffix(".emu.bin"))
        return [
            image,
            Source.of(image.path.with_name(f"{source.path.stem}.lst"), listing(value)),
            _archive(value.sources, image.path.parent),
        ]

    def simulate(self, value: Program, context: Context) -> Controller:
        """Both serial ports are masters on empty lines."""
        controller = Controller(self.model)
        masters = Mode.MASTER.addresses
        controller.configure(controller.stored.changed(serial1=masters, serial2=masters))
        controller.load(value)
        return controller

    def debugger(self, value: Program, emulator: Emulator) -> Debugger:
        assert isinstance(emulator, Controller)
        return ControllerDebugger(value, emulator)

    def illustrate(self, value: Program, context: Context) -> Sequence[Block]:
        names = [*(f"DO{output}" for output in range(8)), "LED1", "LED2"]
        traces = record(self.simulate(value, context), dict(zip(names, names, strict=True)), _CHARTED_TIME)
        active = [trace for trace in traces if any(trace.values)]
        rows = [(name, f"0x{address:04X}", str(address)) for name, address in value.registers.items()]
        blocks: list[Block] = [Grid((tr("Name"), tr("Address"), "Modbus"), rows)] if rows else []
        return [*blocks, Chart(active, _CHARTED_TIME)] if active else blocks


def print_source(options: Options) -> str:
    program: Program = load(K3106.part("program"), IMAGE.of(options))
    return disassemble(program, program.registers).rstrip()


def _fingerprint(program: Program) -> str:
    size, checksum = provisional.seal(provisional.encode(program.statements))
    return tr("{size} bytes, CRC 0x{checksum:08X}", size=size, checksum=checksum) if size else "—"


def _image_file(program: Program, path: Path) -> Source:
    if path.is_file() and not provisional.IMAGE_MARK.startswith(
        Source.load(path).data[: len(provisional.IMAGE_MARK)]
    ):
        raise Refused(
            tr("{file} is not Naladka's K-3106 image, so it is not overwritten.", file=path)
        ).offering(OPEN_PROJECT_FOLDER)
    return Source(path, provisional.to_image(program))


def _archive(sources: Sequence[Source], folder: Path) -> Source:
    """The vendor's tool makes a `source.zip` too. Its archive, or another program's, is left alone."""
    main = sources[0].path
    mark = f"Naladka: {main.name}".encode()
    paths = [source.path.parent.resolve() / source.path.name for source in sources]
    root = os.path.commonpath([path.parent for path in paths if path.anchor == paths[0].anchor])
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.comment = mark
        for source, path in zip(sources, paths, strict=True):
            name = path.relative_to(root if path.is_relative_to(root) else path.anchor).as_posix()
            archive.writestr(zipfile.ZipInfo(name), source.data, zipfile.ZIP_DEFLATED)
    is_free = not (folder / _ARCHIVE).exists()
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(folder / _ARCHIVE) as existing:
        is_free = existing.comment == mark
    return Source(folder / (_ARCHIVE if is_free else f"{main.stem}.{_ARCHIVE}"), data.getvalue())
