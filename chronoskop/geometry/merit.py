"""The figure of merit: how wrong is the time that an instrument shows?"""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from chronoskop.exceptions import InputError
from chronoskop.geometry.chain import Geometry, Vector, rotate_x, rotate_y
from chronoskop.units import DEG, HOUR, SECOND, Real, wrap

DECLINATIONS_DEG = (-20, -10, 0, 10, 20)
HOUR_ANGLES_H = (-5, -4, -3, -2, 2, 3, 4, 5)
HIGHEST_LATITUDE_DEG = 80
_LOWEST_SUN = np.cos(80 * DEG)


class Place(Protocol):
    """Anything hashable that has a latitude, such as a `Site`."""

    @property
    def latitude_deg(self) -> float: ...

    def __hash__(self) -> int: ...


class _Latitude(NamedTuple):
    latitude_deg: float


_MUNICH = _Latitude(48.1417)


def sky_direction(hour_rad: Real, declination_rad: Real, site: Place) -> Vector:
    """The unit vector toward an hour angle and declination."""
    on_meridian = (np.sin(declination_rad), 0.0, np.cos(declination_rad))
    return rotate_y(-site.latitude_deg * DEG, rotate_x(-hour_rad, on_meridian))


@lru_cache(maxsize=8)
def sky_grid(site: Place) -> tuple[Real, Real]:
    """The hour angles and declinations that are judged: those within 80° of the zenith."""
    hour, declination = np.meshgrid(
        np.array(HOUR_ANGLES_H) * HOUR, np.array(DECLINATIONS_DEG) * DEG
    )
    high = sky_direction(hour, declination, site)[2] >= _LOWEST_SUN
    return hour[high], declination[high]


def require_sky_grid(site: Place) -> None:
    if abs(site.latitude_deg) > HIGHEST_LATITUDE_DEG:
        raise InputError("beyond 80° of latitude the Sun's altitude tells little time; check --lat")


def time_errors_s(geometry: Geometry, site: Place, hour_rad: Real, declination_rad: Real) -> Real:
    """Hour reading minus hour angle, with the arc and declination set to their true values."""
    sign = 1 if site.latitude_deg >= 0 else -1
    pose = geometry.aim_by_hour(
        sky_direction(hour_rad, declination_rad, site),
        geometry.arc.true_rad(abs(site.latitude_deg) * DEG),
        geometry.declination.true_rad(sign * declination_rad),
        sign * np.sign(hour_rad),
    )
    return wrap(sign * geometry.hour.reading_rad(pose.hour_rad) - hour_rad) / SECOND


def time_error_s(geometry: Geometry, site: Place = _MUNICH) -> float:
    """The root mean square time error in seconds over the sky of `site`, by default Munich's."""
    return float(np.sqrt(np.mean(time_errors_s(geometry, site, *sky_grid(site)) ** 2)))
