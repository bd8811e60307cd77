"""The settings of all models. Each model takes those that its `Module` lists.

Every field is optional, and one that is left out stays as the module has it: the manuals give few factory
values, and a file about one setting must not move the module to another address.
"""

import functools
import ipaddress
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import create_model, field_validator

from app.core.files.diagnostics import Diagnostic, Severity, printable
from app.core.plugins.schema import Settings, setting
from app.drivers.razumdom import codecs
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.codecs import DHCP, Codec
from app.drivers.razumdom.modules import Module
from app.drivers.razumdom.protocol import LOGIN_LENGTH, NO_ADDRESS
from app.drivers.razumdom.setting_items import (
    ITEMS,
    LOGIN_KEYS,
    PASSWORD_KEYS,
    PERIOD,
    TABLES,
    WORD,
    Coefficients,
    Counter,
    Item,
)
from app.i18n import N_, tr


class RawRegister(Settings):
    address: int = setting(N_("Address"), limits=(0, 0xFFFF))
    value: int = setting(N_("Value"), limits=(0, 0xFFFF))


class ModuleSettings(Settings):
    module: ClassVar[Module]

    # What a module held that fits no field, so that its backup can be written back. A field outranks it.
    raw: tuple[RawRegister, ...] | None = setting(
        N_("Registers outside their range"), None, hidden=True, own=True
    )

    @field_validator("ip", "mask", "gateway", check_fields=False)
    @classmethod
    def _is_an_address(cls, text: str | None, info: Any) -> str | None:
        if text and info.field_name == "ip" and text.strip().lower() in (DHCP, NO_ADDRESS):
            return DHCP
        return None if text is None else _address(text)

    @field_validator("allowed", check_fields=False)
    @classmethod
    def _are_addresses(cls, texts: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return None if texts is None else codecs.trimmed([_address(text) for text in texts])

    @field_validator(*LOGIN_KEYS, check_fields=False)
    @classmethod
    def _fits_a_login(cls, text: str | None) -> str | None:
        if text and not codecs.fits_a_login(text):
            raise ValueError(
                tr("Up to {length} Latin letters, digits and signs fit here.", length=LOGIN_LENGTH)
            )
        return text

    @field_validator(*TABLES, mode="before", check_fields=False)
    @classmethod
    def _leaves_the_rest(cls, rows: Any, info: Any) -> Any:
        count = row_count(cls.module, info.field_name)
        return [*rows, *[{}] * (count - len(rows))] if isinstance(rows, list) else rows

    @field_validator("raw")
    @classmethod
    def _are_settings(cls, registers: tuple[RawRegister, ...] | None) -> tuple[RawRegister, ...] | None:
        known = {address for slot in slots_of(cls.module) for address in slot.registers}
        for register in registers or ():
            if register.address not in known:
                raise ValueError(tr("HR{address} is not a setting of this model.", address=register.address))
        return registers

    def check(self) -> Iterator[Diagnostic]:
        values = vars(self)
        if values.get("allowed") == ():
            yield _warning(tr("With an empty list, nobody may use Modbus TCP."), "allowed")
        if (values.get("address") or 0) > 247:
            yield _warning(tr("Many masters cannot reach an address above 247."), "address")
        if mask := values.get("mask"):
            host_bits = ~int(ipaddress.IPv4Address(mask)) & 0xFFFFFFFF
            if host_bits & (host_bits + 1):
                yield _warning(tr("A mask is ones followed by zeros, such as 255.255.255.0."), "mask")
        for slot in slots_of(self.module):
            if slot.path[-1] in ("n", "divisor") and slot.value(self) == 0:
                yield _warning(tr("This divides by zero."), *slot.path)
            elif reason := slot.why_dropped(self):
                yield _warning(reason, *slot.path)


@dataclass(frozen=True)
class Slot:
    """Where one value lies: in the settings, and in the module."""

    path: tuple[str] | tuple[str, int, str]
    registers: range
    codec: Codec

    @property
    def key(self) -> str:
        return self.path[0]

    @property
    def title(self) -> str:
        if len(self.path) == 1:
            return tr(ITEMS[self.key].title)
        title, row = TABLES[self.key]
        return f"{tr(title)} {self.path[1] + 1} / {tr(row.model_fields[self.path[2]].title or '')}"

    def value(self, settings: ModuleSettings) -> Any:
        held = getattr(settings, self.key)
        return held if len(self.path) == 1 or held is None else getattr(held[self.path[1]], self.path[2])

    def why_dropped(self, settings: ModuleSettings) -> str:
        """For a value that the model's manual allows and its firmware was seen not to take."""
        firmware, value = settings.module.firmware, self.value(settings)
        bounds = firmware.bounds.get(self.registers.start) if firmware else None
        if not (firmware and bounds) or value is None or self.codec.encode(value)[0] in bounds:
            return ""
        return tr(
            "Firmware {version} takes only {low}…{high}.",
            version=p.spell_version(*firmware.version),
            low=bounds.low,
            high=bounds.high,
        )


def row_count(module: Module, table: str) -> int:
    return module.analogue if table == "inputs" else p.COUNTERS * module.has_counters


def _items_of(module: Module) -> dict[str, Item]:
    return {
        key: item.within(*module.limits[key]) if key in module.limits else item
        for key, item in ITEMS.items()
        if key in module.settings
    }


def _counter_slots(index: int) -> Iterator[Slot]:
    def slot(key: str, block: range, limits: tuple[int, int] = WORD) -> Slot:
        return Slot(("counters", index, key), block[index : index + 1], codecs.Number(*limits))

    yield slot("divisor", p.COUNT_DIVISORS)
    yield Slot(("counters", index, "offset"), p.long_at(p.COUNT_OFFSETS, index), codecs.Long())
    yield slot("period", p.COUNTING_PERIODS, PERIOD)
    yield slot("k", p.RATE_FACTORS)
    yield slot("n", p.RATE_DIVISORS)


@functools.cache
def slots_of(module: Module) -> tuple[Slot, ...]:
    slots = [
        Slot((key,), range(module.settings[key], module.settings[key] + item.codec.size), item.codec)
        for key, item in _items_of(module).items()
    ]
    slots += [
        Slot(("inputs", index, letter), range(address, address + 1), codecs.Number(*WORD))
        for index in range(module.analogue)
        for letter, address in zip(Coefficients.model_fields, module.coefficients(index), strict=True)
    ]
    slots += [slot for index in range(row_count(module, "counters")) for slot in _counter_slots(index)]
    return tuple(slots)


@functools.cache
def schema_of(module: Module) -> type[ModuleSettings]:
    fields: dict[str, Any] = {
        key: (item.kind | None, setting(item.title, None, **item.details))
        for key, item in _items_of(module).items()
    }
    if count := module.analogue:
        inputs = setting(N_("Analogue input"), (Coefficients(),) * count, count=(count, count), own=True)
        fields["inputs"] = (tuple[Coefficients, ...], inputs)
    if count := row_count(module, "counters"):
        counters = setting(N_("Pulse counter"), None, count=(count, count), own=True)
        fields["counters"] = (tuple[Counter, ...] | None, counters)
    schema = create_model("ModuleSettings", __base__=ModuleSettings, **fields)
    schema.module = module
    return schema


def to_registers(settings: ModuleSettings) -> dict[int, int]:
    """The registers that these settings speak of."""
    registers = {register.address: register.value for register in settings.raw or ()}
    for slot in slots_of(settings.module):
        if (value := slot.value(settings)) is not None:
            registers.update(zip(slot.registers, slot.codec.encode(value), strict=True))
    return registers


def from_registers(module: Module, registers: Mapping[int, int]) -> ModuleSettings:
    data: dict[str, Any] = {}
    for slot in (slot for slot in slots_of(module) if registers.keys() >= set(slot.registers)):
        value = slot.codec.decode([registers[address] for address in slot.registers])
        if value is not None and len(slot.path) == 3:
            rows = data.setdefault(slot.key, [{} for _ in range(row_count(module, slot.key))])
            rows[slot.path[1]][slot.path[2]] = value
        elif value is not None:
            data[slot.key] = value
        elif slot.key not in PASSWORD_KEYS:
            data.setdefault("raw", []).extend(
                {"address": at, "value": registers[at]} for at in slot.registers
            )
    return schema_of(module).model_validate(data)


def _address(text: str) -> str:
    try:
        return str(ipaddress.IPv4Address(text.strip()))
    except ValueError:
        raise ValueError(tr("“{text}” is not four numbers 0…255 with dots.", text=printable(text))) from None


def _warning(message: str, *key: str | int) -> Diagnostic:
    return Diagnostic("VALUE", message, severity=Severity.WARNING, key=key)
