"""Steinheil's printed figures, and where he slipped, the right ones."""

import math
from datetime import date

import numpy as np
import pytest
from support import EXAMPLES

from chronoskop import Site
from chronoskop.geometry import RING_RADIUS_M, Geometry, Scale
from chronoskop.observing import parse_clock, read_log, tables
from chronoskop.observing.recipe import Recipe, Refraction
from chronoskop.observing.settings import day_settings
from chronoskop.sky.refraction import Air
from chronoskop.units import ARCMIN, DEG, HOUR, MM, SECOND

BESSEL = Air(1002, 9.3)
MUNICH = Site(48 + 8.5 / 60, 11.56)
DECLINATIONS = (-20, -10, 0, 10, 20)


def his(latitude_deg, refraction=Refraction.STEINHEIL):
    return Recipe(Site(latitude_deg, 11.56), air=BESSEL, refraction=refraction)


def year_1868(site):
    return {n.date: n for n in tables.table_6(site, 1868, parse_clock("local-mean", site))}


def test_the_sun_at_berlin_noon():
    noon = year_1868(Site(52.5047, 13.3942))[date(1868, 3, 2)]
    assert noon.declination_deg * 60 == pytest.approx(-(6 * 60 + 59.27), abs=0.01)
    assert noon.clock_s - 43_200 == pytest.approx(12 * 60 + 15.75, abs=0.02)  # printed 15.77
    assert noon.declination_arcmin_per_h == pytest.approx(0.95, abs=0.01)
    assert noon.clock_s_per_h == pytest.approx(-0.50, abs=0.03)


def test_equation_5_with_and_without_the_sign_of_the_declination():
    recipe, declination = his(48 + 8 / 60), -(7 + 2 / 60) * DEG
    hour = -recipe.hour_angle_rad(declination, (69 + 13.5 / 60) * DEG)
    assert hour / DEG == pytest.approx(-(47 + 41 / 60), abs=2 / 60)
    assert recipe.sensitivity(declination, hour) == pytest.approx((-7.6, 4.7, -6.5), abs=0.05)
    assert recipe.sensitivity(-declination, hour)[1:] == pytest.approx((3.4, -5.6), abs=0.05)


@pytest.mark.parametrize(("latitude", "declination"), [(48, -7), (-34, -20), (5, 22), (75, 15)])
def test_equation_5_is_the_derivative_of_equation_1(latitude, declination):
    def hour_s(dz=0, dlatitude=0, ddeclination=0):
        recipe = his(latitude + dlatitude / 60)
        sun = (declination + ddeclination / 60) * DEG, (70 + dz / 60) * DEG
        return recipe.hour_angle_rad(*sun) / SECOND

    slopes = [(hour_s(*step) - hour_s(*-step)) / 2 for step in np.eye(3)]
    found = his(latitude).sensitivity(declination * DEG, hour_s() * SECOND)
    assert found == pytest.approx(slopes, abs=0.001)


def test_equation_3_is_nearly_twice_the_right_correction():
    printed = tables.table_4_s(his(48 + 8 / 60), [3], [0]).item()
    assert printed == pytest.approx(3.82, abs=0.05)
    # The right one for his R, which has no parallax.
    exact = his(48 + 8 / 60, Refraction.EXACT)
    zenith = exact.zenith_distance_rad(0.0, 3 * HOUR)
    his_r = his(48).lift_rad(zenith) / exact.lift_rad(zenith)
    assert tables.table_4_s(exact, [3], [0]).item() * his_r == pytest.approx(2.08, abs=0.02)


def parallactic_rad(latitude, declination, hour):
    across = math.tan(latitude) * np.cos(declination) - np.sin(declination) * np.cos(hour)
    return np.arctan2(np.sin(hour), across)


@pytest.mark.parametrize("latitude_deg", [0, 15, 48.1, 70])
def test_the_exact_correction_against_first_order_formulas(latitude_deg):
    recipe = Recipe(Site(latitude_deg, 0))
    declination, hour = np.meshgrid(np.array(DECLINATIONS) * DEG, np.arange(-5, 6) * HOUR)
    good = recipe.worthwhile(declination, hour)
    declination, hour = declination[good], hour[good]
    assert good.sum() >= 12
    q = parallactic_rad(latitude_deg * DEG, declination, hour)
    lift = recipe.lift_rad(recipe.zenith_distance_rad(declination, hour))
    scale = lift / np.cos(declination) / SECOND
    for raised, expected in ((lift, np.tan(q / 2)), (lift * np.cos(q), np.sin(q))):
        found = recipe.correction_s(declination, hour, latitude_deg * DEG, declination + raised)
        assert found == pytest.approx(scale * expected, abs=0.02)


def test_the_right_correction_is_50_to_60_percent_of_his():
    grid = [1, 2, 3, 4, 5], DECLINATIONS
    exact, printed = his(48 + 8 / 60, Refraction.EXACT), his(48 + 8 / 60)
    zenith = tables.table_3_deg(exact, *grid)
    his_r = tables.table_5_arcmin(printed, zenith) / tables.table_5_arcmin(exact, zenith)
    share = (his_r * tables.table_4_s(exact, *grid) / tables.table_4_s(printed, *grid))[zenith < 80]
    assert 0.495 < share.min() < 0.51
    assert 0.58 < share.max() < 0.60


def correction_by_equation_9_s(add_s):
    """The mean over his ten settings, where `add_s` is a function of the hour reading."""
    log = read_log(EXAMPLES / "1868-03-02-settings.csv", parse_clock("local-mean", MUNICH))
    reading_s = log.hour_rad / SECOND
    clock_s = (log.shown - np.datetime64("1868-03-02")) / np.timedelta64(1, "s")
    return np.mean(reading_s + add_s(reading_s / 3600) - 43_200 - clock_s)


def test_equation_9_with_his_own_ds():
    noon = year_1868(MUNICH)[date(1868, 3, 2)]

    def add_s(hour_h):
        ds = np.interp(hour_h, (20, 21), (-6.6, -5.0))
        return noon.clock_s - 43_200 + noon.clock_s_per_h * (hour_h - 24) + 19 + ds

    assert correction_by_equation_9_s(add_s) == pytest.approx(-25.4, abs=0.1)


def test_equation_9_with_ds_from_equation_3():
    """At -4 h he wrote 6.6 s, but equation 3 and his own Table 4 give over 9 s."""
    recipe = Recipe(MUNICH, Geometry(hour=Scale(index=-19 * SECOND)), BESSEL, Refraction.STEINHEIL)
    assert recipe.equation_3_s(-7.05 * DEG, np.array([-4, -3]) * HOUR) == pytest.approx(
        (-9.2, -4.9), abs=0.1
    )
    day = day_settings(recipe, date(1868, 3, 2), parse_clock("local-mean", MUNICH), 10)
    rows = [row for row in day.rows if row.worthwhile and 19.9 < row.hour_h < 21.1]
    assert day.arc_deg == pytest.approx(48 + 8.5 / 60)
    (mid_series,) = (row for row in rows if f"{row.clock:%H:%M}" == "08:40")
    assert mid_series.declination_deg == pytest.approx(-(6 + 59.5 / 60), abs=0.1 / 60)
    hours, adds = [row.hour_h for row in rows], [row.add_s - 43_200 for row in rows]
    found = correction_by_equation_9_s(lambda hour_h: np.interp(hour_h, hours, adds))
    assert found == pytest.approx(-26.4, abs=0.3)  # the settings are rounded to 0.1′


def test_table_1():
    (row,) = tables.table_1_s(his(48), [70], DECLINATIONS)
    assert row == pytest.approx((49.6, 21.4, 17.1, 15.8, 15.8), abs=0.15)


def test_table_2():
    hours, ds = tables.table_2_h_s(his(48), [80, 70], DECLINATIONS)
    printed = [[11.16, 12.96, 13.86, 14.52, 15.12], [2.52, 5.28, 6.36, 7.14, 7.86]]
    assert ds == pytest.approx(np.array(printed), abs=0.1)
    minutes = [[188, 251, 299, 344, 389], [74, 177, 237, 285, 327]]  # he has 256 and 283
    assert hours * 60 == pytest.approx(np.array(minutes), abs=1)


def test_table_3():
    printed = {
        -20: "68:08 69:28 73:15 79:09 86:39",
        -10: "58:08 59:41 63:55 70:29 78:31 86:52",
        0: "48:08 49:54 54:41 61:54 70:31 80:04",
        10: "38:08 40:12 45:43 53:54 62:44 72:36",
        20: "28:08 30:48 37:04 45:51 55:20 65:22",
    }
    slips = {(10, 3): "53:33", (-10, 5): "87:40", (20, 1): "30:38", (20, 3): "45:43"}
    slips[-10, 3] = "70:24"
    for declination, row in printed.items():
        for hour, text in enumerate(row.split()):
            degrees, minutes = map(int, slips.get((declination, hour), text).split(":"))
            found = tables.table_3_deg(his(48 + 8 / 60), [hour], [declination]).item() * 60
            within = 0.5 if (declination, hour) in slips else 4
            assert found == pytest.approx(60 * degrees + minutes, abs=within), (declination, hour)


def test_table_4_follows_equation_3_but_for_its_slips():
    printed = [
        [0.72, 1.70, 2.77, 4.16, 6.17],
        [0.87, 1.91, 3.11, 4.94, 8.22],
        [1.01, 2.20, 3.82, 7.27, 13.9],
        [1.30, 2.96, 5.48, 10.2, math.nan],
        [1.96, 4.58, 9.96, math.nan, math.nan],
    ]  # without the entries below 10° of altitude
    found = tables.table_4_s(his(48 + 8 / 60), [1, 2, 3, 4, 5], DECLINATIONS[::-1]).T
    off = abs(found - printed) > 0.15
    assert np.argwhere(off).tolist() == [[2, 3], [3, 3]]
    assert found[off] == pytest.approx((6.61, 11.05), abs=0.01)


def test_table_5():
    found = tables.table_5_arcmin(his(48), [40, 50, 60, 70, 80])
    assert found == pytest.approx((0.81, 1.14, 1.66, 2.62, 5.27), abs=0.02)
    assert tables.table_5_arcmin(his(48), 5) == pytest.approx(0.08, abs=0.005)  # printed 0.11


@pytest.mark.parametrize(
    ("month", "day", "mean_less_true_min", "arcmin_per_h"),
    [
        (1, 1, 3.6, 0.20),
        (2, 13, 14.5, 0.85),
        (3, 21, 7.2, 0.98),
        (5, 13, -3.9, 0.61),
        (6, 21, 1.5, 0.01),
        (7, 25, 6.2, 0.54),
        (9, 13, -4.3, 0.96),
        (11, 1, -16.3, 0.80),
        (12, 25, 0.5, 0.08),
    ],
)
def test_table_6(month, day, mean_less_true_min, arcmin_per_h):
    noon = year_1868(Site(52.5047, 13.3942))[date(1868, month, day)]
    assert (noon.clock_s - 43_200) / 60 == pytest.approx(mean_less_true_min, abs=0.1)
    assert abs(noon.declination_arcmin_per_h) == pytest.approx(arcmin_per_h, abs=0.015)


def test_his_sizes_are_paris_lines():
    line_m = 443.296**-1  # the law of 1799 fixed the metre in lines
    assert pytest.approx(17 * line_m, abs=0.005 * MM) == RING_RADIUS_M
    image_m = 2 * RING_RADIUS_M * 32 * ARCMIN
    assert image_m / line_m == pytest.approx(0.3, abs=0.02)
