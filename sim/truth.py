"""The simulator's verdict. Tests and reports may look at it; the engine may not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from chronoskop.geometry import Geometry, Pose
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


def residuals_arcmin(shape: Geometry, spindle_left_rad: float | None = None) -> dict[int, float]:
    """The true residual of each condition.

    Condition 4 is `spindle_left_rad`. If the spindle has not been stood, it is taken at zero
    readings.
    """
    residuals = {number: size_rad(parts) for number, parts in conditions_rad(shape).items()}
    if not shape.alidade:
        if spindle_left_rad is None:
            spindle_left_rad = spindle_off_plumb_rad(shape, shape.pose(Pose(0.0, 0.0, 0.0, 0.0)))
        residuals[4] = spindle_left_rad
    return {number: residuals[number] / ARCMIN for number in sorted(residuals)}


def spindle_off_plumb_rad(shape: Geometry, pose: Pose) -> float:
    x, y, z = shape.ring_to_world(shape.spindle(pose.declination_rad), pose)
    return math.atan2(math.hypot(x, y), z)
