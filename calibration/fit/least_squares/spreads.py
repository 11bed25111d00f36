"""Learning how large a group of parameters is, from how well each size predicts the data.

Take the fit without one spread, and let Σ be its covariance and μ its solution, counted from the
starts. With the prior variances P, and the spread's shares on the diagonal of S, let

    K = S (P⁻¹ - P⁻¹ΣP⁻¹) S,  with eigenvalues k        q = S P⁻¹ μ,  in K's eigenvectors

Giving the spread the size s then makes the data likelier by the factor

    exp( ½ Σ [ s² q² / (1 + s² k) - ln(1 + s² k) ] )
"""

import numpy as np

from chronoskop.calibration.fit.least_squares.linearised import Linearised
from chronoskop.calibration.fit.least_squares.problem import Array

_SIZES = 24
"""How many are tried between a spread's least and its most."""
_UNUSED_SWEEPS, _SWEEPS, _DRAWS_A_SWEEP = 10, 100, 10


def learn_spreads(state: Linearised) -> None:
    """Give each spread in turn its median size, the others being as they are."""
    evidence = _evidence(state)
    for which in range(len(state.spread_sizes)):
        state.spread_sizes[which] = _size_at(0.5, state, evidence, which)


def posterior_draws(state: Linearised) -> Array:
    """Rows of likely values of the parameters, by Gibbs sampling. The same data give the same rows.

    Use it where the data are too few to settle the spreads. It leaves them at their last draw.
    """
    generator, draws = np.random.default_rng(0), []
    evidence = matrix, pull = _evidence(state)
    for _ in range(_UNUSED_SWEEPS + _SWEEPS):
        for which in range(len(state.spread_sizes)):
            state.spread_sizes[which] = _size_at(generator.random(), state, evidence, which)
        normal = matrix + np.diag(1 / state.prior_variances)
        noise = generator.standard_normal((_DRAWS_A_SWEEP, len(pull)))
        draws.append(np.linalg.solve(normal, (pull + noise @ np.linalg.cholesky(normal).T).T).T)
    return np.asarray(state.starts + np.vstack(draws[_UNUSED_SWEEPS:]) * state.sigmas)


def _evidence(state: Linearised) -> tuple[Array, Array]:
    """What the data alone say: M and b, such that (M + P⁻¹) μ = b."""
    matrix, gradient = state.evidence(state.weights)
    return matrix, matrix @ state.x - gradient


def _size_at(
    quantile: float, state: Linearised, evidence: tuple[Array, Array], which: int
) -> float:
    """That quantile of the probability of one spread's size."""
    (matrix, pull), spread = evidence, state.problem.spreads[which]
    state.spread_sizes[which] = 0.0
    precisions, members = 1 / state.prior_variances, np.flatnonzero(state.spread_shares[which])
    shares = state.spread_shares[which, members]
    # K = S P⁻¹ Σ M S, which is the same as above and loses no digits where M is small.
    solved = np.linalg.solve(matrix + np.diag(precisions), np.c_[matrix[:, members] * shares, pull])
    solved = solved[members] * (shares * precisions[members])[:, None]
    k, vectors = np.linalg.eigh((solved[:, :-1] + solved[:, :-1].T) / 2)
    q = solved[:, -1] @ vectors

    sizes = spread.least * (spread.most / spread.least) ** np.linspace(0, 1, _SIZES)
    squares = sizes[:, None] ** 2
    widening = 1 + squares * k.clip(0)
    gains = np.sum(squares * q**2 / widening - np.log(widening), axis=1) / 2
    logs = np.r_[np.log(1 - spread.chance), gains + np.log(spread.chance / _SIZES)]
    odds = np.cumsum(np.exp(logs - logs.max()))
    return float(np.r_[0.0, sizes][np.searchsorted(odds, quantile * odds[-1])])
