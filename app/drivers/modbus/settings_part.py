"""The user's list of registers, as something to read, compare and write."""

import itertools
from collections.abc import Iterable, Sequence
from functools import partial

from app.core.files.diagnostics import KeyPath
from app.core.plugins.device import Device
from app.core.plugins.plan import Change, Plan, Step
from app.core.plugins.settings_part import SettingsPart
from app.core.plugins.unset import is_set
from app.drivers.modbus import REGISTERS
from app.drivers.modbus.settings import Register, Registers, parse_ranges
from app.i18n import tr
from app.link.modbus.tables import Table

_DEFAULT_RANGES = "hr:0-9"


class RegistersPart(SettingsPart[Registers]):
    schema = Registers
    checks_mind_unset = True

    def example(self) -> Registers:
        values = (("hr", 2, 1234), ("hr", 3, 65535), ("hr", 40, 7), ("coil", 1, 1))
        keys = ("table", "address", "value")
        return Registers.model_validate({"registers": [dict(zip(keys, row, strict=True)) for row in values]})

    def read(self, device: Device, like: Registers | None) -> Registers:
        ranges = REGISTERS.of(device.options)
        listed = like.registers if like else ()
        if ranges or not listed:
            cells = {register.cell for register in listed}
            listed += tuple(r for r in parse_ranges(ranges or _DEFAULT_RANGES) if r.cell not in cells)
        values: dict[tuple[Table, int], int] = {}
        for run in device.job.each(_runs(listed)):
            read = device.modbus.read(*run[0].cell, len(run))
            values.update(zip((register.cell for register in run), read, strict=True))
        return Registers(registers=tuple(r.model_copy(update={"value": values[r.cell]}) for r in listed))

    def left_out(self, value: Registers) -> Iterable[KeyPath]:
        return [("registers", at, "value") for at, r in enumerate(value.registers) if not is_set(r, "value")]

    def completed(self, held: Registers, wanted: Registers) -> Registers:
        old = {register.cell: register.value for register in held.registers}
        return Registers(
            registers=tuple(
                r if is_set(r, "value") or r.cell not in old else r.model_copy(update={"value": old[r.cell]})
                for r in wanted.registers
            )
        )

    def is_blank(self, value: Registers) -> bool:
        return not any(is_set(register, "value") for register in value.registers)

    def uncompared(self, wanted: Registers) -> Sequence[str]:
        return [register.title for register in wanted.registers if not is_set(register, "value")]

    def changes(self, held: Registers, wanted: Registers) -> list[Change]:
        old = {register.cell: register.value for register in held.registers}
        return [Change(r.title, str(old.get(r.cell, "—")), str(r.value)) for r in _differing(held, wanted)]

    def plan(self, device: Device, held: Registers, wanted: Registers) -> Plan:
        runs = _runs(_differing(held, wanted))
        steps = [Step(_title(run), partial(_write, run=run)) for run in runs]
        effects = [tr("Naladka does not know what these registers do in this device.")]
        return Plan(steps, effects if steps else ())


def _differing(held: Registers, wanted: Registers) -> list[Register]:
    old = {register.cell: register.value for register in held.registers}
    return [r for r in wanted.registers if is_set(r, "value") and old.get(r.cell) != r.value]


def _runs(registers: Iterable[Register]) -> list[Sequence[Register]]:
    """Neighbours only: in an unknown device, a register in a gap may act when it is touched."""
    ordered = sorted(registers, key=lambda register: register.cell)
    groups = itertools.groupby(enumerate(ordered), lambda item: (item[1].table, item[1].address - item[0]))
    return [[register for _, register in group] for _, group in groups]


def _title(run: Sequence[Register]) -> str:
    table, start = run[0].cell
    return table.label(start) + (f"…{run[-1].address}" if len(run) > 1 else "")


def _write(device: Device, run: Sequence[Register]) -> None:
    device.modbus.write(*run[0].cell, [register.value for register in run])
