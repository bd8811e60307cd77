"""A row's scale, offset and unit. A list may give the scale in a column of its own, or inside the unit."""

import re
from typing import Any

from app.core.registers.lists import words
from app.core.registers.lists.cells import Cells
from app.core.registers.lists.roles import Role
from app.i18n import tr

_FRACTION = r"0[.,]0*[1-9]+"
# "0.1 V", "1/10 °C" and "10 Wh"; then "V (x0.1)" and "°C/10".
_STEP_FIRST = re.compile(rf"[x×]? ?(?P<step>{_FRACTION}|1/10+|10+(?= ?[^\W\d])),? ?(?P<unit>[^\d\s,].*)?")
_STEP_LAST = re.compile(rf"(?P<unit>\D+?)[ ,(]*(?:[xх×*] ?(?=0)|(?=/))(?P<step>{_FRACTION}|/ ?10+)\)?")
_TIMES_TEN = re.compile(r"[xх×*] ?10+\b")


def scaling(cells: Cells) -> dict[str, Any]:
    factor, divisor = cells.read(Role.SCALE, words.factor), cells.read(Role.DIVISOR, words.factor)
    places, unit = cells.read(Role.DECIMALS, words.whole_number), cells.text(Role.UNIT)
    if divisor and "/" in cells.text(Role.DIVISOR):
        divisor = 1 / divisor  # "/10" says the same in either column
    if factor or divisor:  # beside either, decimal places only tell how to round
        _warn_if_doubtful(cells, factor or 1)
        if not unit and (step := _STEP_FIRST.fullmatch(cells.text(Role.SCALE))):
            unit = step["unit"]
    elif places is not None:
        factor = words.factor(f"10^{-places}")
    elif _TIMES_TEN.search(unit):
        cells.warn(tr("The unit “{unit}” may mean a multiplier or a divisor, so neither is used.", unit=unit))
    elif step := _STEP_FIRST.fullmatch(unit) or _STEP_LAST.fullmatch(unit) or step_among_values(cells):
        factor, unit = words.factor(step["step"]), step["unit"]
    scale = float(f"{(factor or 1) / (divisor or 1):.15g}")
    return {"scale": scale, "offset": cells.read(Role.OFFSET, words.number), "unit": unit}


def step_among_values(cells: Cells) -> re.Match[str] | None:
    """Such as "x0.1, °C"."""
    text = cells.text(Role.ALLOWED)
    return _STEP_FIRST.fullmatch(text) if text.startswith(("x", "×")) else None


def _warn_if_doubtful(cells: Cells, factor: float) -> None:
    if factor > 1 and re.match("[xх×*]", cells.text(Role.SCALE).lower()):
        cells.warn(tr("The register is multiplied by this. If the reverse is meant, it is a divisor."))
    elif factor in range(-9, 0):
        cells.warn(tr("The multiplier is negative. If a power of ten is meant, write it like 10^-1."))
