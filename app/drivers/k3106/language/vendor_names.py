"""The names of a k3106.inc that lies beside the source. The vendor's is not public, so little is assumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.core.language.findings import Findings
from app.drivers.k3106.language.expressions import Expression, Value
from app.drivers.k3106.language.operands import ALL
from app.drivers.k3106.language.reader import Definition, Text, standard_definitions
from app.drivers.k3106.language.symbols import Symbols

# The manual shows the first name of every other series (UART1, BUF1, DOUT0), but none of these.
ONLY_OURS = tuple(f"DIN{number}" for number in range(8))

# By operand: the names of its values, in a row.
_SERIES = {
    "port": ("UART1", "UART2"),
    "buf": tuple(f"BUF{number}" for number in range(1, 17)),
    "lan": ("SOCKET1", "SOCKET2"),
    "socket": ("IP1", "IP2"),
    "output": tuple(f"DOUT{number}" for number in range(8)),
    "din": ONLY_OURS,
    "state": ("CLEAR", "SET", "TOGGLE"),
    "power": ("CLEAR", "SET"),
}


@dataclass(frozen=True)
class Names:
    """`standard` are the definitions that a program gets from k3106.inc.

    `numbering` is for the operands that the file counts in another way than we do, such as ports from 0.
    It leads from the number in the source to ours.
    """

    standard: list[Definition]
    numbering: Mapping[str, Mapping[int, int]] = field(default_factory=dict)


def names_for(text: Text) -> Names:
    ours = standard_definitions()
    if text.vendors is None:
        return Names(ours)
    theirs = _with_values(text.vendors.definitions)
    known = {name.text.upper(): value for (name, _), value in theirs if isinstance(value, int)}
    own_values = {name.text: value for (name, _), value in _with_values(ours) if isinstance(value, int)}
    values = dict(own_values)
    numbering = {"count": {known["ALL"]: ALL}} if known.get("ALL", ALL) != ALL else {}
    for operand, series in _SERIES.items():
        if (from_zero := _named_from_zero(series, known)) is not None:
            numbering[operand] = {number: own_values[name] for name, number in from_zero.items()}
            continue
        shift = next((known[name] - own_values[name] for name in series if name in known), 0)
        values |= {name: known.get(name, own_values[name] + shift) for name in series}
        if any(values[name] != own_values[name] for name in series):
            numbering[operand] = {values[name]: own_values[name] for name in series}
    # What could not be read may have defined any name of the manual.
    is_whole = text.vendors.is_whole and len(theirs) == len(text.vendors.definitions)
    lent = [name for name, _ in ours if name.text not in known and (name.text in ONLY_OURS or not is_whole)]
    stand_ins = [Definition(name, Expression([values[name.text]], name.spot, name.text)) for name in lent]
    return Names([*(definition for definition, _ in theirs), *stand_ins], numbering)


def _named_from_zero(series: Sequence[str], known: Mapping[str, int]) -> dict[str, int] | None:
    """Their number for each name of ours, if the file has BUF0…BUF15 for our BUF1…BUF16."""
    stem = series[0].removesuffix("1")
    if f"{stem}0" not in known or series[-1] in known:
        return None
    return {name: known.get(f"{stem}{index}", known[f"{stem}0"] + index) for index, name in enumerate(series)}


def _with_values(definitions: list[Definition]) -> list[tuple[Definition, Value]]:
    """Those that can be worked out. Of two for one name, as `#ifdef` and `#else` give, the first counts."""
    first = list({item.name.text: item for item in reversed(definitions)}.values())[::-1]
    symbols = Symbols(Text(definitions=first), [], Findings())
    symbols.place_labels(())
    values = {symbol.name: symbol.value for symbol in symbols.listed()}
    return [(item, values[item.name.text]) for item in first if item.name.text in values]
