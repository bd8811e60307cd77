"""The gas panel, the relay block's page and the storage block's pages."""

from app.core.files.units import SECOND
from app.core.plugins.registry import installed
from app.drivers.fst.settings import Rs
from app.drivers.fst.status import State
from app.drivers.fst.storage import store
from app.ui.shell.origin import Origin
from app.ui.state import transfers
from app.ui.theme import Tone
from tests.bench import FarEnd
from tests.drivers.fst.wire import packet, word


def put(session, name, value):
    with session.emulator() as emulator:
        emulator.set(name, value)


def texts(items, column):
    return [items.topLevelItem(row).text(column) for row in range(items.topLevelItemCount())]


def test_the_panel_shows_alarms_faults_and_staleness(ui):
    ui.open_demo("fst")
    page = ui.page("panel", "Boiler hall gas")
    page.poll_interval = 0.1
    ui.finish(transfers.run(ui.session))
    other = ui.window.workspace.sessions["Cylinder store gas"]
    put(ui.session, "CH1", 0.55)
    put(other, "FAULT2", 2)
    ui.until(
        lambda: page.table.rows[0][1].tone is Tone.WARNING and page.table.rows[1][2].tone is Tone.SPECIAL
    )
    assert page.table.rows[0][1].text == "CH4 0.55 % vol.\nthreshold 1"
    assert "the sensor line is open" in page.table.rows[1][0].help
    assert "Channel 1, CH4 0.55 % vol.: threshold 1" in texts(page.events, 2)
    assert page.trend.traces[0].values[-1] == 0.55

    put(other, "POWER", 0)
    ui.until(lambda: page.table.rows[1][1].text == "(CH4 0.00 % vol.)\nstale")
    assert not page.table.rows[0][1].faded
    ui.session.disconnect_device()
    assert page.table.rows[0][1].faded


def test_on_hardware_reinitialising_and_switching_ask_first(ui, bench):
    rig = bench("fst03v")
    rig.line.add(installed().model("fst03m"), 2)
    block = rig.line.add(installed().model("brr"), 3)
    ui.open_demo("fst", rig.serve())
    page = ui.page("panel", "Boiler hall gas")
    ui.finish(ui.session.connect_device())
    page.table.setCurrentIndex(page.table.model().index(0, 2))
    ui.click(page.reinit_channel)
    assert "address 1, Channel 2" in ui.answer("Cancel")
    assert rig.emulator.machine.channel_status(2).state is State.MEASURING
    ui.click(page.reinit_channel)
    ui.answer("Reinitialise")
    ui.until(lambda: "initialising" in page.table.rows[0][2].text)

    page = ui.page("relays", "Gas relay block")
    ui.finish(ui.session.connect_device())
    rig.line.exchange(bytes.fromhex("0D 0A 23 21 01 04 05 05"))
    ui.until(lambda: page.lamps[5].on)
    assert page.switchers[5].text() == "2  Cylinder store gas"
    assert page.purposes[5].text().startswith("Cylinder store gas. Any gas over threshold 1")
    ui.click(page.lamps[10])
    assert "real device" in ui.answer("Turn on")
    ui.until(lambda: page.lamps[10].on)
    assert block.get("RELAY10") == 1


def test_the_panel_works_by_listening_alone(ui, bench):
    rig = bench("fst03v", 12)
    rig.emulator.load(rig.emulator.machine.settings.model_copy(update={"rs": Rs(status_period=1)}))
    ui.open_demo("fst", rig.serve())
    workspace = ui.window.workspace
    site = workspace.project.content.site
    silent = site.connections[0].model_copy(update={"listen_only": True})
    workspace.edit("listen", workspace.project.content.with_site(site.with_connection(silent, silent.name)))
    page = ui.page("panel", "Boiler hall gas")
    ui.finish(ui.session.connect_device())

    def after_a_period(condition):
        rig.line.advance(SECOND)
        page.look()
        return condition()

    ui.until(lambda: after_a_period(lambda: len(page.table.rows) == 3))
    assert page.table.rows[2][3].text == "CO 0 mg/m³\nnormal"
    rig.faults(corruption=50)
    ui.until(lambda: after_a_period(lambda: page.damage.text() != "Damaged packets: 0"))
    assert (rig.line.requests, page.reinit_device.isEnabled()) == (0, False)


def test_the_archive_is_looked_at_drained_filtered_charted_and_exported(ui, tmp_path):
    ui.open_demo("fst")
    page = ui.page("archive", "Gas archive")
    ui.click(page.peek)
    ui.dialog().accept()
    ui.until(lambda: "Records: 20 of 20. Only a look" in page.summary.text())
    assert not page.own_path.exists()

    ui.click(page.drain)
    ui.until(lambda: "Records: 120 of 120" in page.summary.text())
    assert page.own_path == tmp_path / "fst" / "Gas archive.emu.sqlite"
    page.kind.setCurrentIndex(1)
    page.kind.activated.emit(1)
    ui.until(lambda: page.records.rowCount() == 23)
    assert page.records.index(0, 2).data() == "CH4 0.45 % vol."
    page.tabs.setCurrentIndex(1)
    ui.until(lambda: page.chart.traces)
    assert 1.02 in page.chart.traces[0].values

    ui.click(page.export)
    ui.pick_file(tmp_path / "leak.csv")
    ui.until(lambda: "Records saved" in ui.status)
    assert len((tmp_path / "leak.csv").read_text().splitlines()) == 1 + 23 * 3

    ui.type(page.since, "yesterday")
    page.since.editingFinished.emit()
    ui.until(lambda: "is not a date" in page.summary.text())


def test_a_renamed_block_shows_its_archive(ui):
    ui.open_demo("fst")
    page = ui.page("archive", "Gas archive")
    ui.click(page.drain)
    ui.until(lambda: "Records: 120 of 120" in page.summary.text())
    workspace = ui.session.workspace
    renamed = workspace.project.content.with_device_fields("Gas archive", name="Yard")
    workspace.edit("Rename", renamed, device="Yard")
    page = ui.page("archive", "Yard")
    ui.until(lambda: "Records: 120 of 120" in page.summary.text())


def test_the_storage_blocks_state_and_raw_memory(ui):
    ui.open_demo("fst")
    page = ui.page("block", "Gas archive")
    ui.click(page.read_memory)
    ui.dialog().accept()
    ui.until(lambda: len(page.dump.toPlainText().splitlines()) == 16)
    ui.until(lambda: "120" in texts(page.state, 1))


def test_the_panel_does_not_reset_a_relay_block_at_an_analysers_address(ui, bench):
    rig = bench("fst03v")
    block = rig.line.add(installed().model("brr"), 2)
    rig.line.exchange(bytes.fromhex("0D 0A 12 21 01 35 05 05"))
    ui.open_demo("fst", rig.serve())
    page = ui.page("panel", "Boiler hall gas")
    ui.finish(ui.session.connect_device())
    page.table.setCurrentIndex(page.table.model().index(1, 0))
    ui.click(page.reinit_device)
    ui.answer("Reinitialise")
    assert "BRR relay block" in ui.answer()
    assert block.get("RELAY5") == 1


def test_a_real_analysers_channels_say_whose_thresholds_they_are(ui):
    def instrument(request):
        """Methane, then carbon monoxide where the project has methane."""
        if request[2] != 1:
            return b""
        return packet(0x10, 1, word("10 40 00", "80 40 00")) if request[3] else packet(0x10, 0, b"\1")

    with FarEnd(instrument) as far:
        ui.open_demo("fst", far.port)
        page = ui.page("channels", "Boiler hall gas")
        ui.until(lambda: any("not the device's" in line.text() for line in ui.window.findChildren(Origin)))
        ui.finish(ui.session.connect_device())
        ui.until(lambda: "another sensor type on channels: 2" in page.disagreement.text())
        assert [label.text() for label in page.channels.fitted[:2]] == [
            "CH4, methane",
            "≠ CO, carbon monoxide",
        ]
        ui.session.disconnect_device()
        assert page.disagreement.text() == page.channels.fitted[1].text() == ""


def test_the_archives_times_are_read_the_other_way_and_back(ui):
    ui.open_demo("fst")
    page = ui.page("archive", "Gas archive")
    ui.click(page.drain)
    ui.until(lambda: "Records: 120 of 120" in page.summary.text())
    newest = page.records.index(0, 0).data()
    for order, is_questioned in (("low", True), ("auto", False)):
        page.order.setCurrentIndex(page.order.findData(order))
        page.order.activated.emit(page.order.currentIndex())
        ui.until(lambda due=is_questioned: ("fit the other order" in page.summary.text()) == due)
        assert (page.records.index(0, 0).data() != newest) == is_questioned
        with store.opened(page.own_path) as kept:
            assert (kept.verdict.chosen or "auto") == order
