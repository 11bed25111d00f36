"""The one geometry: the chain of rotations, its error terms, the conditions and the time error."""

from chronoskop.geometry.chain import (
    NORTH,
    RING_RADIUS_M,
    UP,
    Geometry,
    Pose,
    Scale,
    Vector,
    azimuth_rad,
    direction,
    dot,
    normalised,
    rotate_x,
    rotate_y,
    rotate_z,
    zenith_distance_rad,
)

__all__ = [
    "NORTH",
    "RING_RADIUS_M",
    "UP",
    "Geometry",
    "Pose",
    "Scale",
    "Vector",
    "azimuth_rad",
    "direction",
    "dot",
    "normalised",
    "rotate_x",
    "rotate_y",
    "rotate_z",
    "zenith_distance_rad",
]
