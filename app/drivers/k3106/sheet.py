"""The settings on paper, in the order in which K310x_Config and the terminal ask for them."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from app.core.documents.document import Block, Document, Grid, Heading, Paragraph
from app.core.documents.sheet import to_work_through
from app.core.files.units import MILLISECOND, format_number
from app.core.plugins.schema import FieldSpec, fields_of
from app.core.plugins.unset import is_set, sets_nothing
from app.drivers.k3106.settings import PORTS, Configuration, Lan, Serial, duration
from app.drivers.k3106.terminal import menus
from app.i18n import tr

TIMES = ("reply_delay", "reply_timeout", "takeover_time", "sync_time")

_LAN_FORM = ("ip", "mask", "mac", "modbus_id")
_SERIAL_FORM = (
    *("slave_address", "reply_delay", "sync_time"),
    *("master_address", "reply_timeout", "transit_port"),
    *("speed", "max_master", "takeover_time"),
)


def milliseconds(byte_times: int, speed: int) -> str:
    return f"{format_number(round(duration(byte_times, speed) / MILLISECOND, 1))} {tr('ms')}"


def link_warnings(held: Configuration, wanted: Configuration) -> list[str]:
    """Nothing is said of an address that `held` does not give, since its default is only ours."""
    return [
        tr(
            "LAN {port} moves from {old} to {new}. A link to the old address drops with no confirmation: "
            "restart the controller, and reconnect to {new}.",
            port=number,
            old=held.lans[number].ip,
            new=lan.ip,
        )
        for number, lan in wanted.lans.items()
        if is_set(lan, "ip") and is_set(held.lans[number], "ip") and lan.ip != held.lans[number].ip
    ]


def entry_sheet(wanted: Configuration, earlier: Configuration | None) -> Document:
    form, terminal = list(_form(wanted, earlier)), list(_terminal(wanted, earlier))
    earlier = earlier or Configuration()
    blocks: list[Block] = [Paragraph(text) for text in link_warnings(earlier, wanted)]
    for number, lan in wanted.lans.items():
        if is_set(lan, "ip") and not is_set(earlier.lans[number], "ip"):
            text = tr(
                "If LAN {port} has another IP address now, the link drops with no confirmation: "
                "restart the controller, and reconnect to {new}.",
                port=number,
                new=lan.ip,
            )
            blocks.append(Paragraph(text))
    if form:
        blocks += [Heading(tr("In K310x_Config, on the tab «Настройка»")), *form]
    if terminal:
        note = tr("Values are in hex. End each menu with «Применить и выйти». It has no transit table.")
        blocks += [Heading(tr("Or in the terminal")), Paragraph(note), *terminal]
    nothing = tr("Nothing is set.") if sets_nothing(wanted) else tr("No differences.")
    return Document(tr("K-3106: entry sheet"), blocks or [Paragraph(nothing)])


def transit_sheet(settings: Configuration, name: str) -> Document:
    """Only K310x_Config can enter the transit tables, so they go with a source that is exported for it."""
    blocks: list[Block] = []
    left = []
    for number, lan in settings.lans.items():
        blocks += _section(f"LAN {number}", list(_transit_rows(lan, None)))
        specs = [spec for spec in fields_of(Lan) if spec.key.startswith("transit")]
        left += [f"LAN {number} / {spec.title}" for spec in specs if not is_set(lan, spec.key)]
    if blocks:
        blocks.insert(0, Heading(tr("In K310x_Config, on the tab «Настройка»")))
    return to_work_through(Document(f"{tr('K-3106: transit tables')} — {name}", blocks), left=left)


def side_by_side(configuration: Configuration) -> list[Block]:
    """For a report: a column for each port."""

    def rows(first: Lan | Serial, second: Lan | Serial) -> list[tuple[str, ...]]:
        return [(spec.title, _shown(first, spec), _shown(second, spec)) for spec in fields_of(type(first))]

    serials = configuration.serial1, configuration.serial2
    modes = (tr("Port mode"), *(port.mode.value if port.has_mode else "—" for port in serials))
    return [
        Grid((tr("Setting"), "LAN 1", "LAN 2"), rows(configuration.lan1, configuration.lan2)),
        Grid((tr("Setting"), tr("Serial port 1"), tr("Serial port 2")), [modes, *rows(*serials)]),
    ]


def _form(wanted: Configuration, earlier: Configuration | None) -> Iterator[Block]:
    for section in fields_of(Configuration):
        port, old = getattr(wanted, section.key), getattr(earlier, section.key, None)
        specs = {spec.key: spec for spec in fields_of(type(port))}
        keys = _to_enter(port, old, _LAN_FORM if isinstance(port, Lan) else _SERIAL_FORM)
        rows = [(specs[key].title, _shown(port, specs[key])) for key in keys]
        if isinstance(port, Lan):
            yield from _section(section.title, [*rows, *_transit_rows(port, old)])
        else:
            yield from _section(section.title + (f" ({port.mode.value})" if port.has_mode else ""), rows)


def _terminal(wanted: Configuration, earlier: Configuration | None) -> Iterator[Block]:
    for menu in menus.SUBMENUS:
        if menu.section:
            port, old = getattr(wanted, menu.section), getattr(earlier, menu.section, None)
            keys = _to_enter(port, old, list(menu.parameters))
            rows = [(menu.parameters[key], menus.spell(key, getattr(port, key))) for key in keys]
            yield from _section(menu.title, rows)


def _to_enter(port: Lan | Serial, old: Lan | Serial | None, keys: Sequence[str]) -> list[str]:
    """What is unset stays as it is, and so does an empty MAC address."""
    before = {key: getattr(old, key) for key in keys if old and is_set(old, key)}
    return [key for key in keys if is_set(port, key) and getattr(port, key) not in ("", before.get(key))]


def _transit_rows(lan: Lan, old: Lan | None) -> Iterator[tuple[str, str]]:
    """The vendor's form takes one ID at a time, so there are no ranges here."""
    ports = [port for port in PORTS if is_set(lan, f"transit{port}")]
    before = {port: old.transit_ids(port) for port in ports if old and is_set(old, f"transit{port}")}
    for port in ports:
        removal = tr("Transit table: remove from port {port}", port=port)
        if port not in before:
            yield removal, tr("every ID that is not listed for it here")
        elif gone := before[port] - lan.transit_ids(port):
            yield removal, _in_hex(gone)
    for port in ports:
        if new := lan.transit_ids(port) - before.get(port, frozenset()):
            yield tr("Transit table: add to port {port}", port=port), _in_hex(new)


def _in_hex(ids: Collection[int]) -> str:
    return f"{bytes(sorted(ids)).hex(' ').upper()} (hex)"


def _shown(port: Lan | Serial, spec: FieldSpec) -> str:
    if not is_set(port, spec.key):
        return "—"
    value: Any = getattr(port, spec.key)
    if spec.key in ("transit1", "transit2"):
        return f"{value} (hex)" if value else tr("empty")
    if isinstance(port, Serial) and spec.key in TIMES:
        span = f", {milliseconds(value, port.speed)}" if is_set(port, "speed") else ""
        return f"{value} (0x{value:02X}){span}"
    return f"{value} (0x{value:02X})" if spec.hexadecimal else spec.show(value)


def _section(title: str, rows: Sequence[tuple[str, str]]) -> Iterator[Block]:
    if rows:
        yield Heading(title, 3)
        yield Grid((tr("Setting"), tr("Value")), rows)
