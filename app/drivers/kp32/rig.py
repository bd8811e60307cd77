"""The switch in acceptance tests."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

from app.core.language.simulation import Signal
from app.core.plugins.device import Device
from app.core.plugins.rig import Probe, Rig
from app.drivers.kp32 import driver, protocol
from app.drivers.kp32.emulator import SwitchEmulator
from app.drivers.kp32.language.listing import Listing
from app.errors import DamagedReply
from app.i18n import tr

_OUTPUTS = range(1, 33)
_MOST_READINGS = 5


class SwitchRig(Rig):
    speaks = False

    @cached_property
    def _listing(self) -> Listing | None:
        return self.values.get("program")

    def loaded(self) -> SwitchEmulator:
        """Its program is running, as in `sim`."""
        if self._listing is None:
            return SwitchEmulator(self.model)
        emulator: SwitchEmulator = self.model.part("program").simulate(self._listing, self.context)
        return emulator

    def names(self) -> Sequence[str]:
        return [*super().names(), "OUT", *(f"C{number}" for number in protocol.COUNTERS)]

    def signals_in(self, name: str) -> frozenset[str]:
        return frozenset(f"OUT{n}" for n in _OUTPUTS) if name.upper() == "OUT" else super().signals_in(name)

    def outputs(self) -> Sequence[Signal]:
        if (listing := self._listing) is None:
            return ()
        signals = {signal.name: signal for signal in self.emulator.signals}
        return [replace(signals[f"OUT{n}"], title=listing.names.get(n, "")) for n in listing.used_outputs]

    def probe(self, name: str) -> Probe | None:
        """Not the event: reading it clears it."""
        counters = {f"C{n}": at for n, at in zip(protocol.COUNTERS, protocol.COUNTER_VARIABLES, strict=True)}
        numbers, key = {"PC": protocol.PC, **counters}, name.upper()
        if key in numbers:
            return partial(_read, variable=numbers[key])
        if found := re.fullmatch("OUT([0-9]+)", key):
            return partial(_read_output, int(found[1]))
        return _read_outputs if key == "OUT" else None


def _read(device: Device, variable: int) -> int:
    """Replies have no checksum, so a value counts only once it has come twice."""
    seen = {driver.read_number(device, variable)}
    while (value := driver.read_number(device, variable)) not in seen:
        if len(seen) == _MOST_READINGS:
            message = tr("Variable {number} reads differently each time. Check the cable.", number=variable)
            raise DamagedReply(message)
        seen.add(value)
    return value


def _read_output(number: int, device: Device) -> int:
    group, bit = divmod(number - 1, 8)
    return _read(device, protocol.OUTPUT_BYTES[group]) >> bit & 1


def _read_outputs(device: Device) -> int:
    return int.from_bytes([_read(device, at) for at in protocol.OUTPUT_BYTES], "little")
