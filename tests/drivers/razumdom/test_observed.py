"""Everyday commands against modules that behave as the vendor's firmware did in a CPU emulator."""

import contextlib
import json
from pathlib import Path

import pytest

from app.core.connect import open_device
from app.core.files.source import Source
from app.core.plugins.registry import installed
from app.link.settings import PortSettings
from app.workflows.writing import backups, safe_write
from app.workflows.writing.order import Order
from tests.bench import FarEnd, rtu
from tests.drivers.razumdom.observed import DDL84R, DDM845R, DRM88R, MISSING, Module, Refusal

MODULES = {"ddl84r": DDL84R, "drm88r": DRM88R, "ddm845r": DDM845R, "ddl04er": Module}


@pytest.fixture
def wired(naladka, tmp_path):
    """`wired(model)` gives a module, and a way to run commands on it. A word with a line end is a file."""
    with contextlib.ExitStack() as stack:

        def make(model, module=None):
            module = module or MODULES[model]()
            port = stack.enter_context(FarEnd(module)).port

            def filed(word):
                if "\n" not in str(word):
                    return word
                path = tmp_path / ("x.toml" if word.startswith("#") else "x.scn")
                path.write_text(word, "utf-8")
                return path

            way = ("--model", model, "--port", port, "--timeout", "0.15", "--emulated")
            return module, lambda *words: naladka(*map(filed, words), *way, "--address", module.address)

        yield make


@pytest.mark.parametrize("model", ["ddl84r", "drm88r", "ddm845r"])
def test_what_is_written_outlives_a_power_cut(wired, model):
    module, call = wired(model)
    for text in ("MATH IR40++\n60: GOTO 0\n", "#\naveraging = 20\n[[inputs]]\nk = -3\n"):
        assert call("write", text, "--yes").code == 0
        module.cut_power()
        assert call("verify", text).code == 0
    assert (module.ram[75], module.ram[1300]) == (20, 10)


@pytest.mark.parametrize(("scenes", "last"), [(68, 67), (72, 71), (78, 77), (60, 59)])
def test_a_module_tells_how_many_scenes_it_has(wired, tmp_path, scenes, last):
    module, call = wired("ddl84r", DDL84R(scenes=scenes))
    if last < 77:
        refusal = call("write", f"MATH IR40++\n{last + 1}: GOTO 0\n", "--yes")
        assert (refusal.code, module.writes) == (4, [])
        assert f"0…{last}" in refusal.err
    assert call("write", f"{last}: GOTO 0\n", "--yes").code == 0
    call("read", tmp_path / "read.scn")
    assert (tmp_path / "read.scn").read_text("utf-8") == f"{last}: GOTO 0\n"


def test_a_scene_of_ffff_is_not_a_missing_one(wired):
    erased = "RAW" + " 65535" * 13
    module, call = wired("ddl84r")
    # The first release backed up the missing scenes so.
    assert call("write", f"67: {erased}\n68: {erased}\n", "--yes").code == 0
    assert call("write", "67: GOTO 0\n", "--yes").code == 0
    module, call = wired("ddl04er")
    module.ram |= dict.fromkeys(range(200, 2660), MISSING) | dict.fromkeys(range(193, 200), MISSING)
    assert call("write", "127: GOTO 0\n", "--dry-run").code == 0


def test_the_status_of_a_ddm845r(wired):
    _, call = wired("ddm845r")
    state = json.loads(call("status", "--json").out)
    shown = [state[key] for key in ("model", "firmware", "clock", "hours", "i2c_fault", "serial")]
    assert shown == ["ddm845r", "3.31", "2016-01-01T00:00:00", None, 0, ""]
    assert "repair" not in call("status").out
    assert (
        json.loads(wired("ddm845r", DDM845R(identity=(3, 30, 0, 12)))[1]("status", "--json").out)["type"]
        == 12
    )


def test_changes_that_await_the_autosave_are_no_fault(wired):
    module, call = wired("drm88r")
    module.ram[6] = 5
    state = json.loads(call("status", "--json").out)
    assert (state["unsaved"], state["i2c_fault"], state["clock"], state["hours"]) == (True, 0, None, 7)


@pytest.mark.parametrize(
    ("model", "module", "year"),
    [
        ("ddl84r", DDL84R, 2027),
        ("ddm845r", DDM845R, 2027),
        ("ddl04er", Module, 27),
        ("ddl04er", lambda: DDM845R(identity=Module.identity), 2027),
    ],
)
def test_any_date_can_be_set(wired, model, module, year):
    module, call = wired(model, module())
    assert call("set-clock").code == 0
    assert call("set-clock", "--time", "2027-02-10 08:00").code == 0
    assert "2027-03-31 23:59:58" in call("set-clock", "--time", "31.03.2027 23:59:58").out
    assert module.clock == [31, 3, 3, year, 23, 59, 58]


def test_a_time_that_the_clock_cannot_hold_is_not_sent(wired):
    module, call = wired("ddm845r")
    assert "2000…2037" in call("set-clock", "--time", "2038-01-01").err
    assert call("set-clock", "--time", "31 March").code == 2
    assert not module.writes


@pytest.mark.parametrize("model", MODULES)
def test_a_restart_is_proven_with_no_reply(wired, model):
    module, call = wired(model)
    assert (call("restart").code, module.restarts) == (0, 1)
    module.loses_restarts = True
    assert "did not confirm" in call("restart").err
    assert not any(module.ram[at] for at in range(3000, 4000))


def test_a_restart_tells_of_the_unsaved_changes_that_it_loses(wired):
    module, call = wired("ddl84r")
    assert "lost" not in call("restart").out
    module.ram[14] = 200
    assert "are lost" in call("restart").out


class KeepsVariables(DRM88R):
    def start(self):
        variables = {at: value for at, value in vars(self).get("ram", {}).items() if at >= 3000}
        super().start()
        self.ram |= variables


def test_a_restart_that_keeps_the_variables_is_proven_by_a_lost_change(wired):
    module, call = wired("drm88r", KeepsVariables())
    before = dict(module.ram)
    assert call("restart").code == 0
    assert module.ram == before


def test_an_acknowledged_restart_that_never_came_is_no_success(wired):
    class Idle(Module):
        def __call__(self, frame):
            return rtu(frame[:6].hex()) if frame[2:4] == (5678).to_bytes(2) else super().__call__(frame)

    assert "nothing else shows" in wired("ddl04er", Idle())[1]("restart").out
    assert wired("ddm845r", Idle(identity=DDM845R.identity))[1]("restart").code == 3


def test_a_gateway_that_reports_the_silence_of_a_restart_is_no_failure(wired):
    class Behind(DDM845R):
        def __call__(self, frame):
            return super().__call__(frame) or rtu(bytes([frame[0], frame[1] | 0x80, 0x0B]).hex())

    module, call = wired("ddm845r", Behind())
    assert (call("restart").code, module.restarts) == (0, 1)


def test_variables_that_the_scenes_keep_changing_do_not_hinder_other_settings(wired):
    class Counting(DDM845R):
        def holding(self, at):
            self.ram[84] += at == 84
            return super().holding(at)

    module, call = wired("ddm845r", Counting())
    assert call("write", "#\nhr83 = 7\naveraging = 9\n", "--yes", "--restart").code == 0
    assert (module.ram[83], module.ram[75]) == (7, 9)
    refusal = call("write", "#\nhr84 = 500\n", "--yes")
    assert (refusal.code, "HR84: " in refusal.err) == (4, True)


def test_the_witness_of_a_restart_keeps_off_the_programs_variables(wired):
    module, call = wired("drm88r")
    module.ram[3997] = 1
    assert call("write", "MATH IR999 = HR3998\n", "--yes", "--restart").code == 0
    assert [at for at in module.writes if at >= 3000] == [3996]


def test_a_restart_is_followed_to_the_new_address(wired):
    module, call = wired("ddl84r")
    assert call("write", "#\naddress = 9\nramp1 = 4\n", "--yes", "--restart").code == 0
    assert (module.address, module.ram[10], module.restarts) == (9, 4, 1)


def test_a_trgs_own_register_is_no_change(wired, tmp_path):
    class Running(DDM845R):
        def holding(self, at):
            self.ram[108] = (self.ram[108] + 100) % 1024 * (self.ram[100] == 14)
            return super().holding(at)

    _, call = wired("ddm845r", Running())
    trigger = "TRG HR40 = 0 or 1, In DI1 th 1; t=500\n"
    assert call("write", trigger, "--yes").code == 0
    assert call("verify", trigger).code == 0
    assert call("write", trigger + "GOTO 0\n", "--yes").code == 0
    call("read", tmp_path / "read.scn")
    assert "RAW" not in (tmp_path / "read.scn").read_text("utf-8")


def test_the_settings_of_a_drm88r_go_to_their_registers_alone(wired, tmp_path):
    module, call = wired("drm88r")
    counter = "{ divisor = 10, offset = 0x500040003, period = 10, k = 60, n = -2 }"
    text = f'#\ndiscrete = 0xF0\nthreshold = -900\nlogic = "buttons"\ncounters = [{{}}, {counter}]\n'
    assert call("write", text, "--yes").code == 0
    written = {5: 0xF0, 6: 64636, 2691: 2, 2701: 60, 2721: 65534, 2741: 10, 2841: 10}
    written |= {2764: 3, 2765: 4, 2766: 5, 2767: 0}
    assert {at: module.ram[at] for at in module.writes if at != 92} == written
    call("read", tmp_path / "read.toml")
    assert "raw" not in (tmp_path / "read.toml").read_text("utf-8")


def test_the_counters_are_read_and_cleared(wired):
    module, call = wired("ddl84r")
    module.inputs = {104: 1, 106: 2, 304: 0xFFFF, 305: 0xFFFF, 306: 0xFFFF, 307: 0xFFFF, 401: 9}
    state = json.loads(call("status", "--json").out)
    assert [state[key][1] for key in ("counts", "meter_readings", "pulse_rates")] == [2**33 + 1, -1, 9]
    assert str(2**33 + 1) in call("clear-counters", "--yes").out
    assert module.writes == [2860, 92]


@pytest.mark.parametrize(("end", "refuses"), [(49152, True), (49152, False), (65536, True)])
def test_the_eeproms_window_is_found_out(wired, tmp_path, end, refuses):
    class Windowed(Module):
        def holding(self, at):
            if at >= end and refuses:
                raise Refusal(2)
            return at if 32768 <= at < end else super().holding(at)

    _, call = wired("ddl04er", Windowed())
    assert f"HR32768…{end - 1}" in call("eeprom", tmp_path / "image").out
    assert (tmp_path / "image").read_bytes() == b"".join(at.to_bytes(2) for at in range(32768, end))


def test_the_plan_tells_of_scenes_that_are_switched_off_and_offers_the_switch(wired):
    module, call = wired("ddm845r")
    told = call("write", "MATH IR40++\n", "--yes").out
    assert ("will not run" in told, "--scenes-on" in told, "at once" in told) == (True, True, False)
    assert module.ram[2691] == 0
    assert "will not run" in call("write", "MATH IR40++\n", "--yes").out
    assert "switched off → scenes" in call("write", "MATH IR40++\n", "--yes", "--scenes-on").out
    assert module.stored[2691] == 1
    assert "at once" in call("write", "MATH IR41++\n", "--yes").out
    (backup,) = (one.path for one in backups.listed() if one.part == "settings")
    assert (call("write", backup, "--yes").code, module.stored[2691]) == (0, 0)


def test_a_value_that_this_firmware_would_drop_is_not_sent(wired):
    module, call = wired("ddl84r")
    refusal = call("write", "#\nramp1 = 2000\n", "--yes")
    assert (refusal.code, module.writes) == (4, [])
    assert "Firmware 1.04 takes only 0…1000" in refusal.err
    _, call = wired("ddl84r", DDL84R(identity=(1, 5, 0, 8)))
    assert call("write", "#\nramp1 = 2000\n", "--yes").code == 0


@contextlib.contextmanager
def planned(model_id, module, settings, scenes, **options):
    """One plan for both parts."""
    model = installed().model(model_id)
    texts = {model.part("settings"): settings, model.part("scenes"): scenes}
    order = Order.of({part: part.check(Source.of(Path("x"), text)) for part, text in texts.items()})
    with (
        FarEnd(module) as far,
        open_device(model, far.port, PortSettings(model.line, 0.15), emulated=True) as device,
    ):
        device.options = options
        yield device, safe_write.prepare(device, order)


@pytest.mark.parametrize(
    ("held", "settings", "runs"),
    [
        (0, 'logic = "scenes"', True),
        (1, 'logic = "off"', False),
        (0, "hr82 = 1", False),
        (1, "hr82 = 1", True),
    ],
)
def test_the_plan_goes_by_the_settings_of_the_same_write(held, settings, runs):
    module = DDM845R()
    module.ram[2691] = held
    with planned("ddm845r", module, settings, "MATH IR40++\nGOTO 0") as (device, plan):
        told = [plan.notes, safe_write.commit(device, plan).remarks]
    assert [any("will not run" in line for line in lines) for lines in told] == [not runs] * 2
    assert (module.ram[2691] == 1) == runs
    if runs and not held:
        assert module.writes[-1] == 2691


@pytest.mark.parametrize("restart", [False, True])
def test_the_switch_beside_settings_that_leave_the_logic_alone(restart):
    module, options = DRM88R(), {"scenes-on": True, "restart": restart}
    module.ram[2691] = 2
    with planned("drm88r", module, "averaging = 9", "MATH IR40++", **options) as (device, plan):
        safe_write.commit(device, plan)
    titles = [step.title for step in plan.steps]
    assert len(set(titles)) == len(titles)
    assert [module.stored[at] for at in (75, 100, 2691)] == [9, 1, 1]
    with planned("drm88r", module, 'logic = "off"', "MATH IR40++", **options) as (device, plan):
        assert "cannot be switched on" in plan.blocker


def test_the_plan_knows_that_the_same_write_makes_a_master():
    scene = "MB IN: t:1s; SlaveID:5; Funct:HR; Reg:6; Count:2; Result:IR31"
    with planned("ddl04er", Module(), 'mode = "master"', scene) as (_, plan):
        assert not any("slave only" in note for note in plan.notes)


@pytest.mark.parametrize(("model", "advises"), [("ddl04er", True), ("ddm845r", True), ("ddl84r", False)])
def test_the_result_says_how_to_prove_that_a_write_lasts(wired, model, advises):
    _, call = wired(model)
    assert ("off and on, and verify" in call("write", "#\naveraging = 9\n", "--yes").out) == advises
