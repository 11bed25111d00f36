"""The simulator's verdict. Tests and reports may look at it; the engine may not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from chronoskop.geometry import Geometry
from chronoskop.geometry.conditions import conditions_rad, size_rad
from chronoskop.units import ARCMIN


@dataclass(frozen=True)
class Truth:
    """A simulated instrument before and after. Each error's name ends in its unit."""

    errors_before: Mapping[str, float]
    errors_after: Mapping[str, float]
    """An index here is what remains after the noted value."""
    residuals_before_arcmin: Mapping[int, float]
    residuals_arcmin: Mapping[int, float]
    """By the number of the condition. 1, 4 and 8 are lengths; the others have a sign."""
    time_error_before_s: float
    time_error_after_s: float


def residuals_arcmin(shape: Geometry) -> dict[int, float]:
    """The true residual of each condition.

    With a cone, condition 4 is the spindle's angle from the plumb line at zero readings, as the
    root mean square over azimuth. Conditions 1, 5 and 6 make that up.
    """
    residuals = {number: size_rad(parts) for number, parts in conditions_rad(shape).items()}
    if not shape.alidade:
        residuals[4] = math.hypot(residuals[1], residuals[5], residuals[6])
    return {number: residuals[number] / ARCMIN for number in sorted(residuals)}
