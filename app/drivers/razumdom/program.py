"""The table of scenes as a part: a `.scn` file, and its safe write."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.core.documents.document import Block, Grid, Heading
from app.core.emulation.emulator import Emulator
from app.core.files.diagnostics import BrokenFile
from app.core.files.source import Source
from app.core.language.debugger import Debugger
from app.core.plugins.device import Device
from app.core.plugins.model import Model, PartSpec
from app.core.plugins.part import Context, Parsed, Part
from app.core.plugins.plan import Change, Plan
from app.core.plugins.schema import validate
from app.drivers.razumdom import driver, scene_plan
from app.drivers.razumdom.emulator.module import ModuleEmulator
from app.drivers.razumdom.finishing import finished
from app.drivers.razumdom.language import checks, parser
from app.drivers.razumdom.language.debugger import SceneDebugger
from app.drivers.razumdom.language.listing import Listing
from app.drivers.razumdom.language.references import reference_table
from app.drivers.razumdom.language.spelling import Speller, render
from app.drivers.razumdom.language.words import SceneLanguage
from app.drivers.razumdom.modules import module_of
from app.drivers.razumdom.protocol import BLANK, LOGIC, Logic
from app.drivers.razumdom.settings import schema_of, to_registers
from app.i18n import N_, tr

# It touches no output, so it is safe in any model.
_STARTER = """\
NAME Seconds = IR20

00: TIM 0 = 10 TO CALL count
01: GOTO 0
02: count: MATH Seconds++
03: RETURN
"""

# The first release backed up a module with no scenes as a file of no bytes. Writing that clears the scenes.
_BACKUP_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d\.\d{3}_scenes\.scn")


class ScenesPart(Part[Listing]):
    language = SceneLanguage()

    def __init__(self, model: Model, spec: PartSpec) -> None:
        super().__init__(model, spec)
        self.module = module_of(model)

    def parse(self, source: Source, context: Context) -> Parsed[Listing]:
        is_backup = bool(_BACKUP_NAME.fullmatch(source.path.name))
        listing, findings = parser.parse(source, self.module, is_backup=is_backup)
        if is_backup and not source.data:
            listing = Listing.of(self.module)
        is_whole = not any(finding.is_error for finding in findings)
        findings += checks.check_scenes(listing)
        findings += checks.check_program(listing, context.settings) if is_whole else []
        return Parsed(
            listing if is_whole else None, sorted(findings, key=lambda item: (item.line, item.column))
        )

    def dump(self, value: Listing, previous: Source | None, context: Context) -> str:
        old = self.check(previous) if previous else None
        if (
            previous
            and old
            and old.value
            and old.ok
            and (old.value.scenes, old.value.is_blank) == (value.scenes, value.is_blank)
        ):
            return previous.text
        return render(old.value.holding(value.scenes) if old and old.value else value)

    def image(self, value: Listing, context: Context) -> bytes:
        """Names and comments are no part of what a module holds."""
        return b"".join(word.to_bytes(2) for scene in value.scenes for word in scene)

    def starter(self, stem: str) -> Mapping[str, str]:
        return {".scn": _STARTER}

    def samples(self, stem: str) -> Mapping[str, Mapping[str, str]]:
        return {N_("A counter of seconds"): self.starter(stem)}

    def example(self) -> Listing:
        return self.check(Source.of(Path("example.scn"), self.starter("")[".scn"])).require()

    def read(self, device: Device, like: Listing | None) -> Listing:
        scenes = [self.module.as_written(scene) for scene in driver.read_scenes(device)]
        return replace(Listing.of(self.module, scenes), capacity=len(scenes))

    def is_blank(self, value: Listing) -> bool:
        return value.is_blank

    def changes(self, held: Listing, wanted: Listing) -> list[Change]:
        spell = Speller(self.module, wanted).scene
        return [
            Change(scene_plan.title_of(number), spell(held.scenes[number]), spell(wanted.scenes[number]))
            for number in scene_plan.differing(held, wanted)
        ]

    def plan(self, device: Device, held: Listing, wanted: Listing) -> Plan:
        return self.plan_beside(device, held, wanted, {})

    def plan_beside(self, device: Device, held: Listing, wanted: Listing, others: Mapping[str, Any]) -> Plan:
        settings = to_registers(others["settings"]) if "settings" in others else {}
        return finished(scene_plan.plan(device, held, wanted, settings), device, self, wanted, settings)

    def summary(self, value: Listing) -> str:
        used = sum(scene != BLANK for scene in value.scenes)
        return tr("Scenes used: {used} of {count}.", used=used, count=len(value.rows))

    def simulate(self, value: Listing, context: Context) -> ModuleEmulator:
        emulator, settings = ModuleEmulator(self.model, self.model.address), None
        with contextlib.suppress(BrokenFile):
            settings = validate(schema_of(self.module), context.settings)
        emulator.set(f"HR{LOGIC}", Logic.SCENES.value)  # whatever the factory leaves, unless the settings say
        emulator.load(value.scenes, settings)
        emulator.names = {name.text.lower(): name.register for name in value.names}
        return emulator

    def debugger(self, value: Listing, emulator: Emulator) -> Debugger:
        assert isinstance(emulator, ModuleEmulator)
        return SceneDebugger(value, emulator)

    def illustrate(self, value: Listing, context: Context) -> Sequence[Block]:
        header, rows = reference_table(value)
        return [Heading(tr("Use of registers"), 4), Grid(header, rows)] if rows else []
