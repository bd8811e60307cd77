"""K, N and B of an analogue input from two measured points."""

from fractions import Fraction
from typing import NamedTuple

from app.drivers.razumdom.protocol import scaled
from app.errors import InputError
from app.i18n import tr

_LARGEST = 0x7FFF


class Point(NamedTuple):
    """What the ADC says, and what the input should then show."""

    raw: int
    value: int


class Calibration(NamedTuple):
    k: int
    n: int
    b: int
    # The larger of the misses at the two points.
    error: int


def calibrate(first: Point, second: Point) -> Calibration:
    """Of all the 16-bit K and N, those whose ratio is closest to the slope."""
    for point in (first, second):
        for number, low, high in ((point.raw, 0, 0xFFFF), (point.value, -0x8000, _LARGEST)):
            if not low <= number <= high:
                raise InputError(tr("{value} is outside {low}…{high}.", value=number, low=low, high=high))
    if first.raw == second.raw:
        raise InputError(tr("The two points have the same ADC value, so they give no slope."))
    slope = Fraction(second.value - first.value, second.raw - first.raw)
    ratio = min(_candidates(abs(slope)), key=lambda candidate: abs(candidate - abs(slope)))
    k, n = ratio.numerator if slope >= 0 else -ratio.numerator, ratio.denominator
    misses = [point.value - scaled(point.raw, k, n, 0) for point in (first, second)]
    b = sum(misses) // 2
    if not -0x8000 <= b <= _LARGEST:
        raise InputError(tr("These points need B = {b}, which is outside -32768…32767.", b=b))
    return Calibration(k, n, b, max(abs(miss - b) for miss in misses))


def _candidates(slope: Fraction) -> list[Fraction]:
    """The nearest fractions below and above, found down the Stern–Brocot tree by the continued fraction."""
    p0, q0, p1, q1, rest = 0, 1, 1, 0, slope
    while True:
        whole = int(rest)
        room = min((_LARGEST - p0) // p1 if p1 else whole, (_LARGEST - q0) // q1 if q1 else whole)
        taken = min(whole, room)
        p0, q0, p1, q1 = p1, q1, p0 + taken * p1, q0 + taken * q1
        if taken < whole or rest == whole:
            return [Fraction(top, bottom) for top, bottom in ((p1, q1), (p0, q0)) if bottom]
        rest = 1 / (rest - whole)
