"""What the terms' uncertainty means for the time that the instrument tells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import (
    Array,
    Parameter,
    Problem,
    Values,
    jacobian,
)
from chronoskop.calibration.fit.sun_model import Circumstances
from chronoskop.geometry.merit import sky_grid, time_errors_s


@dataclass(frozen=True)
class Prediction:
    """The time error, as the figure of merit counts it: its median, and its 95 % interval."""

    median_s: float
    low_s: float
    high_s: float


def steps_for(parameters: Sequence[Parameter]) -> dict[str, float]:
    return {parameter.name: 1e-4 * parameter.sigma for parameter in parameters}


def time_slopes(known: Circumstances, values: Values, parameters: Sequence[Parameter]) -> Array:
    """How the time error at each point of the sky changes with each parameter."""
    grid = sky_grid(known.site)

    def errors_s(errors: Values) -> Array:
        return np.asarray(time_errors_s(known.specification.geometry(errors), known.site, *grid))

    return jacobian(errors_s, values, steps_for(parameters))[1]


def predicted(slopes: Array, covariance: Array) -> Prediction:
    """The mean square is a weighted sum of chi-squares. A fixed sample gives its quantiles."""
    weights = np.linalg.eigvalsh(slopes @ covariance @ slopes.T).clip(0) / len(slopes)
    sample = np.sqrt(np.random.default_rng(0).chisquare(1, (2000, len(weights))) @ weights)
    return Prediction(*np.quantile(sample, [0.5, 0.025, 0.975]).tolist())


def prior_covariance(problem: Problem) -> Array:
    """What is known of the parameters before any pointing."""
    starts = {parameter.name: parameter.start for parameter in problem.parameters}
    sigmas = np.array([parameter.sigma for parameter in problem.parameters])
    slopes = jacobian(problem.constraints, starts, steps_for(problem.parameters))[1] * sigmas
    scaled = np.linalg.inv(np.eye(len(sigmas)) + slopes.T @ slopes)
    return np.asarray(scaled * np.outer(sigmas, sigmas))
