"""TPOINT's six geometrical terms. With its azimuth clamped, a Chronoskop is an equatorial."""

from collections.abc import Mapping

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import (
    Array,
    Column,
    Parameter,
    Problem,
    Solution,
    Values,
)
from chronoskop.calibration.fit.least_squares.solver import solve
from chronoskop.calibration.fit.tpoint.tpoint_file import TpointRun
from chronoskop.geometry import Pose, rotate_x
from chronoskop.geometry.terms import geometry_from
from chronoskop.units import wrap

TPOINT_TERMS: Mapping[str, tuple[str, int, str]] = {  # our name, our sign, and what it is
    "IH": ("hour_index_arcmin", -1, "index error in hour angle"),
    "ID": ("declination_index_arcmin", -1, "index error in declination"),
    "NP": ("ring_tilt_arcmin", +1, "the two axes are not at right angles"),
    "CH": ("collimation_arcmin", +1, "the sight is not at right angles to the declination axis"),
    "ME": ("arc_index_arcmin", +1, "polar axis out in elevation"),
    "MA": ("axis_skew_arcmin", -1, "polar axis out from side to side"),
}
_UNKNOWN_ARCSEC = 36_000.0


def fit_equatorial(run: TpointRun) -> Solution:
    """In arcseconds and TPOINT's signs: each term is added to a reading to reach the star."""
    star_hour, star_declination = run.star_rad.T
    # The arc is set to 0, which puts the frame's x on the pole in either hemisphere.
    readings = Pose(0.0, 0.0, *run.mount_rad.T)

    def residuals(values: Values) -> Array:
        errors = {ours: sign * values[name] / 60 for name, (ours, sign, _) in TPOINT_TERMS.items()}
        shape = geometry_from(errors, alidade=True)
        pole, west, meridian = rotate_x(star_hour, shape.line_of_sight(shape.pose(readings)))
        north = np.arctan2(pole, meridian) - star_declination
        return np.column_stack([np.arcsin(west), wrap(north)])

    parameters = [Parameter(name, _UNKNOWN_ARCSEC) for name in TPOINT_TERMS]
    columns = [Column("east-west", pool="sky"), Column("north-south", pool="sky")]
    return solve(Problem(parameters, columns, residuals))
