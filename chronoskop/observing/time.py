"""A clock's correction from settings on the Sun.

The azimuth is free, so a setting measures one thing: the altitude of the line of sight. Each row
gives the instant at which the Sun stood that high, and the clock says on which side of noon.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chronoskop.exceptions import InputError
from chronoskop.geometry import Geometry, Pose, azimuth_rad, zenith_distance_rad
from chronoskop.observing.log import Log
from chronoskop.refraction import LOWEST_RAD, STANDARD_AIR, Air, refraction_rad
from chronoskop.site import Site
from chronoskop.sun import SunPosition, sun_position
from chronoskop.text.angles import format_degrees, format_seconds
from chronoskop.units import DEG, SECOND, Real, wrap

_PERFECT = Geometry()
_SETTLED_S = 1e-4
_MOST_PASSES = 30
_SUSPECT_S, _ABSURD_S = 1800, 3 * 3600
_BLIND_DEG = 15


@dataclass(frozen=True, eq=False)
class TimeResult:
    """A correction is true time minus clock time. The arrays have one entry for each row."""

    clock_correction_s: float
    """The mean of the rows, weighted by how fast the Sun was rising or sinking."""
    standard_uncertainty_s: float | None
    """From the scatter alone, so without the instrument's own errors. None for a single row."""
    scatter_s: float | None
    """The standard deviation of one setting of average weight. None for a single row."""
    corrections_s: NDArray[np.float64]
    altitudes_deg: NDArray[np.float64]
    """Measured, and freed from refraction."""
    warnings: tuple[str, ...]

    @property
    def count(self) -> int:
        return len(self.corrections_s)

    @property
    def residuals_s(self) -> NDArray[np.float64]:
        return self.corrections_s - self.clock_correction_s


def reduce_time(
    log: Log,
    site: Site,
    geometry: Geometry = _PERFECT,
    air: Air = STANDARD_AIR,
    dut1_s: float = 0.0,
) -> TimeResult:
    """The correction of the clock that timed `log`, taken with an instrument of this shape."""
    if abs(site.latitude_deg) > 89:
        raise InputError("so near the pole the Sun's altitude tells no time; check the latitude")
    sun = sun_position(log.utc, site, dut1_s)
    start_s = 0.0
    # Each round starts from the clock as the last one corrected it. That puts rows near noon on
    # their proper side, and turns a tilted instrument to the Sun's proper azimuth.
    for _ in range(3):
        altitude = _measured_altitude_rad(log, geometry, air, sun)
        corrections, sun, reached = _time_at_altitude(log, site, dut1_s, altitude, start_s)
        start_s = float(np.median(corrections))
    _require_plausible(log, altitude, corrections, sun, reached)

    # The error of a setting is one of altitude, and the altitude changes as sin(azimuth).
    weights = np.sin(sun.azimuth_deg * DEG) ** 2 + 1e-12
    mean = float(np.average(corrections, weights=weights))
    uncertainty = scatter = None
    if len(log) > 1:
        variance = np.average((corrections - mean) ** 2, weights=weights) / (len(log) - 1)
        uncertainty, scatter = math.sqrt(variance), math.sqrt(variance * len(log))
    warnings = _warnings(log, mean, sun)
    return TimeResult(mean, uncertainty, scatter, corrections, altitude / DEG, warnings)


def _measured_altitude_rad(log: Log, geometry: Geometry, air: Air, sun: SunPosition) -> Real:
    pose = geometry.pose(Pose(0.0, log.arc_rad, log.hour_rad, log.declination_rad))
    # Turning the instrument to face the Sun serves both hemispheres. It matters if the base tilts.
    sight = geometry.line_of_sight(pose)
    for _ in range(2):
        turn = sun.azimuth_deg * DEG - azimuth_rad(sight)
        pose = pose._replace(azimuth_rad=pose.azimuth_rad + turn)
        sight = geometry.line_of_sight(pose)
    apparent = math.pi / 2 - zenith_distance_rad(sight)
    if apparent[row := int(apparent.argmin())] < LOWEST_RAD:
        raise InputError(
            f"{log.place(row)}: the readings point {format_degrees(-apparent[row] / DEG)} below"
            " the horizon; check them, and count the hour from noon (8 a.m. is 20h)"
        )
    return apparent - refraction_rad(apparent, air)


def _time_at_altitude(
    log: Log, site: Site, dut1_s: float, altitude_rad: Real, start_s: float
) -> tuple[Real, SunPosition, Real]:
    """Each row's correction, the Sun at that time, and whether it got to the altitude at all."""
    latitude = site.latitude_deg * DEG
    corrections = np.full(len(log), start_s)
    sun = sun_position(_later(log, corrections), site, dut1_s)
    side = np.copysign(1.0, sun.hour_angle_deg)
    for _ in range(_MOST_PASSES):
        hour, declination = sun.hour_angle_deg * DEG, sun.declination_deg * DEG
        # Only the change of sin(altitude) comes from the spherical triangle, so parallax stays in.
        rise = np.sin(altitude_rad) - np.sin(sun.altitude_deg * DEG)
        cos_hour = np.cos(hour) + rise / (math.cos(latitude) * np.cos(declination))
        step_s = wrap(side * np.arccos(np.clip(cos_hour, -1, 1)) - hour) / SECOND
        if abs(step_s).max() < _SETTLED_S:
            break
        corrections = corrections + step_s
        sun = sun_position(_later(log, corrections), site, dut1_s)
    return corrections, sun, abs(cos_hour) <= 1


def _later(log: Log, seconds: Real) -> Real:
    return log.utc + np.rint(seconds * 1e6).astype("timedelta64[us]")


def _require_plausible(
    log: Log, altitude_rad: Real, corrections_s: Real, sun: SunPosition, reached: Real
) -> None:
    if not reached[row := int(reached.argmin())]:
        raise InputError(
            f"{log.place(row)}: the readings give an altitude of"
            f" {format_degrees(altitude_rad[row] / DEG)}, but that day the Sun turns at"
            f" {format_degrees(sun.altitude_deg[row])}; check the readings, date and latitude,"
            " or put # in front of a row taken at noon"
        )
    if abs(corrections_s[row := int(abs(corrections_s).argmax())]) > _ABSURD_S:
        raise InputError(
            f"{log.place(row)}: the clock would need {format_seconds(corrections_s[row], 0)};"
            " check the longitude's sign, the clock's zone, and that it counts 24 h from midnight"
        )


def _warnings(log: Log, correction_s: float, sun: SunPosition) -> tuple[str, ...]:
    warnings = []
    blind = np.flatnonzero(abs(sun.hour_angle_deg % 180 - 90) > 90 - _BLIND_DEG)
    if blind.size:
        more = f" (and {blind.size - 1} more)" if blind.size > 1 else ""
        warnings.append(
            f"{log.place(blind[0])}{more}: within an hour of the meridian the altitude hardly"
            " changes, and a wrong clock can mistake the side of noon; observe earlier or later"
        )
    if abs(correction_s) > _SUSPECT_S:
        warnings.append(
            "the correction is over half an hour; check the longitude, the zone and summer time"
        )
    if len(log) > 1 and (log.shown == log.shown.astype("datetime64[m]")).all():
        warnings.append(
            "every clock time is a whole minute; check that no spreadsheet dropped the seconds"
        )
    return tuple(warnings)
