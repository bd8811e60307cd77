"""What a project describes: connections, the devices on them, and acceptance tests."""

import itertools
from collections.abc import Container, Iterable, Iterator
from typing import Literal, Self

from pydantic import field_validator

from app.core.files.diagnostics import Diagnostic
from app.core.files.source import safe_name
from app.core.plugins.entry import DeviceEntry, Named
from app.core.plugins.options import ARCHIVE_NAME
from app.core.plugins.registry import installed
from app.core.plugins.schema import Settings, setting
from app.core.plugins.steps import AcceptanceTest
from app.errors import UsageError
from app.i18n import N_, tr
from app.link.port import EMULATOR_PORT, PortName, with_host, without_passwords
from app.link.settings import MAX_SPEED, MIN_SPEED, Line, PortSettings, Rts

_PARITIES = {"N": N_("none"), "E": N_("even"), "O": N_("odd"), "M": N_("mark"), "S": N_("space")}
_RTS = {Rts.NONE: N_("not used"), Rts.HIGH: N_("on while sending"), Rts.LOW: N_("off while sending")}


def free_name(wish: str, taken: Container[str]) -> str:
    names = (wish if number == 1 else f"{wish} {number}" for number in itertools.count(1))
    return next(name for name in names if name not in taken)


class Connection(Named):
    port: str = setting(N_("Port"), EMULATOR_PORT, hidden=True)
    usb: str = setting(N_("USB adapter"), "", hidden=True)
    speed: int = setting(N_("Speed"), 9600, unit=N_("bit/s"), limits=(MIN_SPEED, MAX_SPEED))
    bits: Literal[5, 6, 7, 8] = setting(N_("Data bits"), 8)
    parity: Literal["N", "E", "O", "M", "S"] = setting(N_("Parity"), "N", labels=_PARITIES)
    stop_bits: Literal[1, 2] = setting(N_("Stop bits"), 1)
    reply_timeout: int = setting(
        N_("Reply timeout"),
        500,
        unit=N_("ms"),
        limits=(10, 60_000),
        help=N_("How long a reply may take to begin."),
    )
    byte_timeout: int = setting(
        N_("Byte timeout"),
        50,
        unit=N_("ms"),
        limits=(1, 10_000),
        help=N_("The longest pause inside a reply. USB adapters need 20 ms or more."),
    )
    retries: int = setting(
        N_("Retries"), 2, limits=(0, 10), help=N_("Only for requests that are safe to repeat.")
    )
    rts: Rts = setting(
        "RTS",
        Rts.NONE,
        labels=_RTS,
        help=N_("For converters that need RTS to switch between sending and receiving."),
    )
    rts_on_delay: int = setting(
        N_("Transmitter on delay"), 0, unit=N_("ms"), limits=(0, 1000), help=N_("From RTS to the first byte.")
    )
    rts_off_delay: int = setting(
        N_("Transmitter off delay"), 0, unit=N_("ms"), limits=(0, 1000), help=N_("From the last byte to RTS.")
    )
    dtr: bool = setting(
        N_("DTR is on"), True, help=N_("Some converters take their power from DTR. Others need it off.")
    )
    modbus_ascii: bool = setting(
        "Modbus ASCII",
        False,
        help=N_("In place of RTU. Such devices often have 7 data bits and even parity."),
    )
    listen_only: bool = setting(
        N_("Listen only"), False, help=N_("Show the line's traffic, and send nothing.")
    )

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        try:
            PortName.parse(port)
        except UsageError as error:
            raise ValueError(str(error)) from None
        return port.strip()

    @property
    def shown_port(self) -> str:
        return without_passwords(self.port)

    @property
    def wire(self) -> str:
        """The same for connections that are one port. Each emulated line is a wire of its own."""
        return (
            f"{EMULATOR_PORT}{self.name}"
            if self.port.lower().startswith(EMULATOR_PORT)
            else self.shown_port.lower()
        )

    @property
    def line(self) -> Line:
        return Line(self.speed, self.bits, self.parity, self.stop_bits)

    def with_line(self, line: Line) -> Self:
        return self.model_copy(update=vars(line))

    def at_host(self, host: str) -> Self:
        """The empty host of a serial port changes nothing."""
        is_same = host in ("", PortName.parse(self.port).host)
        return self if is_same else self.model_copy(update={"port": with_host(self.port, host)})

    @property
    def port_settings(self) -> PortSettings:
        return PortSettings(
            self.line,
            self.reply_timeout / 1000,
            self.byte_timeout / 1000,
            self.retries,
            self.rts,
            self.rts_on_delay / 1000,
            self.rts_off_delay / 1000,
            self.listen_only,
            self.dtr,
            self.modbus_ascii,
        )


class Site(Settings):
    connections: tuple[Connection, ...] = ()
    devices: tuple[DeviceEntry, ...] = ()
    tests: tuple[AcceptanceTest, ...] = ()

    def check(self) -> Iterator[Diagnostic]:
        for key, items in (("connections", self.connections), ("devices", self.devices)):
            seen = set()
            for index, item in enumerate(items):
                if item.name in seen:
                    message = tr("The name “{name}” is taken.", name=item.name)
                    yield Diagnostic("NAME", message, key=(key, index, "name"))
                seen.add(item.name)
        names = {connection.name for connection in self.connections}
        for index, device in enumerate(self.devices):
            if device.connection not in names:
                message = tr("There is no connection “{name}”.", name=device.connection)
                yield Diagnostic("NAME", message, key=("devices", index, "connection"))

    @property
    def programs(self) -> set[str]:
        return {name for device in self.devices for name in device.files.values()}

    def connection(self, name: str) -> Connection:
        return next(connection for connection in self.connections if connection.name == name)

    def device(self, name: str) -> DeviceEntry:
        for device in self.devices:
            if device.name == name:
                return device
        known = ", ".join(device.name for device in self.devices[:20])
        raise UsageError(tr("The project has no device “{name}”. It has: {known}.", name=name, known=known))

    def devices_on(self, connection: str) -> list[DeviceEntry]:
        return [device for device in self.devices if device.connection == connection]

    def neighbours(self, device: DeviceEntry) -> list[DeviceEntry]:
        return [other for other in self.devices_on(device.connection) if other.name != device.name]

    def with_connection(self, connection: Connection, replacing: str | None = None) -> Self:
        if replacing is None:
            return self.model_copy(update={"connections": (*self.connections, connection)})
        connections = tuple(connection if old.name == replacing else old for old in self.connections)
        devices = tuple(
            device.model_copy(update={"connection": connection.name})
            if device.connection == replacing
            else device
            for device in self.devices
        )
        return self.model_copy(update={"connections": connections, "devices": devices})

    def with_device(self, device: DeviceEntry, replacing: str | None = None) -> Self:
        if device.name != replacing:
            device = self._with_own_archive(device, replacing)
        if replacing is None:
            return self.model_copy(update={"devices": (*self.devices, device)})
        devices = tuple(device if old.name == replacing else old for old in self.devices)
        tests = self.tests if device.name == replacing else self._tests_renaming(replacing, device.name)
        return self.model_copy(update={"devices": devices, "tests": tests})

    def with_tests(self, tests: Iterable[AcceptanceTest]) -> Self:
        return self.model_copy(update={"tests": tuple(tests)})

    def without_connection(self, name: str) -> Self:
        connections = tuple(connection for connection in self.connections if connection.name != name)
        devices = tuple(device for device in self.devices if device.connection != name)
        return self.model_copy(update={"connections": connections, "devices": devices})

    def without_device(self, name: str) -> Self:
        return self.model_copy(update={"devices": tuple(old for old in self.devices if old.name != name)})

    def _tests_renaming(self, old: str, new: str) -> tuple[AcceptanceTest, ...]:
        def renaming(test: AcceptanceTest) -> AcceptanceTest:
            steps = (
                step.model_copy(update={"device": new}) if step.device == old else step for step in test.steps
            )
            return test.model_copy(update={"steps": tuple(steps)})

        return tuple(map(renaming, self.tests))

    def _with_own_archive(self, device: DeviceEntry, old_name: str | None) -> DeviceEntry:
        """A renamed device keeps its archive, and a new one that takes the old name does not get it."""
        if not _keeps_archive(device):
            return device
        if old_name:
            name = _archive_of(self.device(old_name))
        else:
            # Names that differ only in case are one file on Windows.
            taken = {safe_name(_archive_of(old)).lower() for old in self.devices if _keeps_archive(old)}
            name, number = device.name, 1
            while safe_name(name).lower() in taken:
                number += 1
                name = f"{number} {device.name}"
        options = {key: value for key, value in device.options.items() if key != ARCHIVE_NAME}
        if name != device.name:
            options[ARCHIVE_NAME] = name
        return device.model_copy(update={"options": options})


def _keeps_archive(device: DeviceEntry) -> bool:
    model = installed().models.get(device.model)
    return bool(model and model.action("archive"))


def _archive_of(device: DeviceEntry) -> str:
    return str(device.options.get(ARCHIVE_NAME) or device.name)
