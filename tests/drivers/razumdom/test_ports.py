import base64
import contextlib
import http.client
import json
import os
import queue
import shutil
import socket
import subprocess
import time

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from app.core.connect import open_device
from app.core.plugins.registry import installed
from app.drivers.razumdom.ports.mqtt import MqttPort
from app.errors import PortError
from app.link.modbus.tables import ModbusException, Table
from app.link.port import PortName
from app.link.settings import PortSettings
from tests.bench import FarEnd

HTTP = "http://127.0.0.1:0"
MOSQUITTO = shutil.which("mosquitto", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))


@contextlib.contextmanager
def web_page(body, login=""):
    head = f"HTTP/1.1 200 OK\r\nContent-Length: {len(body)}\r\n\r\n"
    with (
        FarEnd(lambda request: (head + body).encode()) as far,
        open_device(
            installed().model("dcm40er"), f"http://{login}127.0.0.1:{far.number}", PortSettings()
        ) as device,
    ):
        yield far, device


@pytest.mark.parametrize(
    "body",
    [
        '{"id":"34","hr":0,"value":34} {"id":"34","hr":1,"value":0},{"id":"34","hr":2,"value":-\n22336},'
        '{"id":"34" "hr":3,"value":-14335}',
        json.dumps(
            [{"value": value, "hr": at, "id": 34} for at, value in enumerate([34, 0, -22336, -14335])]
        ),
    ],
)
def test_the_manuals_reply_and_a_proper_array(body):
    with web_page(body, "user:p%40ss@") as (far, device):
        assert device.modbus.read(Table.HR, 0, 4) == [34, 0, 0xA8C0, 0xC801]
    assert far.heard[0].startswith(b"GET /gethr.json?A=0&B=4 ")
    assert base64.b64encode(b"user:p@ss") in far.heard[0]


def test_a_write_is_signed():
    with web_page('{"id":"34","hr":11,"value":-2}') as (far, device):
        device.modbus.write(Table.HR, 11, [0xFFFE])
    assert far.heard[-1].startswith(b"GET /sethr.json?A=11&B=-2 ")


def test_a_coil_that_did_not_follow_is_no_success():
    with web_page('{"id":"34","coil":3,"value":0}') as (_, device), pytest.raises(ModbusException):
        device.modbus.write(Table.COIL, 3, [1])


def test_another_web_server():
    with web_page("<html></html>") as (_, device), pytest.raises(PortError, match="does not answer as"):
        device.modbus.read(Table.HR, 0)


@pytest.mark.parametrize(
    ("target", "login", "status", "body"),
    [
        (
            "/inputir.json?A=1&B=2",
            b"admin:admin",
            200,
            '{"id":"34","ir":1,"value":-24586},{"id":"34","ir":2,"value":0}',
        ),
        ("/inputdi.json?A=2&B=1", b"user:admin", 200, '{"id":"34","di":2,"value":1}'),
        ("/sethr.json?A=11&B=234", b"admin:admin", 200, '{"id":"34","hr":11,"value":234}'),
        ("/setcoil.json?A=3&B=1", b"admin:admin", 200, '{"id":"34","coil":3,"value":1}'),
        ("/gethr.json?A=0&B=1", b"admin:wrong", 401, ""),
        ("/gethr.json?A=x", b"admin:admin", 400, ""),
        ("/gethr.json?A=0&B=99999", b"admin:admin", 400, ""),
        ("/other", b"admin:admin", 404, ""),
    ],
)
def test_the_emulators_web_server(bench, target, login, status, body):
    rig = bench("drm88er")
    rig.emulator.set("IR1", 40950)
    rig.emulator.set("DI2", 1)
    with contextlib.closing(http.client.HTTPConnection(rig.serve(HTTP).removeprefix("http://"))) as client:
        client.request("GET", target, headers={"Authorization": b"Basic " + base64.b64encode(login)})
        response = client.getresponse()
        assert (response.status, response.read().decode()) == (status, body)


def test_commands_over_http(bench, naladka, tmp_path, monkeypatch, home):
    rig = bench("ddl04er", running=True)
    rig.device.modbus.write(Table.HR, 5600, [*b"s3cret", 0])
    port = rig.serve(HTTP)
    device = ("--model", "ddl04er", "--port", port.replace("//", "//admin:s3cret@"))
    settings, scenes = tmp_path / "a.toml", tmp_path / "a.scn"
    settings.write_text("hr82 = -5\nhr83 = 6\n")
    scenes.write_text("GOTO 0\n")
    written = naladka("write", settings, *device, "--yes")
    assert (written.code, rig.emulator.get("HR82"), rig.emulator.get("HR83")) == (0, -5, 6)
    assert not [path for path in home.rglob("*.*") if path.is_file() and b"s3cret" in path.read_bytes()]
    assert "s3cret" not in written.out
    assert naladka("write", scenes, *device, "--yes").code == 4
    assert naladka("verify", scenes, *device).code == 1
    assert naladka("set-clock", *device).code == 0
    refused = naladka("status", "--model", "ddl04er", "--port", port)
    assert (refused.code, "refuses the login" in refused.err) == (3, True)
    monkeypatch.setenv("NALADKA_PASSWORD", "s3cret")
    assert json.loads(naladka("status", "--model", "ddl04er", "--port", port, "--json").out)[
        "master_level"
    ] == [100]


def test_only_a_module_with_ethernet_serves_the_web(naladka):
    assert naladka("emulate", "ddl84r", "--listen", HTTP).code == 2


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


@pytest.fixture
def broker(tmp_path):
    if not MOSQUITTO:
        pytest.skip("mosquitto is not installed")
    number, configuration = free_port(), tmp_path / "mosquitto.conf"
    configuration.write_text(f"listener {number} 127.0.0.1\nallow_anonymous true\n")
    with subprocess.Popen([MOSQUITTO, "-c", configuration], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", number)):
                break
            time.sleep(0.02)
        yield number
        process.terminate()


@pytest.fixture
def outsider(broker):
    """A plain client of the broker, and a way to wait for a message."""
    messages = queue.Queue()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda client, data, message: messages.put((message.topic, message.payload))
    client.on_subscribe = lambda *arguments: messages.put(None)
    client.connect("127.0.0.1", broker)
    client.subscribe("#")
    client.loop_start()
    messages.get(timeout=20)

    def hears(topic, payload):
        while messages.get(timeout=20) != (topic, payload):
            pass
        return True

    yield client, hears
    client.disconnect()
    client.loop_stop()


def test_the_emulator_keeps_to_the_manuals_topics(bench, broker, outsider):
    client, hears = outsider
    bench("ddl04er", running=True).serve(f"mqtt://127.0.0.1:{broker}/Мой дом/Кухня")
    assert hears("Мой дом/Кухня/ADR:34/HR34", b"100")
    client.publish("Мой дом/Кухня/ADR:34/HR31/set", b"rubbish")
    client.publish("Мой дом/Кухня/ADR:34/COIL3/on", b"1")
    assert hears("Мой дом/Кухня/ADR:34/HR32", b"1023")
    client.publish("Мой дом/Кухня/ADR:34/HR30/set", b"200")
    assert hears("Мой дом/Кухня/ADR:34/COIL1", b"1")


def test_watching_and_switching_through_the_broker(bench, broker, outsider, naladka):
    rig = bench("drm88er", running=True)
    rig.emulator.set("IR11", -45)
    device = ("--model", "drm88er", "--port", rig.serve(f"mqtt://127.0.0.1:{broker}/REL/DRM88ER"))
    assert naladka("regs", "write", "coil", 3, 1, *device).out == "3 1\n"
    assert outsider[1]("REL/DRM88ER/ADR:34/COIL3/on", b"1")
    state = json.loads(naladka("status", *device, "--json").out)
    assert (state["outputs"][2], state["values"][0]) == (1, -45)
    assert naladka("regs", "read", "hr", 100, *device).code == 3


def test_bad_mqtt_ports(naladka):
    port = f"mqtt://127.0.0.1:{free_port()}"
    assert "ROOT/CLIENT" in naladka("status", "--model", "drm88er", "--port", port).err
    assert naladka("status", "--model", "drm88er", "--port", f"{port}/a/b").code == 3


@pytest.fixture
def impatience(monkeypatch):
    monkeypatch.setattr("app.drivers.razumdom.ports.mqtt._SHORTEST_PATIENCE", 0.5)


@pytest.mark.usefixtures("impatience")
def test_what_the_broker_has_retained_is_no_sign_of_life(broker, outsider, naladka):
    client, hears = outsider
    client.publish("a/b/ADR:34/COIL3", b"1", retain=True)
    assert hears("a/b/ADR:34/COIL3", b"1")
    device = ("--model", "drm88er", "--port", f"mqtt://127.0.0.1:{broker}/a/b", "--retries", 0)
    assert naladka("regs", "read", "coil", 3, *device).code == 3


@pytest.mark.usefixtures("impatience")
def test_a_module_that_has_fallen_silent_is_neither_read_nor_switched(broker, outsider, monkeypatch):
    name = PortName.parse(f"mqtt://127.0.0.1:{broker}/a/b")
    with contextlib.closing(MqttPort(name, PortSettings())) as port:
        outsider[0].publish("a/b/ADR:34/COIL3", b"1")
        assert port.fetch(34, Table.COIL, 3, 1) == [1]
        with monkeypatch.context() as patch, pytest.raises(TimeoutError):
            patch.setattr(time, "monotonic", lambda clock=time.monotonic: clock() + 10)
            port.fetch(34, Table.COIL, 3, 1)
        with pytest.raises(TimeoutError):
            port.store(34, Table.COIL, 3, [1])
