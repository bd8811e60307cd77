"""From a refusal, through the lesson, to a write on a controller that the window takes for a real one."""

import socket

from PySide6.QtCore import Qt

from app.drivers.k3106.terminal.profile import installed_path
from app.i18n import tr
from app.link.port import PortName
from app.ui.devices.k3106.lesson import LessonDialog
from tests.bench import FarEnd
from tests.drivers.k3106.terminals import DOS, PLAIN, SHORT, STORED, Terminal, lesson, requests, saved, tcp


def open_site(ui, far, settings="", model="k3106"):
    path = ui.folder / "site.naladka"
    path.write_text(
        f'format = 1\n[[connections]]\nname = "LAN"\nport = "{far.port.replace("socket", "tcp")}"\n'
        f'[[devices]]\nname = "K"\nmodel = "{model}"\nconnection = "LAN"\naddress = 5\n{settings}'
    )
    ui.open(path)
    ui.window.tree.select("K")


def start_lesson(ui):
    dialog = ui.dialog(LessonDialog)
    ui.type(ui.field(tr("The other program's port")), "tcp://127.0.0.1:0")
    ui.click(dialog.start)
    ui.until(lambda: dialog.tap)
    return dialog


def work_the_tool(dialog, terminal, script):
    name = PortName.parse(dialog.tap.port_name)
    with socket.create_connection((name.host, name.number), timeout=10) as tool:
        for pdu in requests(terminal, script, polls=True):
            tool.sendall(tcp(b"\0\1", 5, pdu))
            tool.recv(300)


def ticks(dialog):
    rows = map(dialog.steps.topLevelItem, range(dialog.steps.topLevelItemCount()))
    return [bool(row.data(0, Qt.ItemDataRole.AccessibleDescriptionRole)) for row in rows]


def test_a_refusal_leads_to_the_lesson_and_the_lesson_to_a_write(ui):
    terminal = Terminal(DOS)
    with FarEnd(terminal.tcp) as far:
        open_site(ui, far, "settings.serial2 = { reply_delay = 12, speed = 57600 }")
        ui.toolbar.write.trigger()
        assert "refused on real hardware" in ui.answer("Learn the terminal…")
        dialog = start_lesson(ui)
        page = ui.window.view.pages["terminal"]
        assert "IP address 127.0.0.1" in dialog.status.text()
        work_the_tool(dialog, terminal, SHORT.partition(" =")[0])
        ui.until(lambda: "синхронизации = 31" in dialog.on_screen.text())
        assert ticks(dialog) == [True, True, False, False]
        work_the_tool(dialog, terminal, "=A7 >cancel set")
        ui.until(dialog.open_terminal.isVisible)
        ui.click(dialog.open_terminal)
        ui.until(lambda: page.item.text().startswith("01/05"))
        assert terminal.stored == STORED

        ui.settle()
        assert "through the terminal" in ui.toolbar.write.toolTip()
        ui.toolbar.write.trigger()
        ui.click(ui.dialog().ok)
        assert "Written in part" in ui.answer("Take the longer lesson…")
        assert terminal.stored["serial2"] == STORED["serial2"] | {"reply_delay": 12}
        assert "Written in part" in ui.result
        assert ui.session.differs
        assert ui.dialog(LessonDialog).longer.isChecked()


def test_a_capture_that_gives_no_profile_shows_its_bytes(ui, tmp_path):
    capture = saved(lesson(PLAIN, sent=lambda pdu: pdu + bytes([sum(pdu) & 0xFF])), tmp_path / "a.capture")
    with FarEnd(Terminal().tcp) as far:
        open_site(ui, far)
        ui.click(ui.page("terminal").learn)
        dialog = ui.dialog(LessonDialog)
        ui.click(dialog.from_file)
        ui.pick_file(capture)
        ui.until(lambda: "7D 05 41 37 FA" in dialog.status.text())
    assert not (installed_path().exists() or dialog.open_terminal.isVisible())


def test_a_k3102_has_the_monitor_and_the_terminal(ui):
    with FarEnd(lambda request: b"") as far:
        open_site(ui, far, model="k3102")
        ui.toolbar.emulator.trigger()
        ui.until(ui.page("monitor").isVisible)
        page = ui.page("terminal")
        ui.click(page.open)
        ui.until(lambda: page.item.text().startswith("01/05"))
    assert "K-3102" in page.identifier.text()
