"""The simulator's verdict. Tests and reports may look at it; the engine may not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from chronoskop.geometry import NORTH, UP, Geometry, Pose, Vector
from chronoskop.units import ARCMIN, DEG, OBLIQUITY


@dataclass(frozen=True)
class Truth:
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
    upright = shape.circle_to_axis(NORTH, shape.arc.true_rad(90 * DEG), 0.0)
    zero = shape.pose(Pose(0.0, 0.0, 0.0, 0.0))
    in_ring = shape.spindle(zero.declination_rad)
    spindle = shape.circle_to_axis(shape.ring_to_circle(in_ring), zero.arc_rad, zero.hour_rad)
    if spindle_left_rad is None:
        spindle_left_rad = spindle_off_plumb_rad(shape, zero)
    diameter = 2 * shape.ring_radius
    residuals = (
        _off_plumb(shape.axis_to_world(UP, 0.0)),
        math.atan2(upright[0], upright[2]),
        math.asin(upright[1]),
        spindle_left_rad,
        -math.atan2(spindle[0], spindle[2]),
        -math.asin(spindle[1]),
        shape.plate_offset / diameter * math.tan(OBLIQUITY),
        math.hypot(shape.aperture_north, shape.aperture_west) / diameter,
    )
    return {number: angle / ARCMIN for number, angle in enumerate(residuals, start=1)}


def spindle_off_plumb_rad(shape: Geometry, pose: Pose) -> float:
    return _off_plumb(shape.ring_to_world(shape.spindle(pose.declination_rad), pose))


def _off_plumb(v: Vector) -> float:
    return math.atan2(math.hypot(v[0], v[1]), v[2])
