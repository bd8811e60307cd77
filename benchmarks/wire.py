"""Speed on the line: whole devices at their factory speed, and a tight loop over TCP."""

import asyncio
import contextlib
import ctypes
import ctypes.util
import multiprocessing
import socket
import statistics
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from pymodbus.client import AsyncModbusTcpClient, ModbusTcpClient

from app import api
from app.core.emulation.faults import Faults
from app.core.emulation.line import EmulatedLine
from app.core.emulation.servers import listen
from app.core.plugins import identifying
from app.core.plugins.job import Job
from app.core.plugins.registry import installed
from app.link.modbus.tables import Table
from app.workflows.line.scan import scan
from benchmarks.family import Family, families
from benchmarks.rows import RUNS, Row, saved, seconds, timed

_SHORTEST_GAP = 0.00175  # Modbus fixes it above 19200 bit/s
_READS, _TURNS, _COUNT = 1000, 7, 125
_SCAN_TIMEOUT = 0.1
_HOST = "127.0.0.1"


def reading() -> Iterator[Row]:
    for family in families():
        model = installed().model(family.model)
        # The emulator answers with no pause, so the baseline has only the gaps before requests.
        gap = max(3.5 * model.line.byte_time, _SHORTEST_GAP) if model.speaks_modbus else 0
        least = sum(
            wire.bytes * model.line.byte_time + wire.frames / 2 * gap for wire in family.least.values()
        )
        work = f"Reading a whole device: {model.id} at {model.line}"
        yield _over_baseline(work, [_read_time(family) for _ in range(RUNS)], least, 1.05)
        if unknown := family.slowest:
            least = sum(wire.bytes for wire in unknown.least.values()) * model.line.byte_time
            runs = [_read_time(unknown) for _ in range(RUNS)]
            yield _over_baseline("The same, full of a program that is not known beforehand", runs, least)


def _over_baseline(work: str, runs: Sequence[float], least: float, limit: float | None = None) -> Row:
    median, worst = statistics.median(runs), max(runs)
    measured, result = (
        f"{seconds(median)}, worst {seconds(worst)}",
        f"{median / least:.2f}×, worst {worst / least:.2f}×",
    )
    if limit is None:
        return Row(work, measured, seconds(least), result)
    return Row(work, measured, seconds(least), result, f"≤ {limit:g}×", median / least <= limit)


def _read_time(family: Family) -> float:
    model, line = installed().model(family.model), EmulatedLine()
    line.add(model)
    where = "socket://127.0.0.1:0" if sys.platform == "win32" else "pty"
    with (
        contextlib.closing(listen(line, where, model.line)) as server,
        api.connect(model.id, server.port_name, emulated=True, timeout=2) as device,
    ):
        device.alone = True
        if family.content:
            with saved(family.content) as path:
                api.write(device, path, lambda plan: True)
        identifying.identify(device)
        line.set_faults(Faults(pacing=True))
        parts = [model.part(part_id) for part_id in family.least]
        return timed(lambda: device.bus.submit(lambda: [part.read(device, None) for part in parts]).result())


def scanning() -> Iterator[Row]:
    """One device among 50 addresses. The baseline is one timeout for each address."""
    model, addresses, line = installed().model("modbus"), range(1, 51), EmulatedLine()
    line.add(model, 17)

    def scan_time() -> float:
        with (
            contextlib.closing(listen(line, f"socket://{_HOST}:0", model.line)) as server,
            api.connect(model.id, server.port_name, timeout=_SCAN_TIMEOUT) as device,
        ):
            return timed(lambda: list(scan(device.bus, [model], Job(), addresses=addresses)))

    work, least = f"Scanning {len(addresses)} addresses, of which one answers", len(addresses) * _SCAN_TIMEOUT
    yield _over_baseline(work, [scan_time() for _ in range(RUNS)], least, 1.15)


def tcp_loop() -> Iterator[Row]:
    """The clients take turns, so that a slow moment of the machine falls on all of them."""
    with socket.create_server((_HOST, 0)) as listener:
        server = multiprocessing.Process(target=_serve, args=(listener,), daemon=True)
        server.start()
        port = listener.getsockname()[1]
    clients: dict[str, Callable[[int], float]] = {"ours": _ours, "blocking": _blocking, "asyncio": _asyncio}
    if library := ctypes.util.find_library("modbus"):
        clients["libmodbus"] = partial(_libmodbus, ctypes.CDLL(library))
    runs = [_rates(clients, port) for _ in range(RUNS)]
    server.terminate()
    best = max("blocking", "asyncio", key=lambda name: statistics.median(run[name] for run in runs))
    yield _beside("Reading 125 registers over TCP, traffic log on", runs, best, f"pymodbus, {best}", 1)
    if "libmodbus" in clients:
        yield _beside("The same, beside a client in C", runs, "libmodbus", "libmodbus", 0.6)


def _rates(clients: Mapping[str, Callable[[int], float]], port: int) -> dict[str, float]:
    turns = [{name: _READS / client(port) for name, client in clients.items()} for _ in range(_TURNS)]
    return {name: statistics.median(turn[name] for turn in turns) for name in clients}


def _beside(work: str, runs: Sequence[Mapping[str, float]], other: str, title: str, target: float) -> Row:
    ours, theirs = (statistics.median(run[name] for run in runs) for name in ("ours", other))
    ratios = [run["ours"] / run[other] for run in runs]
    ratio = statistics.median(ratios)
    result = f"{ratio:.2f}×, worst {min(ratios):.2f}×"
    return Row(work, f"{ours:,.0f}/s", f"{title}: {theirs:,.0f}/s", result, f"≥ {target:g}×", ratio >= target)


def _serve(listener: socket.socket) -> None:
    """As little work as a server can do, so that the clients' own time shows."""
    body = bytes((0, 0, 0, 3 + 2 * _COUNT, 1, 3, 2 * _COUNT)) + bytes(range(2 * _COUNT))
    while True:
        with listener.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while request := client.recv(12):
                client.sendall(request[:2] + body)


def _ours(port: int) -> float:
    with api.connect("modbus", f"tcp://{_HOST}:{port}", timeout=2) as device:
        client = device.modbus
        device.bus.open()
        return device.bus.submit(partial(_loop, lambda: client.read(Table.HR, 0, _COUNT))).result()


def _blocking(port: int) -> float:
    with ModbusTcpClient(_HOST, port=port) as client:
        return _loop(lambda: client.read_holding_registers(0, count=_COUNT).registers)


def _asyncio(port: int) -> float:
    async def loop() -> float:
        async with AsyncModbusTcpClient(_HOST, port=port) as client:
            began = asyncio.get_running_loop().time()
            for _ in range(_READS):
                await client.read_holding_registers(0, count=_COUNT)
            return asyncio.get_running_loop().time() - began

    return asyncio.run(loop())


def _libmodbus(library: ctypes.CDLL, port: int) -> float:
    library.modbus_new_tcp.restype = ctypes.c_void_p
    context = ctypes.c_void_p(library.modbus_new_tcp(_HOST.encode(), port))
    registers = (ctypes.c_uint16 * _COUNT)()
    library.modbus_set_slave(context, 1)
    library.modbus_connect(context)
    try:
        assert library.modbus_read_registers(context, 0, _COUNT, registers) == _COUNT
        return _loop(lambda: library.modbus_read_registers(context, 0, _COUNT, registers))
    finally:
        library.modbus_close(context)
        library.modbus_free(context)


def _loop(read: Callable[[], object]) -> float:
    def loop() -> None:
        for _ in range(_READS):
            read()

    return timed(loop)
