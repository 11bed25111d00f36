"""Multiply by a unit to get radians or metres; divide by it to get back."""

import math
from typing import Any, TypeAlias

DEG = math.pi / 180
ARCMIN = DEG / 60
ARCSEC = DEG / 3600
HOUR = 15 * DEG
SECOND = HOUR / 3600
"""One second of time, as an hour angle."""
MM = 1e-3
OBLIQUITY = 23.44 * DEG
"""The Sun's greatest declination."""

Real: TypeAlias = Any
"""A float, or a numpy array of floats. Functions that take one work on either."""


def wrap(angle_rad: Real) -> Real:
    """The same angle between -π and π."""
    return (angle_rad + math.pi) % math.tau - math.pi
