"""Exact observations made with Skyfield and DE421 give back what was planted."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from chronoskop import Site
from chronoskop.observing import (
    parse_clock,
    read_log,
    reduce_declination,
    reduce_equal_altitudes,
    reduce_latitude,
    reduce_time,
)
from chronoskop.sky.refraction import Air

api = pytest.importorskip("skyfield.api", reason="Skyfield is not installed")

AIRLESS = Air(pressure_hpa=0)
PLACES = [  # latitude, longitude, zone, day
    (48.14, 11.56, "Europe/Berlin", "2024-03-31"),  # the clocks go forward
    (40.7, -74.0, "America/New_York", "1999-10-31"),  # and back
    (-33.93, 151.2, "Australia/Sydney", "2021-12-21"),
    (-54.8, -68.3, "America/Argentina/Ushuaia", "2010-09-20"),
    (9.93, -84.1, "America/Costa_Rica", "2015-06-21"),  # the Sun north of the zenith
    (9.93, -84.1, "America/Costa_Rica", "2015-12-01"),  # and south
    (-0.22, -78.5, "America/Guayaquil", "1985-04-10"),
    (1.87, -157.4, "Pacific/Kiritimati", "2020-01-01"),  # a day ahead of its longitude
    (-16.8, 179.99, "Pacific/Fiji", "2005-07-01"),
    (-16.8, -179.99, "Pacific/Fiji", "2005-07-01"),
    (78.2, 15.6, "Arctic/Longyearbyen", "2019-06-01"),
    (-77.85, 166.7, "Antarctica/McMurdo", "2018-01-05"),
]


@pytest.fixture(scope="module")
def observe(de421, tmp_path_factory):
    scale, path = api.load.timescale(builtin=True), tmp_path_factory.mktemp("logs") / "log.csv"

    def write(latitude, longitude, zone, day, hours, correction_s):
        """Zenith distances at these hours from mean noon, UT1 - UTC and the declinations."""
        noon = datetime.fromisoformat(f"{day}T12:00:07Z") - timedelta(hours=longitude / 15)
        instants = [noon + timedelta(hours=hour) for hour in hours]
        times = scale.from_datetimes(instants)
        place = de421["earth"] + api.wgs84.latlon(latitude, longitude)
        altitudes = place.at(times).observe(de421["sun"]).apparent().altaz()[0].degrees
        rows = ["clock,arc,declination,hour"]
        for instant, altitude in zip(instants, altitudes, strict=True):
            shown = (instant - timedelta(seconds=correction_s)).astimezone(ZoneInfo(zone))
            rows.append(f"{shown.replace(tzinfo=None)},{90 - altitude:.8f},0,0")
        path.write_text("\n".join(rows))
        sun = de421["earth"].at(times).observe(de421["sun"]).apparent()
        log = read_log(path, parse_clock(zone, Site(latitude, longitude)))
        return log, float(np.mean(times.dut1)), sun.radec("date")[1].degrees

    return write


@pytest.mark.parametrize("correction_s", [37.4, -1234.5])
@pytest.mark.parametrize("place", PLACES)
def test_a_planted_clock_error_comes_back(observe, place, correction_s):
    hours = [-4, -2.5, 2, 4.5] + [-10, 10.5] * (abs(place[0]) > 70)
    log, dut1_s, _ = observe(*place, hours, correction_s)
    found = reduce_time(log, Site(*place[:2]), air=AIRLESS, dut1_s=dut1_s)
    assert found.corrections_s == pytest.approx(correction_s, abs=0.1)


@pytest.mark.parametrize("place", PLACES)
def test_equal_altitudes_give_it_back_too(observe, place):
    log, dut1_s, _ = observe(*place, [-3, *np.arange(2.4, 3.7, 0.02)], 37.4)
    found = reduce_equal_altitudes(log, Site(*place[:2]), air=AIRLESS, dut1_s=dut1_s)
    assert found.clock_correction_s == pytest.approx(37.4, abs=0.1)


@pytest.mark.parametrize("place", PLACES)
def test_latitude_and_declination_come_back(observe, place):
    log, dut1_s, declinations = observe(*place, [-0.4, -0.1, 0, 0.2, 0.5], 95)
    known = {"air": AIRLESS, "dut1_s": dut1_s, "clock_correction_s": 95}
    found = reduce_latitude(log, place[1], place[0] + 2, **known)
    assert found.angles_deg == pytest.approx(place[0], abs=0.5 / 3600)
    found = reduce_declination(log, Site(*place[:2]), **known)
    assert found.angle_deg == pytest.approx(declinations.mean(), abs=2 / 3600)
    assert abs(found.residuals_arcmin).max() < 0.5 / 60


@pytest.mark.parametrize("hours", [[11.7, 12, 12.2], [0, 12], [0, 0.1, 12]])
@pytest.mark.parametrize("place", PLACES[-2:])
def test_the_midnight_sun_gives_the_latitude_with_no_rough_one(observe, place, hours):
    log, dut1_s, _ = observe(*place, hours, 0)
    found = reduce_latitude(log, place[1], air=AIRLESS, dut1_s=dut1_s)
    assert found.angles_deg == pytest.approx(place[0], abs=0.5 / 3600)
    assert not any("assumed" in warning for warning in found.warnings)
