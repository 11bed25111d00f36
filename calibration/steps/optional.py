"""Steps 9 and 10. They measure and judge; no screw mends what they find."""

import math
from functools import partial

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Estimate, Residual, size_rad, uncertainty_rad
from chronoskop.calibration.step import Step
from chronoskop.calibration.steps.hour_axis import ACROSS, LEVEL, UPRIGHT, turn_to
from chronoskop.calibration.steps.reversal import centre
from chronoskop.classical.circles import periodic_errors
from chronoskop.classical.levels import level_gain
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, ARCSEC, DEG, HOUR, SECOND

JUDGED_OVER_RAD = 10 * ARCMIN
"""Step 9's residual is what level 2 overstates a tilt of this size by."""

# Whole lengths of the verniers, so that their errors are the same at each setting.
_HOUR_UNIT_RAD, _ARC_UNIT_RAD = 300 * SECOND, 30 * ARCMIN
_SWING_RAD = 2 * _HOUR_UNIT_RAD
_MOST_LEAN_RAD = 8 * DEG
_DECLINATIONS_RAD = [degrees * DEG for degrees in range(0, 360, 30)]


def measure_division(bench: Bench) -> Residual:
    """Lean the hour axis, with level 2 across the lean, and swing the hour circle a little.

    The level then tilts by a small, known share of the swing, so even a coarse circle will do.
    Leaning both ways takes out whatever is left of steps 1 and 2.
    """
    lean = min(0.6 * bench.specification.sensors[LEVEL].span / _SWING_RAD, _MOST_LEAN_RAD)
    lean = lean // _ARC_UNIT_RAD * _ARC_UNIT_RAD or lean
    (first, first_lean), (second, second_lean) = (_leaning(bench, s * lean) for s in (+1, -1))
    tilted = first_lean - second_lean
    gain = _allowing_for(tilted, level_gain(first - second, tilted.value))
    return ((gain - 1.0) * JUDGED_OVER_RAD,)


def _leaning(bench: Bench, lean_rad: float) -> tuple[Estimate, Estimate]:
    """The sine of the hour axis's lean as level 2 has it, and as the arc has it."""
    bench.set(Channel.ARC, UPRIGHT + lean_rad, bench.near_rad)
    bench.place(LEVEL, 0)
    turn_to(ACROSS, +1, bench)
    sense = -1 if lean_rad > 0 else 1
    bubble_rad = centre(bench, LEVEL, Channel.HOUR, sense, partial(turn_to, ACROSS, -1))
    level_at_rad = bench.read(Channel.HOUR).value + bubble_rad / lean_rad
    middle = round(level_at_rad / _HOUR_UNIT_RAD) * _HOUR_UNIT_RAD
    bubbles, cosines = [], []
    for side in (-1, +1):
        bench.set(Channel.HOUR, middle + side * _SWING_RAD, bench.near_rad)
        bubbles.append(bench.read(LEVEL))
        cosines.append(_sine(bench.off_by(Channel.HOUR, ACROSS * HOUR)) * -1.0)
    swung = cosines[0] - cosines[1]
    by_level = _allowing_for(swung, level_gain(bubbles[0] - bubbles[1], swung.value))
    return by_level, _sine(bench.off_by(Channel.ARC, UPRIGHT))


def _sine(angle: Estimate) -> Estimate:
    """Of a small angle."""
    return Estimate(math.sin(angle.value), angle.random, angle.systematic)


def _allowing_for(divisor: Estimate, quotient: Estimate) -> Estimate:
    return quotient + (divisor - divisor.value) * (quotient.value / divisor.value)


def division_found(specification: Specification, residual: Residual) -> str:
    gain = 1 + size_rad(residual) / JUDGED_OVER_RAD
    uncertainty, level = uncertainty_rad(residual) / JUDGED_OVER_RAD, specification.sensors[LEVEL]
    if not level.by_eye or gain <= 2 * uncertainty:
        return f"{LEVEL.label} reads {gain:z.4f} ± {uncertainty:.4f} times the true tilt"
    stated = level.division / ARCSEC
    return (
        f"one division of {LEVEL.label} is {stated / gain:.1f}″"
        f" ± {stated * uncertainty / gain**2:.1f}″, against the {stated:.3g}″ stated"
    )


def measure_eccentricity(bench: Bench) -> Residual:
    """Read both verniers all round the declination circle. Their gap swings by twice the error."""
    gaps = []
    for declination_rad in _DECLINATIONS_RAD:
        bench.set(Channel.DECLINATION, declination_rad, within_rad=0.5 * DEG)
        gaps.append(bench.read(Channel.VERNIER_GAP))
    _, *parts = periodic_errors(_DECLINATIONS_RAD, [gap.value for gap in gaps])
    sigmas = [gap.sigma for gap in gaps]
    return tuple(Estimate(part.value, math.hypot(*part.shares * sigmas)) for part in parts)


def eccentricity_found(specification: Specification, residual: Residual) -> str:
    size, uncertainty = size_rad(residual), uncertainty_rad(residual)
    found = f"the alidade's eccentricity is {size / ARCMIN:.2f}′ ± {uncertainty / ARCMIN:.2f}′"
    if size < 2 * uncertainty:
        return found
    way_deg = round(math.atan2(-residual[1].value, residual[0].value) / DEG) % 360
    return f"{found}, toward {way_deg}° ± {uncertainty / size / DEG:.0f}° on its circle"


def _no_screw(bench: Bench, residual: Residual) -> None:
    """The engine asks no correction of a step that has a remedy."""


LEVEL_DIVISION = Step(
    9,
    "Level 2's scale is true",
    measure_division,
    _no_screw,
    finding=division_found,
    remedy="Correct the scale that is stated for the level, or replace the level",
    tolerance_arcmin=0.8,
)
ECCENTRICITY = Step(
    10,
    "Alidade is centred",
    measure_eccentricity,
    _no_screw,
    alidade=True,
    finding=eccentricity_found,
    remedy="Have the circle centred on the alidade's axis, and until then read both verniers",
    tolerance_arcmin=1.0,
)
