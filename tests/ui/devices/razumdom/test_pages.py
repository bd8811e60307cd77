import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QInputDialog

from app.core.files.diagnostics import BrokenFile
from app.core.plugins.schema import validate
from app.core.registers.poller import Span, merge
from app.core.registers.watch import Watch
from app.drivers.razumdom.dashboard import Tile
from app.drivers.razumdom.live import Watcher
from app.drivers.razumdom.protocol import Kind, Register, scene_of
from app.errors import NoReply, Refused
from app.link.modbus.tables import Table
from app.ui.devices.razumdom.scene_list import COMMENT, LABEL, LIVE, SCENE
from app.ui.devices.razumdom.settings import own_addresses
from app.ui.dialogs.form import FormDialog
from app.ui.state import transfers
from app.workflows.project.project import Project
from tests.bench import TCP, write

RELAYS, DIMMER = "Ventilation relays", "Chamber lighting"


@pytest.fixture
def demo(ui):
    ui.open_demo("razumdom")
    return ui


def opened(ui, page, device=RELAYS):
    shown = ui.page(page, device)
    ui.until(shown.isVisible)
    return shown


def running(ui, page, device=RELAYS):
    shown = opened(ui, page, device)
    ui.finish(transfers.run(ui.session))
    return shown


def held(ui, name):
    with ui.session.emulator() as emulator:
        return emulator.get(name)


def apply(ui, name, value):
    with ui.session.emulator() as emulator:
        emulator.set(name, value)


def pick(combo, value):
    combo.setCurrentIndex(combo.findData(value))
    assert combo.currentIndex() >= 0
    combo.activated.emit(combo.currentIndex())


def offered(combo):
    return [combo.itemData(at) for at in range(combo.count())]


def test_the_demo_has_no_findings_and_its_modules_talk(demo):
    running(demo, "channels", DIMMER)
    running(demo, "channels")
    assert not [
        f for s in demo.window.workspace.sessions.values() for p in s.parts for f in s.parsed(p).diagnostics
    ]
    demo.until(lambda: held(demo, "IR30") > 0)


def test_switches_and_inputs(demo):
    page = running(demo, "channels")
    relay, fire = page.lamps[Kind.COIL, 5], page.lamps[Kind.DI, 1]
    demo.until(lambda: relay.on is False)
    demo.click(relay)
    apply(demo, "DI1", 1)
    demo.until(lambda: relay.on and fire.on)
    assert (fire.text(), page.numbers[Kind.IR, 11].text()) == ("1 Fire", "185")
    demo.session.disconnect_device()
    assert (relay.on, page.numbers[Kind.IR, 11].text()) == (None, "—")


def test_sliders_run_modes_and_output_settings(demo):
    page = running(demo, "channels", DIMMER)
    level, master = page.levels[Kind.HR, 33], page.levels[Kind.HR, 34]
    demo.until(level.slider.isEnabled)
    level.slider.setValue(1023)
    demo.type(master.spin, "40\r")
    demo.until(lambda: held(demo, "OUT4") == 40)
    page.modes[Kind.HR, 38].activated.emit(2)
    demo.until(lambda: 0 < level.spin.value() < 1023)
    demo.type(page.editors[0].editors["period"].input, "500")
    assert demo.session.entry.settings["period"] == 500


def test_a_real_module_asks_once_before_its_outputs_are_driven(ui, bench):
    rig = bench("drm88er", running=True)
    ui.open_demo("razumdom", rig.serve(TCP))
    page = opened(ui, "channels")
    ui.finish(ui.session.connect_device())
    ui.until(lambda: page.lamps[Kind.COIL, 1].on is False)
    ui.click(page.lamps[Kind.COIL, 1])
    assert "real device" in ui.answer("Cancel")
    ui.click(page.lamps[Kind.COIL, 2])
    ui.answer("Write")
    ui.until(lambda: page.lamps[Kind.COIL, 2].on)
    ui.click(page.lamps[Kind.COIL, 3])
    ui.until(lambda: page.lamps[Kind.COIL, 3].on)
    assert rig.device.modbus.read(Table.COIL, 1, 3) == [0, 1, 1]


def test_over_http_a_coil_is_switched_blind(ui, bench):
    rig = bench("drm88er", running=True)
    ui.open_demo("razumdom", rig.serve("http://127.0.0.1:0"))
    page = opened(ui, "channels")
    ui.finish(ui.session.connect_device())
    ui.until(lambda: page.lamps[Kind.DI, 1].on is False)
    ui.click(page.lamps[Kind.COIL, 4])
    assert "not known" in ui.answer("Switch it on")
    ui.answer("Write")
    ui.until(lambda: rig.emulator.get("COIL4"))


def test_the_network_settings(ui):
    ui.open_demo("razumdom", "tcp://127.0.0.1:1")
    page = opened(ui, "settings")
    ui.click(page.ip.dhcp)
    ui.type(page.allowed.boxes[0], "203.0.113.9")
    assert page.allowed.lockout.text()
    ui.type(page.allowed.boxes[2], own_addresses()[0])
    assert not page.allowed.lockout.text()
    settings = ui.session.entry.settings
    assert (settings["ip"], settings["allowed"]) == ("dhcp", ["203.0.113.9", "0.0.0.0", own_addresses()[0]])
    ui.type(page.allowed.boxes[1], "10.1")
    ui.settle()
    assert "four numbers" in page.allowed.problem.text()


def test_calibration(demo):
    page = running(demo, "inputs")
    calibrator = page.calibrator
    calibrator.input.setCurrentIndex(2)
    for (_, value), take, (adc, true) in zip(
        calibrator.points, calibrator.takes, [(8190, -500), (40950, 1500)], strict=True
    ):
        apply(demo, "IR3", adc)
        demo.until(lambda adc=adc: page.raw[2].text() == str(adc))
        demo.click(take)
        value.setValue(true)
    demo.click(calibrator.apply)
    assert demo.session.entry.settings["inputs"][2] == {"k": 50, "n": 819, "b": -1000}
    assert page.grid.boxes[2, "n"].text() == "819"
    demo.finish(transfers.run(demo.session))
    demo.until(lambda: page.scaled[2].text() == "1500")


def test_about(demo):
    page = running(demo, "about")
    demo.until(lambda: "not set" in page.drift.text())
    demo.click(page.buttons["set-clock"])
    demo.click(demo.dialog().ok)
    demo.until(lambda: "agrees" in page.drift.text())
    demo.click(page.buttons["restart"])
    demo.until(lambda: "not set" in page.drift.text())
    assert page.values["firmware"].text() == "2.04"


def test_the_monitor_names_every_register_and_knows_those_that_act(demo):
    page = opened(demo, "monitor")
    names = page.names()
    assert all(names[watch.table, watch.address] for view in page.offered_views() for watch in view.rows())
    assert [names[Table.HR, address] for address in (2652, 2982, 3020)] == [
        "Scene 127, R12",
        "Countdown timer 2",
        "Seconds",
    ]
    assert all(
        page.warning_for((Table.HR, address)) for address in (0, 93, 100, 2900, 2980, 3999, 5555, 5678, 32768)
    )
    assert page.warning_for((Table.COIL, 1))
    assert not page.warning_for((Table.HR, 75))


def test_the_dashboard(demo):
    page = running(demo, "dashboard")
    air, limit, light = (page.views[index] for index in (0, 4, 6))
    demo.until(lambda: air.value.text() == "18.5 °C")
    assert air.title.text() == "Air"
    demo.click(light.body)
    demo.type(limit.body, "501\r")
    assert "0…500" in demo.answer()
    page.views[1].body.setValue(150)
    demo.until(lambda: (held(demo, "COIL3"), held(demo, "HR82"), held(demo, "HR83")) == (1, 150, 100))
    page.add.trigger()
    dialog = demo.dialog(FormDialog)
    dialog.set_data({"source": "di 1", "look": "switch"})
    assert not dialog.ok.isEnabled()
    dialog.set_data({"source": "ir 40", "look": "entry", "scale": 0.5, "suffix": "<b>"})
    dialog.accept()
    demo.until(lambda: len(page.views) == 10)
    demo.type(page.views[9].body, "7,5\r")
    demo.until(lambda: page.views[9].value.text() == "7.5 <b>")
    assert held(demo, "IR40") == 15
    page.views[9].actions()[1].trigger()
    page.views[0].actions()[3].trigger()
    demo.session.project.save()
    stored = Project.open(demo.session.project.path).content.site.device(RELAYS).pages["dashboard"]["tiles"]
    assert [tile["source"] for tile in (stored[0], *stored[-2:])] == ["HR82", "IR40", "IR20"]


def test_a_scene_is_made_in_the_form(demo):
    page = opened(demo, "scenes")
    form = page.list.form
    page.list.select(9, 10)
    page.list.insert.trigger()
    pick(form.types, 7)
    assert offered(form.editors["out"].kinds) == [1, 3, 4, 5, 6, 7]
    pick(form.editors["a"].kinds, Kind.DI.value)
    assert offered(form.editors["a"].numbers) == [1, 2, 3, 4, 5, 6, 7, 8, 0]
    pick(form.editors["a"].numbers, 2)
    demo.type(form.editors["b"].constant, "1\r")
    pick(form.editors["out"].kinds, Kind.IR.value)
    demo.type(form.editors["out"].numbers.lineEdit(), "500\r")
    pick(form.editors["mode"].combo, 2)
    demo.type(form.editors["otherwise"].constant, "-3\r")
    assert page.value.scenes[9] == scene_of(7, 2, 2, 0, 0, 1, 4, 500, 0, 0, 2, 0, -3)
    assert (
        "09: IF (Button == 1) THEN IR500 = 0 ELSE IR500 = -3\n10: TIM 0 = 10 TO CALL tick"
        in page.editor.toPlainText()
    )
    assert page.value.scenes[10][5] == 12


def test_every_type_has_a_form(demo):
    page = opened(demo, "scenes")
    page.list.select(20, 21)
    for code in (*range(1, 25), 18):
        pick(page.list.form.types, code)
        assert page.value.scenes[20][0] == code
        assert demo.session.parsed("scenes").ok
    pick(page.list.form.editors["repeat"].combo, 2)
    page.list.form.editors["day"].days[6].click()
    assert "RTC WEEKLY, D=64" in page.editor.toPlainText()


def test_editing_in_the_list(demo):
    page = opened(demo, "scenes")
    scenes, model, before = page.list, page.list.model, page.editor.toPlainText()
    model.setData(model.index(2, SCENE), "fan = gassy")
    model.setData(model.index(2, COMMENT), "<i>simple")
    model.setData(model.index(2, LABEL), "blow")
    assert "02: blow: MATH Fan = Gassy  // <i>simple" in page.editor.toPlainText()
    scenes.select(2, 3)
    scenes.copy.trigger()
    assert QApplication.clipboard().text() == "MATH COIL1 = COIL10  // <i>simple\n"
    scenes.paste.trigger()
    assert "drives COIL1 too" in model.data(model.index(3, SCENE), Qt.ItemDataRole.ToolTipRole)
    scenes.down.trigger()
    scenes.delete.trigger()
    assert page.value.labels == {"blow": 2, "tick": 11}
    page.editor.setPlainText("GOTO")
    demo.settle()
    assert not scenes.isEnabled()
    page.editor.setPlainText(before)
    demo.settle()
    assert model.data(model.index(2, SCENE)) == "MATH Fan = Gassy & Safe"


def test_naming_in_the_cross_reference(demo):
    page = opened(demo, "scenes")
    (item,) = page.references.findItems("IR31", Qt.MatchFlag.MatchExactly)
    page.references.itemActivated.emit(item, 0)
    dialog = demo.dialog(QInputDialog)
    dialog.setTextValue("Echo")
    dialog.accept()
    demo.until(lambda: "Reply:Echo" in page.editor.toPlainText())
    assert page.value.name_of[Register(Kind.IR, 31)] == "Echo"


def test_live_operands_of_a_real_module(ui, bench):
    rig = bench("drm88er", running=True)
    ui.open_demo("razumdom", rig.serve(TCP))
    page = opened(ui, "scenes")
    write(rig.device, page.part, page.value)
    ui.finish(ui.session.connect_device())
    ui.until(lambda: page.list.model.data(page.list.model.index(0, LIVE)) == "Safe=1  Fire=0")


def test_the_debugger_stops_at_a_breakpoint(demo):
    page = running(demo, "scenes")
    page.editor.gutter.set_breakpoints({page.value.rows[12].line})
    page.editor.gutter.breakpoints_changed.emit()
    demo.until(lambda: page.list.model.halted_at == 12)
    page.debugger.step.trigger()
    page.debugger.step.trigger()
    assert page.list.table.currentIndex().row() == 10


def test_an_edit_in_the_list_does_not_turn_an_error_into_raw(demo):
    page = opened(demo, "scenes")
    model = page.list.model
    model.setData(model.index(2, SCENE), "MATH DI3 = 5")
    model.setData(model.index(3, COMMENT), "another scene")
    assert model.data(model.index(2, SCENE)) == "MATH DI3 = 5"
    assert not demo.session.parsed("scenes").ok
    model.setData(model.index(2, SCENE), "RAW 1 2 3 0 5")
    assert demo.session.parsed("scenes").ok


def test_no_offered_view_and_no_tile_reads_through_a_password(demo, bench):
    for view in opened(demo, "monitor").offered_views():
        for block in merge(Span(watch.table, watch.address, watch.size) for watch in view.rows()):
            assert not any(block[0].start <= at <= block[-1].start for at in (5600, 5680)), view.name
    rig = bench("drm88er")
    Watcher(Register(Kind.HR, number) for number in (82, 5555, 5678)).poll(rig.device)
    assert not [entry for entry in rig.device.bus.traffic.since() if b"\0a\0d\0m" in entry.data]


def test_a_tile_cannot_reach_past_the_timers():
    with pytest.raises(BrokenFile, match="0…15"):
        validate(Tile, {"source": "TIMER2698"})


def test_a_module_that_was_silent_is_identified_before_it_is_switched(ui, bench):
    rig = bench("ddl04er", running=True)
    ui.open_demo("razumdom", rig.serve(TCP))
    page = opened(ui, "channels")
    rig.faults(silence=100)
    with pytest.raises(NoReply):
        ui.finish(ui.session.connect_device())
    rig.faults()
    with pytest.raises(Refused, match="DDL04ER, not DRM88ER"):
        ui.finish(ui.page("monitor").write(Watch(address=82), "7"))
    opened(ui, "channels")
    ui.until(lambda: page.lamps[Kind.COIL, 1].on is False)
    ui.click(page.lamps[Kind.COIL, 1])
    ui.answer("Write")
    assert "DDL04ER, not DRM88ER" in ui.answer()
    assert not rig.emulator.get("COIL1")


def test_the_plan_offers_to_switch_the_scenes_on(ui, bench):
    rig = bench("ddm845r", running=True)
    (ui.folder / "a.scn").write_text("MATH IR40++\n")
    (ui.folder / "site.naladka").write_text(
        f'format = 1\n[[connections]]\nname = "Line"\nport = "{rig.serve(TCP)}"\n[[devices]]\nname = "D"\n'
        'model = "ddm845r"\nconnection = "Line"\naddress = 34\nfiles.scenes = "a.scn"\n'
    )
    ui.open(ui.folder / "site.naladka")
    opened(ui, "scenes", "D")
    ui.toolbar.write.trigger()
    plan = ui.dialog()
    assert "will not run" in plan.headline.text()
    plan.choices.findChildren(QCheckBox)[-1].click()
    ui.until(lambda: "switched off → scenes" in plan.headline.text() and plan.ok.isEnabled())
    ui.click(plan.ok)
    ui.until_result("Written")
    assert rig.emulator.get("HR2691") == 1


def test_the_counters_of_a_drm88r(demo):
    page = running(demo, "counters", "Humidifier water")
    for level in (0, 1) * 25:
        apply(demo, "DI1", level)
    demo.until(lambda: (page.counts[0].text(), page.readings[0].text()) == ("25", "1252"))
    demo.type(page.grid.boxes[1, "offset"], "5000000000")
    assert demo.session.entry.settings["counters"][1] == {"offset": 5_000_000_000}
    demo.click(page.clear)
    demo.until(lambda: page.counts[0].text() == "0")
