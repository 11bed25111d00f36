"""Whether one instrument at the stated site can have given all the pointings.

The solver takes any disagreement for scatter. Where it is not, its uncertainties are too small.
"""

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Array, Solution
from chronoskop.calibration.fit.least_squares.solver import solve
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.fit.sun_model import Circumstances, sun_problem
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import term_limit
from chronoskop.geometry.terms import TERMS
from chronoskop.units import ARCMIN, ARCSEC

_SUSPECT = 1.3  # times the scatter that there should be
_FEWEST_IN_A_HALF = 20
_BEYOND_ANY_EYE_RAD = 3 * ARCMIN


def misfit(pointings: Pointings, known: Circumstances, solution: Solution) -> str | None:
    """What is wrong, and what to check."""
    for name, value in solution.values.items():
        if name in TERMS and abs(value) > term_limit(name):
            return f"{name} comes to {value:.4g}, which no instrument has; check the readings"
    scatter = solution.scatter
    suspect = scatter > _SUSPECT * np.array([column.sigma for column in solution.columns])
    suspect &= scatter > ARCSEC
    if not suspect.any():
        return None
    if len(pointings) >= 2 * _FEWEST_IN_A_HALF:
        for rows in np.array_split(np.argsort(pointings.utc), 2):
            half = pointings.only(rows)
            try:
                alone = solve(sun_problem(half, known))
            except InputError:
                continue
            if np.any(suspect & _agrees_better(alone, solution)):
                return (
                    f"{half.places[0]} to {half.places[-1]} agree far better among themselves than"
                    " with the rest, as if the instrument or the clock was disturbed; fit those"
                    " taken since then alone"
                )
    if (worst := scatter[suspect].max()) > _BEYOND_ANY_EYE_RAD:
        return (
            f"the pointings scatter by {worst / ARCMIN:.0f}′ about the best fit; check the"
            " latitude, the longitude, the date and the time that the clock keeps"
        )
    return None


def _agrees_better(part: Solution, whole: Solution) -> Array:
    """For each column. A part that is noisy in another column may just have been fitted badly."""
    read = np.isfinite(part.residuals).sum(axis=0)
    chance = np.maximum(1 + 25 / np.maximum(read, 1), 1.4)  # a short log is more easily overfitted
    sound = np.all(part.scatter < _BEYOND_ANY_EYE_RAD)
    return np.asarray(sound & (read >= _FEWEST_IN_A_HALF) & (chance * part.scatter < whole.scatter))
