"""The terminal's menus, its profile, and the walk."""

import re

import pytest

from app.drivers.k3106 import driver
from app.drivers.k3106.terminal.keypad import Key, Keypad, parse_keys
from app.drivers.k3106.terminal.walk import walk
from app.link.modbus.tables import ModbusException
from tests.bench import TCP, FarEnd, rtu
from tests.conftest import ROOT

PROFILE = """
encoding = "cp866"
reply = { skip = 2, trim = 1 }
[keys]
home = "10"
up = "11"
down = "12"
set = "13"
enter = "14 {length} {text} 00"
"""


def press(rig, keys):
    keypad = Keypad(rig.device)
    return [keypad.press(*key) for key in parse_keys(keys)][-1]


def test_the_menus_are_those_of_the_manual(bench):
    branches = walk(Keypad(bench("k3106", 0x1F, timeout=0.01).connect(TCP)))
    assert [branch.title[:23] for branch in branches] == [
        "01/05 Настройка порта 1",
        "02/05 Настройка порта 2",
        "03/05 Настройка порта L",
        "04/05 Настройка порта L",
        "05/05 Запись команды",
    ]
    assert [len(branch.items) for branch in branches] == [11, 11, 6, 6, 2]
    assert branches[0].items[:2] == ["01/11 Скорость передачи: 9,6 kBd", "02/11 'Slave' адрес: 1F"]
    assert branches[3].items[0] == "01/06 IP адрес: 192.168.10.2"
    assert branches[3].items[-2:] == ["05/06 Применить и выйти", "06/06 Отмена"]


@pytest.mark.parametrize(("way_out", "speed", "delay"), [("up,set", 9600, 4), ("up,up,set", 115200, 0x2A)])
def test_apply_and_cancel(bench, way_out, speed, delay):
    rig = bench("k3106", timeout=0.02)
    assert press(rig, "down,set,=115.2,down,down,down,down,=2a") == "05/11 Задержка ответа: 2A"
    assert press(rig, f"home,{way_out}") == "02/05 Настройка порта 2 (RS-485)"
    port = driver.read_settings(rig.device).serial2
    assert (port.speed, port.reply_delay) == (speed, delay)


@pytest.mark.parametrize("keys", ["set,=1000", "set,down,=100", "set,up,up,up,=3", "up,up,set,=1.2.3"])
def test_a_bad_value_is_refused(bench, keys):
    with pytest.raises(ModbusException, match="not allowed"):
        press(bench("k3106", timeout=0.02), keys)


@pytest.mark.parametrize("faults", [{}, {"silence": 8, "corruption": 5, "seed": 3}])
def test_a_walk_sets_only_submenus_and_cancel(bench, faults):
    rig = bench("k3106", timeout=0.01)
    press(rig, "set,down,=55")
    stored, menu, set_on = rig.emulator.stored, rig.emulator.menu, []
    rig.line.exchange = lambda data: (
        (data[2:4] == b"NS" and set_on.append(menu._text)) or rig.emulator.receive(data)
    )
    rig.device.bus.change_line(rig.model.line.overridden("19200"))  # the port opens anew, onto the spy
    rig.faults(**faults)
    assert [len(branch.items) for branch in walk(Keypad(rig.device))] == [11, 11, 6, 6, 2]
    assert len(set_on) == 11
    assert all(re.fullmatch(r"../05 .*|../.. Отмена", item) for item in set_on)
    assert rig.emulator.stored == stored
    assert "/05" in Keypad(rig.device).press(Key.SHOW)


def test_the_report(naladka, bench, tmp_path):
    device = ("--port", bench("k3106", 2).serve(TCP), "--address", 2, "--emulated")
    assert naladka("menu", tmp_path / "m.html", *device).code == 0
    assert "<td>03/06 ID</td><td>02</td>" in (tmp_path / "m.html").read_text("utf-8")


def test_the_terminal_along_a_path(naladka):
    done = naladka("terminal", "up,set", "--port", "emu://", "--path", "0103")
    assert done.out == "05/05 Запись команды\n01/02 Запись команды: 00\n"


class OtherTerminal:
    """It has bytes of its own, stops at the ends of its menu, and has a command in the main menu."""

    ITEMS = ("01/03 Адрес: 05", "02/03 Запись команды", "03/03 Сброс")

    def __init__(self):
        self.at = 0

    def __call__(self, request):
        if request == rtu("05 7A"):
            return rtu("05 7A" + b"K3106".hex())
        self.at = {0x10: 0, 0x11: max(self.at - 1, 0), 0x12: min(self.at + 1, 2)}.get(request[2], self.at)
        return rtu(f"05 7D 0102 {self.ITEMS[self.at].encode('cp866').hex()} 55")


def test_a_users_profile_runs_on_hardware(naladka, tmp_path):
    (tmp_path / "p.toml").write_text(PROFILE)
    with FarEnd(OtherTerminal()) as far:
        device = ("--port", far.port, "--address", 5, "--yes", "--profile", tmp_path / "p.toml")
        assert naladka("terminal", "home,=1F", *device).out == "01/03 Адрес: 05\n" * 2
        assert far.heard[1:] == [rtu("05 7D 10"), rtu("05 7D 14 02 3146 00")]
        far.heard.clear()
        assert naladka("menu", tmp_path / "m.html", *device).code == 0
        assert rtu("05 7D 13") not in far.heard
    assert "03/03 Сброс" in (tmp_path / "m.html").read_text("utf-8")


def test_the_documented_profile_is_ours_and_stays_off_hardware(naladka, tmp_path):
    page = (ROOT / "docs" / "k3106-terminal.md").read_text("utf-8")
    (tmp_path / "p.toml").write_text(page.split("```toml")[1].split("```")[0], "utf-8")
    profile = ("--yes", "--profile", tmp_path / "p.toml")
    assert "01/11" in naladka("terminal", "set", "--port", "emu://", *profile).out
    with FarEnd(OtherTerminal()) as far:
        assert naladka("terminal", "home", "--port", far.port, "--address", 5, *profile).code == 4
        assert far.heard == [rtu("05 7A")]


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"13"', '"4e53"', "set"),
        ('"14 {length}', '"4E 53 {length}', "enter"),
        ("up =", 'show = "4E 3F"\nup =', "show"),
    ],
)
def test_one_key_left_from_our_profile_keeps_it_off_hardware(naladka, tmp_path, old, new, key):
    (tmp_path / "p.toml").write_text(PROFILE.replace(old, new))
    with FarEnd(OtherTerminal()) as far:
        done = naladka(
            "terminal", "--port", far.port, "--address", 5, "--yes", "--profile", tmp_path / "p.toml"
        )
        assert (done.code, f"built-in bytes for: {key}." in done.err) == (4, True)
        assert far.heard == [rtu("05 7A")]


def test_a_bad_profile(naladka, tmp_path):
    (tmp_path / "p.toml").write_text(PROFILE.replace('"11"', '"1"'))
    done = naladka("terminal", "--port", "emu://", "--profile", tmp_path / "p.toml")
    assert (done.code, "p.toml:6:1: error VALUE: keys.up" in done.err) == (1, True)
