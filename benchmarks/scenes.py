"""python -m benchmarks.scenes SCENE ARGUMENT: the real window, put to one piece of work. Prints JSON."""

import asyncio
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import qasync
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from app.core.plugins.entry import DeviceEntry
from app.core.preferences import Preferences
from app.link.modbus.tables import Table
from app.ui import theme
from app.ui.main import set_up
from app.ui.shell.window import MainWindow
from app.ui.state import transfers
from app.workflows.project.demo import open_demo
from app.workflows.project.project import Project
from app.workflows.project.site import Connection, Site
from app.workflows.project.snapshot import Snapshot
from benchmarks.rows import RUNS

_REGISTERS = 4096
_IDLE_SECONDS = 15


async def monitor(window: MainWindow, folder: Path, length: str) -> dict[str, Any]:
    project, watches = open_demo(folder), [{"address": 0, "count": _REGISTERS}]
    pages = {"monitor": {"interval": 100, "views": [{"watches": watches}]}}
    entry = DeviceEntry(name="Watched", model="modbus", connection="Watched", pages=pages)
    project.content = project.content.with_site(
        project.content.site.with_connection(Connection(name="Watched")).with_device(entry)
    )
    await window.present(project)
    assert window.workspace
    for session in window.workspace.sessions.values():
        await transfers.run(session)
    window.tree.select("Watched")
    window.show_dock(window.docks["traffic"])
    link, ticks = session.link, itertools.count()
    table = link.emulator_of("Watched").tables[Table.HR]  # type: ignore[union-attr]
    assert link.line

    def change_all() -> None:
        table[:_REGISTERS] = [next(ticks) // 5 & 0xFFFF] * _REGISTERS

    link.line.observers.append(change_all)
    await asyncio.sleep(3)
    stalls, requests, memory = [0.0] * RUNS, link.line.requests, []
    began = last = time.perf_counter()

    def beat() -> None:
        nonlocal last
        now = time.perf_counter()
        run = min(int((now - began) / int(length) * RUNS), RUNS - 1)
        stalls[run], last = max(stalls[run], now - last), now

    heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(beat)
    heart.start()
    for _ in range(2):
        await asyncio.sleep(int(length) / 2)
        memory.append(_megabytes())
    polls = (link.line.requests - requests) / -(-_REGISTERS // Table.HR.read_limit) / int(length)
    return {"stalls": stalls, "polls": polls, "memory": memory}


async def open_(window: MainWindow, folder: Path, count: str) -> tuple[float, float]:
    """The demo's connections are repeated until there are so many devices."""
    demo = open_demo(folder)
    await _open(window, demo.path)  # what is loaded once is in neither figure
    await window.present(None)
    site, size = demo.content.site, int(count)
    copies = range(size // len(site.devices) + 1)
    connections = [c.model_copy(update={"name": f"{c.name} {n}"}) for n in copies for c in site.connections]
    devices = [
        d.model_copy(update={"name": f"{d.name} {n}", "connection": f"{d.connection} {n}"})
        for n in copies
        for d in site.devices
    ]
    large = Site(connections=tuple(connections), devices=tuple(devices[:size]))
    # Another process saves it, so that the memory which saving takes hides no growth here.
    (folder / "large.json").write_text(large.model_dump_json(), "utf-8")
    subprocess.run([sys.executable, "-m", __spec__.name, "save", folder], check=True, capture_output=True)
    began, before = time.perf_counter(), _megabytes()
    await _open(window, folder / "large.naladka")
    return time.perf_counter() - began, max(_megabytes() - before, 0.1)


async def save(window: MainWindow, unused: Path, folder: str) -> None:
    site = Site.model_validate_json(Path(folder, "large.json").read_text("utf-8"))
    Project(Path(folder, "large.naladka"), Snapshot(site)).save()


async def idle(window: MainWindow, folder: Path, model: str) -> float:
    """The device is an emulator in another process, so that only the window's share is counted."""
    project = open_demo(folder)
    # One with options may be behind another device, which the emulator does not have.
    entry = next(one for one in project.content.site.devices if one.model == model and not one.options)
    command = [sys.executable, "-m", "app", "emulate", model, "--listen", "socket://127.0.0.1:0"]
    address = [] if entry.address is None else ["--address", str(entry.address)]
    with subprocess.Popen([*command, *address], stdout=subprocess.PIPE, text=True) as device:
        try:
            assert device.stdout
            site = project.content.site
            connection = site.connection(entry.connection).model_copy(
                update={"port": device.stdout.readline().split()[1]}
            )
            project.content = project.content.with_site(site.with_connection(connection, connection.name))
            await window.present(project)
            window.tree.select(entry.name)
            assert window.session and window.view
            await window.session.connect_device()
            window.view.open_page(next(page.id for page in window.session.model.pages if page.part))
            await asyncio.sleep(3)
            began = time.process_time()
            await asyncio.sleep(_IDLE_SECONDS)
            return (time.process_time() - began) / _IDLE_SECONDS
        finally:
            device.terminate()


async def _open(window: MainWindow, path: Path) -> None:
    await window.projects.open(path)
    assert window.workspace
    await window.workspace.until_checked()


def _megabytes() -> float:
    """Resident memory, where the system tells it as Linux does."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmRSS")), float("nan"))


def main(scene: str, argument: str) -> None:
    application = QApplication([])
    set_up(application, Preferences())
    with qasync.QEventLoop(application) as loop, tempfile.TemporaryDirectory() as folder:
        asyncio.set_event_loop(loop)
        window = MainWindow(Preferences())
        window.resize(1366, 740)
        window.show()
        theme.load_icons()
        work = {"monitor": monitor, "open": open_, "save": save, "idle": idle}[scene]
        print(json.dumps(loop.run_until_complete(work(window, Path(folder), argument))), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
