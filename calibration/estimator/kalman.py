"""Sequential least squares for several candidate benches at once: a bank of Kalman filters.

The candidates share their equations, and differ in how large each source of scatter is. Each is
weighted by how well it has predicted the readings. A `Form` is a linear function of the unknowns.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from chronoskop.calibration.estimate import ON_A_LINE, Estimate, Measured, risk_of
from chronoskop.calibration.estimator.candidates import Array

Form: TypeAlias = Array
"""Coefficients of the unknowns along the last axis. Several forms are stacked as rows."""
Sigma: TypeAlias = Array | float
"""A standard deviation: one for each candidate, or one for all."""

_DROPPED = -14.0  # the natural logarithm of a weight, against the best, that no longer matters


class Equation(NamedTuple):
    """One reading: `value` is `form` plus an error that no other reading shares."""

    form: Form
    value: float
    sigma: Sigma


class Forecast(NamedTuple):
    """A reading held against the readings before it. The arrays have a row for each candidate."""

    density: float
    """The probability density of the reading, over all candidates."""
    miss: Estimate
    """The reading less what was expected."""
    gains: Array
    scores: Array
    """The miss in units of its σ."""
    log_densities: Array


class FilterBank:
    """`lengths` names the unknowns and gives each one's number of components. All start at zero."""

    def __init__(self, lengths: Mapping[str, int], prior: Array) -> None:
        count = 1 + sum(lengths.values())
        identity, start = np.eye(count), 1
        self.one: Form = identity[0]
        """The constant 1, as a form."""
        self._places: dict[str, range] = {}
        self._forms: dict[str, Form] = {}
        for name, length in lengths.items():
            self._places[name] = range(start, start + length)
            self._forms[name] = identity[start] if length == 1 else identity[start : start + length]
            start += length
        self._log_weights = np.log(prior)
        self.changes = 0
        """Grows whenever an estimate may have changed."""
        self.clear()

    def clear(self) -> None:
        """Set every unknown to zero. Candidates that were dropped return, with a small weight."""
        self._kept = np.flatnonzero(np.isfinite(self._log_weights))
        self._log_weights[self._kept] = np.maximum(self._log_weights[self._kept], _DROPPED / 2)
        count = len(self._kept)
        self._means = np.tile(self.one, (count, 1))
        self._covariances = np.zeros((count, len(self.one), len(self.one)))
        self._weigh()

    def reweigh(self, prior: Array) -> None:
        """Take new weights, from when the bank is next cleared. A weight of zero stays zero."""
        with np.errstate(divide="ignore"):
            self._log_weights = np.log(prior / prior.max())

    @property
    def weights(self) -> Array:
        """The probability of each candidate."""
        weights = np.zeros(len(self._log_weights))
        weights[self._kept] = self._weights
        return weights

    def __getitem__(self, name: str) -> Form:
        """An unknown, as a form."""
        return self._forms[name]

    def renew(self, name: str, sigma: Sigma) -> None:
        """The unknown takes a new value about zero, which has nothing to do with its last."""
        places = slice(self._places[name].start, self._places[name].stop)
        self._means[:, places] = self._covariances[:, places] = self._covariances[..., places] = 0.0
        self.wander(name, sigma)

    def wander(self, name: str, sigma: Sigma) -> None:
        """Each component of the unknown changes by its own unknown amount."""
        variance = self._variance(sigma)
        for place in self._places[name]:
            self._covariances[:, place, place] += variance
        self.changes += 1

    def shift(self, direction: Form, sigma: Sigma, by: float = 0.0) -> None:
        """The unknowns change together along `direction`, by one amount of `by` ± `sigma`."""
        self._means += by * direction
        places, variance = np.flatnonzero(direction), self._variance(sigma)
        for row in places:
            for column in places:
                self._covariances[:, row, column] += direction[row] * direction[column] * variance
        self.changes += 1

    def estimate(self, form: Form) -> Estimate:
        """A form's mean and σ over all candidates. Their disagreement adds to the σ."""
        return self._mixed(*self._predict(form))

    def judge(self, forms: Form, shared: float, tolerance: float) -> Measured:
        """A condition with a row of `forms` for each component, and its risk over all candidates.

        `shared` is the σ of an error that all its readings share, so that none can show it.
        """
        predicted = [self._predict(form) for form in np.atleast_2d(forms)]
        mixed = [self._as_normal(*part) for part in predicted]
        means, variances = np.swapaxes(predicted, 0, 1)
        risks = risk_of(means, np.sqrt(variances + shared**2), tolerance)
        residual = tuple(Estimate(part.value, part.random, shared) for part in mixed)
        return Measured(residual, float(self._weights @ risks))

    def forecast(self, equation: Equation) -> Forecast:
        """What each candidate expected of a reading. It is good until the bank next changes."""
        covariances = self._covariances_with(equation.form)
        variances = np.maximum(covariances @ equation.form, 0.0) + self._variance(equation.sigma)
        misses, sigmas = equation.value - self._means @ equation.form, np.sqrt(variances)
        log_densities = -(misses**2) / (2 * variances) - np.log(sigmas)
        density = float(self._weights @ np.exp(log_densities)) / math.sqrt(math.tau)
        gains = covariances / sigmas[:, None]
        return Forecast(
            density, self._mixed(misses, variances), gains, misses / sigmas, log_densities
        )

    def use(self, *forecasts: Forecast) -> None:
        """Update the unknowns and the weights by a reading, or by several that are uncorrelated."""
        for forecast in forecasts:
            gains = forecast.gains
            self._means += gains * forecast.scores[:, None]
            self._covariances -= gains[:, :, None] @ gains[:, None, :]
            self._log_weights[self._kept] += forecast.log_densities
        self._weigh()

    def _weigh(self) -> None:
        """Candidates that have become too unlikely to matter are dropped, to save time."""
        log_weights = self._log_weights[self._kept]
        best = log_weights.max()
        self._log_weights[self._kept] = log_weights = log_weights - best
        if log_weights.min() < _DROPPED:
            keep = log_weights >= _DROPPED
            self._kept, log_weights = self._kept[keep], log_weights[keep]
            self._means, self._covariances = self._means[keep], self._covariances[keep]
        weights = np.exp(log_weights)
        self._weights = weights / weights.sum()
        self.changes += 1

    def _variance(self, sigma: Sigma) -> Sigma:
        return sigma[self._kept] ** 2 if isinstance(sigma, np.ndarray) else sigma**2

    def _predict(self, form: Form) -> tuple[Array, Array]:
        return self._means @ form, np.maximum(self._covariances_with(form) @ form, 0.0)

    def _mixed(self, means: Array, variances: Array) -> Estimate:
        mean = float(self._weights @ means)
        return Estimate(mean, math.sqrt(self._weights @ (variances + (means - mean) ** 2)))

    def _as_normal(self, means: Array, variances: Array) -> Estimate:
        """The normal distribution that has the same mean and 95 % interval as the candidates."""
        mixed = self._mixed(means, variances)
        sigmas, sigma = np.sqrt(variances + (means - mixed.value) ** 2) + 1e-300, mixed.random
        for _ in range(3):  # each pass rescales σ by how much the interval holds
            outside = float(self._weights @ ndtr(-ON_A_LINE * sigma / sigmas))
            sigma *= ON_A_LINE / -float(ndtri(max(outside, 1e-6))) if sigma else 1.0
        return Estimate(mixed.value, sigma)

    def _covariances_with(self, form: Form) -> Array:
        candidates, count = self._means.shape
        return (self._covariances.reshape(-1, count) @ form).reshape(candidates, count)
