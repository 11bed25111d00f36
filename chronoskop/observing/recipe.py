"""Steinheil's recipe for a time setting: what refraction does to it, and how sharp it is.

The declination scale is set R nearer the raised pole than the Sun stands, R being the refraction,
and a small correction ds is put on the hour reading. Declinations here are positive north and hour
angles positive west, unless a name says reading. Every function takes floats or arrays.
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from chronoskop.exceptions import InputError
from chronoskop.geometry import Geometry, Pose, azimuth_rad, direction, dot, zenith_distance_rad
from chronoskop.sky.refraction import STANDARD_AIR, Air, apparent_altitude_rad, refraction_rad
from chronoskop.sky.site import Site
from chronoskop.units import ARCMIN, ARCSEC, DEG, HOUR, SECOND, Real, wrap

LOWEST_GOOD_DEG = 10
"""Steinheil's tables end here too: lower down, refraction changes too much with the weather."""
BLIND_S_PER_ARCMIN = 60

_PERFECT = Geometry()
_PARALLAX_RAD = 8.794 * ARCSEC  # the year's mean, which is within 0.15″ of each day's


class Refraction(StrEnum):
    """Which correction goes on the hour reading."""

    EXACT = "exact"
    STEINHEIL = "steinheil"
    """His equation 3, which as a rule is nearly twice too large, and no parallax."""


class Sensitivity(NamedTuple):
    """Equation 5: the change of the hour angle for an error of 1′ in each angle."""

    zenith_distance_s_per_arcmin: Real
    latitude_s_per_arcmin: Real
    declination_s_per_arcmin: Real


@dataclass(frozen=True)
class Recipe:
    """One instrument at one site."""

    site: Site
    geometry: Geometry = _PERFECT
    air: Air = STANDARD_AIR
    refraction: Refraction = Refraction.EXACT

    def __post_init__(self) -> None:
        if abs(self.site.latitude_deg) > 89:
            raise InputError(
                "so near the pole the Sun's altitude tells no time; check the latitude"
            )

    @property
    def arc_reading_rad(self) -> float:
        """Equation 7."""
        return float(self.geometry.arc.reading_rad(abs(self._latitude_rad)))

    def zenith_distance_rad(self, declination_rad: Real, hour_rad: Real) -> Real:
        """Equation 4: from the Earth's centre, without air."""
        pose = Pose(0.0, self._latitude_rad, hour_rad, declination_rad)
        return zenith_distance_rad(_PERFECT.line_of_sight(pose))

    def hour_angle_rad(self, declination_rad: Real, zenith_rad: Real) -> Real:
        """Equation 1, without a sign. NaN where the Sun never has that zenith distance."""
        at_noon = self._latitude_rad - declination_rad
        square = np.sin((zenith_rad + at_noon) / 2) * np.sin((zenith_rad - at_noon) / 2)
        square /= math.cos(self._latitude_rad) * np.cos(declination_rad)
        with np.errstate(invalid="ignore"):
            return 2 * np.arcsin(np.sqrt(square))

    def lift_rad(self, zenith_rad: Real) -> Real:
        """R: how much higher the Sun is seen. Below the horizon it keeps its value there."""
        altitude = np.maximum(math.pi / 2 - zenith_rad, 0.0)
        if self.refraction is Refraction.STEINHEIL:
            return refraction_rad(altitude, self.air)
        from_site = altitude - _PARALLAX_RAD * np.cos(altitude)
        return apparent_altitude_rad(from_site, self.air) - altitude

    def aim_rad(self, declination_rad: Real, hour_rad: Real) -> Real:
        """δ + R, counted toward the raised pole: equation 8 for a flawless instrument."""
        lift = self.lift_rad(self.zenith_distance_rad(declination_rad, hour_rad))
        return self.site.hemisphere * declination_rad + lift

    def correction_s(
        self,
        declination_rad: Real,
        hour_rad: Real,
        arc_reading_rad: Real,
        declination_reading_rad: Real,
    ) -> Real:
        """The Sun's hour angle less the raw hour reading (in the south, plus that reading).

        NaN where the instrument, so set, cannot be brought onto the Sun.
        """
        if self.refraction is Refraction.STEINHEIL:
            # The instrument's share stays exact; the share of refraction is swapped for his.
            exact = replace(self, refraction=Refraction.EXACT)
            sun, aim = (declination_rad, hour_rad), self.aim_rad(declination_rad, hour_rad)
            whole = exact.correction_s(*sun, arc_reading_rad, declination_reading_rad)
            flawless = replace(exact, geometry=_PERFECT)
            share = flawless.correction_s(*sun, flawless.arc_reading_rad, aim)
            return whole - share + self.equation_3_s(*sun)
        sun_ray = _PERFECT.line_of_sight(Pose(0.0, self._latitude_rad, hour_rad, declination_rad))
        zenith = zenith_distance_rad(sun_ray)
        seen = direction(math.pi / 2 - zenith + self.lift_rad(zenith), azimuth_rad(sun_ray))
        shape, sign = self.geometry, self.site.hemisphere
        pose = shape.aim_by_hour(
            seen,
            shape.arc.true_rad(arc_reading_rad),
            shape.declination.true_rad(declination_reading_rad),
            sign * np.copysign(1.0, hour_rad),
        )
        found = dot(shape.line_of_sight(pose), seen) > math.cos(0.05 * ARCSEC)
        correction = wrap(hour_rad - sign * shape.hour.reading_rad(pose.hour_rad))
        return np.where(found, correction / SECOND, np.nan)

    def equation_3_s(self, declination_rad: Real, hour_rad: Real) -> Real:
        """Steinheil's ds, with the sign of the hour angle."""
        zenith = self.zenith_distance_rad(declination_rad, hour_rad)
        across = np.sin(hour_rad) * math.cos(self._latitude_rad) / (np.sin(zenith) + 1e-300)
        aim = self.aim_rad(declination_rad, hour_rad)
        return self.lift_rad(zenith) * across / np.cos(aim) / SECOND

    def sensitivity(self, declination_rad: Real, hour_rad: Real) -> Sensitivity:
        cos_hour, tan_latitude = np.cos(hour_rad), math.tan(self._latitude_rad)
        sin_hour = np.copysign(np.maximum(abs(np.sin(hour_rad)), 1e-12), hour_rad)
        sin_zenith = np.sin(self.zenith_distance_rad(declination_rad, hour_rad))
        scale = ARCMIN / SECOND / sin_hour
        return Sensitivity(
            scale * sin_zenith / (math.cos(self._latitude_rad) * np.cos(declination_rad)),
            scale * (np.tan(declination_rad) - tan_latitude * cos_hour),
            scale * (tan_latitude - np.tan(declination_rad) * cos_hour),
        )

    @property
    def good_s_per_arcmin(self) -> float:
        """Twice what 1′ of altitude costs with the Sun due east or west, but short of blind."""
        return min(2 * ARCMIN / SECOND / math.cos(self._latitude_rad), BLIND_S_PER_ARCMIN)

    def worthwhile(self, declination_rad: Real, hour_rad: Real) -> Real:
        """Whether the Sun is high enough, climbs fast enough and is an hour from the meridian."""
        cost = abs(self.sensitivity(declination_rad, hour_rad).zenith_distance_s_per_arcmin)
        return (
            (self.zenith_distance_rad(declination_rad, hour_rad) <= (90 - LOWEST_GOOD_DEG) * DEG)
            & (cost <= self.good_s_per_arcmin)
            & (abs(np.sin(hour_rad)) >= math.sin(HOUR) - 1e-12)
        )

    @property
    def _latitude_rad(self) -> float:
        return self.site.latitude_deg * DEG
