from datetime import datetime, timedelta, timezone

import erfa
import numpy as np
import pytest

from chronoskop import InputError, Site, sun_position
from chronoskop.sky.site import MUNICH

ARCSEC = 1 / 3600


def test_the_example_of_nrels_solar_position_algorithm():
    sun = sun_position(np.datetime64("2003-10-17T19:30:30"), Site(39.742476, -105.1786, 1830.14))
    assert sun.altitude_deg == pytest.approx(39.872046, abs=0.0003)
    assert sun.azimuth_deg == pytest.approx(194.340241, abs=0.0003)


def test_steinheils_almanac_at_berlin_noon():
    # Apparent noon is at 12:12:16 mean time, and the observatory stood 53m35s east of Greenwich.
    sun = sun_position(np.datetime64("1868-03-02T11:18:41"), Site(52.5, 13.396))
    assert sun.hour_angle_deg * 240 == pytest.approx(0, abs=1)
    assert sun.declination_deg * 60 == pytest.approx(-(6 * 60 + 59.27), abs=0.01)
    assert sun.equation_of_time_s == pytest.approx(-(12 * 60 + 15.77), abs=0.05)


def test_interpolation_agrees_with_erfa_at_the_instant():
    times = np.datetime64("2020-01-01T00:00:00") + np.arange(200) * 160_003
    tt = (times - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D") + 69.184 / 86400
    astrom, _ = erfa.apci13(erfa.DJ00, tt)
    toward = erfa.ab(-astrom["eh"], astrom["v"], astrom["em"], astrom["bm1"])
    _, declination = erfa.c2s(erfa.rxp(astrom["bpn"], toward))
    # This shorter route leaves out the Sun's own motion in the light time, 0.01″ at most.
    assert sun_position(times, MUNICH).declination_deg == pytest.approx(
        np.degrees(declination), abs=0.01 * ARCSEC
    )


def test_one_instant_is_the_same_alone_or_in_an_array_of_any_shape():
    times = np.array([["1800-01-01", "1971-12-31"], ["2026-06-21", "2100-12-31"]], "datetime64[ns]")
    alone = [[sun_position(time, MUNICH).azimuth_deg for time in row] for row in times]
    assert sun_position(times, MUNICH).azimuth_deg == pytest.approx(np.array(alone), abs=1e-9)
    assert sun_position(times[:0], MUNICH).altitude_deg.shape == (0, 2)


def test_a_datetime_keeps_its_zone():
    local = datetime(2026, 3, 2, 9, tzinfo=timezone(timedelta(hours=1)))
    assert sun_position(local, MUNICH) == sun_position(np.datetime64("2026-03-02T08"), MUNICH)


@pytest.mark.parametrize("time", ["1799-06-01", "2101-06-01", "NaT"])
def test_a_time_outside_the_ephemeris_is_refused(time):
    with pytest.raises(InputError, match=f"{time}.*1800 to 2100"):
        sun_position(np.array(["2000-01-01", time], "datetime64[D]"), MUNICH)


def test_numbers_are_not_times_and_nan_is_no_offset():
    with pytest.raises(InputError, match="not dates"):
        sun_position([2451545.0], MUNICH)
    with pytest.raises(InputError, match="dut1_s is nan"):
        sun_position(np.datetime64("2026-03-02"), MUNICH, float("nan"))
