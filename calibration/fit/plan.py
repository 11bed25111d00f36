"""Choosing pointings.

The light fixes two of the four axes, so the arc and the declination can be set at will. Each
pointing in turn gets the setting that most shrinks the predicted time error.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Array, Solution, jacobian
from chronoskop.calibration.fit.pointing_model import (
    LAMP_ALTITUDE,
    WANDER,
    Circumstances,
    pointing_problem,
)
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.fit.prediction import (
    Prediction,
    predicted,
    prior_covariance,
    steps_for,
    time_slopes,
    without_north,
)
from chronoskop.geometry import Pose, direction, dot
from chronoskop.geometry.terms import FURTHER_TERMS
from chronoskop.parts import Channel
from chronoskop.sky.sun import sun_position
from chronoskop.units import ARCMIN, DEG

LOWEST_SUN_DEG, _HIGHEST_SUN_DEG = 12, 80
_ARCS_DEG = (2, 15, 30, 45, 60, 75)
_DECLINATIONS_DEG = (-24, -12, 0, 12, 24)
_NODES, _NODES_APART = 24, np.timedelta64(10, "m")
_MARGIN = math.sin(15 * DEG)  # of the hour angle's sine, or the Sun may move out of reach
_SPARE_RAD = 1 * DEG  # of altitude, or a circle's errors may put the light out of reach


@dataclass(frozen=True)
class Setting:
    """Set the arc and the declination, then find the light on this side of the meridian."""

    utc: np.datetime64
    arc_deg: float
    declination_deg: float
    side: int


def usable(times: Array, known: Circumstances) -> Array:
    """Those times at which the Sun is clear of the horizon and of the zenith."""
    altitude = sun_position(times, known.site, known.dut1_s).altitude_deg
    return np.asarray(times[(altitude >= LOWEST_SUN_DEG) & (altitude <= _HIGHEST_SUN_DEG)])


@dataclass(frozen=True)
class Plan:
    settings: list[Setting]
    """In the order of their times."""
    forecast: Callable[[int], Prediction] | None = None
    """The time error once so many of them are taken. None until a fit has been made."""


def first_plan(
    times: Array, known: Circumstances, *, level: bool, lamp_altitude_rad: float = 0.0
) -> Plan:
    """A setting for each time, for circles that may be poor. `level` says that level 1 is read."""
    azimuth = Channel.AZIMUTH in known.specification.sensors
    return _plan(times, known, _Reading(azimuth, level, lamp_altitude_rad), None)


def further_plan(times: Array, known: Circumstances, so_far: Solution) -> Plan:
    """A setting for each time, to add most to what earlier pointings have shown."""
    values = so_far.values
    reading = _Reading(
        "azimuth_index_arcmin" in values,
        "level1_zero_arcmin" in values,
        values.get(LAMP_ALTITUDE, 0.0) * ARCMIN,
    )
    return _plan(times, known, reading, so_far)


@dataclass(frozen=True)
class _Reading:
    """What is read besides the three circles, and how high a lamp stands."""

    azimuth: bool
    level: bool
    lamp_altitude_rad: float


def _plan(times: Array, known: Circumstances, reading: _Reading, so_far: Solution | None) -> Plan:
    arcs = (*_ARCS_DEG, round(abs(known.site.latitude_deg)))
    choices = np.array(list(product(arcs, _DECLINATIONS_DEG, (-1, 1))))
    # What a pointing tells changes slowly, so a few times stand for all in working that out.
    count = min(_NODES, 1 + int(np.ptp(times) / _NODES_APART))
    nodes = np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))
    nearest = abs(times[:, None] - times[nodes]).argmin(axis=1)
    candidates, at_nodes = _candidates(times[nodes], choices, known, reading)
    reachable = at_nodes[nearest] & _candidates(times, choices, known, reading)[1]
    if not reachable.any():
        return Plan([])
    further = so_far is not None and not FURTHER_TERMS.keys().isdisjoint(so_far.values)
    problem = pointing_problem(candidates.only(np.flatnonzero(at_nodes)), known, further)
    starts = {parameter.name: parameter.start for parameter in problem.parameters}
    slopes = jacobian(problem.residuals, starts, steps_for(problem.parameters))[1]
    unordered = [name == "backlash_arcmin" or name in WANDER for name in starts]
    slopes[..., unordered] = 0  # candidates come in no real order
    rows = np.zeros((*at_nodes.shape, *slopes.shape[1:]))
    scatter = so_far.scatter if so_far else np.array([column.sigma for column in problem.columns])
    rows[at_nodes] = np.nan_to_num(slopes) / scatter[:, None]
    merit = time_slopes(known, starts)

    left = first = so_far.covariance if so_far else prior_covariance(problem)
    chosen: dict[int, int] = {}
    # Going through the day in strides lets early choices allow for the later Sun.
    for slot in sorted(np.flatnonzero(reachable.any(axis=1)).tolist(), key=lambda n: n * 0.618 % 1):
        open_choices = np.flatnonzero(reachable[slot])
        shared, gains = _gains(rows[nearest[slot], open_choices], left)
        best = int(np.sum((shared @ merit.T) * (gains @ merit.T), axis=(1, 2)).argmax())
        left, chosen[slot] = _symmetric(left - shared[best].T @ gains[best]), open_choices[best]
    slots = sorted(chosen)
    settings = [Setting(times[slot], *choices[chosen[slot]].tolist()) for slot in slots]
    if so_far is None:
        return Plan(settings)
    covariances = [first]
    for slot in slots:
        shared, gains = _gains(rows[nearest[slot], chosen[slot]], covariances[-1])
        covariances.append(_symmetric(covariances[-1] - shared.T @ gains))
    if known.light == "lamp":
        covariances = [without_north(so_far.values, each)[1] for each in covariances]
    return Plan(settings, lambda taken: predicted(merit, covariances[taken]))


def _gains(rows: Array, covariance: Array) -> tuple[Array, Array]:
    """A pointing with these weighted slopes takes sharedᵀ gains off the covariance."""
    shared = rows @ covariance
    spread = np.eye(rows.shape[-2]) + shared @ np.swapaxes(rows, -1, -2)
    return shared, np.linalg.solve(spread, shared)


def _symmetric(matrix: Array) -> Array:
    return np.asarray((matrix + matrix.T) / 2)


def _candidates(
    times: Array, choices: Array, known: Circumstances, reading: _Reading
) -> tuple[Pointings, Array]:
    """Every choice at every time, as a flawless instrument would read it; and which can be made."""
    altitude, azimuth = np.full(len(times), reading.lamp_altitude_rad), np.zeros(len(times))
    if known.light == "sun":
        sun = sun_position(times, known.site, known.dut1_s)
        altitude, azimuth = sun.altitude_deg * DEG, sun.azimuth_deg * DEG
    utc, altitude, azimuth = (np.repeat(x, len(choices)) for x in (times, altitude, azimuth))
    target = direction(altitude, azimuth)
    arc, declination, side = np.tile(choices, (len(times), 1)).T
    shape = known.specification.geometry({})
    pose = shape.aim_by_hour(target, arc * DEG, declination * DEG, side)
    found = dot(shape.line_of_sight(pose), target) > math.cos(1e-5)
    spare = np.cos(arc * DEG) * np.cos(declination * DEG) * (1 - abs(np.cos(pose.hour_rad)))
    reachable = found & (abs(np.sin(pose.hour_rad)) > _MARGIN)
    reachable &= spare > _SPARE_RAD * np.cos(altitude)
    unread = np.full(len(utc), math.nan)
    readings = Pose(pose.azimuth_rad if reading.azimuth else unread, *pose[1:])
    levels = np.zeros(len(utc)) if reading.level else unread
    return Pointings([""] * len(utc), utc, readings, levels), reachable.reshape(len(times), -1)
