"""A star's place from its catalogue position, by ERFA, with nothing to download."""

from typing import Any, NamedTuple

import erfa
import numpy as np

from chronoskop.sky.site import Site
from chronoskop.sky.sun import SunPosition
from chronoskop.sky.timescales import DAY_S, days_from_j2000, tt_minus_utc_s
from chronoskop.units import ARCSEC, DEG, Real, wrap

SIDEREAL_RATE = 1.00273781191
"""Seconds of a star's hour angle in one second of time."""
_MAS = ARCSEC / 1000
_NODES_PER_DAY = 48  # aberration and precession move a star by under 0.006″ in half of such a step


class Star(NamedTuple):
    """A place in the ICRS at epoch J2000. Each field is a float, or an array like the times."""

    ra_deg: Real
    dec_deg: Real
    pm_ra_mas_per_year: Real = 0.0
    """On the sky, so with the factor cos(dec), as Hipparcos and Gaia give it."""
    pm_dec_mas_per_year: Real = 0.0


def star_position(times: Any, star: Star, site: Site, dut1_s: float = 0.0) -> SunPosition:
    """Like `sun_position`, with NaN for the equation of time. Annual parallax is left out."""
    utc = days_from_j2000(times)
    steps = np.rint((utc + tt_minus_utc_s(utc) / DAY_S) * _NODES_PER_DAY)
    nodes, index = np.unique(steps, return_inverse=True)
    earth = erfa.ufunc.apci13(erfa.DJ00, nodes / _NODES_PER_DAY)[0][index.reshape(np.shape(utc))]
    ra, dec = star.ra_deg * DEG, star.dec_deg * DEG
    motion = star.pm_ra_mas_per_year * _MAS / np.cos(dec), star.pm_dec_mas_per_year * _MAS
    of_date = erfa.ufunc.atciq(ra, dec, *motion, 0.0, 0.0, earth)
    turn = erfa.ufunc.era00(erfa.DJ00, utc + dut1_s / DAY_S)
    place = site.longitude_deg * DEG, site.latitude_deg * DEG, site.height_m
    airless = erfa.ufunc.apio(0.0, turn, *place, 0.0, 0.0, 0.0, 0.0)  # and no polar motion
    azimuth, zenith, hour_angle, declination, _ = erfa.ufunc.atioq(*of_date, airless)
    return SunPosition(
        altitude_deg=90 - zenith / DEG,
        azimuth_deg=azimuth / DEG,
        declination_deg=declination / DEG,
        hour_angle_deg=wrap(hour_angle) / DEG,
        equation_of_time_s=zenith * np.nan,
    )
