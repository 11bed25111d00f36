"""`sun_position` against JPL's DE421, through a library that shares no code with ERFA."""

import numpy as np
import pytest

from chronoskop import Site, sun_position

api = pytest.importorskip("skyfield.api", reason="Skyfield is not installed")

SITES = {
    "Munich": Site(48.1417, 11.56, 520),
    "Cape Town": Site(-33.93, 18.48),
    "Quito": Site(-0.22, -78.5, 2850),
    "Mauna Kea": Site(19.82, -155.47, 4200),
    "Taveuni": Site(-16.8, 179.99),
    "Apia": Site(-13.83, -171.76),
    "Longyearbyen": Site(78.22, 15.63),
    "South Pole": Site(-89.99, 139.27, 2835),
}


def apart_arcsec(latitude_deg, longitude_deg, other_latitude_deg, other_longitude_deg):
    east = ((longitude_deg - other_longitude_deg + 180) % 360 - 180) * np.cos(
        np.radians(latitude_deg)
    )
    return np.hypot(latitude_deg - other_latitude_deg, east) * 3600


@pytest.mark.parametrize("name", SITES)
def test_within_a_tenth_of_an_arcsecond_from_1975_to_2025(de421, name):
    site, random = SITES[name], np.random.default_rng(list(SITES).index(name))
    days = np.linspace(0, 18_627, 400).astype(int)  # 1 January 1975 to 31 December 2025
    seconds = random.integers(0, 86_400, days.size)
    times = api.load.timescale(builtin=True).utc(1975, 1, 1 + days, 0, 0, seconds)
    utc = np.datetime64("1975-01-01T00:00:00") + days * 86_400 + seconds
    ours = [sun_position(time, site, dut1) for time, dut1 in zip(utc, times.dut1, strict=True)]

    def our(field):
        return np.array([getattr(sun, field) for sun in ours])

    place = de421["earth"] + api.wgs84.latlon(site.latitude_deg, site.longitude_deg, site.height_m)
    altitude, azimuth, _ = place.at(times).observe(de421["sun"]).apparent().altaz()
    seen = apart_arcsec(our("altitude_deg"), our("azimuth_deg"), altitude.degrees, azimuth.degrees)

    ra, declination, _ = de421["earth"].at(times).observe(de421["sun"]).apparent().radec("date")
    hour_deg = (times.gast - ra.hours) * 15 + site.longitude_deg
    almanac = apart_arcsec(
        our("declination_deg"), our("hour_angle_deg"), declination.degrees, hour_deg
    )
    print(f"{name}: at worst {seen.max():.3f}″ from the site, {almanac.max():.3f}″ geocentric")
    assert seen.max() < 0.1
    assert almanac.max() < 0.1
