"""One day's settings: equations 7 to 9 for each hour of a clock."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise

import numpy as np

from chronoskop.exceptions import InputError
from chronoskop.observing.logs.clock import Clock
from chronoskop.observing.recipe import BLIND_S_PER_ARCMIN, Recipe, Sensitivity
from chronoskop.sky.sun import sun_position
from chronoskop.sky.timescales import DAY_S, FIRST_YEAR, LAST_YEAR
from chronoskop.units import ARCMIN, DEG, HOUR, SECOND, Real, wrap

_SUNRISE_DEG = -50 / 60  # the almanacs' rule: the upper limb, through 34′ of refraction
_STEP_RAD = 0.1 * ARCMIN
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class Setting:
    """What to set at one time of day. The readings are raw."""

    clock: datetime
    altitude_deg: float
    declination_deg: float
    hour_h: float | None
    """What the hour circle will read, 0 to 24."""
    add_s: float | None
    """Clock time is this plus the hour reading, in the south less it. None if it tells no time."""
    sensitivity: Sensitivity
    worthwhile: bool


@dataclass(frozen=True, slots=True)
class Day:
    """Times carry the clock's zone. A day by the clock can have no sunrise, or two."""

    date: date
    arc_deg: float
    hour_sign: int
    """-1 in the south, where the hour circle runs backwards."""
    sunrises: tuple[datetime, ...]
    sunsets: tuple[datetime, ...]
    sun_up_at_start: bool
    windows: tuple[tuple[datetime, datetime], ...]
    """The first and last minute of each stretch in which a setting is worth making."""
    clock_changes: tuple[datetime, ...]
    rows: tuple[Setting, ...]


def day_settings(
    recipe: Recipe, day: date, clock: Clock, every_min: int = 60, dut1_s: float = 0.0
) -> Day:
    """A row every so many minutes while the Sun is up, and one at each end of each window.

    Within a window there are more wherever interpolation would otherwise cost over a second.
    """
    if not 1 <= every_min <= 60:
        raise InputError(f"a row every {every_min} minutes is out of range; give 1 to 60")
    minutes = _minutes(day, clock)
    shown = [minute.astimezone(clock.zone) for minute in minutes]
    utc = np.array([minute.replace(tzinfo=None) for minute in minutes], "datetime64[us]")
    sun = sun_position(utc, recipe.site, dut1_s)
    place = sun.declination_deg * DEG, sun.hour_angle_deg * DEG
    sensitivity = recipe.sensitivity(*place)

    # The correction is for the settings as they are printed, so their rounding costs nothing.
    arc = _rounded(recipe.arc_reading_rad)
    declination = _rounded(recipe.geometry.declination.reading_rad(recipe.aim_rad(*place)))
    correction_s = recipe.correction_s(*place, arc, declination)
    usable = abs(sensitivity.zenith_distance_s_per_arcmin) <= BLIND_S_PER_ARCMIN
    usable &= np.isfinite(correction_s)
    good = (recipe.worthwhile(*place) & usable)[:-1]

    sign = recipe.site.hemisphere
    from_noon_s = place[1] / SECOND - correction_s
    clock_s = np.array([3600 * t.hour + 60 * t.minute + t.second for t in shown])
    # One turn of 24 h is chosen for the whole day, so that rows can be interpolated.
    usual_s = (clock_s - from_noon_s)[usable.argmax()] % DAY_S
    add_s = usual_s + wrap((clock_s - from_noon_s - usual_s) * SECOND) / SECOND
    hour_h = sign * from_noon_s * SECOND / HOUR % 24

    changes = [i + 1 for i, (a, b) in enumerate(pairwise(shown[:-1])) if _jumps(a, b)]
    windows = _stretches(good, changes)
    regular = np.flatnonzero((clock_s // 60 % every_min == 0)[:-1] & (sun.altitude_deg[:-1] > 0))
    chosen = {*regular.tolist(), *(end for window in windows for end in window)}
    slope = sign * sensitivity.declination_s_per_arcmin / ARCMIN
    for first, last in windows:
        for a, b in pairwise(sorted(i for i in chosen if first <= i <= last)):
            chosen.update(_in_between(a, b, declination, add_s, slope))
    rows = tuple(
        Setting(
            clock=shown[i],
            altitude_deg=float(sun.altitude_deg[i]),
            declination_deg=float(declination[i] / DEG),
            hour_h=float(hour_h[i]) if usable[i] else None,
            add_s=float(add_s[i]) if usable[i] else None,
            sensitivity=Sensitivity(*(float(each[i]) for each in sensitivity)),
            worthwhile=bool(good[i]),
        )
        for i in sorted(chosen)
    )
    height = sun.altitude_deg - _SUNRISE_DEG
    return Day(
        date=day,
        arc_deg=float(arc / DEG),
        hour_sign=sign,
        sunrises=_upward_crossings(height, minutes, clock),
        sunsets=_upward_crossings(-height, minutes, clock),
        sun_up_at_start=bool(height[0] > 0),
        windows=tuple((shown[first], shown[last]) for first, last in windows),
        clock_changes=tuple(shown[i] for i in changes),
        rows=rows,
    )


def require_year(year: int) -> None:
    """A day reaches into the days beside it, so the ephemeris' outermost years are left out."""
    if not FIRST_YEAR < year < LAST_YEAR:
        raise InputError(
            f"there are no settings for {year}; give a year from {FIRST_YEAR + 1}"
            f" to {LAST_YEAR - 1}"
        )


def _minutes(day: date, clock: Clock) -> list[datetime]:
    """Each minute of the clock's day in UTC, with the midnight at both ends."""
    require_year(day.year)
    start, end = (
        datetime.combine(day + timedelta(days), time(), clock.zone).astimezone(UTC)
        for days in (0, 1)
    )
    if end <= start:
        raise InputError(f"{clock.name} left {day} out of its calendar; give the day after")
    return [start + count * _MINUTE for count in range((end - start) // _MINUTE + 1)]


def _rounded(reading_rad: Real) -> Real:
    return np.round(reading_rad / _STEP_RAD) * _STEP_RAD


def _jumps(before: datetime, after: datetime) -> bool:
    return before.utcoffset() != after.utcoffset()


def _stretches(good: Real, breaks: list[int]) -> list[tuple[int, int]]:
    """The first and last index of each run of True. A new run begins at each break."""
    indices = np.flatnonzero(good)
    starts = np.flatnonzero((np.diff(indices) > 1) | np.isin(indices[1:], breaks)) + 1
    return [(int(run[0]), int(run[-1])) for run in np.split(indices, starts) if run.size]


def _in_between(a: int, b: int, declination_rad: Real, add_s: Real, s_per_rad: Real) -> list[int]:
    """The minutes between two rows that need a row of their own, on the tens."""
    inner, ends = np.arange(a, b + 1), [a, b]
    add_off, declination_off = (
        np.interp(inner, ends, each[ends]) - each[inner] for each in (add_s, declination_rad)
    )
    middle = 10 * round((a + b) / 20)
    if abs(add_off + declination_off * s_per_rad[inner]).max() <= 1 or not a < middle < b:
        return []
    rest = declination_rad, add_s, s_per_rad
    return [*_in_between(a, middle, *rest), middle, *_in_between(middle, b, *rest)]


def _upward_crossings(height: Real, minutes: list[datetime], clock: Clock) -> tuple[datetime, ...]:
    return tuple(
        (minutes[i] + _MINUTE * (height[i] / (height[i] - height[i + 1]))).astimezone(clock.zone)
        for i in np.flatnonzero((height[:-1] <= 0) & (height[1:] > 0))
    )
