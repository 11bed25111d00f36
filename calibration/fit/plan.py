"""Choosing pointings.

The Sun fixes two of the four axes, so the arc and the declination can be set at will. Each pointing
in turn gets the setting that most shrinks the predicted time error.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Array, jacobian
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.fit.prediction import prior_covariance, steps_for, time_slopes
from chronoskop.calibration.fit.sun_model import Circumstances, sun_problem
from chronoskop.geometry import Pose, direction, dot
from chronoskop.sky.sun import sun_position
from chronoskop.units import DEG

LOWEST_SUN_DEG, _HIGHEST_SUN_DEG = 12, 80
_ARCS_DEG = (2, 15, 30, 45, 60, 75)
_DECLINATIONS_DEG = (-24, -12, 0, 12, 24)
_NODES = 24
_MARGIN = math.sin(15 * DEG)  # of the hour angle's sine, or the Sun may move out of reach


@dataclass(frozen=True)
class Setting:
    """Set the arc and the declination, then find the Sun on this side of the meridian."""

    utc: np.datetime64
    arc_deg: float
    declination_deg: float
    side: int


def usable(times: Array, known: Circumstances) -> Array:
    """Those times at which the Sun is clear of the horizon and of the zenith."""
    altitude = sun_position(times, known.site, known.dut1_s).altitude_deg
    return np.asarray(times[(altitude >= LOWEST_SUN_DEG) & (altitude <= _HIGHEST_SUN_DEG)])


def plan(
    times: Array,
    known: Circumstances,
    *,
    azimuth: bool,
    level: bool,
    covariance: Array | None = None,
) -> tuple[list[Setting], Array]:
    """A setting for each time, and the covariance that they should leave.

    `azimuth` and `level` say what is read besides the three circles. `covariance` is what earlier
    pointings of that kind have left.
    """
    arcs = (*_ARCS_DEG, round(abs(known.site.latitude_deg)))
    choices = np.array(list(product(arcs, _DECLINATIONS_DEG, (-1, 1))))
    # What a pointing tells changes slowly, so a few times stand for all in working that out.
    nodes = np.unique(np.linspace(0, len(times) - 1, _NODES).round().astype(int))
    nearest = abs(times[:, None] - times[nodes]).argmin(axis=1)
    candidates, at_nodes = _candidates(times[nodes], choices, known, azimuth, level)
    reachable = at_nodes[nearest] & _candidates(times, choices, known, azimuth, level)[1]
    problem = sun_problem(candidates, known)
    starts = {parameter.name: parameter.start for parameter in problem.parameters}
    slopes = jacobian(problem.residuals, starts, steps_for(problem.parameters))[1]
    slopes[..., list(starts).index("backlash_arcmin")] = 0  # candidates come in no real order
    rows = np.nan_to_num(slopes) / np.array([[column.sigma] for column in problem.columns])
    rows = rows.reshape(len(nodes), len(choices), *rows.shape[1:])
    merit = time_slopes(known, starts, problem.parameters)

    left = prior_covariance(problem) if covariance is None else covariance
    chosen: dict[int, Setting] = {}
    # Going through the day in strides lets early choices allow for the later Sun.
    for slot in sorted(np.flatnonzero(reachable.any(axis=1)).tolist(), key=lambda n: n * 0.618 % 1):
        shared = rows[nearest[slot]] @ left
        spread = np.eye(len(problem.columns)) + shared @ rows[nearest[slot]].transpose(0, 2, 1)
        gains = np.linalg.solve(spread, shared)
        shrinks = np.sum((shared @ merit.T) * (gains @ merit.T), axis=(1, 2))
        best = int(np.where(reachable[slot], shrinks, -np.inf).argmax())
        left = left - shared[best].T @ gains[best]
        left = (left + left.T) / 2
        chosen[slot] = Setting(times[slot], *choices[best].tolist())
    return [chosen[slot] for slot in sorted(chosen)], left


def _candidates(
    times: Array, choices: Array, known: Circumstances, azimuth: bool, level: bool
) -> tuple[Pointings, Array]:
    """Every choice at every time, as a flawless instrument would read it; and which can be made."""
    utc = np.repeat(times, len(choices))
    sun = sun_position(utc, known.site, known.dut1_s)
    target = direction(sun.altitude_deg * DEG, sun.azimuth_deg * DEG)
    arc, declination, side = np.tile(choices, (len(times), 1)).T
    shape = known.specification.geometry({})
    pose = shape.aim_by_hour(target, arc * DEG, declination * DEG, side)
    found = dot(shape.line_of_sight(pose), target) > math.cos(1e-5)
    reachable = found & (abs(np.sin(pose.hour_rad)) > _MARGIN)
    unread = np.full(len(utc), math.nan)
    readings = Pose(pose.azimuth_rad if azimuth else unread, *pose[1:])
    candidates = Pointings((), utc, readings, np.zeros(len(utc)) if level else unread)
    return candidates, reachable.reshape(len(times), len(choices))
