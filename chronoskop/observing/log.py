"""The observation file: one row for each setting on the Sun's centre."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chronoskop.exceptions import InputError
from chronoskop.observing.clock import Clock
from chronoskop.text.angles import parse_degrees, parse_hours, quoted
from chronoskop.text.dates import parse_datetime
from chronoskop.text.table import Column, Row, read_table
from chronoskop.units import DEG, HOUR, Real

_NAMED = 5
COLUMNS = (
    Column("clock", ("clock time",)),
    Column("arc", ("arc deg", "arc degrees", "arc °")),
    Column("declination", ("dec", "declination deg", "declination degrees", "declination °")),
    Column("hour", ("hour h", "hour hours")),
    Column("date", required=False),
)


@dataclass(frozen=True, eq=False)
class Log:
    """Settings on the Sun, as arrays with one entry a row. Angles are uncorrected readings."""

    source: str
    lines: NDArray[np.int64]
    shown: NDArray[np.datetime64]
    """What the clock showed."""
    utc: NDArray[np.datetime64]
    """The same as UTC, still with the clock's error."""
    arc_rad: NDArray[np.float64]
    declination_rad: NDArray[np.float64]
    hour_rad: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.source} line {self.lines[row]}"

    def places(self, rows: Real) -> str:
        """Several rows for a message: the first few by their lines, and how many more."""
        if len(rows) == 1:
            return self.place(rows[0])
        more = f" and {len(rows) - _NAMED} more" if len(rows) > _NAMED else ""
        return f"{self.source} lines {', '.join(map(str, self.lines[rows[:_NAMED]]))}{more}"

    def outlier_warning(self, rows: Real, dropped: bool) -> list[str]:
        fate = "left out as asked" if dropped else "kept in the result; check for a slip"
        return [f"{self.places(rows)}: outlier, {fate}"] if len(rows) else []

    def corrected_utc(self, correction_s: Real, rows: Real = ...) -> Real:
        return self.utc[rows] + np.rint(correction_s * 1e6).astype("timedelta64[us]")


def read_log(path: str | Path, clock: Clock) -> Log:
    rows = [_setting(row, clock) for row in read_table(path, COLUMNS)]
    if not rows:
        raise InputError(f"{path} has no rows under its header; add one for each setting")
    lines, shown, utc, arc, declination, hour = zip(*rows, strict=True)
    return Log(
        source=str(path),
        lines=np.array(lines),
        shown=np.array(shown, "datetime64[us]"),
        utc=np.array(utc, "datetime64[us]"),
        arc_rad=np.array(arc) * DEG,
        declination_rad=np.array(declination) * DEG,
        hour_rad=np.array(hour) * HOUR,
    )


def _setting(row: Row, clock: Clock) -> tuple[int, datetime, datetime, float, float, float]:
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
        row.read("declination", _declination_deg),
        row.read("hour", _hour_h),
    )


@lru_cache(maxsize=64)  # the arc and the declination stay set for many rows
def _arc_deg(text: str) -> float:
    return _on_scale(parse_degrees(text), text, -90, 180, "°")


@lru_cache(maxsize=64)
def _declination_deg(text: str) -> float:
    return _on_scale(parse_degrees(text), text, -45, 45, "°")


def _hour_h(text: str) -> float:
    return _on_scale(parse_hours(text), text, -24, 24, " h")


def _on_scale(value: float, text: str, low: int, high: int, unit: str) -> float:
    if not low <= value <= high:
        raise InputError(f"{quoted(text)} is off the scale; give {low} to {high}{unit}")
    return value
