"""An analyser without its port: channels, activators and outputs on simulated time."""

from collections.abc import Sequence

from app.core.files.diagnostics import printable
from app.core.files.units import SECOND
from app.core.language.simulation import Look, Signal, Simulation, Value
from app.drivers.fst.analyser import Analyser
from app.drivers.fst.language.causes import EVENTS, Output, enabled_channels, outputs
from app.drivers.fst.language.runner import Runner
from app.drivers.fst.sensors import CHANNELS
from app.drivers.fst.settings import Cause
from app.drivers.fst.status import LARGEST_COUNT, ChannelStatus, State
from app.errors import UsageError
from app.i18n import N_, tr

HOLDER = ".BY"
# The manual gives no time.
INITIALISING_TIME = 3 * SECOND

# What the sensor units give, and the most of each: a concentration, a fault's code, "calibration due".
_INPUTS = {
    f"{kind}{n}": most for kind, most in (("CH", 100_000), ("FAULT", 0xFF), ("CAL", 1)) for n in CHANNELS
}
_KEYS = ("RESET", "UNLOCK", "PASSWORD")
_LEDS = {"LED1": N_("THRESHOLD 1"), "LED2": N_("THRESHOLD 2"), "LEDFAULT": N_("FAULT")}
_SLIDER_REACH = 3  # times the higher threshold


class Machine(Simulation):
    def __init__(self, settings: Analyser) -> None:
        self.powered = True
        self._inputs: dict[str, float] = dict.fromkeys(_INPUTS, 0)
        # In test mode the inputs are typed in, and the sensors' own wait here.
        self._set_aside: dict[str, float] | None = None
        self._keys: dict[str, Value] = dict.fromkeys(_KEYS, 0)
        # The channels that each cause is present on, and when those that are initialising will be ready.
        self._present: dict[Cause, frozenset[int]] = {}
        self._ready_at: dict[int, int] = {}
        self._clean_air: dict[int, float] = dict.fromkeys(CHANNELS, 0)
        self.load(settings)

    def load(self, settings: Analyser) -> None:
        """Start afresh with other settings. The gas stays as it is, and clean air stays clean."""
        for number, channel in zip(CHANNELS, settings.all_channels, strict=True):
            if self._inputs[f"CH{number}"] == self._clean_air[number]:
                self._inputs[f"CH{number}"] = channel.kind.clean_air
            self._clean_air[number] = channel.kind.clean_air
        self.settings = settings
        self.outputs = {output.name: output for output in outputs(settings)}
        self._channels = enabled_channels(settings)
        self._runners = {name: list(map(Runner, output.claims)) for name, output in self.outputs.items()}
        self._every_runner = [runner for runners in self._runners.values() for runner in runners]
        self._note_roused()
        self._signals = self._make_signals()
        self._forget()
        self._sense()

    @property
    def signals(self) -> Sequence[Signal]:
        return self._signals

    def advance(self, time: int) -> None:
        for ready in sorted({at for at in self._ready_at.values() if at <= time}):
            self._run_to(ready)
            self._ready_at = {number: at for number, at in self._ready_at.items() if at > ready}
            self._sense()
        self._run_to(time)

    def next_event(self) -> int | None:
        times = [runner.next_event(self.now) for runner in self._roused]
        return min((time for time in (*times, *self._ready_at.values()) if time is not None), default=None)

    def holder(self, output: Output) -> Runner | None:
        for runner in self._runners[output.name]:
            if runner.running:
                return runner
        return None

    def running(self, output: Output) -> list[int]:
        """The numbers of its activators that run, the one that holds it first."""
        return [runner.claim.number for runner in self._runners[output.name] if runner.running]

    def is_on(self, output: Output) -> bool:
        holder = self.holder(output)
        return self.powered and output.rest_on != bool(holder and holder.is_driving(self.now))

    def channel_status(self, number: int) -> ChannelStatus:
        if number not in self._channels:
            return ChannelStatus(number, self.settings.all_channels[number - 1].kind)
        sensor = self._channels[number].kind
        status = ChannelStatus(
            number,
            sensor,
            threshold1=number in self._present[Cause.THRESHOLD1],
            threshold2=number in self._present[Cause.THRESHOLD2],
            needs_calibration=bool(self._inputs[f"CAL{number}"]),
        )
        if number in self._ready_at:
            return status
        if fault := int(self._inputs[f"FAULT{number}"]):
            return status._replace(message=State.FAULT, steps=fault)
        count = sensor.count(self._inputs[f"CH{number}"])
        over_range = count > (sensor.count(sensor.cut_off) if sensor.cut_off else LARGEST_COUNT)
        return status._replace(
            message=State.MEASURING, steps=min(count, LARGEST_COUNT), over_range=over_range
        )

    def switch_power(self, on: bool) -> None:
        if on and not self.powered:
            self._power_up()
            self._sense()
        elif self.powered and not on:
            self.powered = False
            self._inputs, self._set_aside = self._set_aside or self._inputs, None
            for runner in self._every_runner:
                runner.cut_power(keep=runner.running and runner.claim.keep)
            self._forget()

    def reinitialise(self, number: int) -> None:
        """A channel, or with 0 the whole device."""
        if not number:
            self.switch_power(False)
            self._power_up()
        self._ready_at |= dict.fromkeys([number] if number else CHANNELS, self.now + INITIALISING_TIME)

    def get(self, name: str) -> Value:
        key = name.upper()
        if output := self.outputs.get(key):
            return int(self.is_on(output))
        if output := self.outputs.get(key.removesuffix(HOLDER)):
            holder = self.holder(output)
            return holder.claim.number if holder else 0
        values = {
            **self._inputs,
            **self._keys,
            "POWER": int(self.powered),
            "TEST": int(self._set_aside is not None),
        }
        if key not in values:
            raise self.unknown(name)
        return values[key]

    def set(self, name: str, value: Value) -> None:
        key = name.upper()
        if most := _INPUTS.get(key):
            if isinstance(value, str) or not 0 <= value <= most:
                cause = tr("{value} is outside {low}…{high}.", value=printable(str(value)), low=0, high=most)
                raise UsageError(f"{key}: {cause}")
            self._inputs[key] = value
            self._sense()
        elif key in _KEYS:
            self._press(key, value)
        elif key == "POWER":
            self.switch_power(bool(value))
        elif key == "TEST":
            self._switch_test_mode(bool(value))
        else:
            super().set(name, value)

    def _power_up(self) -> None:
        self.powered = True
        for runner in self._every_runner:
            runner.restore(self.now)
        self._note_roused()

    def _forget(self) -> None:
        self._present = dict.fromkeys(Cause, frozenset())
        self._ready_at = {}

    def _run_to(self, time: int) -> None:
        for runner in self._roused:
            runner.advance(time)
        self.now = time

    def _sense(self) -> None:
        if not self.powered:
            return
        for cause in EVENTS:
            self._present[cause] = frozenset(n for n in self._channels if self._is_present(cause, n))
        for runner in self._every_runner:
            runner.sense(self.now, self._present[runner.claim.activator.cause] & runner.claim.channels)
        self._note_roused()

    def _note_roused(self) -> None:
        """Time changes nothing in the other runners, and a site's activators are mostly at rest."""
        self._roused = [runner for runner in self._every_runner if not runner.is_at_rest]

    def _is_present(self, cause: Cause, number: int) -> bool:
        """A channel that gives no concentration cannot show that the gas has gone, so its alarm stays."""
        channel, was = self._channels[number], number in self._present[cause]
        is_faulty = self._inputs[f"FAULT{number}"] >= 1
        if number in self._ready_at:
            return was
        if cause is Cause.FAULT:
            return is_faulty
        if is_faulty:
            return was
        count, on, off = map(channel.kind.count, (self._inputs[f"CH{number}"], *channel.levels(cause)))
        return count > on or (was and count >= off)

    def _press(self, key: str, value: Value) -> None:
        self._keys[key] = value
        if key == "PASSWORD":
            with_password = str(value) == self.settings.passwords.release
        elif value:
            with_password = key == "UNLOCK"
        else:
            return
        for runner in self._every_runner:
            runner.reset(self.now, with_password=with_password)

    def _switch_test_mode(self, on: bool) -> None:
        if on and self.powered and self._set_aside is None:
            self._set_aside = dict(self._inputs)
        elif not on and self._set_aside is not None:
            self.reinitialise(0)  # the only way out

    def _make_signals(self) -> list[Signal]:
        gas, faults, keys = tr("Concentrations"), tr("Channel faults"), tr("Outputs and keys")
        signals = []
        for number, channel in self._channels.items():
            sensor = channel.kind
            reach = _SLIDER_REACH * max(
                channel.threshold1_on, channel.threshold2_on, sensor.step, sensor.clean_air
            )
            limits = (0, round(max(reach, (sensor.cut_off or 0) * 1.1), sensor.decimals))
            title = f"{number} {sensor.formula}"
            signals.append(
                Signal(f"CH{number}", title, Look.SLIDER, gas, limits, sensor.step, tr(sensor.unit))
            )
        signals += [
            Signal(name, tr(_LEDS.get(name, "")) or output.title, group=keys, alarm=name in _LEDS)
            for name, output in self.outputs.items()
            if not output.target
        ]
        signals += [Signal(f"FAULT{n}", str(n), Look.SWITCH, faults, alarm=True) for n in self._channels]
        return [
            *signals,
            Signal("RESET", tr("RESET key"), Look.BUTTON, keys),
            Signal("UNLOCK", tr("RESET with password"), Look.BUTTON, keys),
            Signal("POWER", tr("Mains power"), Look.SWITCH, keys),
            Signal("TEST", tr("Test mode"), Look.SWITCH, keys),
        ]
