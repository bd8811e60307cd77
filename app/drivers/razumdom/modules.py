"""What each model has, and at which registers. Everything else in the family is driven by this table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from app.core.plugins.model import Model
from app.drivers.razumdom import PASSWORDS
from app.drivers.razumdom import protocol as p
from app.drivers.razumdom.firmware import DDL84R, DDM845R, DRM88R, Firmware

FULL_LEVEL = 1023
FIRST_RAW, FIRST_SCALED = 1, 11
VARIABLES = range(82, 93)


@dataclass(frozen=True)
class Dimmer:
    """Holding registers, with one for each channel in a range."""

    levels: range
    master: int
    run_modes: range = range(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Module:
    # What IR9003 says. None where no manual tells.
    code: int | None
    # What it says by the model's manual, where the firmware was seen to say otherwise.
    manual_code: int | None = None
    # None for a model that is known by its manual alone.
    firmware: Firmware | None = None
    # By key: the first holding register of each setting. Analogue coefficients are apart.
    settings: Mapping[str, int]
    # By key: the model's own range of a setting, where it differs from the usual one.
    limits: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    # All its coils. Those that are no outputs are flags.
    coils: range = range(p.COILS)
    outputs: range = range(0)
    # The holding register with a bit for each relay.
    relay_mask: int | None = None
    inputs: range = range(0)
    analogue: int = 0
    first_coefficient: int = 0
    # Input registers: a bit for each DI, each analogue input against the threshold, and the supply voltage.
    input_mask: int | None = None
    comparators: range = range(0)
    supply: int | None = None
    has_counters: bool = False
    dimmer: Dimmer | None = None
    # False where only the part that all models share is known, so that other registers may exist.
    is_mapped: bool = True
    # The name of the rules that its scenes follow, in `language/`. The ER models follow their manual.
    dialect: str = "manual"
    # The most that any version has. The module itself tells how many it has.
    scenes: int = 128
    # Writing 1 here saves to flash. Other models have no such command.
    save: int | None = None
    recalibrate: int | None = None

    @property
    def has_ethernet(self) -> bool:
        return "ip" in self.settings

    @property
    def has_master(self) -> bool:
        return "mode" in self.settings

    @property
    def flags(self) -> list[int]:
        return [coil for coil in self.coils if coil not in self.outputs]

    @property
    def raw_inputs(self) -> range:
        return range(FIRST_RAW, FIRST_RAW + self.analogue)

    @property
    def scaled_inputs(self) -> range:
        return range(FIRST_SCALED, FIRST_SCALED + self.analogue)

    def as_written(self, scene: p.Scene) -> p.Scene:
        """Without what the firmware itself keeps in the scene as it runs."""
        own = self.firmware.own_scene_registers.get(scene[0], ()) if self.firmware else ()
        return tuple(0 if place in own else word for place, word in enumerate(scene))

    def coefficients(self, index: int) -> range:
        """K, N and B of an analogue input, counted from 0."""
        first = self.first_coefficient + 3 * index
        return range(first, first + 3)


def _ramps(first: int) -> dict[str, int]:
    return {f"ramp{channel + 1}": first + channel for channel in range(4)}


_SERIAL = {"address": 0, "line": 1}
_COMMON = {
    **_SERIAL,
    "mode": 2908,
    "ip": 2,
    "mask": 4,
    "gateway": 6,
    "allowed": 8,
    "login1": 5560,
    "password1": PASSWORDS[0].start,
    "login2": 5640,
    "password2": PASSWORDS[1].start,
    "clock_correction": 76,
    **{f"hr{address}": address for address in VARIABLES},
}
_UNMAPPED = Module(code=None, settings=_COMMON, is_mapped=False)
_SENSOR = Module(code=30, settings={**_COMMON, "averaging": 75}, analogue=8, first_coefficient=40)

MODULES = {
    "drm88er": replace(_SENSOR, code=None, outputs=range(1, 9), inputs=range(1, 9)),
    "ddl04er": Module(
        code=34,
        settings={**_COMMON, "averaging": 75, "polarity": 28, "period": 29, "run_ramp": 39},
        outputs=range(1, 5),
        dimmer=Dimmer(range(30, 34), 34, range(35, 39)),
    ),
    "ddm84er": _UNMAPPED,
    "dsu44er": _UNMAPPED,
    "dcm40er": _SENSOR,
    "dcm200er": _UNMAPPED,
    "ddm845r": Module(
        code=13,
        manual_code=12,
        firmware=DDM845R,
        settings={
            **_SERIAL,
            "load": 30,
            "polarity": 31,
            "period": 32,
            "run_ramp": 33,
            **_ramps(34),
            "averaging": 75,
            "logic": p.LOGIC,
            **{f"hr{address}": address for address in VARIABLES[:-1]},
        },
        limits={"averaging": (1, 249), "period": (11, 0xFFFF)},
        outputs=range(4),
        inputs=range(1, 9),
        analogue=8,
        first_coefficient=46,
        dimmer=Dimmer(range(40, 44), 44, range(26, 30)),
        dialect="ddm845r",
        recalibrate=72,
    ),
    "ddl84r": Module(
        code=8,
        firmware=DDL84R,
        settings={
            **_SERIAL,
            "discrete": 3,
            "clock_correction": 4,
            **_ramps(10),
            "frequency": 14,
            "full_scale": 15,
            "averaging": 75,
            "logic": p.LOGIC,
        },
        limits={"averaging": (1, 254), "clock_correction": (-126, 126)},
        coils=range(1, 5),
        input_mask=19,
        comparators=range(21, 25),
        supply=0,
        outputs=range(1, 5),
        inputs=range(1, 13),
        analogue=4,
        first_coefficient=40,
        dimmer=Dimmer(range(5, 9), 9),
        dialect="ddl84r",
        scenes=78,
        save=92,
        recalibrate=72,
        has_counters=True,
    ),
    "drm88r": Module(
        code=7,
        firmware=DRM88R,
        settings={**_SERIAL, "discrete": 5, "threshold": 6, "averaging": 75, "logic": p.LOGIC},
        limits={"averaging": (1, 254)},
        coils=range(1, p.COILS),
        relay_mask=9,
        input_mask=19,
        comparators=range(21, 29),
        outputs=range(1, 9),
        inputs=range(1, 9),
        analogue=8,
        first_coefficient=40,
        dialect="drm88r",
        scenes=114,
        save=92,
        recalibrate=72,
        has_counters=True,
    ),
}


def module_of(model: Model) -> Module:
    return MODULES[model.id]
