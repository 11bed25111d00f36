"""A bank of Kalman filters: sequential least squares for several candidate benches at once.

The filters share their equations, and differ in how large each kind of scatter is. Each is weighted
by how well it has predicted the readings. Arrays have a row for each filter. A *form* is a linear
function of the unknowns, given by its coefficients.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chronoskop.calibration.estimator.prior import Array

_NEGLIGIBLE = 2e-6  # a filter with less weight cannot change a verdict, and is dropped


class Forecast(NamedTuple):
    """A reading held against the readings before it."""

    misses: Array
    """The reading less what was expected."""
    variances: Array
    covariances: Array
    """Between the reading and each unknown."""
    log_densities: Array


class FilterBank:
    """`candidates` holds each filter's place in the list of candidate benches."""

    def __init__(self, weights: Array, means: Array, variances: Array) -> None:
        count, unknowns = variances.shape
        self.candidates: NDArray[np.intp] = np.arange(count)
        self.weights = weights
        self.means = np.tile(means, (count, 1))
        self.mean = means
        """Of each unknown, over all the filters."""
        self.covariance = variances[:, :, None] * np.eye(unknowns)

    def renew(self, places: Sequence[int], variances: Array) -> None:
        """These unknowns take new values about zero, which have nothing to do with their last."""
        for place, variance in zip(places, variances.T, strict=True):
            self.means[:, place] = self.mean[place] = 0.0
            self.covariance[:, place] = self.covariance[:, :, place] = 0.0
            self.covariance[:, place, place] = variance

    def shift(self, place: int, variance: Array | float, by: float = 0.0) -> None:
        """An unknown changes by an amount that is known only so well."""
        self.means[:, place] += by
        self.mean[place] += by
        self.covariance[:, place, place] += variance

    def shift_along(self, direction: Array, variance: float) -> None:
        """Several unknowns change together, by one unknown amount."""
        self.covariance += variance * np.outer(direction, direction)

    def advance(self, minutes: float, variances: Array) -> None:
        """The first unknowns move by their rates, which come next. Then both wander."""
        count, unknowns = variances.shape[1] // 2, self.means.shape[1]
        values, rates = slice(count), slice(count, 2 * count)
        self.means[:, values] += minutes * self.means[:, rates]
        self.mean[values] += minutes * self.mean[rates]
        self.covariance[:, values] += minutes * self.covariance[:, rates]
        self.covariance[:, :, values] += minutes * self.covariance[:, :, rates]
        diagonal = self.covariance.reshape(len(variances), -1)[:, :: unknowns + 1]
        diagonal[:, : 2 * count] += variances

    def allow_for_one_shift(self, places: Sequence[int], variance: float, chance: float) -> None:
        """Each of these unknowns may have changed, with this chance. Each gets its own filters."""
        self._merge_twins()
        count = len(self.weights)
        self._keep(np.tile(np.arange(count), 1 + len(places)))
        self.weights[count:] *= chance / (1 - chance * len(places))
        for copy, place in enumerate(places, start=1):
            self.covariance[copy * count : (copy + 1) * count, place, place] += variance
        self._weigh(self.weights)

    def _merge_twins(self) -> None:
        """One filter for each candidate bench, with the mean and covariance of all that it has."""
        _, firsts = np.unique(self.candidates, return_index=True)
        for first in firsts:
            twins = self.candidates == self.candidates[first]
            weight = self.weights[twins].sum()
            shares = self.weights[twins] / weight
            apart = self.means[twins] - (mean := shares @ self.means[twins])
            covariance = np.tensordot(shares, self.covariance[twins], 1) + apart.T * shares @ apart
            self.weights[first], self.means[first], self.covariance[first] = (
                weight,
                mean,
                covariance,
            )
        self._keep(firsts)

    def forecast(self, form: Array, value: float, noise_variances: Array) -> Forecast:
        """For a reading of `form` plus an error that no other reading shares."""
        covariances = self.covariance @ form
        variances = np.maximum(covariances @ form, 0.0) + noise_variances
        misses = value - self.means @ form
        log_densities = -0.5 * (misses * misses / variances + np.log(math.tau * variances))
        return Forecast(misses, variances, covariances, log_densities)

    def update(self, forecasts: Sequence[Forecast]) -> None:
        """By one reading, or by several that are uncorrelated."""
        log_weights = np.log(self.weights)
        for misses, variances, covariances, log_densities in forecasts:
            self.means += covariances * (misses / variances)[:, None]
            roots = covariances / np.sqrt(variances)[:, None]
            self.covariance -= np.einsum("ki,kj->kij", roots, roots)
            log_weights += log_densities
        self._weigh(np.exp(log_weights - log_weights.max()))

    def _weigh(self, weights: Array) -> None:
        self.weights = weights / weights.sum()
        if self.weights.min() < _NEGLIGIBLE:
            self._keep(np.flatnonzero(self.weights >= _NEGLIGIBLE))
        self.mean = self.weights @ self.means

    def _keep(self, rows: NDArray[np.intp]) -> None:
        self.candidates, self.weights = self.candidates[rows], self.weights[rows]
        self.means, self.covariance = self.means[rows], self.covariance[rows]
