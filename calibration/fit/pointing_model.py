"""What pointings on the Sun or a lamp say of an instrument's errors, as a least-squares problem."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import (
    Array,
    Column,
    Parameter,
    Problem,
    Spread,
    Values,
)
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.sampler import readings_needed
from chronoskop.formats.calibration_file import Condition
from chronoskop.geometry import NORTH, Pose, Vector, direction, rotate_y, zenith_distance_rad
from chronoskop.geometry.conditions import conditions_rad
from chronoskop.geometry.merit import sky_direction
from chronoskop.geometry.terms import (
    FURTHER_TERMS,
    NOT_WITH_ALIDADE,
    TERMS,
    Family,
    Term,
    periodic_terms,
    scale_from,
)
from chronoskop.parts import CIRCLES, INDEXED, Channel
from chronoskop.sky.refraction import STANDARD_AIR, Air, refraction_rad
from chronoskop.sky.site import Site
from chronoskop.sky.sun import sun_position
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, DEG, SECOND, wrap

Light: TypeAlias = Literal["sun", "lamp"]

SUN_DECLINATION, LAMP_ALTITUDE = "sun_declination_arcmin", "lamp_altitude_arcmin"
_PARALLAX = "lamp_parallax_arcmin"
_CLOCK = Term("clock_s", 60, 0, "the clock's correction")
_SUN = (
    _CLOCK,
    Term("latitude_arcmin", 0.1, 0, "the site is further north than was said"),
    Term(SUN_DECLINATION, 0.01, 0, "the Sun is further north than on the date given"),
)
_LAMP = (
    Term(LAMP_ALTITUDE, 600, 0, "the lamp's altitude"),
    Term(_PARALLAX, 15, 0, "the ring's radius, as seen from the lamp"),  # 15′ at 9 m
)
_BACKLASH = Term("backlash_arcmin", 0.05, 0, "lost motion between a circle and its axis")
_AZIMUTH = (
    Term("azimuth_index_arcmin", 600, 0, "the azimuth circle reads too much"),
    *periodic_terms("azimuth"),
)
_LEVEL = Term("level1_zero_arcmin", 10, 0, "level 1 reads too much")
WANDER = {
    name: Term(name, 0.001, 0, f"how far level 1's zero moved in part {part} of the session")
    for part in range(1, 13)
    for name in [f"level1_wander{part}_arcmin"]
}
_NEEDED = (*_SUN, *_LAMP, _BACKLASH, *_AZIMUTH, _LEVEL)
FITTED: Mapping[str, Term] = {**TERMS, **FURTHER_TERMS, **{t.name: t for t in _NEEDED}, **WANDER}
"""The terms of the geometry, and those that the fit needs only to get at them."""

COLUMNS = ("altitude", "azimuth", "level 1")

_DISTANCE_KNOWN_TO = 0.03  # σ, as a share of a lamp's stated distance
_COMPUTER_CLOCK_S = 0.5  # σ, with the errors of UT1 - UTC and of the longitude
_HELD_AFTER_STEPS = 0.8  # the steps have separated the large terms, so more of the rest can be used
_FURTHER_ARCMIN = 0.002  # σ of a further harmonic, unless the pointings call for more
_MEASURED_INDEX_ARCMIN = 60.0  # σ; a step has fixed the sum of an index and its circle's errors
_LARGE_CIRCLES_ARCMIN = 5.0  # σ of each harmonic, until pointings have shown its size
_LEAST_ARCMIN, _MOST_ARCMIN = 0.2, 40.0  # of such a σ, where the circles are worse than stated
_ALL_ARE_WORSE, _ONE_IS_WORSE = 0.2, 0.03  # probabilities, before any pointing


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
    light: Light = "sun"
    lamp_distance_m: float | None = None
    computer_clock: bool = False
    """The times are from a computer's clock, which as a rule is right."""
    lag_s: float = 0.0
    """The longest time constant that a sensor has shown."""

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
    image = sensors[Channel.IMAGE_ALONG].sigma_of_mean(max(image_readings(specification), 1))
    circles = [
        math.hypot(
            sensor.sigma_of_mean(1),
            specification.backlash_rad / 2,
            specification.vernier_length * sensor.vernier / math.sqrt(12),
        )
        for sensor in (sensors[circle] for circle in INDEXED)
    ]
    on_sky = math.hypot(image, specification.play_rad, math.hypot(*circles) / math.sqrt(2), 1e-8)
    level = math.hypot(sensors[Channel.LEVEL1].sigma_of_mean(4), specification.play_rad, 1e-8)
    return on_sky, on_sky, level


def pointing_problem(pointings: Pointings, known: Circumstances, further: bool = False) -> Problem:
    """`further` adds the circles' third and fourth harmonics, and the wander of level 1's zero."""
    specification, on_sun = known.specification, known.light == "sun"
    toward = _sun(pointings, known) if on_sun else _lamp
    ways = Pose(*map(_last_ways, pointings.readings))
    minutes = (pointings.utc - pointings.utc.min()) / np.timedelta64(1, "m")
    part_min = max(minutes.max(), 1.0) / len(WANDER)
    parts_gone = (minutes[:, None] / part_min - np.arange(len(WANDER))).clip(0, 1)

    def residuals(values: Values) -> Array:
        shape, lag = specification.geometry(values), values["backlash_arcmin"] * ARCMIN / 2
        readings = Pose(*(r - lag * way for r, way in zip(pointings.readings, ways, strict=True)))
        target = light = toward(values)
        pose = shape.facing(shape.pose(readings), target)
        per_m = values.get(_PARALLAX, 0.0) * ARCMIN / specification.ring_radius_m
        for _ in range(0 if on_sun else 2):  # the parallax changes the azimuth, and that it
            target = shape.seen_from_aperture(light, per_m, pose)
            pose = shape.facing(pose, target)
        seen = math.pi / 2 - zenith_distance_rad(shape.line_of_sight(pose))
        if on_sun:
            seen = seen - refraction_rad(np.maximum(seen, 0.0), known.air)
        altitude = math.pi / 2 - zenith_distance_rad(target)
        turned = scale_from(values, "azimuth").true_rad(readings.azimuth_rad)
        level = shape.axis_to_world(NORTH, pose.azimuth_rad)[2]
        zero = values.get(_LEVEL.name, 0.0) + parts_gone @ [values.get(n, 0.0) for n in WANDER]
        return np.column_stack(
            [
                seen - altitude,
                wrap(turned - pose.azimuth_rad) * np.cos(altitude),
                pointings.level1_rad - level - zero * ARCMIN,
            ]
        )

    parameters = _parameters(pointings, known, further)
    starts = {parameter.name: parameter.start for parameter in parameters}
    if "azimuth_index_arcmin" in starts:  # the base may stand any way round
        off = residuals(starts)[:, 1] / np.sin(zenith_distance_rad(toward(starts)))
        at = list(starts).index("azimuth_index_arcmin")
        start = float(np.angle(np.nanmean(np.exp(1j * off)))) / ARCMIN
        parameters[at] = replace(parameters[at], start=start)
    problem = Problem(
        parameters,
        list(map(Column, COLUMNS, expected_scatter_rad(specification))),
        residuals,
        lambda values: condition_misses(values, known),
        _spreads([FITTED[name] for name in starts], known, part_min),
    )
    return replace(problem, held_above=_HELD_AFTER_STEPS) if known.conditions else problem


def lamp_altitude_rad(pointings: Pointings, known: Circumstances) -> float:
    """Roughly, by the noted indices alone."""
    shape = known.specification.geometry(known.noted)
    pose = shape.pose(pointings.readings._replace(azimuth_rad=0.0))
    return math.pi / 2 - float(np.median(zenith_distance_rad(shape.line_of_sight(pose))))


def _sun(pointings: Pointings, known: Circumstances) -> Callable[[Values], Vector]:
    site = known.site
    sun = sun_position(pointings.utc, site, known.dut1_s)
    seen = direction(sun.altitude_deg * DEG, sun.azimuth_deg * DEG)
    toward_pole, west, on_meridian = rotate_y(site.latitude_deg * DEG, seen)
    hour, declination = np.arctan2(west, on_meridian), np.arcsin(toward_pole)

    def toward(values: Values) -> Vector:
        at_site = sky_direction(
            hour + values["clock_s"] * SECOND, declination + values[SUN_DECLINATION] * ARCMIN, site
        )
        return rotate_y(-values["latitude_arcmin"] * ARCMIN, at_site)

    return toward


def _lamp(values: Values) -> Vector:
    """Nothing shows where north is, so the fit counts azimuths from the lamp."""
    return direction(values[LAMP_ALTITUDE] * ARCMIN, 0.0)


def _parameters(pointings: Pointings, known: Circumstances, further: bool) -> list[Parameter]:
    specification = known.specification
    terms = [*specification.terms, *(_SUN if known.light == "sun" else _LAMP), _BACKLASH]
    if np.isfinite(pointings.readings.azimuth_rad).any():
        terms += map(specification.sized, _AZIMUTH)
    if np.isfinite(pointings.level1_rad).any():
        terms += [_LEVEL, *(WANDER.values() if further else ())]
    if further:
        circles = {term.part for term in terms}
        terms += [
            replace(term, sigma=_FURTHER_ARCMIN)
            for term in FURTHER_TERMS.values()
            if term.part in circles
            and not (specification.alidade and term.name in NOT_WITH_ALIDADE)
        ]
    if known.computer_clock:
        sigma_s = math.hypot(_COMPUTER_CLOCK_S, known.lag_s)  # a lagging image is a slow clock
        terms = [replace(t, sigma=sigma_s) if t is _CLOCK else t for t in terms]
    measured = {condition.number for condition in known.conditions}
    parameters = {
        term.name: Parameter(
            term.name,
            _MEASURED_INDEX_ARCMIN
            if term.family is Family.INDEX and term.step in measured
            else term.sigma,
            known.noted.get(term.name, 0.0),
        )
        for term in terms
    }
    if known.light == "lamp":
        start = lamp_altitude_rad(pointings, known) / ARCMIN
        parameters[LAMP_ALTITUDE] = replace(parameters[LAMP_ALTITUDE], start=start)
        if known.lamp_distance_m:
            start = specification.ring_radius_m / known.lamp_distance_m / ARCMIN
            parameters[_PARALLAX] = Parameter(_PARALLAX, _DISTANCE_KNOWN_TO * start + 1e-3, start)
    return list(parameters.values())


def _spreads(terms: Sequence[Term], known: Circumstances, part_min: float) -> list[Spread]:
    """Ways in which the circles or level 1 may be far worse than stated, or the time wrong."""

    def shares(circles: Sequence[Channel], *families: Family) -> dict[str, float]:
        return {
            term.name: 1 / known.specification.gearing(term.part)
            for term in terms
            if term.part and term.part in circles and term.family in families
        }

    low, sizes = (Family.ECCENTRICITY, Family.DIVISION), (_LEAST_ARCMIN, _MOST_ARCMIN)
    spreads = [
        Spread("circles", shares(CIRCLES, *low), _ALL_ARE_WORSE, *sizes, _LARGE_CIRCLES_ARCMIN),
        *(Spread(circle, shares([circle], *low), _ONE_IS_WORSE, *sizes) for circle in CIRCLES),
        Spread("further", shares(CIRCLES, Family.FURTHER_HARMONIC), 0.3, 0.05, 10.0, 1.0),
        *(
            Spread(f"further {circle}", shares([circle], Family.FURTHER_HARMONIC), 0.1, 0.05, 10.0)
            for circle in CIRCLES
        ),
    ]
    walk = {term.name: math.sqrt(part_min) for term in terms if term.name in WANDER}
    spreads.append(Spread("wander", walk, 0.5, 0.003, 0.3, 0.02))  # arcminutes in a minute
    if known.light == "sun":
        spreads.append(Spread("date", {SUN_DECLINATION: 1.0}, 0.02, 0.1, 3000))
    if known.light == "sun" and known.computer_clock:
        spreads.append(Spread("clock", {_CLOCK.name: 1.0}, 0.3, 1, 5000, _CLOCK.sigma))
    return [spread for spread in spreads if spread.shares]


def _last_ways(readings_rad: Array) -> Array:
    """Which way a circle was last turned before each pointing, as far as the log shows."""
    turns = np.nan_to_num(wrap(np.diff(readings_rad, prepend=readings_rad[:1])))
    moved = abs(turns) > 5 * ARCMIN
    return np.asarray(np.sign(turns)[np.maximum.accumulate(moved * np.arange(len(turns)))])


def condition_misses(values: Values, known: Circumstances) -> Array:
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
