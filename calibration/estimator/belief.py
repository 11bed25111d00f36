"""What all the candidate benches together say of one condition."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from chronoskop.calibration.estimate import ON_A_LINE, Estimate, Measured, risk_of
from chronoskop.calibration.estimator.prior import Array
from chronoskop.geometry.conditions import PARTS_OF_4


@dataclass
class Belief:
    """`means` and `variances` have a row for each candidate, and a column for each component."""

    weights: Array
    scatter_rad: Array
    """The size of the largest kind of scatter, on each candidate bench."""
    means: Array
    variances: Array
    forms: Array
    """A row for each component."""
    parts: Sequence[int]
    """For each component, the number of the step that corrects it."""
    shared_rad: Array
    """For each component, σ of an error that all the readings share, so that none can show it."""
    tolerance_rad: float

    def of(self, number: int, tolerance_rad: float, met: Collection[int]) -> "Belief":
        """Of one condition, as it would be after a flawless correction of each one in `met`."""
        wanted = PARTS_OF_4 if number == 4 else (number,)
        at = np.array([place for place, part in enumerate(self.parts) if part in wanted])
        parts = [part for part in self.parts if part in wanted]
        means = self.means.take(at, 1) - self.mean[at] * [part in met for part in parts]
        columns = means, self.variances.take(at, 1), self.forms[at], parts, self.shared_rad[at]
        return Belief(self.weights, self.scatter_rad, *columns, tolerance_rad)

    @cached_property
    def mean(self) -> Array:
        return self.weights @ self.means

    @cached_property
    def size_rad(self) -> float:
        return math.hypot(*self.mean.tolist())

    @cached_property
    def risks(self) -> Array:
        """The chance that the condition is out of tolerance, on each candidate bench."""
        return risk_of(self.means, self.variances + self.shared_rad**2, self.tolerance_rad)

    @cached_property
    def risk(self) -> float:
        return float(self.weights @ self.risks)

    @cached_property
    def sigma_rad(self) -> float:
        """Of the least sure component. The candidates' disagreement adds to it."""
        return math.sqrt(max((self.weights @ self._mean_squares + self.shared_rad**2).tolist()))

    def measured(self) -> Measured:
        """Each component as the normal distribution that has its mean and its 95 % interval."""
        sigmas = np.sqrt(self.weights @ self._mean_squares)
        for _ in range(3):  # each pass rescales σ by how much the interval holds
            outside = self.weights @ ndtr(-ON_A_LINE * sigmas / np.sqrt(self._mean_squares))
            sigmas *= ON_A_LINE / -ndtri(np.maximum(outside, 1e-6))
        parts = zip(self.mean.tolist(), sigmas.tolist(), self.shared_rad.tolist(), strict=True)
        return Measured(tuple(Estimate(*part) for part in parts), self.risk)

    @cached_property
    def _mean_squares(self) -> Array:
        return np.maximum(self.variances + (self.means - self.mean) ** 2, 1e-30)
