"""The sensor types, with their units and ranges."""

from dataclasses import dataclass
from typing import Literal

from app.core.files.units import format_number
from app.i18n import N_, tr

CHANNELS = range(1, 9)

Gas = Literal[
    "CH4", "C3H8", "Ex", "O2", "NH3", "CO", "Cl2", "NH3-2000",
    "0x04", "0x05", "0x0B", "0x0C", "0x0D", "0x0E", "0x0F",
]  # fmt: skip

_BY_VOLUME, _BY_MASS = N_("% vol."), N_("mg/m³")


@dataclass(frozen=True)
class Sensor:
    """The device counts in units of the last decimal, and `limit` is the most that its menu takes."""

    code: int
    key: str
    title: str = ""
    unit: str = ""
    decimals: int = 0
    limit: int = 999
    # Thresholds 1 and 2 for the example settings. They are nobody's norm.
    examples: tuple[float, float] = (0, 0)
    # Above this concentration the sensor is switched off, lest it burn.
    cut_off: float | None = None
    clean_air: float = 0

    @property
    def is_known(self) -> bool:
        return bool(self.unit)

    @property
    def formula(self) -> str:
        return self.key.partition("-")[0] if self.is_known else "unknown"

    @property
    def step(self) -> float:
        return self.value(1)

    def value(self, count: int) -> float:
        return round(count / 10**self.decimals, self.decimals) if self.decimals else count

    def count(self, value: float) -> int:
        return round(value * 10.0**self.decimals)

    def show(self, value: float) -> str:
        """With every decimal that the device shows."""
        point = format_number(0.5)[1]
        return f"{value:.{self.decimals}f}".replace(".", point) + f" {tr(self.unit)}".rstrip()


OFF = Sensor(0, "off", N_("channel off"))
KNOWN = (
    Sensor(0x01, "CH4", N_("CH4, methane"), _BY_VOLUME, 2, 999, (0.44, 0.88), cut_off=5),
    Sensor(0x02, "C3H8", N_("C3H8, propane"), _BY_VOLUME, 2, 999, (0.17, 0.34), cut_off=2),
    Sensor(0x03, "Ex", N_("Ex, flammable gases"), N_("% LEL"), 1, 999, (10, 20)),
    Sensor(0x06, "O2", N_("O2, oxygen"), _BY_VOLUME, 1, 999, (23, 25), clean_air=20.9),
    Sensor(0x07, "NH3", N_("NH3, ammonia"), _BY_MASS, 0, 1999, (20, 60)),
    Sensor(0x08, "CO", N_("CO, carbon monoxide"), _BY_MASS, 0, 499, (20, 100)),
    Sensor(0x09, "Cl2", N_("Cl2, chlorine"), _BY_MASS, 1, 499, (1, 5)),
    Sensor(0x0A, "NH3-2000", N_("NH3, ammonia 0–2000"), _BY_MASS, 0, 1999, (200, 500)),
)

BY_CODE = {code: Sensor(code, f"0x{code:02X}") for code in range(16)}
BY_CODE |= {sensor.code: sensor for sensor in (OFF, *KNOWN)}
BY_KEY = {sensor.key: sensor for sensor in BY_CODE.values()}
