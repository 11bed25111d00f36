"""What pointings on the Sun say about an instrument's errors, as a problem for the solver."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from chronoskop.calibration.estimator.readings import readings_needed, sigma_of_mean
from chronoskop.calibration.fit.least_squares.problem import (
    Array,
    Column,
    Parameter,
    Problem,
    Values,
)
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.formats.calibration_file import Condition
from chronoskop.geometry import (
    NORTH,
    Pose,
    Vector,
    direction,
    rotate_x,
    rotate_y,
    zenith_distance_rad,
)
from chronoskop.geometry.conditions import conditions_rad
from chronoskop.geometry.terms import TERMS, Term, periodic_terms, scale_from
from chronoskop.parts import INDEXED, Channel
from chronoskop.sky.refraction import STANDARD_AIR, Air, refraction_rad
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, SECOND, wrap

_CIRCUMSTANCES = (
    Term("clock_s", 60, 0, "the clock's correction"),
    Term("latitude_arcmin", 0.1, 0, "the site is further north than was said"),
    Term("backlash_arcmin", 0.05, 0, "lost motion between a circle and its axis"),
)
_AZIMUTH = (
    Term("azimuth_index_arcmin", 600, 0, "the azimuth circle reads too much"),
    *periodic_terms("azimuth"),
)
_LEVEL = (Term("level1_zero_arcmin", 10, 0, "level 1 reads too much"),)
FITTED: Mapping[str, Term] = {
    t.name: t for t in (*TERMS.values(), *_CIRCUMSTANCES, *_AZIMUTH, *_LEVEL)
}
"""The terms of the geometry, and those that the fit needs only to get at them."""

COLUMNS = ("altitude", "azimuth", "level 1")


@dataclass(frozen=True)
class Circumstances:
    """All that is known besides the pointings."""

    specification: Specification
    site: Site
    air: Air = STANDARD_AIR
    dut1_s: float = 0.0
    indices_arcmin: Mapping[str, float] = field(default_factory=dict)
    """As noted, by the circle's name."""
    conditions: Sequence[Condition] = ()
    """As the steps left them."""

    @property
    def noted(self) -> dict[str, float]:
        return {f"{c}_index_arcmin": self.indices_arcmin.get(c, 0.0) for c in INDEXED}


def image_readings(specification: Specification) -> int:
    """How often the image is read for one pointing: never by eye, for the eye has centred it."""
    sensor = specification.sensors[Channel.IMAGE_ALONG]
    return 0 if sensor.by_eye else readings_needed(sensor, 0.6 * ARCMIN)


def expected_scatter_rad(specification: Specification) -> tuple[float, float, float]:
    """Of one pointing, for each of `COLUMNS`."""
    sensors = specification.sensors
    image = sigma_of_mean(sensors[Channel.IMAGE_ALONG], max(image_readings(specification), 1))
    circles = [
        math.hypot(
            sigma_of_mean(sensor, 1),
            specification.backlash_rad / 2,
            specification.vernier_length * sensor.vernier / math.sqrt(12),
        )
        for sensor in (sensors[circle] for circle in INDEXED)
    ]
    on_sky = math.hypot(image, specification.play_rad, math.hypot(*circles) / math.sqrt(2), 1e-8)
    level = math.hypot(sigma_of_mean(sensors[Channel.LEVEL1], 4), specification.play_rad, 1e-8)
    return on_sky, on_sky, level


def sun_problem(pointings: Pointings, known: Circumstances) -> Problem:
    site, specification = known.site, known.specification
    sun = sun_position(pointings.utc, site, known.dut1_s)
    on_earth = rotate_y(
        site.latitude_deg * DEG, direction(sun.altitude_deg * DEG, sun.azimuth_deg * DEG)
    )
    ways = Pose(*map(_last_ways, pointings.readings))

    def residuals(values: Values) -> Array:
        shape, lag = specification.geometry(values), values["backlash_arcmin"] * ARCMIN / 2
        readings = Pose(*(r - lag * way for r, way in zip(pointings.readings, ways, strict=True)))
        latitude = site.latitude_deg * DEG + values["latitude_arcmin"] * ARCMIN
        target: Vector = rotate_y(-latitude, rotate_x(-values["clock_s"] * SECOND, on_earth))
        pose = shape.facing(shape.pose(readings), target)
        seen = math.pi / 2 - zenith_distance_rad(shape.line_of_sight(pose))
        altitude = math.pi / 2 - zenith_distance_rad(target)
        turned = scale_from(values, "azimuth").true_rad(readings.azimuth_rad)
        level = shape.axis_to_world(NORTH, pose.azimuth_rad)[2]
        return np.column_stack(
            [
                seen - refraction_rad(np.maximum(seen, 0.0), known.air) - altitude,
                wrap(turned - pose.azimuth_rad) * np.cos(altitude),
                pointings.level1_rad - level - values.get("level1_zero_arcmin", 0.0) * ARCMIN,
            ]
        )

    terms = [*specification.terms, *_CIRCUMSTANCES]
    parameters = [Parameter(t.name, t.sigma, known.noted.get(t.name, 0.0)) for t in terms]
    if np.isfinite(pointings.readings.azimuth_rad).any():  # the base may stand any way round
        off = residuals({p.name: p.start for p in parameters})[:, 1] / np.cos(
            sun.altitude_deg * DEG
        )
        start = float(np.angle(np.nanmean(np.exp(1j * off)))) / ARCMIN
        index, *periodic = (Parameter(term.name, term.sigma) for term in _AZIMUTH)
        parameters += [replace(index, start=start), *periodic]
    if np.isfinite(pointings.level1_rad).any():
        parameters += [Parameter(term.name, term.sigma) for term in _LEVEL]
    columns = list(map(Column, COLUMNS, expected_scatter_rad(specification)))
    return Problem(parameters, columns, residuals, lambda values: _constraints(values, known))


def _last_ways(readings_rad: Array) -> Array:
    """Which way a circle was last turned before each pointing, as far as the log shows."""
    turns = np.nan_to_num(wrap(np.diff(readings_rad, prepend=readings_rad[:1])))
    moved = abs(turns) > 5 * ARCMIN
    return np.asarray(np.sign(turns)[np.maximum.accumulate(moved * np.arange(len(turns)))])


def _constraints(values: Values, known: Circumstances) -> Array:
    """The steps measured the conditions, and those measurements count like pointings."""
    less_noted = {name: value - known.noted.get(name, 0.0) for name, value in values.items()}
    now, found = conditions_rad(known.specification.geometry(less_noted)), []
    for condition in known.conditions:
        parts = [angle / ARCMIN for angle in now.get(condition.number, ())]
        sigma = max(condition.uncertainty_arcmin / 1.96, 1e-3)
        if len(parts) == 1:
            found.append((parts[0] - condition.residual_arcmin) / sigma)
        else:  # only the length was recorded
            found += [
                p / math.hypot(sigma, condition.residual_arcmin / math.sqrt(2)) for p in parts
            ]
    return np.array(found)
