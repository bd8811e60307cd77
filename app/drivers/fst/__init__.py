"""The ФСТ-03х gas analysers, their relay block (БРР) and their storage block (БН)."""

from pathlib import Path

from app import errors
from app.core.plugins.evidence import Capability, Evidence
from app.core.plugins.lazy import Lazy
from app.core.plugins.model import Action, Model, PageSpec, PartSpec
from app.core.plugins.options import Option
from app.core.plugins.plugin import Command, Plugin
from app.i18n import N_
from app.link.settings import Line

CHANNEL = Option("channel", N_("Channel, or 0 for the whole device"), int, 0, (0, 8))
RELAY = Option("number", N_("Relay number"), int, 1, (1, 10), positional=True)
RELAYS = Option("relays", N_("Relays to turn on, such as 1,3-5 or none"), str, positional=True)
CSV_FILE = Option("file", N_("CSV file to append to"), Path, "archive.csv", positional=True)
STORE = Option("store", N_("The archive's SQLite file"), Path)
LAST = Option("last", N_("How many of the newest records"), int, 20, (1, 1_000_000))
TIME = Option("time", N_("Time, such as 2025-03-01 12:00, if not the computer's"), str)
SUMMER_TIME = Option("summer-time", N_("Automatic summer time: 1 on, 0 off"), int, limits=(0, 1))
TIME_ORDER = Option(
    "time-order",
    N_("First byte of a record's time: high, low or auto"),
    str,
    choices=(
        ("auto", N_("told from the records")),
        ("high", N_("high byte first")),
        ("low", N_("low byte first")),
    ),
)
CLOCK_PADDING = Option("clock-padding", N_("Eighth byte, which the manual omits"), int, 0, (0, 0xFF))
START = Option("start", N_("First byte's address"), int, 0, (0, 0xFFFF_FFFF), positional=True)
SIZE = Option("size", N_("Number of bytes"), int, 256, (1, 0x10_0000), positional=True, optional=True)

KEPT_STORE = Option("store", STORE.title, Path, positional=True)
NEW_CSV = Option("file", N_("CSV file to make"), Path, positional=True)
SINCE = Option("since", N_("From this time, such as 2025-03-01 12:00"), str)
UNTIL = Option("until", N_("Up to this time"), str)
SENDER = Option("address", N_("Only from this address"), int, limits=(0, 15))

_USE_THE_SHEET = N_("Make an entry sheet, and type it into the vendor's program.")
_TO_THE_SHEET = (
    errors.WayOn(
        N_("Entry sheet…"), N_("“naladka sheet FILE” makes it."), command=errors.Command.ENTRY_SHEET
    ),
)
BLIND = N_("No gas is measured, and no alarm is given, until it has started again.")
SWITCHES = N_("Whatever is wired to the relays will switch.")


def _documented(title: str) -> Capability:
    return Capability(title, Evidence.DOCUMENTED)


def _action(
    name: str,
    capability: Capability,
    code: str,
    icon: str,
    *options: Option,
    warning: str = "",
    only_reads: bool = False,
) -> Action:
    run = f"{__name__}.{code}:{name.replace('-', '_')}"
    return Action(
        id=name,
        capability=capability,
        run=Lazy(run),
        options=options,
        warning=warning,
        icon=icon,
        only_reads=only_reads,
    )


def _page(name: str, title: str, widget: str, part: str = "", help: str = "fst.md#pages") -> PageSpec:
    return PageSpec(name, title, Lazy(f"app.ui.devices.fst.{widget}"), part, help)


def _settings(code: str, reading: Capability, writing: Capability) -> PartSpec:
    return PartSpec(
        id="settings",
        title=N_("Settings"),
        suffixes=(".toml",),
        code=Lazy(f"{__name__}.{code}"),
        reading=reading,
        writing=writing,
    )


def _model(
    name: str,
    title: str,
    summary: str,
    *,
    icon: str,
    emulator: str,
    rig: str,
    status: str,
    actions: tuple[Action, ...],
    pages: tuple[PageSpec, ...],
    parts: tuple[PartSpec, ...] = (),
    addresses: range = range(1, 16),
) -> Model:
    return Model(
        id=name,
        title=title,
        summary=summary,
        icon=icon,
        line=Line(9600),
        fixed_line=True,
        dialect=Lazy(f"{__name__}.protocol:DIALECT"),
        address=addresses[0],
        addresses=addresses,
        identify=Lazy(f"{__name__}.driver:identify"),
        emulator=Lazy(f"{__name__}.emulator.{emulator}"),
        rig=Lazy(f"{__name__}.rig:{rig}"),
        status=Lazy(f"{__name__}.{status}"),
        parts=parts,
        actions=actions,
        pages=pages,
    )


def _analyser(name: str, title: str) -> Model:
    return _model(
        name,
        title,
        N_("Gas analyser with 8 channels"),
        icon="gauge",
        emulator="analyser:AnalyserEmulator",
        rig="AnalyserRig",
        status="actions:analyser_status",
        parts=(
            _settings(
                "settings_part:AnalyserPart",
                Capability(
                    N_("Read an analyser's settings"), Evidence.PROVISIONAL, _USE_THE_SHEET, _TO_THE_SHEET
                ),
                Capability(
                    N_("Write an analyser's settings"), Evidence.PROVISIONAL, _USE_THE_SHEET, _TO_THE_SHEET
                ),
            ),
        ),
        actions=(_action("reinit", _REINITIALISING, "actions", "restart", CHANNEL, warning=BLIND),),
        # A page of settings is named after the key that it edits, so that a finding opens it.
        pages=(
            _page("panel", N_("Gas panel"), "panel:GasPanelPage"),
            _page("channels", N_("Channels"), "channels:ChannelsPage", "settings"),
            _page("activators", N_("Activators"), "activators:ActivatorsPage", "settings"),
            _page("actuators", N_("Actuators"), "actuators:ActuatorsPage", "settings"),
            _page("relay_activators", N_("Relay blocks"), "activators:ActivatorsPage", "settings"),
            _page("rs", N_("RS and passwords"), "channels:LinkPage", "settings"),
            _page("matrix", N_("Cause and effect"), "matrix:MatrixPage", "settings"),
            _page("timing", N_("Trial run"), "timing:TimingPage", "settings", "fst.md#simulation"),
        ),
    )


_REINITIALISING = _documented(N_("Reinitialise"))
DRAINING = Capability(
    N_("Drain the archive"),
    Evidence.INFERRED,
    N_(
        "The byte order of a record's time is told from the records, unless it is set. Years count from 2000."
    ),
)
PEEKING = Capability(
    N_("Look without draining"), Evidence.INFERRED, N_("The memory is taken for a ring that starts at 0.")
)
_SETTING_THE_CLOCK = Capability(
    N_("Set the clock"),
    Evidence.INFERRED,
    N_("The eighth byte, which the manual omits, is 00 unless it is set."),
)

FST03V = _analyser("fst03v", N_("FST-03V"))
FST03M = _analyser("fst03m", N_("FST-03m"))

RELAY_BLOCK = _model(
    "brr",
    N_("BRR relay block"),
    N_("10 more relays for FST-03x analysers"),
    icon="dip-switch",
    emulator="relay_block:RelayBlockEmulator",
    rig="RelayBlockRig",
    status="actions:relay_block_status",
    actions=(
        _action("relay-on", _documented(N_("Turn a relay on")), "actions", "flash", RELAY, warning=SWITCHES),
        _action(
            "relay-off", _documented(N_("Turn a relay off")), "actions", "flash-off", RELAY, warning=SWITCHES
        ),
        _action(
            "relays", _documented(N_("Set all relays")), "actions", "dip-switch", RELAYS, warning=SWITCHES
        ),
        _action("reinit", _REINITIALISING, "actions", "restart", warning=SWITCHES),
    ),
    pages=(_page("relays", N_("Relays"), "relays:RelaysPage"),),
)

STORAGE_BLOCK = _model(
    "bn",
    N_("BN storage block"),
    N_("Archive and gateway for FST-03x analysers"),
    icon="database-outline",
    emulator="storage_block:StorageBlockEmulator",
    rig="StorageBlockRig",
    status="storage.actions:status",
    addresses=range(1),
    parts=(
        _settings(
            "storage.settings:StoragePart",
            _documented(N_("Read the block's configuration")),
            _documented(N_("Write the block's configuration")),
        ),
    ),
    actions=(
        _action("archive", DRAINING, "storage.actions", "database-arrow-down", CSV_FILE, STORE, TIME_ORDER),
        _action("archive-peek", PEEKING, "storage.actions", "eye-outline", LAST, TIME_ORDER, only_reads=True),
        _action(
            "archive-memory",
            _documented(N_("Read raw memory, in hex")),
            "storage.actions",
            "memory",
            START,
            SIZE,
            only_reads=True,
        ),
        _action(
            "set-clock",
            _SETTING_THE_CLOCK,
            "storage.actions",
            "clock-outline",
            TIME,
            SUMMER_TIME,
            CLOCK_PADDING,
            warning=N_("New records will carry the new time."),
        ),
    ),
    pages=(
        _page("archive", N_("Archive"), "archive:ArchivePage", help="fst.md#the-archive"),
        _page("block", N_("State and configuration"), "storage:StoragePage", "settings"),
    ),
)

ANALYSERS = (FST03V.id, FST03M.id)

PLUGIN = Plugin(
    title=N_("FST-03x"),
    models=(FST03V, FST03M, RELAY_BLOCK, STORAGE_BLOCK),
    commands=(
        Command(
            id="archive-export",
            title=N_("Export a drained archive to CSV"),
            run=Lazy(f"{__name__}.storage.actions:archive_export"),
            options=(KEPT_STORE, NEW_CSV, SINCE, UNTIL, SENDER, TIME_ORDER),
        ),
    ),
)
