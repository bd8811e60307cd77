"""Makes `files/` and `surface.json`. It runs on the released commit's code alone. See README.md."""

import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import surface
import tomlkit
from app.core.demo import open_demo
from app.core.project import Project

from app.cli.main import run
from app.core import recovery
from app.core.preferences import Preferences
from app.drivers.k3106.terminal import profile
from tests.bench import Bench, rtu

HERE = Path(__file__).parent
PUMP = """format = 1

[[connections]]
name = "Насосная"
port = "{port}"
reply_timeout = 100
retries = 0

[[devices]]
name = "Насос"  # the duty pump
model = "modbus"
connection = "Насосная"
address = 1
settings = {{ registers = [{{ address = 0, value = {} }}, {{ address = 50, value = {} }}] }}
"""


def naladka(*arguments, expect=0):
    assert run([str(argument) for argument in arguments]) == expect, arguments


def make_site(root):
    """Every family: written from the project, backed up, and read into files."""
    project = open_demo(root / "site")
    naladka("site", "backup", project.path)
    naladka("site", "write", project.path, "--yes")
    (root / "read").mkdir()
    for model in surface.api.installed().models.values():
        for spec in model.parts:
            file = root / "read" / f"{model.id}{spec.suffixes[0]}"
            naladka("read", file, "--model", model.id, "--port", "emu://")
    (root / "built").mkdir()
    for source, model in (("warehouse.asm", "k3106"), ("Ventilation.cst", "mlk10")):
        naladka("build", root / "site" / source, "--model", model, "-o", root / "built" / f"{model}.emu.bin")
    project.content = project.content.with_file("wash.kp", project.content.files["wash.kp"] + "\n")
    recovery.keep(project, root / "home" / "recovery" / "draft.json")


def make_pump(root, rig, port):
    """A device that passes for real: one verified write, one that is cut, and a backup of what that left."""
    file = root / "pump" / "pump.naladka"
    file.parent.mkdir()
    file.write_text(PUMP.format(11, 12, port=port), "utf-8")
    naladka("site", "write", file, "--yes")
    file.write_text(PUMP.format(21, 22, port=port), "utf-8")
    receive = rig.emulator.receive
    rig.emulator.receive = lambda data: b"" if data[1] in (6, 16) and data[3] == 50 else receive(data)
    naladka("site", "write", file, "--yes", expect=3)
    rig.emulator.receive = receive
    naladka("site", "backup", file)
    return Project.open(file)


def make_capture(root, port):
    command = ["tap", "--port", port, "--listen", "socket://127.0.0.1:0", "-o", root / "line.capture"]
    with subprocess.Popen(
        [sys.executable, "-m", "app", *command, "--for", "2s"], stdout=subprocess.PIPE
    ) as tap:
        number = int(tap.stdout.readline().rsplit(b":")[-1])
        with socket.create_connection(("127.0.0.1", number)) as client:
            client.sendall(rtu("01 03 0000 0001"))
            client.recv(99)
        tap.communicate()


def make_archive(root):
    store = root / "archive.sqlite"
    with closing(Bench("bn")) as rig:
        rig.line.add(surface.api.installed().model("fst03v"), 1)
        rig.line.advance(300_000_000)
        link = ["--model", "bn", "--port", rig.serve(), "--emulated"]
        naladka("archive", root / "archive.csv", "--store", store, *link, "--yes")
    naladka("archive-export", store, root / "export.csv")
    with closing(sqlite3.connect(store)) as connection:
        assert connection.execute("SELECT count(*) FROM records").fetchone()[0]


def make_preferences(project):
    preferences = Preferences(language="ru", theme="dark")
    preferences.remember(project.path)
    preferences.save()
    Preferences.set_program("mlk", Path("C:/PLC"))
    keys = {key: text.replace("4E", "7A") for key, text in profile.TERMINAL_PROFILE["keys"].items()}
    profile.installed_path().write_text(tomlkit.dumps({**profile.TERMINAL_PROFILE, "keys": keys}), "utf-8")


def keep(root, port):
    """The scratch folder's path and the port become placeholders, which the tests fill in."""
    shutil.rmtree(HERE / "files", ignore_errors=True)
    shutil.copytree(root, HERE / "files", ignore=shutil.ignore_patterns("cache", "*-wal", "*-shm"))
    for file in (HERE / "files").rglob("*.*"):
        if file.is_file():
            data = file.read_bytes()
            file.write_bytes(data.replace(bytes(root), b"{ROOT}").replace(port.encode(), b"{PORT}"))


def main():
    with tempfile.TemporaryDirectory() as scratch, closing(Bench("modbus")) as rig:
        root, port = Path(scratch) / "files", rig.serve()
        os.environ.update(NALADKA_HOME=str(root / "home"), NALADKA_LANG="en")
        make_site(root)
        pump = make_pump(root, rig, port)
        make_capture(root, port)
        make_archive(root)
        make_preferences(pump)
        keep(root, port)
        listing = surface.listing(root / "site")
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        for title, rows in listing.items()
    )
    (HERE / "surface.json").write_text("{\n" + "\n},\n".join(sections) + "\n}\n}\n", "utf-8")


if __name__ == "__main__":
    main()
