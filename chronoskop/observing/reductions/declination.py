"""The Sun's declination from a known latitude: Steinheil's way to do without an almanac."""

from dataclasses import replace

import numpy as np

from chronoskop.geometry import Geometry
from chronoskop.observing.logs.log import Log
from chronoskop.observing.reductions.altitude import PERFECT, measured_altitude_rad
from chronoskop.observing.reductions.meridian import (
    MeridianResult,
    average_angle,
    both_solutions_rad,
    nearest,
    slopes,
)
from chronoskop.sky.refraction import STANDARD_AIR, Air
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.units import DEG

_MOST_DEG = 25
_SUSPECT_DEG = 0.25


def reduce_declination(
    log: Log,
    site: Site,
    geometry: Geometry = PERFECT,
    air: Air = STANDARD_AIR,
    dut1_s: float = 0.0,
    *,
    clock_correction_s: float = 0.0,
    drop_outliers: bool = False,
) -> MeridianResult:
    """The declination at the rows' mean time, positive north.

    The ephemeris gives only what he takes from his Table 6, the time of noon and the hourly change,
    and in the tropics the side of the zenith.
    """
    log.require_sun("declination")
    log = replace(log, utc=log.corrected_utc(clock_correction_s))
    sun, latitude = sun_position(log.utc, site, dut1_s), site.latitude_deg * DEG
    altitudes = measured_altitude_rad(log, geometry, air, sun.azimuth_deg)
    expected = sun.declination_deg * DEG
    found = nearest(both_solutions_rad(log, altitudes, latitude, sun, _MOST_DEG), expected)
    row_slopes = slopes(found, latitude, altitudes, sun)
    warnings = []
    if (rows := np.flatnonzero(abs(found - expected) > _SUSPECT_DEG * DEG)).size:
        warnings.append(
            f"{log.places(rows)}: over {_SUSPECT_DEG * 60:g}′ from the Sun's computed declination;"
            " check the readings, the date and the latitude"
        )

    def averaged(at_epoch_rad: float) -> MeridianResult:
        angles = found - expected + at_epoch_rad
        return average_angle(log, angles, row_slopes, altitudes, sun, warnings, drop_outliers)

    return averaged(sun_position(averaged(0.0).epoch_utc, site, dut1_s).declination_deg * DEG)
