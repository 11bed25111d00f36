"""The three levels as vectors that the chain carries, and how each joint tips them."""

from chronoskop.geometry.chain import (
    NORTH,
    Geometry,
    Pose,
    Vector,
    dot,
    normalised,
    rotate_x,
    rotate_z,
)
from chronoskop.parts import Channel

_WEST: Vector = (0.0, 1.0, 0.0)


def marked_end(
    shape: Geometry,
    pose: Pose,
    level: Channel,
    turn_rad: float,
    face_rad: tuple[float, float] = (0.0, 0.0),
) -> Vector:
    """Where a level's marked end points. Its third component is the sine of the level's slope.

    `turn_rad` is how the level is turned on its seat. `face_rad` is how far the hour circle's face
    is out of square, from 0h to 12h and from 6h to 18h.
    """
    if level is Channel.LEVEL1:
        return shape.axis_to_world(NORTH, pose.azimuth_rad - turn_rad)
    if level is Channel.LEVEL2:
        _, y, z = rotate_x(turn_rad, (0.0, 0.0, -1.0))
        on_circle = normalised((y * face_rad[1] - z * face_rad[0], y, z))
        on_axis = shape.circle_to_axis(on_circle, pose.arc_rad, pose.hour_rad)
        return shape.axis_to_world(on_axis, pose.azimuth_rad)
    along, across = square_to(shape.spindle(pose.declination_rad))
    c, s, _ = rotate_z(turn_rad, NORTH)
    x, y, z = (c * a + s * b for a, b in zip(along, across, strict=True))
    return shape.ring_to_world((x, y, z), pose)


def joint_axes(shape: Geometry, pose: Pose) -> dict[str, Vector]:
    """For each angle of the chain, the axis about which the parts above it turn as it grows."""
    azimuth, south, east = pose.azimuth_rad, (-1.0, 0.0, 0.0), (0.0, -1.0, 0.0)
    return {
        "tilt_north": _WEST,
        "tilt_west": shape.axis_to_world(south, 0.0),
        "clamp_tilt": shape.axis_to_world(south, azimuth),
        Channel.ARC: shape.axis_to_world(rotate_x(-shape.clamp_tilt, east), azimuth),
        Channel.HOUR: shape.axis_to_world(shape.circle_to_axis(south, pose.arc_rad, 0.0), azimuth),
        Channel.DECLINATION: shape.ring_to_world(_WEST, pose),
    }


def rise_per_rad(axis: Vector, end: Vector) -> float:
    """The derivative of a unit vector's height as it turns about an axis."""
    return float(axis[0] * end[1] - axis[1] * end[0])


def square_to(ray: Vector) -> tuple[Vector, Vector]:
    """Unit vectors at right angles to a ray in the ring's frame: along the ring, and across."""
    return normalised((ray[2], 0.0, -ray[0])), without(_WEST, ray)


def without(v: Vector, unit: Vector) -> Vector:
    """The unit vector along what is left of `v` when its part along `unit` is taken away."""
    share = dot(v, unit)
    return normalised((v[0] - share * unit[0], v[1] - share * unit[1], v[2] - share * unit[2]))
