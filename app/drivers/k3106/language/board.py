"""What a program sees of the world: inputs, outputs, switches, LEDs and the four alarm loops."""

from dataclasses import dataclass, field

from app.core.files.units import MILLISECOND

LOOPS = range(4)
# Currents are in 0.1 mA.
HIGHEST_CURRENT = 5000
OVERLOAD = 0xFFFF

_TRIPPING_CURRENT = 4000
_CUT_OFF = 500 * MILLISECOND
_ALL_LOOPS = 0x0F


@dataclass
class Board:
    """Bit n stands for input, output, switch, LED or loop n."""

    inputs: int = 0
    switches: int = 0
    # What each loop draws while it has power.
    loads: list[int] = field(default_factory=lambda: [0 for _ in LOOPS])
    outputs: int = 0
    leds: int = 0
    powered: int = _ALL_LOOPS
    # An overloaded loop is cut off, and tried again every half second from `_tripped_at`.
    cut_until: list[int] = field(default_factory=lambda: [0 for _ in LOOPS])
    _tripped_at: list[int] = field(default_factory=lambda: [0 for _ in LOOPS])

    def restarted(self) -> "Board":
        return Board(self.inputs, self.switches, self.loads)

    @property
    def driven(self) -> tuple[int, ...]:
        """All that a program can change."""
        return self.outputs, self.leds, self.powered, *self._tripped_at

    def drive(self, output: int, state: int) -> None:
        bit = 1 << output
        self.outputs = (self.outputs & ~bit, self.outputs | bit, self.outputs ^ bit)[state]

    def power_loops(self, powered: int, now: int) -> None:
        newly, self.powered = powered & ~self.powered, powered & _ALL_LOOPS
        for loop in LOOPS if newly else ():
            if newly >> loop & 1 and self._is_overloaded(loop):
                self._tripped_at[loop] = now

    def set_load(self, loop: int, load: int, now: int) -> None:
        was_overloaded, self.loads[loop] = self._is_overloaded(loop), load
        if self._is_overloaded(loop) and not was_overloaded:
            self._tripped_at[loop] = now
        elif was_overloaded and not self._is_overloaded(loop):
            self.cut_until[loop] = now + _CUT_OFF - (now - self._tripped_at[loop]) % _CUT_OFF

    def current(self, loop: int, now: int) -> int:
        if not self.powered >> loop & 1:
            return 0
        load = self.loads[loop]
        return OVERLOAD if load > _TRIPPING_CURRENT or now < self.cut_until[loop] else load

    def _is_overloaded(self, loop: int) -> bool:
        return bool(self.powered >> loop & 1) and self.loads[loop] > _TRIPPING_CURRENT
