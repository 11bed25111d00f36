"""The weights of a linearised problem: bad rows, the scatter of the rest, and the priors."""

import numpy as np
from scipy.special import ndtri

from chronoskop.calibration.fit.least_squares.linearised import Linearised
from chronoskop.calibration.fit.least_squares.problem import Array
from chronoskop.calibration.fit.least_squares.spreads import learn_spreads

_ROBUST_ROUNDS, _PLAIN_ROUNDS = 12, 6
"""Reweighting has settled well within these."""
_SIGMA_PER_MEDIAN = 1.5
"""For a normal distribution, σ is 1.48 times the median size."""
_CAUCHY_WIDTH = 2.5
"""In σ. A row this far off has half its weight, which costs about 5 % of efficiency."""
_BAD_ROW_SIGMAS, _FALSE_ALARM = 4.0, 0.01
"""A row is bad beyond 4 σ, or further in a long log, so that 1 % of clean logs lose a row."""
_FIRST_CUT = 1.5
"""Times that limit. The robust fit's scatter is rough, so it leaves out only the plainest rows."""
_STATED_ROWS = 4
"""A stated scatter counts as much as this many rows, which steadies a very short log."""
_PRIOR_FREEDOM = 8
"""The priors are Student's t with these degrees of freedom, so the data can overrule them."""
_CONSTRAINT_SIGMAS = 3
"""A constraint that the fit misses by more than this is widened until it is missed by this."""


def reweigh(state: Linearised) -> None:
    """A fit that bad rows cannot drag, then plain fits of the rows that agree with it."""
    limit = max(_BAD_ROW_SIGMAS, -float(ndtri(_FALSE_ALARM / 2 / state.read.sum())))
    residuals = _robust_residuals(state)
    state.kept = np.all(abs(residuals) <= _FIRST_CUT * limit * state.scatter, axis=1)
    for number in range(_PLAIN_ROUNDS):
        if number % 2:
            learn_spreads(state)
        step, covariance = state.step(state.weights)
        residuals, leverage = state.residuals_after(step), state.leverage(covariance)
        _estimate_scatter(state, residuals, leverage)
        _widen_priors(state, step, covariance)
        # A residual's variance is (1 - h) σ² in a row that was fitted, and (1 + h) σ² in another.
        variance = np.where(state.kept[:, None], np.maximum(1 - leverage, 1e-3), 1 + leverage)
        state.kept = np.all(abs(residuals) <= limit * state.scatter * np.sqrt(variance), axis=1)


def _robust_residuals(state: Linearised) -> Array:
    """Each row has the Cauchy weight 1 / (1 + u²), where u is its worst residual in widths."""
    residuals = state.residuals
    for _ in range(_ROBUST_ROUNDS):
        sizes = np.vstack([np.where(state.read, abs(residuals), np.nan), state.least_scatter])
        typical = _SIGMA_PER_MEDIAN * np.nanmedian(sizes, axis=0)
        state.scatter = np.fmax(np.fmax(typical, state.stated_scatter), state.least_scatter)
        worst = np.max((residuals / (_CAUCHY_WIDTH * state.scatter)) ** 2, axis=1, keepdims=True)
        residuals = state.residuals_after(
            state.step(state.read / state.scatter**2 / (1 + worst))[0]
        )
    return residuals


def _estimate_scatter(state: Linearised, residuals: Array, leverage: Array) -> None:
    """σ² = Σ r² / Σ (1 - h) over each pool of columns, with the stated scatter as further rows."""
    pools = np.array([column.pool or column.name for column in state.problem.columns])
    same_pool = (pools[:, None] == pools).astype(float)
    stated_rows = _STATED_ROWS * np.isfinite(state.stated_scatter)
    squares = (state.used * residuals**2).sum(axis=0)
    squares += stated_rows * np.nan_to_num(state.stated_scatter) ** 2
    freedom = (state.used * (1 - leverage)).sum(axis=0) + stated_rows
    variance = same_pool @ squares / np.maximum(same_pool @ freedom, 1)
    state.scatter = np.maximum(np.sqrt(variance), state.least_scatter)


def _widen_priors(state: Linearised, step: Array, covariance: Array) -> None:
    """P = (ν + x² + var x) / (ν + 1) unless a spread widens it, and V = min(1, (3 / c)²)."""
    expected_squares = (state.x + step) ** 2 + np.diag(covariance)
    expected_squares[state.prior_variances > state.own_variances] = 1
    state.own_variances = (_PRIOR_FREEDOM + expected_squares) / (_PRIOR_FREEDOM + 1)
    missed = abs(state.constraints + state.constraint_slopes @ step)
    state.constraint_weights = (_CONSTRAINT_SIGMAS / np.maximum(missed, _CONSTRAINT_SIGMAS)) ** 2
