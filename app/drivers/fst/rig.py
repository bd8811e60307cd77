"""An analyser, a relay block and a storage block in acceptance tests."""

import re
from collections.abc import Sequence
from functools import cached_property, partial

from app.core.language.simulation import Signal, Value
from app.core.plugins.device import Device
from app.core.plugins.rig import Probe, Rig
from app.core.plugins.steps import AcceptanceTest
from app.drivers.fst import driver
from app.drivers.fst.analyser import Analyser, analysers_among
from app.drivers.fst.drafts import drafted
from app.drivers.fst.emulator.analyser import AnalyserEmulator
from app.drivers.fst.emulator.storage_block import StorageBlockEmulator
from app.drivers.fst.language.causes import outputs
from app.drivers.fst.status import State
from app.errors import DeviceError
from app.i18n import tr


class _SwitchedRig(Rig):
    """Its emulator has a mains switch, which a `power` step works as well."""

    def switch_power(self, on: bool) -> None:
        self.emulator.has_supply = on
        self.emulator.set("POWER", int(on))


class AnalyserRig(_SwitchedRig):
    @cached_property
    def _settings(self) -> Analyser:
        settings: Analyser = self.values.get("settings") or Analyser()
        return settings

    def loaded(self) -> AnalyserEmulator:
        emulator = AnalyserEmulator(self.model, self.address)
        rs = self._settings.rs.model_copy(update={"address": self._settings.rs.address or self.address})
        emulator.load(self._settings.model_copy(update={"rs": rs}))
        return emulator

    def names(self) -> Sequence[str]:
        return [*super().names(), *(output.name for output in outputs(self._settings) if output.target)]

    def outputs(self) -> Sequence[Signal]:
        """The relays that it drives in a relay block are that block's."""
        own = (output for output in outputs(self._settings) if output.claims and not output.target)
        return [Signal(output.name, output.title) for output in own]

    def probe(self, name: str) -> Probe | None:
        """The status word has the channels, but nothing of the actuators."""
        found = re.fullmatch("(CH|FAULT|CAL)([1-8])", name.upper())
        return partial(_read_channel, found[1], int(found[2])) if found else None

    def drafts(self) -> Sequence[AcceptanceTest]:
        return drafted(self.entry, self._settings, self.neighbours)


class RelayBlockRig(_SwitchedRig):
    speaks = False

    def outputs(self) -> Sequence[Signal]:
        """Those that some analyser drives."""
        targets = (
            output.target for _, analyser in analysers_among(self.neighbours) for output in outputs(analyser)
        )
        relays = {target[1] for target in targets if target and target[0] == self.address}
        return [Signal(f"RELAY{number}", "") for number in sorted(relays)]

    def probe(self, name: str) -> Probe | None:
        if not (found := re.fullmatch("RELAY([0-9]+)", name.upper())):
            return None
        return lambda device: int(int(found[1]) in driver.read_relays(device).on)


class StorageBlockRig(Rig):
    speaks = False

    def loaded(self) -> StorageBlockEmulator:
        emulator = super().loaded()
        assert isinstance(emulator, StorageBlockEmulator)
        emulator.erase()  # the made-up history
        return emulator

    def outputs(self) -> Sequence[Signal]:
        return ()


def _read_channel(kind: str, number: int, device: Device) -> Value:
    channel = driver.read_analyser(device).channels[number - 1]
    if kind == "CAL":
        return int(channel.needs_calibration)
    if kind == "FAULT":
        return (channel.steps & 0xFF or 1) if channel.state is State.FAULT else 0
    if channel.value is None:
        raise DeviceError(f"{tr('Channel')} {number}: {channel.condition}", 0)
    return channel.value
