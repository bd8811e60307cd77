"""`site test --on-site`, with an engineer at a terminal and devices behind a socket."""

import io
import json
import re
import socket
import sys
from contextlib import closing

import pytest

from app.core.emulation.line import EmulatedLine
from app.core.emulation.servers import listen
from app.link.settings import Line
from app.workflows.project.demo import SHIPPED
from app.workflows.project.project import Project
from app.workflows.site.acceptance.rigs import Rigs
from app.workflows.site.runner import OpenPorts, Runner, nearest_first

PROJECT = """format = 1
connections = [{{ name = "Line", port = "{port}", reply_timeout = 100, retries = 0 }}]
devices = [{{ name = "Pump", model = "modbus", connection = "Line", address = 1 }}]

[[tests]]
name = "Start"
steps = [
  {{ device = "Pump", set = "DI0=1", say = "Press <Start>" }},
  {{ device = "Pump", expect = "DI0=1", within = "0.3s", hold = "0.2s" }},
]

[[tests]]
name = "Dark"
steps = [
  {{ device = "Pump", power = "off" }},
  {{ device = "Pump", expect = "COIL0=0", say = "It must stand" }},
]

[[tests]]
name = "Last"
steps = [{{ wait = "10ms" }}, {{ device = "Pump", expect = "HR0=0" }}]
"""


class Engineer(io.StringIO):
    """A terminal. Each answer is a line to type, or something to do before pressing Enter."""

    def __init__(self, answers):
        super().__init__()
        self.answers = list(answers)

    def isatty(self):
        return True

    def readline(self):
        answer = self.answers.pop(0)
        return f"{answer if isinstance(answer, str) else answer() or ''}\n"


@pytest.fixture
def site(bench, tmp_path, naladka, monkeypatch):
    class Site:
        rig = bench("modbus")
        pump, path = rig.line.emulators[0], tmp_path / "a.naladka"

        def press(self):
            self.pump.set("DI0", 1)

        def run(self, *answers, flags=()):
            monkeypatch.setattr(sys, "stdin", Engineer(answers))
            outcome = naladka("site", "test", self.path, "--on-site", "--json", *flags)
            assert not sys.stdin.answers
            outcome.results = json.loads(outcome.out or "[]")
            outcome.statuses = [result["status"] for result in outcome.results]
            return outcome

        def report(self):
            """By test, its cells for the desk and for the site."""
            naladka("site", "report", self.path)
            self.html = self.path.with_suffix(".html").read_text("utf-8")
            rows = (re.findall("<td[^>]*>(.*?)</td>", row) for row in self.html.split("<tr>"))
            cells = {row[1]: row[2:] for row in rows if len(row) == 4 and row[1] in ("Start", "Dark", "Last")}
            return {
                name: [re.sub(r", [0-9-]+ [0-9]+:[0-9]+", "", cell) for cell in row]
                for name, row in cells.items()
            }

    with closing(listen(Site.rig.line, "socket://127.0.0.1:0", Line(9600))) as server:
        Site.path.write_text(PROJECT.format(port=server.port_name))
        yield Site()


def test_without_a_terminal_it_refuses(site, naladka):
    assert naladka("site", "test", site.path, "--on-site").code == 4
    assert naladka("journal", "--json").out == "[]\n"


def test_values_are_read_or_confirmed_and_nothing_is_written(site, monkeypatch):
    heard, receive = [], site.pump.receive
    monkeypatch.setattr(site.pump, "receive", lambda data: heard.append(data) or receive(data))
    outcome = site.run("", site.press, "", "", "", "y", "")
    assert (outcome.code, outcome.statuses) == (0, ["passed"] * 3)
    assert "1. Press <Start>" in outcome.err
    read, asked = outcome.results[0]["steps"][1], outcome.results[1]["steps"][1]
    assert (read["seen"], read["by_engineer"], asked["seen"], asked["by_engineer"]) == (1, False, None, True)
    assert 0 < read["took"] <= read["uncertainty"]
    assert read["ended"] - read["began"] >= 0.2
    assert {2, 3} <= {frame[1] for frame in heard} <= {1, 2, 3, 4, 0x11, 0x2B}
    assert site.report()["Dark"] == ["not run", "passed on site"]
    assert "confirmed by the engineer" in site.html
    assert "polling uncertainty" in site.html
    assert "Press &lt;Start&gt;" in site.html
    assert "Journal of writes" not in site.html


def test_a_failed_test_is_repeated_and_both_attempts_are_kept(site, naladka):
    outcome = site.run("", "", "r", "", site.press, flags=("--name", "Start"))
    assert "but saw DI0=0" in outcome.err
    assert outcome.statuses == ["passed"]
    assert [record["result"] for record in json.loads(naladka("journal", "--json").out)] == [
        "not_passed",
        "passed",
    ]


def test_a_run_is_resumed_after_a_crash_and_the_report_keeps_results_apart(site, naladka):
    def crash():
        raise SystemExit

    assert naladka("site", "test", site.path, "--name", "Start").code == 0
    with pytest.raises(SystemExit):
        site.run("s", "", "No key to the room", "", "", crash)
    assert site.report() == {
        "Start": ["passed on the emulator", "not run; skipped: No key to the room"],
        "Dark": ["not run", "not run"],
        "Last": ["not run", "not run"],
    }
    outcome = site.run("", "", "н", "", "", flags=["--resume"])
    assert (outcome.code, outcome.statuses) == (1, ["failed", "passed"])
    assert "No run on site" in site.run(flags=["--resume"]).err

    site.path.write_text(site.path.read_text().replace("reply_timeout = 100", "reply_timeout = 200"))
    assert [row[1] for row in site.report().values()][1:] == ["failed on site", "passed on site"]
    assert re.search("denied by the engineer</td><td[^>]*>not passed<", site.html)
    site.path.write_text(site.path.read_text().replace("address = 1", "address = 2"))
    report = site.report()
    assert report["Last"][1] == "passed on site; the project has changed since"
    assert report["Start"][0] == "passed on the emulator; the project has changed since"


def test_a_rehearsal_on_emulators_is_no_result_on_site(site):
    assert site.run("", flags=["--emulated", "--name", "Last"]).statuses == ["passed"]
    assert site.report()["Last"] == ["not run", "not run"]


def test_a_dead_port_shows_before_the_first_instruction(site):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        site.path.write_text(PROJECT.format(port=f"socket://127.0.0.1:{unheard.getsockname()[1]}"))
        outcome = site.run("", "q")
    assert (outcome.code, outcome.statuses) == (3, ["error", "unfinished", "unfinished"])
    assert "Press" not in outcome.err


def test_a_device_that_falls_silent_passes_no_check(site):
    def unplug():
        site.press()
        site.pump.has_line = False

    (result,) = site.run("", unplug, "", flags=["--name", "Start"]).results
    assert (result["status"], result["failure"]["seen"]) == ("failed", None)
    assert result["steps"][1]["trouble"]


@pytest.mark.parametrize(
    ("family", "device", "inputs", "shown", "asked"),
    [
        (
            "fst",
            "Boiler hall gas",
            {"CH1": 0.6, "FAULT2": 4},
            {"CH1": 0.6, "FAULT2": 4, "FAULT1": 0},
            "RELAY1",
        ),
        ("fst", "Gas relay block", {}, {"RELAY1": 0}, "POWER"),
        (
            "razumdom",
            "Ventilation relays",
            {"HR83": -5, "Fire": 1},
            {"CO_limit": -5, "DI1": 1, "Fan": 0},
            None,
        ),
        ("k3106", "Warehouse alarm", {"LOOP0": 250}, {"current": 250, "R1": 250}, "DO0"),
        ("k3106", "Smoke extraction", {"COIL2": 1}, {"COIL2": 1}, None),
        (
            "mlk",
            "Car park ventilation",
            {"CO": 300},
            {"CO": 300, "Fan2": 1, "Siren": 0, "Turn": 10_000},
            "Boost",
        ),
        ("kp32", "Wash cycle", {}, {"OUT1": 1, "OUT2": 0, "OUT": 1, "PC": 0}, "EVENT"),
    ],
)
def test_each_family_reads_what_its_protocol_shows(family, device, inputs, shown, asked):
    project = Project.open(SHIPPED / family)
    rigs, line = Rigs(project), EmulatedLine()
    for entry in nearest_first(rigs.site.devices):
        line.place(rigs.specimen(entry.name).emulator, entry.options)
    rig = rigs.specimen(device)
    for name, value in inputs.items():
        rig.emulator.set(name, value)
    line.advance(500_000)
    site = project.content.site
    with closing(listen(line, "socket://127.0.0.1:0", Line(9600))) as server:
        connection = site.connections[0].model_copy(update={"port": server.port_name})
        project.content = project.content.with_site(site.with_connection(connection, connection.name))
        line.start()
        with closing(OpenPorts(Runner(project, {}, emulated=True))) as ports:
            assert {name: ports.ask(device, rig.probe(name)) for name in shown} == shown
        line.stop()
    assert asked is None or rig.probe(asked) is None
