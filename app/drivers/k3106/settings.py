"""The two LAN ports and the two serial ports, in the order of the vendor's form."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from enum import Enum
from typing import Any, Literal, Self, get_args

from pydantic import field_validator

from app.core.files.diagnostics import Diagnostic, KeyPath, Severity, find_lookalike, printable
from app.core.files.units import SECOND
from app.core.plugins.schema import S, Settings, setting
from app.core.plugins.unset import given, is_set, laid_over
from app.drivers.k3106.protocol import parse_ip
from app.errors import InputError
from app.i18n import N_, tr

Speed = Literal[
    1200, 2400, 4800, 7200, 9600, 14400, 19200, 28800, 38400, 57600, 76800, 115200, 153600, 230400, 307200
]
SPEEDS: tuple[int, ...] = get_args(Speed)
PORTS = (1, 2)

_BITS_IN_BYTE = 10
_HEX_ID = "(?:0x)?([0-9a-f]{1,2})h?"


class Mode(Enum):
    MASTER = "Master"
    SLAVE = "Slave"
    MULTI_MASTER = "Multi Master"

    @classmethod
    def of(cls, master_address: int, max_master: int) -> "Mode":
        if master_address > max_master:
            return cls.SLAVE
        return cls.MULTI_MASTER if max_master else cls.MASTER

    @classmethod
    def given_in(cls, port: Mapping[str, Any]) -> "Mode | None":
        """Of a port's settings as typed, which may lack the two addresses."""
        own, highest = port.get("master_address"), port.get("max_master")
        return cls.of(own, highest) if isinstance(own, int) and isinstance(highest, int) else None

    @property
    def addresses(self) -> dict[str, int]:
        """Values that put a port into this mode."""
        own, highest = {Mode.MASTER: (0, 0), Mode.SLAVE: (1, 0), Mode.MULTI_MASTER: (1, 2)}[self]
        return {"master_address": own, "max_master": highest}


def id_words(text: str) -> list[str]:
    """A range becomes one word, with a plain hyphen."""
    return re.sub(r"\s*(?:[-–—…]|\.\.)\s*", "-", re.sub(r"[\s,;]+", " ", text)).split()


def parse_ids(text: str) -> frozenset[int]:
    """Hex IDs and ranges, as typed or pasted: `01-05, 0A 1f`."""
    ids: set[int] = set()
    for word in id_words(text):
        found = re.fullmatch(f"{_HEX_ID}(?:-{_HEX_ID})?", word.lower())
        span = range(int(found[1], 16), int(found[2] or found[1], 16) + 1) if found else None
        if not span:
            cause = tr("“{text}” is not a hex ID like 0A, or a range like 01-1F.", text=printable(word))
            raise ValueError(f"{cause} {lookalike[1]}" if (lookalike := find_lookalike(word)) else cause)
        ids.update(span)
    return frozenset(ids)


def spell_ids(ids: Collection[int]) -> str:
    groups = itertools.groupby(enumerate(sorted(ids)), lambda item: item[1] - item[0])
    runs = ([unit for _, unit in group] for _, group in groups)
    return " ".join(f"{run[0]:02X}" + (f"-{run[-1]:02X}" if run[1:] else "") for run in runs)


def _byte(title: str, default: int, help: str) -> Any:
    return setting(title, default, limits=(0, 0xFF), hexadecimal=True, help=help, own=True)


def _time(title: str, default: int, help: str) -> Any:
    return setting(title, default, limits=(0, 0xFF), unit=N_("byte times"), help=help)


def _ip(default: str) -> Any:
    return setting(N_("IP address"), default, own=True)


def _transit_table(title: str) -> Any:
    text = N_("Hex IDs of the devices on this serial port, for the Modbus TCP gateway: 01-05 0A 1F.")
    return setting(title, "", unit="hex", help=text)


def _transit_port(default: int) -> Any:
    text = N_("The port to which a transit request that comes in here is passed on.")
    return setting(N_("Port for function 0x6D"), default, help=text)


class Lan(Settings):
    ip: str = _ip("192.168.10.1")
    mask: str = setting(N_("Subnet mask"), "255.255.255.0")
    mac: str = setting(N_("MAC address"), "", help=N_("Leave it empty to keep the device's own."), own=True)
    modbus_id: int = _byte(N_("Modbus TCP ID"), 1, N_("The controller's own address on this LAN port."))
    transit1: str = _transit_table(N_("Transit table, port 1"))
    transit2: str = _transit_table(N_("Transit table, port 2"))

    @field_validator("ip", "mask")
    @classmethod
    def _is_dotted(cls, text: str) -> str:
        try:
            return str(parse_ip(text))
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator("mac")
    @classmethod
    def _is_six_bytes(cls, text: str) -> str:
        digits = re.sub(r"[\s:.-]", "", text)
        if not re.fullmatch("(?:[0-9A-Fa-f]{12})?", digits):
            raise ValueError(tr("A MAC address is six hex bytes, like 02:00:00:31:06:01."))
        return bytes.fromhex(digits).hex(":").upper()

    @field_validator("transit1", "transit2")
    @classmethod
    def _lists_ids(cls, text: str) -> str:
        return spell_ids(parse_ids(text))

    def transit_ids(self, port: int) -> frozenset[int]:
        return parse_ids(self.transit1 if port == 1 else self.transit2)


class SecondLan(Lan):
    ip: str = _ip("192.168.10.2")


class Serial(Settings):
    speed: Speed = setting(N_("Speed"), 9600, unit=N_("bit/s"), own=True)
    slave_address: int = _byte(N_("Slave address"), 0, N_("The port answers at 0 too, as from the factory."))
    master_address: int = _byte(
        N_("Master address"), 1, N_("Its place in a multi-master network. Above the maximum, it is a slave.")
    )
    max_master: int = _byte(
        N_("Maximum master address"), 0, N_("How many masters share the line. 0 for a lone master.")
    )
    reply_delay: int = _time(N_("Delay before replying"), 4, N_("How long a slave waits before it answers."))
    reply_timeout: int = _time(N_("Wait for a reply"), 100, N_("How long a master waits for an answer."))
    takeover_time: int = _time(
        N_("Line takeover timeout"), 200, N_("A master that is silent this long loses its turn.")
    )
    sync_time: int = _time(
        N_("Start-up synchronisation"), 255, N_("How long it listens for other masters after power-on.")
    )
    transit_port: Literal[1, 2] = _transit_port(2)

    @property
    def mode(self) -> Mode:
        return Mode.of(self.master_address, self.max_master)

    @property
    def has_mode(self) -> bool:
        """Both the addresses that make the mode are set."""
        return _has(self, "master_address", "max_master")

    @property
    def turn(self) -> int:
        """Its place among the masters, whether they are numbered from 0 or from 1."""
        return self.master_address % self.max_master if self.max_master else 0

    def duration(self, byte_times: float) -> int:
        return duration(byte_times, self.speed)


class SecondSerial(Serial):
    transit_port: Literal[1, 2] = _transit_port(1)


def duration(byte_times: float, speed: int) -> int:
    """In microseconds."""
    return round(byte_times * _BITS_IN_BYTE * SECOND / speed)


class Configuration(Settings):
    lan1: Lan = setting("LAN 1", Lan())
    lan2: SecondLan = setting("LAN 2", SecondLan())
    serial1: Serial = setting(N_("Serial port 1"), Serial())
    serial2: SecondSerial = setting(N_("Serial port 2"), SecondSerial())

    @property
    def lans(self) -> Mapping[int, Lan]:
        return {1: self.lan1, 2: self.lan2}

    @property
    def serials(self) -> Mapping[int, Serial]:
        return {1: self.serial1, 2: self.serial2}

    def changed(self, **sections: Mapping[str, Any]) -> Self:
        data = self.model_dump()
        return self.model_validate(data | {key: data[key] | dict(new) for key, new in sections.items()})

    def completed_from(self, held: "Configuration") -> "Configuration":
        """With the values of `held` for what is unset. An empty MAC address is unset too."""
        macs = {f"lan{n}": {"mac": lan.mac or held.lans[n].mac} for n, lan in self.lans.items()}
        return laid_over(held, self).changed(**macs)

    def reached_at(self, address: int) -> int:
        """Where an emulator that was at `address` on its line answers under these settings.

        The line is serial port 1. It stands for LAN 1 where only that would explain the address.
        """
        if address == self.lan1.modbus_id or self.serial1.mode is Mode.MASTER:
            return self.lan1.modbus_id
        return self.serial1.slave_address

    def check(self) -> Iterator[Diagnostic]:
        for number, lan in self.lans.items():
            yield from self._check_transit(lan, f"lan{number}")
            yield from _check_addresses(lan, f"lan{number}")
        if _has(self.lan1, "ip") and _has(self.lan2, "ip") and self.lan1.ip == self.lan2.ip:
            yield _warning("IP", tr("Both LAN ports have this IP address."), ("lan2", "ip"))
        for number, port in self.serials.items():
            is_known = port.has_mode and _has(port, "takeover_time", "reply_timeout")
            if is_known and port.mode is Mode.MULTI_MASTER and port.takeover_time <= port.reply_timeout:
                message = tr("Make it longer than the wait for a reply, or masters will talk at once.")
                yield _warning("TAKEOVER", message, (f"serial{number}", "takeover_time"))

    def _check_transit(self, lan: Lan, section: str) -> Iterator[Diagnostic]:
        if both := lan.transit_ids(1) & lan.transit_ids(2):
            message = tr("These IDs are on both ports: {ids}.", ids=f"{spell_ids(both)} (hex)")
            yield Diagnostic("TRANSIT", message, key=(section, "transit2"))
        for number, port in self.serials.items():
            ids, key = lan.transit_ids(number), (section, f"transit{number}")
            if _has(lan, "modbus_id") and lan.modbus_id in ids:
                own = f"{lan.modbus_id} (0x{lan.modbus_id:02X})"
                message = tr("{id} is the controller's own ID, so it is never passed on.", id=own)
                yield Diagnostic("TRANSIT", message, key=key)
            if ids and port.has_mode and port.mode is Mode.SLAVE:
                message = tr("Serial port {port} is a slave, so transit to it is blocked.", port=number)
                yield Diagnostic("TRANSIT", message, key=key)


class MenuReading(Configuration):
    """What the terminal's menu shows. A key that is unset here is not known, so it is never compared."""

    def with_values(self, values: Mapping[tuple[str, str], Any]) -> "MenuReading":
        """`values` are by section and key."""
        return _built(MenuReading, _by_key(self) | dict(values))

    def beneath(self, wanted: Configuration) -> "MenuReading":
        return self.with_values(_by_key(wanted))

    def over(self, own: Configuration) -> Configuration:
        """With the user's `own` values for what the menu does not show."""
        return _built(Configuration, _by_key(own) | _by_key(self))

    def within_reach(self, wanted: Configuration) -> Configuration:
        """`wanted`, less what the menu does not show."""
        shown = _by_key(self)
        return _built(Configuration, {key: value for key, value in _by_key(wanted).items() if key in shown})


def _by_key(configuration: Configuration) -> dict[tuple[str, str], Any]:
    """What is set. An empty MAC address is not."""
    ports = given(configuration).items()
    return {
        (name, key): value
        for name, port in ports
        for key, value in port.items()
        if (key, value) != ("mac", "")
    }


def _built(kind: type[S], values: Mapping[tuple[str, str], Any]) -> S:
    sections: dict[str, dict[str, Any]] = {section: {} for section in kind.model_fields}
    for (section, key), value in values.items():
        sections[section][key] = value
    return kind.model_validate(sections)


def clashing_masters(devices: Mapping[str, Configuration]) -> Iterator[tuple[str, Diagnostic]]:
    """A project does not say which ports share a line. Those with one speed and one maximum may."""
    first: dict[tuple[int, int, int], tuple[str, int]] = {}
    for name, configuration in devices.items():
        for number, port in configuration.serials.items():
            if not (port.has_mode and _has(port, "speed")) or port.mode is not Mode.MULTI_MASTER:
                continue
            other, other_port = first.setdefault((port.speed, port.max_master, port.turn), (name, number))
            if other != name:
                message = tr(
                    "Port {port} of “{name}” has this master address too. On one line they would clash.",
                    port=other_port,
                    name=other,
                )
                yield name, _warning("MASTER", message, (f"serial{number}", "master_address"))


def _check_addresses(lan: Lan, section: str) -> Iterator[Diagnostic]:
    hosts = int(parse_ip(lan.mask)) ^ 0xFFFFFFFF
    if hosts & hosts + 1:
        yield Diagnostic("MASK", tr("A mask is a run of ones and then zeros."), key=(section, "mask"))
    elif _has(lan, "ip", "mask") and hosts > 1 and int(parse_ip(lan.ip)) & hosts in (0, hosts):
        yield Diagnostic("IP", tr("This is the subnet's own or broadcast address."), key=(section, "ip"))
    if lan.mac and int(lan.mac[:2], 16) & 1:
        yield _warning("MAC", tr("An odd first byte makes it a multicast address."), (section, "mac"))


def _has(port: Lan | Serial, *keys: str) -> bool:
    return all(is_set(port, key) for key in keys)


def _warning(code: str, message: str, key: KeyPath) -> Diagnostic:
    return Diagnostic(code, message, severity=Severity.WARNING, key=key)
