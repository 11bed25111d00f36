"""The observation file: one row for each setting on the Sun's centre, or on a star."""

import math
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chronoskop.exceptions import InputError
from chronoskop.observing.logs.clock import Clock
from chronoskop.observing.logs.heading import Heading, read_heading
from chronoskop.observing.logs.star_columns import STAR_COLUMNS, WHICH_DEC, read_star
from chronoskop.sky.site import Site
from chronoskop.sky.stars import SIDEREAL_RATE, Star, star_position
from chronoskop.sky.sun import SunPosition, sun_position
from chronoskop.text.angles import parse_degrees, parse_hours, quoted
from chronoskop.text.dates import parse_datetime
from chronoskop.text.files import read_text
from chronoskop.text.table import Column, RepeatedColumn, Row, parse_table
from chronoskop.units import DEG, HOUR, Real

OBSERVED, SIMULATED = "observed", "simulated"
_NAMED = 5
_CONE_DEG = 45
_LONGEST_NAME = 40
_THE_SUN = Star(math.nan, math.nan)
COLUMNS = (
    Column("clock", ("clock time",)),
    Column("arc", ("arc deg", "arc degrees", "arc °")),
    Column("declination", ("dec", "declination deg", "declination degrees", "declination °")),
    Column("hour", ("hour h", "hour hours")),
    Column("date", required=False),
    Column("source", required=False),
    *STAR_COLUMNS,
)


@dataclass(frozen=True, eq=False)
class Log:
    """Settings, as arrays with one entry a row. Angles are uncorrected readings."""

    source: str
    lines: NDArray[np.int64]
    shown: NDArray[np.datetime64]
    """What the clock showed."""
    utc: NDArray[np.datetime64]
    """The same as UTC, still with the clock's error."""
    arc_rad: NDArray[np.float64]
    declination_rad: NDArray[np.float64]
    hour_rad: NDArray[np.float64]
    stars: Star | None = None
    """If any row is of a star: arrays, with NaN for the place in a row of the Sun."""
    star_names: NDArray[np.str_] | None = None
    simulated: bool = False
    """Whether the file marks any row so."""
    heading: Heading | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def of_star(self) -> Real:
        """For each row, whether it is of a star and not of the Sun."""
        return np.zeros(len(self), bool) if self.stars is None else ~np.isnan(self.stars.ra_deg)

    @property
    def rates(self) -> Real:
        """Seconds of each body's hour angle in one second of time."""
        return np.where(self.of_star, SIDEREAL_RATE, 1.0)

    @property
    def in_face_2(self) -> Real:
        """For each row, whether the alidade was over the pole."""
        return np.cos(self.declination_rad) < 0

    @property
    def as_face_1_rad(self) -> tuple[Real, Real]:
        """The hour and declination readings that point the same way in face 1."""
        return self.hour_rad + math.pi * self.in_face_2, np.arcsin(np.sin(self.declination_rad))

    def body(self, row: int) -> str:
        """What a row sighted, as a message names it."""
        if not self.of_star[row]:
            return "the Sun"
        name = "" if self.star_names is None else str(self.star_names[row])
        return quoted(name) if name else "the star"

    def positions(
        self, site: Site, dut1_s: float, correction_s: Real = 0.0, rows: Real = ...
    ) -> SunPosition:
        """Where the body of each of these rows stands, by the clock so corrected."""
        utc = self.corrected_utc(correction_s, rows)
        found = sun_position(utc, site, dut1_s)
        if self.stars is not None and (star := self.of_star[rows]).any():
            catalogue = Star(*(column[rows][star] for column in self.stars))
            stars = star_position(utc[star], catalogue, site, dut1_s)
            for field in fields(found):
                getattr(found, field.name)[star] = getattr(stars, field.name)
        return found

    def require_sun(self, method: str) -> None:
        """Raise InputError if a row is of a star, which this method cannot use."""
        if (rows := np.flatnonzero(self.of_star)).size:
            raise InputError(
                f"{self.places(rows)}: {method} takes the Sun only; put # in front of a star's row"
            )

    def require_cone_readings(self) -> None:
        """Raise InputError if a declination is one that only an alidade can reach."""
        if (rows := np.flatnonzero(abs(self.declination_rad) > _CONE_DEG * DEG)).size:
            what = "in face 2" if self.in_face_2[rows[0]] else f"beyond {_CONE_DEG}°"
            raise InputError(
                f"{self.places(rows)}: the declination is {what}, which a cone cannot reach;"
                " check it, or give --preset improved or a calibration of that instrument"
            )

    def place(self, row: int) -> str:
        """A row's file and line, for a message."""
        return f"{self.source} line {self.lines[row]}"

    def places(self, rows: Real) -> str:
        """Several rows for a message: the first few by their lines, and how many more."""
        if len(rows) == 1:
            return self.place(rows[0])
        more = f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else ""
        return f"{self.source} lines {', '.join(map(str, self.lines[rows[:_NAMED]]))}{more}"

    def outlier_warning(self, rows: Real, dropped: bool) -> list[str]:
        """A warning about these rows; none if there are no rows."""
        fate = "left out as asked" if dropped else "kept in the result; check for a slip"
        return [f"{self.places(rows)}: outlier, {fate}"] if len(rows) else []

    def heading_warning(self, site: Site, clock: str) -> list[str]:
        """A warning if the file was begun for another site or clock; otherwise none."""
        if self.heading is None or self.heading.fits(site, clock):
            return []
        return [f"{self.source} was begun with {self.heading.options}; check what you gave"]

    def corrected_utc(self, correction_s: Real, rows: Real = ...) -> Real:
        """The rows' times in UTC, with a clock correction in seconds added."""
        return self.utc[rows] + np.rint(correction_s * 1e6).astype("timedelta64[us]")


def read_log(path: str | Path, clock: Clock) -> Log:
    """Read an observation file whose times are those of this clock."""
    rows, stars, simulated = [], {}, False
    named: dict[str, Star] = {}
    text = read_text(path)
    heading = read_heading(text, path)
    try:
        for row in parse_table(text, COLUMNS, str(path))[1]:
            if star := read_star(row, named):
                stars[row.line] = star, row.cells.get("star", "")[:_LONGEST_NAME]
            rows.append(_setting(row, clock, bool(star)))
            simulated = simulated or row.cells.get("source", "").lower().startswith(SIMULATED)
    except RepeatedColumn as error:
        if error.column == "declination":
            raise InputError(f"{error}: {WHICH_DEC}") from None
        raise
    if not rows:
        raise InputError(f"{path} has no rows under its header; add one for each setting")
    lines, shown, utc, arc, declination, hour = zip(*rows, strict=True)
    bodies = [stars.get(line, (_THE_SUN, "")) for line in lines] if stars else []
    return Log(
        source=str(path),
        lines=np.array(lines),
        shown=np.array(shown, "datetime64[us]"),
        utc=np.array(utc, "datetime64[us]"),
        arc_rad=np.array(arc) * DEG,
        declination_rad=np.array(declination) * DEG,
        hour_rad=np.array(hour) * HOUR,
        stars=Star(*np.array([star for star, _ in bodies]).T) if stars else None,
        star_names=np.array([name for _, name in bodies]) if stars else None,
        simulated=simulated,
        heading=heading,
    )


def _setting(
    row: Row, clock: Clock, star: bool
) -> tuple[int, datetime, datetime, float, float, float]:
    def times(text: str) -> tuple[datetime, datetime]:
        shown = parse_datetime(text)
        return shown.replace(tzinfo=None), clock.utc(shown)

    time = row.cells["clock"]
    if time and row.cells.get("date") and ":" in time[:3]:  # the date has a column of its own
        row = replace(row, cells={**row.cells, "clock": f"{row.cells['date']} {time}"})
    return (
        row.line,
        *row.read("clock", times),
        row.read("arc", _arc_deg),
        row.read("declination", _declination_deg if star else _sun_declination_deg),
        row.read("hour", _hour_h),
    )


@lru_cache(maxsize=64)  # the arc and the declination stay set for many rows
def _arc_deg(text: str) -> float:
    return _on_scale(parse_degrees(text), text, -90, 180, "°")


def _declination_deg(text: str) -> float:
    return math.remainder(_on_scale(parse_degrees(text), text, -270, 360, "°"), 360)


@lru_cache(maxsize=64)
def _sun_declination_deg(text: str) -> float:
    degrees = parse_degrees(text)
    if not -270 <= degrees <= 360 or abs(math.remainder(degrees, 180)) > _CONE_DEG:
        raise InputError(
            f"{quoted(text)} is off the scale; give -45 to 45°, or 135 to 225° in face 2"
        )
    return _declination_deg(text)


def _hour_h(text: str) -> float:
    return _on_scale(parse_hours(text), text, -24, 24, " h")


def _on_scale(value: float, text: str, low: int, high: int, unit: str) -> float:
    if not low <= value <= high:
        raise InputError(f"{quoted(text)} is off the scale; give {low} to {high}{unit}")
    return value
