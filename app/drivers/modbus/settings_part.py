"""The settings of any Modbus device, as something to read, compare and write."""

import contextlib
import hashlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from app.core.documents.document import Block, Grid
from app.core.emulation.emulator import Emulator
from app.core.files import toml_text
from app.core.files.diagnostics import Diagnostic, KeyPath
from app.core.files.source import Source
from app.core.plugins.device import Device
from app.core.plugins.options import Options
from app.core.plugins.part import Context, Parsed
from app.core.plugins.plan import Change, Plan, Step
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import given, is_set
from app.core.registers.lists.loading import load_list, numbering_of
from app.core.registers.options import LIST, SHEET
from app.core.registers.watch import Watch
from app.core.registers.writing import write_values
from app.drivers.modbus import REGISTERS, listed
from app.drivers.modbus.emulator import PlainSlave
from app.drivers.modbus.named import Stored, registers_of, settings_among, shown, stored_form
from app.drivers.modbus.settings import LIST_KEYS, Register, Registers, parse_ranges
from app.errors import InputError, UsageError
from app.i18n import language, tr
from app.link.modbus.tables import Table

_DEFAULT_RANGES = "hr:0-9"
_MOST_NAMED = 20


class RegistersPart(SettingsPart[Registers]):
    schema = Registers
    checks_mind_unset = True

    def example(self) -> Registers:
        values = (("hr", 2, 1234), ("hr", 3, 65535), ("hr", 40, 7), ("coil", 1, 1))
        keys = ("table", "address", "value")
        return Registers.model_validate({"registers": [dict(zip(keys, row, strict=True)) for row in values]})

    def with_files(self, parsed: Parsed[Registers], folder: Path, context: Context) -> Parsed[Registers]:
        if parsed.value is None or not parsed.value.list:
            return parsed
        if parsed.value.described is not None:
            message = tr("The settings both name a list and hold one. Remove either.")
            return Parsed(None, [Diagnostic("LIST", message, key=("list",))])
        found = listed.described(parsed.value, folder, context)
        if found.value is None:
            return Parsed(None, found.diagnostics)
        value = parsed.value.model_copy(update={"described": found.value})
        return Parsed(value, [*parsed.diagnostics, *found.diagnostics, *value.check_values()])

    def has_content(self, value: Registers) -> bool:
        return bool(value.list or value.described or value.registers) or not self.is_blank(value)

    def stored(self, value: Registers, before: Mapping[str, Any]) -> dict[str, Any]:
        """A list that was named stays named. Otherwise the settings carry what they need of it."""
        data = given(value.model_copy(update=dict.fromkeys((*LIST_KEYS, "described"))))
        if before.get("list"):
            return {key: before[key] for key in LIST_KEYS if key in before} | data
        rows = [
            {"name": name} | watch.model_dump(mode="json", exclude_defaults=True, exclude={"name"})
            for name, watch in settings_among(value.named).items()
        ]
        return data | ({"described": rows} if rows else {})

    def dump(self, value: Registers, previous: Source | None, context: Context) -> str:
        before = toml_text.parse(previous) if previous and value.list else {}
        return toml_text.updated(previous, self._head(value) | self.stored(value, before))

    def digest(self, value: Registers) -> str:
        """A list counts by what it makes of the values, so a word changed in it undoes no verification."""
        if not value.values or not value.described:
            return super().digest(Registers(registers=value.registers))
        values = value.values
        held = sorted(
            str((w.place(), _registers(w, values[name]))) for name, w in value.named.items() if name in values
        )
        text = f"{held} {self.digest(Registers(registers=value.registers))}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def has_digest(self, value: Registers, digest: str) -> bool:
        return digest == self.digest(value) if value.described else super().has_digest(value, digest)

    def equip(self, emulator: Emulator, value: Registers) -> None:
        if isinstance(emulator, PlainSlave) and value.described:
            emulator.resemble(value.described, [register.cell for register in value.registers])

    def read(self, device: Device, like: Registers | None) -> Registers:
        like = like or Registers()
        if path := LIST.of(device.options):
            like = _with_list(like, Path(path), device.options)
        ranges, bare = REGISTERS.of(device.options), like.registers
        if ranges or not (bare or like.described):
            cells = {register.cell for register in bare}
            bare += tuple(r for r in parse_ranges(ranges or _DEFAULT_RANGES) if r.cell not in cells)
        fields: dict[str, Any] = {"registers": _read_bare(device, bare)} if bare else {}
        if like.described:
            fields["values"] = listed.read_values(device, settings_among(like.named), like.values or {})
        return like.model_copy(update=fields).as_read_for(like)

    def left_out(self, value: Registers) -> Iterable[KeyPath]:
        return [("registers", at, "value") for at, r in enumerate(value.registers) if not is_set(r, "value")]

    def completed(self, held: Registers, wanted: Registers) -> Registers:
        old = {register.cell: register.word for register in held.registers}
        bare = tuple(
            r if is_set(r, "value") or r.cell not in old else r.model_copy(update={"value": old[r.cell]})
            for r in wanted.registers
        )
        return wanted.model_copy(update={"registers": bare}) if bare else wanted

    def is_blank(self, value: Registers) -> bool:
        return not value.values and not any(is_set(register, "value") for register in value.registers)

    def uncompared(self, wanted: Registers) -> Sequence[str]:
        unset = [name for name in settings_among(wanted.named) if name not in (wanted.values or ())]
        if len(unset) > _MOST_NAMED:
            unset[_MOST_NAMED:] = [tr("{count} more of the list", count=len(unset) - _MOST_NAMED)]
        return unset + [register.title for register in wanted.registers if not is_set(register, "value")]

    def changes(self, held: Registers, wanted: Registers) -> list[Change]:
        named, values = wanted.named, wanted.values or {}
        changes = [
            Change(listed.titled(name, named[name]), was, shown(named[name], values[name]))
            for name, was in differing_values(held, wanted).items()
        ]
        old = {register.cell: register.word for register in held.registers}
        return changes + [
            Change(r.title, _like(old.get(r.cell), r), str(r.value)) for r in _differing(held, wanted)
        ]

    def plan(self, device: Device, held: Registers, wanted: Registers) -> Plan:
        changed = differing_values(held, wanted)
        given_bare = [register for register in wanted.registers if is_set(register, "value")]
        bare = [
            Step(_title(run), partial(_write, run=run, among=given_bare))
            for run in _runs(_differing(held, wanted))
        ]
        effects = [
            tr("“{name}” may change how the device is reached. If so, the read-back will fail.", name=name)
            for name in filter(listed.may_move, changed)
        ]
        if changed:
            effects.append(
                tr("The list is taken on trust: the device cannot say whether it is the one described.")
            )
        if bare:
            effects.append(tr("Naladka does not know what these registers do in this device."))
        return Plan([*bare, *listed.steps_for(wanted.named, wanted.values or {}, changed)], effects)

    def tabulate(self, value: Registers) -> Sequence[Block]:
        values = value.values or {}
        rows = [
            (watch.group, name, watch.place(), shown(watch, values[name]))
            for name, watch in value.named.items()
            if name in values
        ]
        first = 0 if any(group for group, *_ in rows) else 1
        titles = (tr("Group"), tr("Setting"), tr("Address"), tr("Value"))
        named = [Grid(titles[first:], [row[first:] for row in rows])] if rows else []
        return [*named, *super().tabulate(value)]


def _with_list(like: Registers, path: Path, options: Options) -> Registers:
    if like.list:
        raise UsageError(tr("The settings name a list already: {file}.", file=like.list))
    listing = load_list(Source.load(path), SHEET.of(options), numbering_of(options), language())
    return like.model_copy(update={"described": tuple(listing.watches), "values": None})


def _read_bare(device: Device, registers: Sequence[Register]) -> tuple[Register, ...]:
    """A value that the user wrote as -3 stays so while the device holds it."""
    words: dict[tuple[Table, int], int] = {}
    for run in device.job.each(_runs(registers)):
        read = device.modbus.read(*run[0].cell, len(run))
        words.update(zip((register.cell for register in run), read, strict=True))
    return tuple(
        r.model_copy(update={"value": r.value if r.word == words[r.cell] else words[r.cell]})
        for r in registers
    )


def _registers(watch: Watch, stored: Stored) -> list[int] | None:
    """None for a value that is being typed, and is none yet."""
    with contextlib.suppress(InputError):
        return registers_of(watch, stored)
    return None


def differing_values(held: Registers, wanted: Registers) -> dict[str, str]:
    """By name, what is held in place of each wanted value, as the user reads it.

    Values are matched by their places, since a backup's list may name them otherwise.
    """
    old_named, named, by_place = held.named, wanted.named, {}
    for name, value in (held.values or {}).items():
        if (watch := old_named.get(name)) and (registers := _registers(watch, value)):
            by_place[watch.place(), watch.size] = registers
    found = {}
    for name, value in (wanted.values or {}).items():
        if (watch := named.get(name)) and not (held.is_incidental(name) and wanted.is_incidental(name)):
            old = by_place.get((watch.place(), watch.size))
            if old is None or old != _registers(watch, value):
                found[name] = shown(watch, stored_form(watch, old) if old else None)
    return found


def _differing(held: Registers, wanted: Registers) -> list[Register]:
    old = {register.cell: register.word for register in held.registers if is_set(register, "value")}
    return [r for r in wanted.registers if is_set(r, "value") and old.get(r.cell) != r.word]


def _like(word: int | None, wanted: Register) -> str:
    """Beside a negative value, the old one is shown with its sign too."""
    return "—" if word is None else str(word - 0x10000 if wanted.value < 0 and word > 0x7FFF else word)


def _runs(registers: Iterable[Register]) -> list[Sequence[Register]]:
    """Neighbours only: in an unknown device, a register in a gap may act when it is touched."""
    ordered = sorted(registers, key=lambda register: register.cell)
    groups = itertools.groupby(enumerate(ordered), lambda item: (item[1].table, item[1].address - item[0]))
    return [[register for _, register in group] for _, group in groups]


def _title(run: Sequence[Register]) -> str:
    table, start = run[0].cell
    return table.label(start) + (f"…{run[-1].address}" if len(run) > 1 else "")


def _write(device: Device, run: Sequence[Register], among: Sequence[Register]) -> None:
    table, start = run[0].cell
    around = {register.address: register.word for register in among if register.table == table}
    write_values(device, table, start, [[register.word for register in run]], around)
