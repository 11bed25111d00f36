"""The paper's Tables 1 to 6, for any site and year.

Declinations are in degrees toward the raised pole, as the scale shows them. A grid has a row for
each zenith distance or hour angle and a column for each declination, with NaN for no value.
"""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from numpy.typing import ArrayLike

from chronoskop.geometry import Geometry
from chronoskop.observing.logs.clock import Clock
from chronoskop.observing.recipe import Recipe
from chronoskop.observing.settings import require_year
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.sky.timescales import DAY_S
from chronoskop.units import ARCMIN, DEG, HOUR, SECOND, Real


def table_1_s(recipe: Recipe, zeniths_deg: ArrayLike, declinations_deg: ArrayLike) -> Real:
    """How much too small the hour angle comes out if refraction is ignored."""
    declination, zenith = _grid(recipe, declinations_deg, zeniths_deg, DEG)
    seen = recipe.hour_angle_rad(declination, zenith - recipe.lift_rad(zenith))
    return (recipe.hour_angle_rad(declination, zenith) - seen) / SECOND


def table_2_h_s(
    recipe: Recipe, zeniths_deg: ArrayLike, declinations_deg: ArrayLike
) -> tuple[Real, Real]:
    """The hour angle, and ds for a flawless instrument set to δ + R."""
    declination, zenith = _grid(recipe, declinations_deg, zeniths_deg, DEG)
    hour = recipe.hour_angle_rad(declination, zenith)
    ds = _ds_s(replace(recipe, geometry=Geometry()), declination, np.nan_to_num(hour))
    return hour / HOUR, np.where(np.isnan(hour), np.nan, ds)


def table_3_deg(recipe: Recipe, hours_h: ArrayLike, declinations_deg: ArrayLike) -> Real:
    """The Sun's zenith distance."""
    return recipe.zenith_distance_rad(*_grid(recipe, declinations_deg, hours_h, HOUR)) / DEG


def table_4_s(recipe: Recipe, hours_h: ArrayLike, declinations_deg: ArrayLike) -> Real:
    """ds with its sign, and with all the instrument's errors but the two `constants`.

    The hours are those that the instrument gives, so the Sun's own hour angle is ds later.
    """
    declination, hour = _grid(recipe, declinations_deg, hours_h, HOUR)
    ds = np.zeros_like(hour)
    for _ in range(4):
        ds = _ds_s(recipe, declination, hour + np.nan_to_num(ds) * SECOND)
    return ds


def worthwhile(recipe: Recipe, hours_h: ArrayLike, declinations_deg: ArrayLike) -> Real:
    """Which entries of Tables 3 and 4 are good for a setting."""
    return recipe.worthwhile(*_grid(recipe, declinations_deg, hours_h, HOUR))


def table_5_arcmin(recipe: Recipe, zeniths_deg: ArrayLike) -> Real:
    """R."""
    return recipe.lift_rad(np.asarray(zeniths_deg) * DEG) / ARCMIN


@dataclass(frozen=True, slots=True)
class Noon:
    """A line of Table 6: the Sun as it crosses the site's meridian."""

    date: date
    clock_s: float
    """From that date's midnight; below 0 or above 24 h if the Sun's noon is near 0 h."""
    clock_s_per_h: float
    declination_deg: float
    declination_arcmin_per_h: float
    clock_changed: bool
    """Whether the clocks were changed since the noon before."""


def table_6(site: Site, year: int, clock: Clock, dut1_s: float = 0.0) -> list[Noon]:
    """Every day of the year. By local mean time, noon less 12 h is the equation of time."""
    require_year(year)
    dates = np.arange(f"{year - 1}-12-31", f"{year + 1}-01-01", dtype="datetime64[D]")
    twelve = [datetime.combine(day, time(12), clock.zone) for day in dates.tolist()]
    offset_s = np.array([(each.utcoffset() or timedelta()).total_seconds() for each in twelve])
    mean_noon_s = (DAY_S / 2 + offset_s - site.longitude_deg * DEG / SECOND) % DAY_S
    utc = dates + _span(mean_noon_s - offset_s)
    for _ in range(2):
        utc = utc - _span(sun_position(utc, site, dut1_s).hour_angle_deg * DEG / SECOND)
    before, sun, after = (sun_position(utc + _span(s), site, dut1_s) for s in (-1800, 0, 1800))
    shown = [each.replace(tzinfo=UTC).astimezone(clock.zone) for each in utc.tolist()]
    rise_deg = site.hemisphere * (after.declination_deg - before.declination_deg)
    return [
        Noon(
            date=day,
            clock_s=(shown[i].replace(tzinfo=None) - datetime.combine(day, time())).total_seconds(),
            clock_s_per_h=float(before.equation_of_time_s[i] - after.equation_of_time_s[i]),
            declination_deg=float(site.hemisphere * sun.declination_deg[i]),
            declination_arcmin_per_h=float(60 * rise_deg[i]),
            clock_changed=shown[i].utcoffset() != shown[i - 1].utcoffset(),
        )
        for i, day in enumerate(dates.tolist())
        if i
    ]


def constants(recipe: Recipe) -> tuple[float, float]:
    """What to add to each declination setting (arcminutes) and each hour angle (seconds)."""
    shape = recipe.geometry
    return (
        round(shape.declination.reading_rad(0.0) / ARCMIN, 1),
        round(-recipe.site.hemisphere * shape.hour.reading_rad(0.0) / SECOND, 1),
    )


def _ds_s(recipe: Recipe, declination_rad: Real, hour_rad: Real) -> Real:
    index_arcmin, index_s = constants(recipe)
    arc = round(recipe.arc_reading_rad / ARCMIN, 1) * ARCMIN  # as the sheet prints it
    reading = recipe.aim_rad(declination_rad, hour_rad) + index_arcmin * ARCMIN
    ds = recipe.correction_s(declination_rad, hour_rad, arc, reading) - index_s
    return (ds + DAY_S / 2) % DAY_S - DAY_S / 2


def _grid(recipe: Recipe, columns_deg: ArrayLike, rows: ArrayLike, unit: float) -> list[Real]:
    north = recipe.site.hemisphere * np.asarray(columns_deg) * DEG
    return list(np.meshgrid(north, np.asarray(rows) * unit))


def _span(seconds: Real) -> Real:
    return np.rint(np.multiply(seconds, 1e6)).astype("timedelta64[us]")
