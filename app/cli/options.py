"""The arguments and options that the built-in commands take."""

from pathlib import Path

from app.core.plugins.habits import CONNECT_WAIT, HABITS, PAUSE
from app.core.plugins.options import Option
from app.i18n import N_

FILE = Option("file", N_("The file. Its extension says what it holds"), Path, positional=True)
FILE_OR_PROJECT = Option(
    "file",
    N_("The file. With --project, leave it out to use the project"),
    Path,
    positional=True,
    optional=True,
)

MODEL = Option("model", N_("Model, as “naladka models” lists it"), str)
PORT = Option(
    "port",
    N_("COM12, /dev/ttyUSB0, socket://HOST:PORT, tcp://HOST[:PORT], emu://, or a family's own kind"),
    str,
)
ADDRESS = Option("address", N_("Address on the line"), int)
LINE = Option("line", N_("Line settings, such as 9600,8N2"), str)
TIMEOUT = Option("timeout", N_("Reply timeout in seconds"), float, limits=(0.001, 600))
RETRIES = Option("retries", N_("Retries"), int, limits=(0, 10))
EMULATED = Option("emulated", N_("The far end is an emulator on this computer"))
PROJECT = Option("project", N_("Project file"), Path)
DEVICE = Option("device", N_("Name of a device in the project"), str)
ASCII = Option("ascii", N_("Speak Modbus ASCII in place of RTU"))
DTR = Option("dtr", N_("The level of DTR: on or off"), str)
TARGET = (MODEL, PORT, ADDRESS, LINE, TIMEOUT, RETRIES, ASCII, DTR, EMULATED, PROJECT, DEVICE, *HABITS)
SCANNED = (PORT, LINE, TIMEOUT, ASCII, DTR, PAUSE, CONNECT_WAIT, MODEL)

JSON = Option("json", N_("Print JSON"))
YES = Option("yes", N_("Do not ask"), letter="y")
DRY_RUN = Option("dry-run", N_("Print the plan, and change nothing"))
OVERWRITE = Option("overwrite", N_("Replace the file, keeping nothing of it"))
OUT = Option("out", N_("Where to save the result"), Path, letter="o")
CHECK_LIST = Option("check-list", N_("Make the check list for the bench, in place of the sheet"))
SINCE = Option("since", N_("An earlier file: list only what differs from it"), Path)

TABLE = Option("table", N_("coil, di, hr or ir"), str, positional=True)
START = Option("start", N_("First address, from 0"), int, positional=True)
COUNT = Option("count", N_("Count"), int, 1, positional=True, optional=True)
VALUES = Option("value", N_("Value"), int, limits=(-0x8000, 0xFFFF), positional=True, many=True)
BROADCAST = Option("broadcast", N_("Send to address 0, and expect no reply"))

DURATION = Option("for", N_("How long to run: 250ms, 1.5s, 2m, 24h"), str)
SET = Option("set", N_("NAME=VALUE[@TIME]: set an input"), str, many=True)
SHOW = Option("show", N_("NAME: print its value at the end"), str, many=True)
EXPECT = Option("expect", N_("NAME=VALUE@TIME: fail unless it is so"), str, many=True)

EMULATED_MODEL = Option("model", N_("Model, as “naladka models” lists it"), str, positional=True)
LISTEN = Option("listen", N_("socket://HOST:PORT, tcp://HOST:PORT, pty, or a family's own kind"), str)
FAULT = Option("fault", N_("NAME=VALUE: a fault of the line, such as silence=10"), str, many=True)
HABIT = Option("habit", N_("NAME=VALUE: a habit for the modbus model, such as max-read=16"), str, many=True)

PROJECT_TO_OPEN = Option("project", N_("Project file"), Path, positional=True, optional=True)
SCREENSHOTS = Option("screenshots", N_("Save a picture of every page in this folder, and exit"), Path)

FIRST_ADDRESS = Option("first", N_("Lowest address to ask"), int, 0, (0, 255))
LAST_ADDRESS = Option("last", N_("Highest address to ask"), int, 255, (0, 255))
CSV = Option("out", N_("Save the results as CSV too"), Path, letter="o")
READS = Option("reads", N_("How many reads to send"), int, 300, (1, 100_000))
BESIDE = Option("with", N_("MODEL[@ADDRESS]: another emulator on the same line"), str, many=True)
REGISTER_LIST = Option(
    "file", N_("A list of registers: CSV, .xlsx or a Wiren Board template"), Path, positional=True
)

TAP_LISTEN = Option(
    "listen", N_("What the other program opens: socket://HOST:PORT, pty or a serial port"), str, ""
)
CAPTURE = Option("file", N_("A capture that tap has saved"), Path, positional=True)

SITE = Option("project", N_("Project file"), Path, positional=True)
ONLY_DEVICES = Option("device", N_("Only this device. It may be repeated"), str, many=True)
DEAD_DEVICE = Option("name", N_("Name of a device in the project"), str, positional=True)
REPLACE_FROM = Option("from", N_("What the new device gets: written, backup or project"), str, "")
COPY_FROM = Option("source", N_("The device to copy from"), str, positional=True)
COPY_TO = Option("target", N_("The devices to copy to"), str, positional=True, many=True)
WITH_PROGRAMS = Option("with-programs", N_("Use the same program files too"))
LANGUAGE = Option("lang", N_("Language: ru or en"), str, "")
