"""Controllers that owe nothing to our emulator, and a user who takes the lesson on one."""

import copy
import json
from collections.abc import Callable
from dataclasses import dataclass, field

from app.core.files.capture import Piece, Side
from tests.bench import rtu

SPEEDS = [
    1200,
    2400,
    4800,
    7200,
    9600,
    14400,
    19200,
    28800,
    38400,
    57600,
    76800,
    115200,
    153600,
    230400,
    307200,
]
MAIN = {
    "serial1": "01/05 Настройка порта 1 (RS-485)",
    "serial2": "02/05 Настройка порта 2 (RS-485)",
    "lan1": "03/05 Настройка порта LAN 1",
    "lan2": "04/05 Настройка порта LAN 2",
    "system": "05/05 Запись команды",
}
TITLES = {
    "speed": "Скорость передачи",
    "slave_address": "<Slave> адрес",
    "master_address": "<Master> адрес",
    "max_master": "Максимальный <Master> адрес",
    "reply_delay": "Задержка ответа",
    "reply_timeout": "Время ожидания ответа",
    "takeover_time": "Время работы мастера",
    "sync_time": "Время стартовой синхронизации",
    "transit_port": "Порт для функции 0x6D",
    "ip": "IP адрес",
    "mask": "Маска",
    "modbus_id": "ID",
    "mac": "MAC адрес",
    "command": "Запись команды",
    "reset": "Сброс настроек",
    "apply": "Применить и выйти",
    "cancel": "Отмена",
}
_SERIAL = {"speed": 9600, "master_address": 1, "max_master": 0, "reply_delay": 3, "reply_timeout": 0x50}
_SERIAL |= {"takeover_time": 0xC0, "sync_time": 0x31}
STORED = {
    "serial1": {**_SERIAL, "slave_address": 5, "transit_port": 2},
    "serial2": {**_SERIAL, "slave_address": 6, "transit_port": 1, "speed": 19200},
    "lan1": {"ip": "198.51.100.7", "mask": "255.255.255.0", "modbus_id": 0x11, "mac": "02:00:00:AB:CD:01"},
    "lan2": {"ip": "203.0.113.8", "mask": "255.255.255.0", "modbus_id": 0x12, "mac": "02:00:00:AB:CD:02"},
    "system": {"command": 0},
}


@dataclass(frozen=True)
class Dialect:
    keys: dict = field(default_factory=lambda: {"home": b"\1", "up": b"\2", "down": b"\3", "set": b"\4"})
    # From the bytes of a value to the request.
    entry: Callable = lambda value: b"\5" + value
    as_text: bool = True
    encoding: str = "cp1251"
    # From the bytes of the text to the reply.
    wrap: Callable = lambda text: text
    numbered: bool = True
    quotes: str = "''"
    separator: str = ": "
    wording: dict = field(default_factory=dict)
    wraps: bool = True
    # It reorders the keys of a submenu's settings, and may add to them.
    order: Callable = list
    home_leaves: bool = False
    steps_speed: bool = False
    only_acknowledges: bool = False
    identifier: str = "К-3106 v2.4"


PLAIN = Dialect()
DOS = Dialect(
    keys={"home": b"\x10\0", "up": b"\x11\0", "down": b"\x12\0", "set": b"\x13\0", "show": b"\x1f\0"},
    entry=lambda value: b"\x13" + bytes([len(value)]) + value + b"\r",
    encoding="cp866",
    wrap=lambda text: bytes([0x80, len(text)]) + text + bytes([sum(text) & 0xFF]),
    numbered=False,
    quotes='""',
    separator=" = ",
    wraps=False,
    order=lambda keys: ["reset", *reversed(keys)],
)
BINARY = Dialect(
    keys={"home": b"H", "up": b"U", "down": b"D", "set": b"S", "open": b""},
    entry=lambda value: b"V" + value,
    as_text=False,
    encoding="utf-8",
    wrap=lambda text: b"\2" + text.ljust(90) + b"\r\n",
    quotes="«»",
    separator=" ",
    wording={"sync_time": "Время старт. синхронизации", "max_master": "Макс. <Master> адрес"},
    home_leaves=True,
    steps_speed=True,
)
TERSE = Dialect(
    keys={"home": b"\xa0", "up": b"\xa1", "down": b"\xa2", "set": b"\xa3", "show": b"\0"},
    entry=lambda value: b"\xa4" + value.ljust(20, b"\0"),
    encoding="koi8-r",
    wrap=lambda text: (text + b"\0" + b"\xf3\xd4\xc1\xd2\xcf\xc5 12" * 9)[:64],
    separator="\r\n",
    only_acknowledges=True,
)
DIALECTS = {"plain": PLAIN, "dos": DOS, "binary": BINARY, "terse": TERSE}


class Terminal:
    """A controller's side. It answers at the address of `port`, and notes what is done to it."""

    def __init__(self, dialect=PLAIN, port="serial1"):
        self.dialect, self.port = dialect, port
        self.stored = copy.deepcopy(STORED)
        self.applied, self.entered, self.set_on, self.not_understood = [], [], [], []
        # Settings that it pretends to take.
        self.ignored = ()
        self.restart()

    def restart(self):
        self.menu, self.at, self.draft = None, 0, {}

    @property
    def address(self):
        port = self.stored[self.port]
        return port.get("slave_address", port.get("modbus_id"))

    @property
    def names(self):
        if self.menu is None:
            return list(MAIN)
        keys = [key for key in TITLES if key in self.stored[self.menu]]
        return (
            ["command", "cancel"] if self.menu == "system" else [*self.dialect.order(keys), "apply", "cancel"]
        )

    @property
    def item(self):
        return self.names[self.at]

    @property
    def text(self):
        if self.menu is None:
            return MAIN[self.item]
        dialect = self.dialect
        title = dialect.wording.get(self.item, TITLES[self.item])
        text = title.translate(str.maketrans("<>", dialect.quotes))
        if (value := self.draft.get(self.item)) is not None:
            text += dialect.separator + _spelt(self.item, value) + " kBd" * (self.item == "speed")
        return f"{self.at + 1:02}/{len(self.names):02} {text}" if dialect.numbered else text

    def request_for(self, typed):
        """What the vendor's tool sends for the text in its field."""
        if self.dialect.as_text:
            return self.dialect.entry(typed.encode())
        data = bytes(map(int, typed.split("."))) if "." in typed else bytes.fromhex(typed.replace(":", ""))
        return self.dialect.entry(data)

    def rtu(self, frame):
        return rtu(f"{frame[0]:02x}{self.pdu(frame[1:-2]).hex()}") if frame[0] == self.address else b""

    def tcp(self, frame):
        return tcp(
            frame[:2],
            frame[6],
            self.pdu(frame[7:]) if frame[6] == self.address else bytes([frame[7] | 0x80, 0x0B]),
        )

    def pdu(self, pdu):
        if pdu[0] == 0x7A:
            return b"\x7a" + self.dialect.identifier.encode(self.dialect.encoding)
        if pdu[0] != 0x7D:
            return bytes([pdu[0] | 0x80, 1])
        key = next((key for key, data in self.dialect.keys.items() if data == pdu[1:]), None)
        if key is None and not self._enter(pdu[1:]):
            return b"\xfd\3"
        self._press(key)
        if self.dialect.only_acknowledges and key != "show":
            return b"\x7d\6"
        return b"\x7d" + self.dialect.wrap(self.text.encode(self.dialect.encoding, "replace"))

    def _press(self, key):
        if key == "home":
            self.menu, self.at = None if self.dialect.home_leaves else self.menu, 0
        elif key in ("up", "down"):
            at, count = self.at + (1 if key == "down" else -1), len(self.names)
            self.at = at % count if self.dialect.wraps else max(0, min(at, count - 1))
        elif key == "set":
            self.set_on.append(self.item)
            self._set()

    def _set(self):
        if self.menu is None:
            self.menu, self.at, self.draft = self.item, 0, dict(self.stored[self.item])
        elif self.item in ("apply", "cancel"):
            if self.item == "apply":
                self.stored[self.menu] = self.draft
                self.applied.append(self.menu)
            self.menu, self.at = None, list(MAIN).index(self.menu)
        elif self.item == "speed" and self.dialect.steps_speed:
            self.draft["speed"] = SPEEDS[(SPEEDS.index(self.draft["speed"]) + 1) % len(SPEEDS)]

    def _enter(self, request):
        spans = (request[start:end] for start in range(6) for end in range(start + 1, len(request) + 1))
        data = next((span for span in spans if self.dialect.entry(span) == request), None)
        if data is None:
            self.not_understood.append(request)
            return False
        try:
            value = _parsed(self.item, data, self.dialect.as_text)
        except ValueError:
            return False
        self.entered.append((self.menu, self.item, value))
        if self.item not in self.ignored:
            self.draft[self.item] = value
        return True


def _spelt(key, value):
    if key == "speed":
        return f"{value / 1000:.1f}".replace(".", ",")
    return value if isinstance(value, str) else f"{value:02X}"


def _parsed(key, data, as_text):
    if key == "speed":
        return SPEEDS[[_spelt(key, speed).encode() for speed in SPEEDS].index(data)]
    if key in ("ip", "mask"):
        return data.decode() if as_text else ".".join(map(str, data))
    if key == "mac":
        return data.decode() if as_text else data.hex(":").upper()
    (value,) = bytes.fromhex(data.decode()) if as_text else data
    return value


def tcp(tag, unit, pdu):
    return tag + b"\0\0" + (len(pdu) + 1).to_bytes(2) + bytes([unit]) + pdu


SHORT = "home down down up home set >sync_time =A7 >cancel set"
LONG = (
    f"{SHORT} home set >speed =4,8 =115,2 >cancel set >lan1 set >ip =192.0.2.45 >mask =255.255.252.0 "
    ">mac =02:1A:2B:3C:4D:5E >cancel set"
)


def requests(terminal, script, *, polls=False):
    """`>name` moves to an item and `=text` enters a value. Serve each request before the next."""
    keys = terminal.dialect.keys
    polls = polls or terminal.dialect.only_acknowledges

    def presses():
        for word in script.split():
            if word[0] == ">":
                while (way := terminal.names.index(word[1:]) - terminal.at) != 0:
                    yield keys["down" if way > 0 else "up"]
            elif word[0] == "=" and terminal.item == "speed" and terminal.dialect.steps_speed:
                while f" {word[1:]} " not in terminal.text:
                    yield keys["set"]
            else:
                yield terminal.request_for(word[1:]) if word[0] == "=" else keys[word]

    yield b"\x7a"
    yield from (b"\x7d" + keys[key] for key in ("open", "show") if key in keys)
    for data in presses():
        yield b"\x7d" + data
        if polls and "show" in keys:
            yield from [b"\x7d" + keys["show"]] * 2


def lesson(dialect, script=SHORT, *, over="rtu", polls=False, address=5, terminal=None, sent=lambda pdu: pdu):
    """The pieces of a capture. `sent` is what the tool adds to a request, and the controller takes off."""
    terminal, pieces = terminal or Terminal(dialect), []
    for number, pdu in enumerate(requests(terminal, script, polls=polls)):
        for side, said in ((Side.PROGRAM, sent(pdu)), (Side.DEVICE, terminal.pdu(pdu))):
            frame = (
                tcp(number.to_bytes(2), address, said) if over == "tcp" else rtu(f"{address:02x}{said.hex()}")
            )
            pieces.append(Piece(len(pieces) / 10, Side.LINE if over == "line" else side, frame))
    return pieces


def in_fragments(pieces, chance):
    """Cut anywhere, with pauses longer than any between frames."""
    cut = []
    for piece in pieces:
        at = chance.randrange(1, len(piece.data))
        cut += [(piece.side, piece.data[:at]), (piece.side, piece.data[at:])]
    return [Piece(index / 5, side, data) for index, (side, data) in enumerate(cut)]


def saved(pieces, path):
    lines = [{"format": 1, "started": "2026-03-01T10:00:00+03:00", "port": "COM3", "line": "9600,8N1"}]
    lines += [{"t": piece.seconds, "from": piece.side.value, "hex": piece.data.hex(" ")} for piece in pieces]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path
