"""The simulator's clock, and the lights that it can sight."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from chronoskop.geometry import Vector, direction, normalised
from chronoskop.sky.refraction import Air, apparent_altitude_rad
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.units import DEG

_KNOT_S = 10  # a chord this short stays within 0.02″ of the Sun's path
_KNOTS = 360


@dataclass(frozen=True)
class Lamp:
    """Where the fixed light stands, as seen from the ring's centre. It is also the mark."""

    distance_m: float = math.inf
    altitude_deg: float = 30.0
    azimuth_deg: float = 180.0


def summer_morning(site: Site) -> np.datetime64:
    """Half past seven, local mean time, on the site's midsummer day of 2026."""
    day = np.datetime64("2026-06-21" if site.hemisphere > 0 else "2026-12-21", "us")
    return day + np.timedelta64(round((7.5 - site.longitude_deg / 15) * 3600), "s")


class Sky:
    def __init__(self, site: Site, start: np.datetime64, lamp: Lamp) -> None:
        self.site = site
        self._lamp = direction(lamp.altitude_deg * DEG, lamp.azimuth_deg * DEG)
        self._lamp_up = direction((lamp.altitude_deg + 90) * DEG, lamp.azimuth_deg * DEG)
        self._lamp_aside = direction(0.0, (lamp.azimuth_deg + 90) * DEG)
        self.lamp_creep_rad_per_s = (0.0, 0.0)
        """Upward and sideways. The bench's disturbances set it."""
        self._lamp_per_m = 1 / lamp.distance_m
        self._start = start.astype("datetime64[us]")
        self._start_us = int(self._start.astype(np.int64))
        self.elapsed_s = 0.0

    def now(self) -> np.datetime64:
        return np.datetime64(self._start_us + round(self.elapsed_s * 1e6), "us")

    def nearness_per_m(self, name: str) -> float:
        """One over a light's distance."""
        return 0.0 if name == "sun" else self._lamp_per_m

    def is_still(self, name: str) -> bool:
        """Whether a light stays where it is as time passes."""
        return name != "sun" and not any(self.lamp_creep_rad_per_s)

    def light(self, name: str) -> Vector | None:
        """The direction in which a light appears, or None for a Sun that has set."""
        if name != "sun":
            return self._lamp if self.is_still(name) else self._crept_lamp()
        knot, part = divmod(self.elapsed_s / _KNOT_S, 1.0)
        hour, index = divmod(int(knot), _KNOTS)
        before, after = _sun_path(self.site, self._start, hour)[index : index + 2]
        x, y, z = (a + part * (b - a) for a, b in zip(before, after, strict=True))
        return normalised((x, y, z)) if z > 0 else None

    def _crept_lamp(self) -> Vector:
        """It moves along a straight line, square to the first line of sight."""
        up, aside = (rate * self.elapsed_s for rate in self.lamp_creep_rad_per_s)
        parts = zip(self._lamp, self._lamp_up, self._lamp_aside, strict=True)
        x, y, z = (first + up * u + aside * a for first, u, a in parts)
        return normalised((x, y, z))


@lru_cache(maxsize=64)
def _sun_path(site: Site, start: np.datetime64, hour: int) -> list[list[float]]:
    knots = hour * _KNOTS + np.arange(_KNOTS + 1)
    sun = sun_position(start + knots * np.timedelta64(_KNOT_S, "s"), site)
    true = sun.altitude_deg * DEG
    altitude = np.where(true > 0, apparent_altitude_rad(np.maximum(true, 0.0), Air()), true)
    path: list[list[float]] = np.column_stack(direction(altitude, sun.azimuth_deg * DEG)).tolist()
    return path
