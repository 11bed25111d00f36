"""Whether one instrument at the stated site can have given all the pointings.

The solver takes any disagreement for scatter. Where it is not, its uncertainties are too small.
"""

import numpy as np
from scipy.special import chdtri

from chronoskop.calibration.fit.least_squares.problem import Array, Solution
from chronoskop.calibration.fit.least_squares.solver import solve
from chronoskop.calibration.fit.pointing_model import (
    SUN_DECLINATION,
    Circumstances,
    pointing_problem,
)
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import term_limit
from chronoskop.geometry.terms import FURTHER_TERMS, MODEL_TERMS
from chronoskop.sky.sun import sun_position
from chronoskop.text.angles import format_seconds
from chronoskop.units import ARCMIN, ARCSEC

_SUSPECT = 1.3  # times the scatter that there should be
_HARMLESS_RAD = (
    ARCSEC,
    ARCSEC,
    0.12 * ARCMIN,
)  # by column; half a log follows a level's wander better
_FEWEST_IN_A_HALF = 20
_FALSE_ALARM, _PLAINLY_BETTER = 2e-5, 0.5  # a probability, and a share of the variance
_BEYOND_ANY_EYE_RAD = 3 * ARCMIN
_WORST_CLOCK_S = 600  # no clock that is in use is so far out, and no two time zones are so close
_ENOUGH_ROWS, _FAR_BETTER = 200, 5.0  # to find a clock that is hours out
_SURE_SIGMAS = 5.0
_YEARS = np.datetime64("1800-01-02"), np.datetime64("2100-12-30")  # of the Sun's ephemeris
_LEAST_SLIP_ARCMIN = 0.1  # even at a solstice, the Sun moves further in a day
_BEYOND_ANY_AIR_ARCMIN = 1.0  # a wrong pressure or temperature cannot move the Sun so far


def misfit(pointings: Pointings, known: Circumstances, solution: Solution) -> str | None:
    """What is wrong, and what to check."""
    scatter, on_sun = solution.scatter, known.light == "sun"
    suspect = scatter > _SUSPECT * np.array([column.sigma for column in solution.columns])
    suspect &= scatter > _HARMLESS_RAD
    worst = scatter[suspect].max(initial=0.0)
    if worst < _BEYOND_ANY_EYE_RAD and (
        disturbed := _disturbance(pointings, known, solution, suspect)
    ):
        return disturbed
    if on_sun and (
        slip := _date_slip(pointings, known, solution) or _zone(known, solution.values["clock_s"])
    ):
        return slip
    for name, value in solution.values.items():
        if name in MODEL_TERMS and abs(value) > term_limit(name):
            return f"{name} comes to {value:.4g}, which no instrument has; check the readings"
    if worst < _BEYOND_ANY_EYE_RAD:
        return None
    check = "that the lamp stands still, and that each pointing was on the same one"
    if on_sun:
        check = "the latitude, the longitude, the date and the time that the clock keeps"
    return (
        gross_zone_slip(pointings, known)
        or _disturbance(pointings, known, solution, suspect)
        or f"the pointings scatter by {worst / ARCMIN:.0f}′ about the best fit; check {check}"
    )


def _disturbance(
    pointings: Pointings, known: Circumstances, solution: Solution, suspect: Array
) -> str | None:
    """Whether half of the log fits far better alone, in a column that scatters too much."""
    if not suspect.any() or len(pointings) < 2 * _FEWEST_IN_A_HALF:
        return None
    further = not FURTHER_TERMS.keys().isdisjoint(solution.values)
    for rows in np.array_split(np.argsort(pointings.utc), 2):
        half = pointings.only(rows)
        try:
            alone = solve(pointing_problem(half, known, further))
        except InputError:
            continue
        if np.any(suspect & _agrees_better(alone, solution)):
            return (
                f"{half.places[0]} to {half.places[-1]} agree far better among themselves than"
                " with the rest, as if the instrument or the clock was disturbed; fit those"
                " taken since then alone"
            )
    return None


def _date_slip(pointings: Pointings, known: Circumstances, solution: Solution) -> str | None:
    """On another date the Sun has another declination, and crosses the meridian at another time."""
    off, sigma = solution.values[SUN_DECLINATION], solution.sigmas[SUN_DECLINATION]
    if abs(off) < max(_SURE_SIGMAS * sigma, _LEAST_SLIP_ARCMIN):
        return None
    given = np.sort(pointings.utc[solution.kept])[solution.kept.sum() // 2]
    days = np.arange(-366, 367)
    dates = (given + days.astype("timedelta64[D]")).clip(*_YEARS)
    sun = sun_position(dates, known.site)
    north = 60 * (sun.declination_deg - sun.declination_deg[days == 0])
    late_s = 240 * ((sun.hour_angle_deg - sun.hour_angle_deg[days == 0] + 180) % 360 - 180)
    misses = abs(north - off) / (3 * sigma + 0.1 * abs(off))
    way = "north" if off > 0 else "south"
    seen = f"the Sun stood {abs(off):.1f}′ further {way} than on the date given"
    if misses.min() > 1:
        return (
            f"{seen}; check the latitude and the date"
            if abs(off) > _BEYOND_ANY_AIR_ARCMIN
            else None
        )
    clock_misses = np.minimum(abs(late_s - solution.values["clock_s"]) / 30, 2)
    best = int(np.argmin(np.where(misses > 1, np.inf, misses + clock_misses + np.log1p(abs(days)))))
    was, likely = (date.astype("datetime64[D]").item() for date in (given, dates[best]))
    swapped = ", with day and month swapped" * ((was.day, was.month) == (likely.month, likely.day))
    return (
        f"{seen}, so the date is likely wrong: {was} may be {likely}{swapped}; correct it."
        " If it is right, the instrument was disturbed"
    )


def gross_zone_slip(pointings: Pointings, known: Circumstances) -> str | None:
    """A fit cannot find a clock that is hours out, so try each offset on the altitudes alone."""
    if known.light != "sun":
        return None
    problem = pointing_problem(pointings.only(np.arange(len(pointings))[:_ENOUGH_ROWS]), known)
    starts = {parameter.name: parameter.start for parameter in problem.parameters}

    def miss_rad(off_s: float) -> float:
        return float(np.median(abs(problem.residuals({**starts, "clock_s": off_s})[:, 0])))

    best_s = min(range(-14 * 3600, 14 * 3600, 120), key=miss_rad)
    return _zone(known, best_s) if _FAR_BETTER * miss_rad(best_s) < miss_rad(0.0) else None


def _zone(known: Circumstances, off_s: float) -> str | None:
    longitude_s = 240 * known.site.longitude_deg
    if abs(off_s) < _WORST_CLOCK_S:
        return None
    slips = {
        3600 * round(off_s / 3600): "the time zone or summer time is wrong; check --clock",
        -longitude_s: "the clock keeps local mean time; give --clock local-mean",
        longitude_s: "the clock keeps UTC, and not local mean time; give --clock UTC",
        -2 * longitude_s: "the longitude has the wrong sign; east is positive",
    }
    nearest_s = min(slips, key=lambda slip_s: abs(slip_s - off_s))
    slip = "the time zone or the longitude is wrong; check --clock and --lon"
    if abs(nearest_s - off_s) < _WORST_CLOCK_S / 2:
        slip = slips[nearest_s]
    return f"the clock would need {format_seconds(off_s, 0)}, so most likely {slip}"


def _agrees_better(part: Solution, whole: Solution) -> Array:
    """For each column, beyond what chance gives a part with so few degrees of freedom.

    A residual is (1 - h) times the held-out one, where h is its leverage. A part that is noisy in
    another column may just have been fitted badly.
    """
    residuals, held_out = part.residuals[part.kept], part.held_out[part.kept]
    read = np.isfinite(part.residuals).sum(axis=0)
    freedom = np.nansum(residuals / np.where(held_out == 0, 1, held_out), axis=0).clip(1, read + 1)
    share = np.nansum(residuals**2, axis=0) / freedom / whole.scatter**2
    by_chance = np.minimum(chdtri(freedom, 1 - _FALSE_ALARM) / freedom, _PLAINLY_BETTER)
    sound = np.all(part.scatter < _BEYOND_ANY_EYE_RAD)
    return np.asarray(sound & (read >= _FEWEST_IN_A_HALF) & (share < by_chance))
