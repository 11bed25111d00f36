"""TPOINT's observation files for equatorial mounts, with stars in apparent place."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import erfa
import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Array
from chronoskop.exceptions import InputError
from chronoskop.text.angles import parse_degrees, parse_hours, parse_number
from chronoskop.text.files import read_text
from chronoskop.units import DEG, HOUR

_LIMIT_BYTES = 100_000_000
_OPTIONS = ("NODA", "ALLSKY", "EQUAT")
_AIR = (  # after the latitude and the date: name, default, least, greatest
    ("temperature", 0.0, -100, 70),
    ("pressure", 0.0, 0, 1200),
    ("height", 0.0, -500, 10_000),
    ("humidity", 0.5, 0, 1),
    ("wavelength", 0.55, 0.1, 1e8),
)
_NUMBERS = re.compile(r"\s*(?:[-+−]?[\d.]+(?:[\s,]+|$)){3,}")
_ROW = "the star's RA and Dec, the telescope's RA and Dec, and the sidereal time (h m)"


@dataclass(frozen=True, eq=False)
class TpointRun:
    """Hour angles and declinations, a row for each star. A flipped mount reads beyond ±90°."""

    caption: str
    places: Sequence[str]
    latitude_deg: float
    star_rad: Array
    """As seen, through the air."""
    mount_rad: Array


def is_tpoint(path: Path) -> bool:
    """Whether a file's first lines look like one, and not like a table with a header."""
    lines = [text for _, text in _records(read_text(path)[:20_000])]
    bare = [_NUMBERS.fullmatch(line) for line in lines[:12]]
    headed = any(re.search(r"\bclock\b.*\barc\b|\barc\b.*\bclock\b", x, re.I) for x in lines)
    return not headed and (any(bare) or any(line.startswith(":") for line in lines))


def _records(text: str) -> list[tuple[int, str]]:
    records = []
    for number, line in enumerate(text.split("\n"), start=1):
        if (record := line.partition("!")[0].strip()).upper() == "END":
            break
        if record:
            records.append((number, record))
    return records


def read_run(path: Path) -> TpointRun:
    records = _records(read_text(path, _LIMIT_BYTES))
    caption, options, site, rows, places = "", set(), None, [], []
    for number, record in records:
        try:
            if record.startswith(":"):
                options.add(_option(record, late=site is not None))
            elif site is not None:
                rows.append(_star(record.replace(",", " ").split()))
                places.append(f"line {number}")
            elif not caption and not _NUMBERS.fullmatch(record):
                caption = record
            else:
                site = _site(record.replace(",", " ").split())
        except InputError as error:
            raise InputError(f"{path} line {number}: {error}") from None
    if site is None or not rows:
        raise InputError(f"{path} has no stars; after the latitude, add lines of {_ROW}")

    ra, dec, mount_ra, mount_dec, sidereal = np.array(rows).T
    latitude_deg, temperature, pressure, height, humidity, wavelength = site
    refraction = erfa.refco(pressure, temperature, humidity, wavelength)
    seen_from = erfa.apio(0, 0, 0, latitude_deg * DEG, height, 0, 0, *refraction)
    if "NODA" in options:
        seen_from["diurab"] = 0.0
    _, zenith, hour, declination, _ = erfa.atioq(ra - sidereal, dec, seen_from)
    if "ALLSKY" not in options and zenith[low := int(zenith.argmax())] > 91 * DEG:
        raise InputError(
            f"{path} {places[low]}: the star is below the horizon; check the latitude's sign and"
            " the sidereal time, or add :ALLSKY"
        )
    star, mount = (hour, declination), (sidereal - mount_ra, mount_dec)
    return TpointRun(caption, places, latitude_deg, np.column_stack(star), np.column_stack(mount))


def _option(record: str, late: bool) -> str:
    name = " ".join(record[1:].upper().split())
    if name not in _OPTIONS:
        raise InputError(
            f"the option :{name:.40} is not supported; this reads equatorial mounts with stars in"
            f" apparent place, and the options {', '.join(':' + known for known in _OPTIONS)}"
        )
    if late:
        raise InputError(f"the option :{name} comes too late; move it above the latitude")
    return name


def _site(fields: list[str]) -> list[float]:
    if not 3 <= len(fields) <= 12:
        raise InputError("this should give the latitude as d m s, then the date and the air")
    values = [_bounded("the latitude", parse_degrees(" ".join(fields[:3])), -90, 90)]
    for position, (name, default, low, high) in enumerate(_AIR, start=6):
        given = parse_number(fields[position]) if position < len(fields) else default
        values.append(_bounded(f"the {name}", given, low, high))
    return values


def _star(fields: list[str]) -> list[float]:
    if not 14 <= len(fields) <= 16:  # up to two auxiliary readings may follow
        raise InputError(f"it has {len(fields)} numbers; give the 14 of {_ROW}")
    ra, dec, mount_ra, mount_dec, sidereal = (
        " ".join(fields[n : min(n + 3, 14)]) for n in range(0, 14, 3)
    )
    return [
        _bounded("the star's RA", parse_hours(ra), 0, 24) * HOUR,
        _bounded("the star's Dec", parse_degrees(dec), -90, 90) * DEG,
        _bounded("the telescope's RA", parse_hours(mount_ra), -24, 48) * HOUR,
        _bounded("the telescope's Dec", parse_degrees(mount_dec), -360, 360) * DEG,
        _bounded("the sidereal time", parse_hours(sidereal), 0, 24) * HOUR,
    ]


def _bounded(what: str, value: float, low: float, high: float) -> float:
    if not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{what} is {value:g}; give {low:g} to {high:g}")
    return value
