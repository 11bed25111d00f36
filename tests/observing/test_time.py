from dataclasses import replace

import numpy as np
import pytest

from chronoskop import InputError, Site, sun_position
from chronoskop.geometry import Geometry, Scale, direction
from chronoskop.observing import Log, reduce_time
from chronoskop.sky.refraction import Air, apparent_altitude_rad
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN, DEG

PERFECT = Geometry()
SYDNEY = Site(-33.93, 151.2)


def observe(site, day, hours, correction_s, geometry=PERFECT):
    """Exact settings at these hours from mean noon, timed by a clock that needs correcting."""
    seconds = np.rint((12 + np.array(hours)) * 3600 - site.longitude_deg * 240).astype(int)
    utc = np.datetime64(day, "s") + (seconds + 1).astype("timedelta64[s]")
    sun = sun_position(utc, site)
    target = direction(apparent_altitude_rad(sun.altitude_deg * DEG), sun.azimuth_deg * DEG)
    arc = np.full(len(hours), abs(site.latitude_deg) * DEG)
    declination = site.hemisphere * sun.declination_deg * DEG
    side = site.hemisphere * np.sign(sun.hour_angle_deg)
    pose = geometry.aim_by_hour(target, arc, declination, side)
    shown = utc - np.timedelta64(correction_s, "s")
    return Log(
        "log.csv",
        np.arange(len(hours)) + 2,
        shown,
        shown,
        geometry.arc.reading_rad(arc),
        geometry.declination.reading_rad(declination),
        geometry.hour.reading_rad(pose.hour_rad),
    )


@pytest.mark.parametrize("correction_s", [0, -22, 1500, -3600])
@pytest.mark.parametrize(
    ("site", "day", "hours"),
    [
        (MUNICH, "2026-03-20", [-5.8, -3, 2, 4]),
        (SYDNEY, "2026-12-21", [-5, -2, 3]),
        (Site(10, -84), "2026-06-21", [-4, 2]),  # the Sun passes north of the zenith
        (Site(78.2, 15.6), "2026-06-01", [-10, -6, 9.5]),  # the midnight sun
        (Site(-16.8, -179.9), "1850-09-20", [-3, 3]),
    ],
)
def test_a_planted_clock_error_comes_back(site, day, hours, correction_s):
    result = reduce_time(observe(site, day, hours, correction_s), site)
    assert result.corrections_s == pytest.approx(correction_s, abs=0.01)


@pytest.mark.parametrize("site", [MUNICH, SYDNEY])
def test_a_known_geometry_takes_out_the_instruments_errors(site):
    bent = Geometry(
        tilt_north=3 * ARCMIN,
        tilt_west=-4 * ARCMIN,
        axis_skew=ARCMIN,
        flexure=ARCMIN,
        hour=Scale(index=5 * ARCMIN, sin1=ARCMIN),
    )
    log = observe(site, "2026-04-10", [-4, -2, 3], 600, bent)
    assert reduce_time(log, site, bent).corrections_s == pytest.approx(600, abs=0.01)
    assert abs(reduce_time(log, site).corrections_s - 600).max() > 10


def test_other_rows_put_one_near_noon_on_its_proper_side():
    result = reduce_time(observe(MUNICH, "2026-04-15", [-4, -3, -0.25], -1500), MUNICH)
    assert result.corrections_s == pytest.approx(-1500, abs=0.01)
    assert "line 4: within an hour of the meridian" in result.warnings[0]


def test_a_row_near_noon_has_little_weight():
    log = observe(MUNICH, "2026-04-15", [-4, -3, -0.3], 0)
    result = reduce_time(replace(log, arc_rad=log.arc_rad + np.array([0, 0, ARCMIN])), MUNICH)
    assert abs(result.corrections_s[2]) > 40
    assert abs(result.clock_correction_s) < 1


def test_ut1_ahead_of_utc_makes_the_correction_smaller_by_as_much():
    log = observe(MUNICH, "2026-04-15", [-4, 4], 0)
    assert reduce_time(log, MUNICH, dut1_s=0.5).corrections_s == pytest.approx(-0.5, abs=0.01)


def test_ignoring_refraction_gives_steinheils_table_1():
    log = observe(Site(48, 0), "2026-03-20", [4.07], 0)  # declination 0°, zenith distance 70°
    result = reduce_time(log, Site(48, 0), air=Air(pressure_hpa=0))
    assert result.clock_correction_s == pytest.approx(-17.1, abs=0.3)
    assert result.scatter_s is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hour_rad": np.radians([-60, 170])}, "line 3: .*below the horizon"),
        ({"hour_rad": np.zeros(2), "arc_rad": np.radians([70, 20])}, "line 3: .*the Sun turns at"),
        ({"utc": np.array(["2026-04-15T23"] * 2, "datetime64[s]")}, "24 h from midnight"),
    ],
)
def test_an_impossible_row_is_named(change, message):
    with pytest.raises(InputError, match=message):
        reduce_time(replace(observe(MUNICH, "2026-04-15", [-4, -3], 0), **change), MUNICH)


def test_forgotten_summer_time_and_dropped_seconds_get_warnings():
    log = observe(MUNICH, "2026-04-15", [-4, -3], -3600)
    result = reduce_time(replace(log, shown=log.shown.astype("datetime64[m]")), MUNICH)
    assert "summer time" in result.warnings[0]
    assert "dropped the seconds" in result.warnings[1]
