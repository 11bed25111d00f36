"""Steinheil's conditions as angles of a geometry. Each is zero when it is met."""

import math
from collections.abc import Sequence

from chronoskop.geometry.chain import NORTH, UP, Geometry, Pose
from chronoskop.geometry.terms import geometry_from
from chronoskop.units import ARCMIN, DEG, OBLIQUITY

PARTS_OF_4 = (1, 5, 6)
"""With a cone, condition 4 is the root of the sum of the squares of these."""
_NUDGE_ARCMIN = 1e-4


def conditions_rad(shape: Geometry) -> dict[int, tuple[float, ...]]:
    """By number: one signed angle, or the two components of a length.

    With a cone, condition 4 is a matter of where the circles stand and is not among them.
    """
    axis = shape.axis_to_world(UP, 0.0)
    upright = shape.circle_to_axis(NORTH, shape.arc.true_rad(90 * DEG), 0.0)
    zero = shape.pose(Pose(0.0, 0.0, 0.0, 0.0))
    in_ring = shape.spindle(zero.declination_rad)
    spindle = shape.circle_to_axis(shape.ring_to_circle(in_ring), zero.arc_rad, zero.hour_rad)
    common = {
        1: (math.asin(axis[0]), math.asin(axis[1])),
        2: (math.atan2(upright[0], upright[2]),),
        3: (math.asin(upright[1]),),
        6: (-math.asin(spindle[1]),),
    }
    if shape.alidade:
        both_faces = zero.declination_rad + shape.declination.true_rad(math.pi) - math.pi
        return common | {4: (shape.collimation,), 5: (-both_faces / 2,)}
    diameter = 2 * shape.ring_radius
    return common | {
        5: (-math.atan2(spindle[0], spindle[2]),),
        7: (shape.plate_offset / diameter * math.tan(OBLIQUITY),),
        8: (shape.aperture_north / diameter, shape.aperture_west / diameter),
    }


def size_rad(parts: tuple[float, ...]) -> float:
    """The signed angle, or the length."""
    return parts[0] if len(parts) == 1 else math.hypot(*parts)


def condition_slopes(number: int, angles: Sequence[str]) -> list[dict[str, float]]:
    """For each component of a condition, its derivative by those of these errors that change it."""
    nudged = {
        name: conditions_rad(geometry_from({f"{name}_arcmin": _NUDGE_ARCMIN}))[number]
        for name in angles
    }
    slopes = (
        {
            name: round(part / (_NUDGE_ARCMIN * ARCMIN), 6)
            for name, part in zip(angles, parts, strict=True)
        }
        for parts in zip(*nudged.values(), strict=True)
    )
    return [{name: slope for name, slope in each.items() if slope} for each in slopes]
