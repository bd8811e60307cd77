import itertools
from dataclasses import replace

import pytest

from app.core.registers.sweep import Sweep, sweep
from app.errors import NoReply
from app.link.modbus.tables import ModbusException, Table
from tests.bench import FarEnd
from tests.link.habitual import Meter, over_tcp


def meter(rig, *, silent=False):
    """It has HR 3-4, and IR 10-11 which it gives only together and of which 11 counts. It has no bits."""
    ticks, serve = itertools.count(), rig.emulator.serve

    def read(table, start, count):
        if table.holds_bits:
            raise ModbusException(1)
        if table is Table.HR and start >= 3 and start + count <= 5:
            return [215] * count
        if (table, start, count) == (Table.IR, 10, 2):
            return [7, next(ticks)]
        raise ModbusException(2)

    rig.emulator.read = read
    if silent:
        rig.emulator.serve = lambda pdu: b"" if pdu[:3] == bytes([3, 0, 5]) else serve(pdu)
    return rig


def hasty(device):
    device.bus.settings = replace(device.bus.settings, reply_timeout=0.05, retries=0)
    return device


def test_a_sweep_becomes_a_list(bench, naladka, tmp_path):
    port, saved = meter(bench("modbus")).serve(), tmp_path / "found.csv"
    outcome = naladka("regs", "sweep", "all", 0, 20, "--for", "0s", "-o", saved, "--port", port)
    assert [line.split() for line in outcome.out.splitlines()] == [
        ["IR", "10", "7"],
        ["IR", "11", "1", "changes"],
        ["HR", "3", "215"],
        ["HR", "4", "215"],
    ]
    assert "does not have this table: Coils" in outcome.err
    assert naladka("regs", "list", saved, "--port", port).out.split()[::3] == ["IR", "IR", "HR", "HR"]


def test_silence_at_one_register_is_not_a_dead_line(bench):
    found = Sweep()
    sweep(hasty(meter(bench("modbus"), silent=True).device), found, [Table.HR], range(2, 7), 0)
    assert list(found.values) == [(Table.HR, 3), (Table.HR, 4)]


def test_a_dead_line_is_not_an_empty_device(bench):
    rig = bench("modbus")
    rig.faults(silence=100)
    with pytest.raises(NoReply):
        sweep(hasty(rig.device), Sweep(), [Table.HR], range(1), 0)


def test_every_format_side_by_side(bench, naladka):
    rig = bench("modbus")
    rig.emulator.tables[Table.HR][9998:] = [0, 0x4148]
    lines = naladka("regs", "formats", "hr", 9998, "--port", rig.serve()).out.splitlines()
    rows = {line.split()[0]: line.split()[1:] for line in lines[1:]}
    assert (lines[0].split()[1], rows["f32"][1], rows["u32"][0]) == ("CDAB", "12.5", "16712")
    assert "f64" not in rows


def test_a_device_that_ignores_the_first_registers_is_not_taken_for_dead(naladka):
    def behind_a_gateway(function, start, count):
        return None if 100 <= start <= 104 - count else 0x0B

    with FarEnd(over_tcp(Meter(behind_a_gateway))) as far:
        outcome = naladka(
            "regs",
            "sweep",
            "hr",
            90,
            16,
            "--for",
            "0s",
            "--timeout",
            0.25,
            "--port",
            f"tcp://127.0.0.1:{far.number}",
        )
    assert outcome.code == 0, outcome.err
    assert all(str(value) in outcome.out for value in range(1100, 1104))
