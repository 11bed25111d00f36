"""Time a million positions of the Sun over a year, beside pvlib, Skyfield and Astropy."""

import sys
import time
from collections.abc import Callable
from importlib.resources import files

import numpy as np
import pandas as pd
from astropy import units
from astropy.coordinates import AltAz, EarthLocation, get_sun
from astropy.time import Time
from astropy.utils import data, iers
from pvlib.solarposition import spa_python
from skyfield.api import load, load_file, wgs84

from chronoskop import Site, sun_position

COUNT, FEWER = 1_000_000, 10_000
REPEATS = 3
GOAL = 10
SITE = Site(48.1417, 11.56)
START = np.datetime64("2024-01-01", "us")  # a year that the bundled tables of UT1 cover

iers.conf.auto_download = False
iers.conf.auto_max_age = None
data.conf.allow_internet = False
DE421 = load_file(str(files("skyfield_data") / "data" / "de421.bsp"))
TIMESCALE = load.timescale(builtin=True)


def ours(utc: np.ndarray) -> np.ndarray:
    return sun_position(utc, SITE).altitude_deg


def pvlib(utc: np.ndarray) -> np.ndarray:
    index = pd.DatetimeIndex(utc, tz="UTC")
    return spa_python(index, SITE.latitude_deg, SITE.longitude_deg)["elevation"].to_numpy()


def skyfield(utc: np.ndarray) -> np.ndarray:
    times = TIMESCALE.utc(2024, 1, 1, 0, 0, (utc - START) / np.timedelta64(1, "s"))
    place = DE421["earth"] + wgs84.latlon(SITE.latitude_deg, SITE.longitude_deg)
    return place.at(times).observe(DE421["sun"]).apparent().altaz()[0].degrees


def astropy(utc: np.ndarray) -> np.ndarray:
    times = Time(utc, scale="utc")
    place = EarthLocation(lat=SITE.latitude_deg * units.deg, lon=SITE.longitude_deg * units.deg)
    return get_sun(times).transform_to(AltAz(obstime=times, location=place)).alt.deg


def measure(altitudes_deg: Callable[[np.ndarray], np.ndarray], count: int) -> tuple[float, float]:
    """The best time for a million, and the greatest difference from our altitudes in arcseconds."""
    utc = START + np.arange(count) * np.timedelta64(366 * 86_400_000_000 // count, "us")
    altitudes_deg(utc[:10])  # loads any tables
    times_s = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        found = altitudes_deg(utc)
        times_s.append(time.perf_counter() - began)
    return min(times_s) * COUNT / count, abs(found - ours(utc)).max() * 3600


def main() -> int:
    seconds = {}
    for name, function, count in (
        ("chronoskop", ours, COUNT),
        ("pvlib spa_python", pvlib, COUNT),
        ("Skyfield", skyfield, FEWER),
        ("Astropy", astropy, FEWER),
    ):
        seconds[function], apart_arcsec = measure(function, count)
        print(
            f"{name:<17}{seconds[function]:8.2f} s {seconds[function] / seconds[ours]:7.1f} times"
            f" ours; altitudes within {apart_arcsec:.2f}″"
            + f" (scaled from {count:,} positions)"
            * (count != COUNT)
        )
    print(f"Best of {REPEATS}. Goal: pvlib takes at least {GOAL} times as long.")
    return int(seconds[pvlib] / seconds[ours] < GOAL)


if __name__ == "__main__":
    sys.exit(main())
