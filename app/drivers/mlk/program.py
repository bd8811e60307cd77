"""The controller's program as a part: Structured Text or an image."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from app.core.documents.document import Block, Chart, Grid, Heading
from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import Diagnostic
from app.core.files.source import MissingFile, Source
from app.core.files.units import MINUTE
from app.core.language.debugger import Debugger
from app.core.language.simulation import record
from app.core.plugins.device import Device
from app.core.plugins.evidence import Capability
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change, Plan
from app.drivers.mlk import OUR_CODE, Repeat, driver, protocol, provisional, transfer, vendor, vendor_listing
from app.drivers.mlk.emulator import ControllerEmulator
from app.drivers.mlk.language import listing
from app.drivers.mlk.language.compiler import compile_program
from app.drivers.mlk.language.debugger import SourceDebugger
from app.drivers.mlk.language.linker import Build
from app.drivers.mlk.language.syntax import Kind
from app.drivers.mlk.language.words import StructuredText
from app.drivers.mlk.protocol import IMAGE_SIZE, SCLP_AT_POWER_ON, STARTED
from app.drivers.mlk.settings import Setup
from app.errors import OPEN_PROJECT_FOLDER, InputError, Refused, UsageError
from app.i18n import N_, tr
from app.link.modbus.tables import Table

_STARTER = {
    ".cst": "Delay(IN := Input1, PT := T#2s);\nRelay1 := Delay.Q;\n",
    ".h": """\
PROGRAM Main
VAR_GLOBAL
    Input1 AT %MX4098.0 : BOOL;
    Relay1 AT %MX4100.0 : BOOL;
END_VAR
VAR
    Delay : TON;
END_VAR
""",
}


@dataclass(frozen=True)
class Program:
    """An image from a file, from a device, or from our compiler, which also gives its `build`."""

    data: bytes
    build: Build | None = None
    # For one that was read from a device: how, and whether that was a real one.
    setup: Setup | None = None
    is_from_hardware: bool = False


class ProgramPart(Part[Program]):
    language = StructuredText()

    def parse(self, source: Source, context: Context) -> Parsed[Program]:
        if source.is_image:
            return _parse_image(source)
        try:
            parsed = compile_program(source, context, self.model)
        except UsageError as error:
            return Parsed(None, [Diagnostic("OPTION", str(error), source.name)])
        return Parsed(Program(parsed.value.image, parsed.value) if parsed.value else None, parsed.diagnostics)

    def dump(self, value: Program, previous: Source | None, context: Context) -> bytes:
        return value.data

    def starter(self, stem: str) -> Mapping[str, str]:
        return _STARTER

    def samples(self, stem: str) -> Mapping[str, Mapping[str, str]]:
        return {N_("A relay with a delay"): self.starter(stem)}

    def empty(self, stem: str) -> Mapping[str, str]:
        return {".cst": "", ".h": "PROGRAM Main\nVAR\nEND_VAR\n"}

    def example(self) -> Program:
        def load(path: Path) -> Source:
            if path.suffix not in _STARTER:
                raise MissingFile(path.name)
            return Source.of(path, _STARTER[path.suffix])

        return self.check(load(Path("example.cst")), Context(load=load)).require()

    def for_hardware(self, value: Program) -> bytes:
        """On a real controller the vendor's build stands for a source, if it is up to date."""
        built = vendor.built_image(value.build, self.model.id) if value.build else None
        return built.data if built else value.data

    def needs(self, value: Program) -> Sequence[Capability]:
        return [OUR_CODE] if _is_provisional(self.for_hardware(value)) else []

    def read(self, device: Device, like: Program | None) -> Program:
        expected = b"" if like is None else like.data if device.emulated else self.for_hardware(like)
        return Program(
            driver.read_image(device, expected), None, Setup.of(device.options), not device.emulated
        )

    def changes(self, held: Program, wanted: Program) -> list[Change]:
        old, new = self._beside(wanted, held), self._beside(held, wanted)
        return transfer.changes(old, new, held.setup or Setup.of({}))

    def plan(self, device: Device, held: Program, wanted: Program) -> Plan:
        image = self._beside(held, wanted)
        if _is_provisional(image):  # the vendor's build may have gone from the disk since `needs` saw it
            device.require(OUR_CODE)
        plan = transfer.plan(device, held.data, image)
        if image == wanted.data:
            return plan
        effects = [tr("What is written is the vendor's build of this source.")]
        if Setup.of(device.options).repeat is Repeat.IEC:
            effects.append(tr("In that build REPEAT loops while UNTIL is true, whatever the setup says."))
        return replace(plan, effects=[*plan.effects, *effects])

    def summary(self, value: Program) -> str:
        if value.build is None:
            return transfer.describe(value.data)
        return tr(
            "Instructions: {count}. Image: {size} bytes. Variables: {variables} bytes.",
            count=len(value.build.lines),
            size=len(value.data),
            variables=value.build.variables_size,
        )

    def build(self, value: Program, source: Source, out: Path | None, context: Context) -> list[Source]:
        if value.build is None and out is None:
            return []
        out = out or source.path.with_suffix(".emu.bin")
        if out.is_file() and (held := Source.load(out).data) and not provisional.is_ours(held):
            raise Refused(
                tr("{file} was not built here, so it is left as it is. Move it away first.", file=out)
            ).offering(OPEN_PROJECT_FOLDER)
        if value.build and (folder := vendor.chosen_folder()):
            tools = vendor.Tools.find(folder)
            image, stamp = vendor.build_with(tools, value.build, self.model.id)
            listings = [vendor_listing.file_for(image)] if tools.disassembler else []
            return [Source(out, value.data), image, stamp, *listings]
        return [Source(out, value.data)]

    def simulate(self, value: Program, context: Context) -> ControllerEmulator:
        emulator = ControllerEmulator(self.model, setup=Setup.of(context.options))
        emulator.build = value.build
        emulator.write(Table.HR, protocol.IMAGE, protocol.to_registers(value.data))
        emulator.write(Table.HR, SCLP_AT_POWER_ON, [STARTED])
        emulator.power_cycle()
        if fault := emulator.fault():
            raise InputError(fault.message)
        return emulator

    def debugger(self, value: Program, emulator: Emulator) -> Debugger | None:
        assert isinstance(emulator, ControllerEmulator)
        return SourceDebugger(value.build, emulator) if value.build else None

    def illustrate(self, value: Program, context: Context) -> Sequence[Block]:
        """The direct addresses, and the relays' first minute if they move with no input."""
        if value.build is None:
            return ()
        blocks: list[Block] = []
        grid = listing.memory_map(value.build)
        if rows := [row for row in grid.rows if row[2].startswith("%")]:
            blocks += [Heading(tr("Memory map"), 4), Grid(grid.header, rows)]
        relays = Setup.of(context.options).relays
        names = {
            item.name: item.name
            for item in value.build.located
            if item.cell.address // 2 == relays and not item.cell.type.encoding
        }
        simulation = self.simulate(value, context)
        traces = record(simulation, names, MINUTE, most_steps=2000)
        return (
            [*blocks, Chart(traces, simulation.now)]
            if any(len(trace.values) > 1 for trace in traces)
            else blocks
        )

    def _beside(self, other: Program, value: Program) -> bytes:
        """The bytes that stand for `value` when it is compared with `other`."""
        return self.for_hardware(value) if other.is_from_hardware else value.data


def new_unit(name: str, kind: Kind) -> dict[str, str]:
    """The files of a block or a function that does next to nothing, by suffix."""
    inputs = "VAR_INPUT\n    IN : BOOL;\nEND_VAR\n"
    if kind is Kind.FUNCTION:
        return {".h": f"{kind} {name} : BOOL\n{inputs}", ".cst": f"{name} := IN;\n"}
    return {".h": f"{kind} {name}\n{inputs}VAR_OUTPUT\n    Q : BOOL;\nEND_VAR\n", ".cst": "Q := IN;\n"}


def _parse_image(source: Source) -> Parsed[Program]:
    if not source.data:
        return Parsed(None, [Diagnostic("IMAGE_EMPTY", tr("The image is empty."), source.name)])
    if source.data.startswith(provisional.MAKER) and not provisional.is_ours(source.data):
        message = tr("Naladka made this image for another kind of device.")
        return Parsed(None, [Diagnostic("FOREIGN_IMAGE", message, source.name)])
    if len(source.data) > IMAGE_SIZE:
        message = tr(
            "The image takes {size} bytes, and only {limit} fit.", size=len(source.data), limit=IMAGE_SIZE
        )
        return Parsed(None, [Diagnostic("IMAGE_TOO_BIG", message, source.name)])
    return Parsed(Program(source.data))


def _is_provisional(image: bytes) -> bool:
    return provisional.is_ours(image) or provisional.is_ours(
        protocol.swapped(image[: len(provisional.MAGIC)])
    )
