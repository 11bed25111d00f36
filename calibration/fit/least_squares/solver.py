"""Robust least squares with what was known beforehand. It knows nothing of instruments.

Gauss-Newton steps alternate with a look at the linearised problem, which finds the bad rows and
the scatter of the rest. Terms that the data cannot separate are then held. Their uncertainty is
not forgotten: it passes into the terms that stand in for them.
"""

import math

import numpy as np
from scipy.special import ndtri

from chronoskop.calibration.fit.least_squares.problem import Array, Problem, Solution, jacobian
from chronoskop.exceptions import InputError

_FEWEST_ROWS = 10
ALIKE = 0.98
_MOST_BAD = 0.25
_MOST_STEPS = 20
_UNRESOLVED = 0.4  # of its prior variance: a term that keeps more than this is held
_STATED_WORTH = 4  # a stated scatter counts as much as this many rows
_TAILS = 8  # degrees of freedom of the priors, which give way where the data insist


def require_enough(rows: int) -> None:
    if rows < _FEWEST_ROWS:
        raise InputError(f"too few pointings: {rows}; take at least {_FEWEST_ROWS}")


def solve(problem: Problem) -> Solution:
    """Raises InputError if the rows are too few, or if no values fit most of them."""
    line = _Linear(problem)
    require_enough(len(line.r))
    for _ in range(_MOST_STEPS):
        line.find_bad_rows()
        if line.advance():
            break
    else:
        raise InputError("the fit does not settle; check the site, the clock and the readings")
    if line.kept.mean() < 1 - _MOST_BAD:
        raise InputError(
            f"{(~line.kept).sum()} of {len(line.r)} pointings disagree with the rest;"
            " check that the instrument was not moved between them, and fit each part alone"
        )
    line.hold_unresolved()
    line.advance()
    return line.solution()


class _Linear:
    """The problem near its present values, with each parameter in units of its σ."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = [parameter.name for parameter in problem.parameters]
        self.starts = np.array([parameter.start for parameter in problem.parameters])
        self.units = np.array([parameter.sigma for parameter in problem.parameters])
        self.x = np.zeros(len(self.names))
        self.prior = np.ones(len(self.names))
        """Each parameter's prior variance."""
        self.free = np.ones(len(self.names), bool)
        self._linearise()
        self.kept = np.ones(len(self.r), bool)
        self.stated = np.array([column.sigma or np.nan for column in problem.columns])
        self.scatter = np.ones(len(self.stated))
        self.trust = np.ones(len(self.c))
        names = np.array([column.pool or column.name for column in problem.columns])
        self.pooled = (names[:, None] == names).astype(float)

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(self.names, (self.starts + self.x * self.units).tolist(), strict=True))

    def _linearise(self) -> None:
        steps = dict(zip(self.names, (1e-5 * self.units).tolist(), strict=True))
        r, slopes = jacobian(self.problem.residuals, self.values, steps)
        self.seen = np.isfinite(r)
        self.r, self.a = np.nan_to_num(r), np.nan_to_num(slopes) * self.units
        self.floor = 1e-6 * abs(self.a).max(axis=0).max(axis=1) + 1e-75
        """The least scatter. It keeps the equations solvable where the data are exact."""
        self.c, slopes = jacobian(self.problem.constraints, self.values, steps)
        self.b = slopes * self.units

    def _normal(self, weights: Array) -> tuple[Array, Array]:
        a, w = self.a.reshape(-1, len(self.x)), weights.reshape(-1, 1)
        b = self.b.T * self.trust
        matrix = a.T @ (a * w) + b @ self.b + np.diag(1 / self.prior)
        return matrix, a.T @ (self.r * weights).ravel() + b @ self.c + self.x / self.prior

    def _step(self, weights: Array) -> tuple[Array, Array]:
        """The best step, and its covariance with the held parameters taken as known."""
        matrix, slope = self._normal(weights)
        covariance, free = np.zeros_like(matrix), np.ix_(self.free, self.free)
        covariance[free] = np.linalg.inv(matrix[free])
        step = np.where(self.free, 0.0, -self.x)
        return step - covariance @ (slope + matrix @ step), covariance

    @property
    def _weights(self) -> Array:
        return np.asarray((self.seen & self.kept[:, None]) / self.scatter**2)

    def _leverage(self, covariance: Array) -> Array:
        return np.asarray(
            np.einsum("nip,nip->ni", self._times(covariance), self.a) / self.scatter**2
        )

    def _times(self, other: Array) -> Array:
        """`a @ other` as one product, which is much quicker than one for each row."""
        flat = self.a.reshape(-1, len(self.x)) @ other
        return np.asarray(flat.reshape(*self.r.shape, *other.shape[1:]))

    def find_bad_rows(self) -> None:
        """A fit that bad rows cannot drag, then plain fits of the rows that agree with it."""
        left = self.r
        for _ in range(12):
            sizes = np.where(self.seen, abs(left), np.nan)
            typical = 1.5 * np.nanmedian(np.vstack([sizes, self.floor]), axis=0)
            self.scatter = np.fmax(np.fmax(typical, self.stated), self.floor)
            doubt = np.max((left / (2.5 * self.scatter)) ** 2, axis=1, keepdims=True)
            left = self.r + self._times(self._step(self.seen / self.scatter**2 / (1 + doubt))[0])

        limit = max(4.0, -float(ndtri(0.005 / self.seen.sum())))
        self.kept = np.all(abs(left) <= 1.5 * limit * self.scatter, axis=1)
        for _ in range(6):
            step, covariance = self._step(self._weights)
            left, leverage = self.r + self._times(step), self._leverage(covariance)
            self._estimate_scatter(left, leverage)
            self.prior = (_TAILS + (self.x + step) ** 2 + np.diag(covariance)) / (_TAILS + 1)
            self.trust = 9 / np.maximum((self.c + self.b @ step) ** 2, 9)
            share = np.where(self.kept[:, None], np.maximum(1 - leverage, 1e-3), 1 + leverage)
            self.kept = np.all(abs(left) <= limit * self.scatter * np.sqrt(share), axis=1)

    def _estimate_scatter(self, left: Array, leverage: Array) -> None:
        used = self.seen & self.kept[:, None]
        worth = _STATED_WORTH * np.isfinite(self.stated)
        squares = (used * left**2).sum(axis=0) + worth * np.nan_to_num(self.stated) ** 2
        freedom = (used * (1 - leverage)).sum(axis=0) + worth
        variance = self.pooled @ squares / np.maximum(self.pooled @ freedom, 1)
        self.scatter = np.maximum(np.sqrt(variance), self.floor)

    def advance(self) -> bool:
        """Take the step, and say whether it was too small to matter."""
        step, covariance = self._step(self._weights)
        before = self.r + self._times(step)
        self.x = self.x + step
        self._linearise()
        surprise = abs(self.r - before)[self.kept] / self.scatter
        sigmas = np.sqrt(np.diag(covariance))
        return bool(surprise.max(initial=0) < 0.01 and np.all(abs(step) <= sigmas + ~self.free))

    def hold_unresolved(self) -> None:
        """Hold the least known term until the rest are known."""
        while self.free.any():
            shares = np.diag(self._step(self._weights)[1]) / self.prior
            if shares.max() <= _UNRESOLVED:
                break
            self.free[shares.argmax()] = False

    def _effects(self) -> tuple[Array, Array]:
        """How strongly each term shows in the rows, and how like each other one."""
        a = (self.a * np.sqrt(self._weights)[..., None]).reshape(-1, len(self.x))
        effects = np.linalg.norm(a, axis=0) + 1e-300
        return effects, abs(a.T @ a) / effects / effects[:, None] * (1 - np.eye(len(effects)))

    def _partners(self, known: Array, carried: Array) -> dict[str, tuple[str, ...]]:
        """`carried` says how far each term moves for each one that is held."""
        effects, likeness = self._effects()
        partners = {}
        for i in np.argsort(-effects):
            if self.free[i]:
                borrowed = float(carried[i] @ carried[i])
                if borrowed < max(known[i, i], _UNRESOLVED / 4):
                    continue
                others = [int(abs(carried[i]).argmax())]
            elif effects[i] < 1:  # the pointings would hardly show it, even alone
                others = []
            else:
                order = np.lexsort((-effects, -abs(carried[:, i]) * effects))
                alike = [j for j in order if likeness[i, j] > ALIKE]
                others = alike or [j for j in np.argsort(-abs(carried[:, i])) if j != i][:1]
            partners[self.names[i]] = tuple(self.names[j] for j in others[:3])
        return partners

    def solution(self) -> Solution:
        weights = self._weights
        matrix, (_, known) = self._normal(weights)[0], self._step(weights)
        carried = (np.eye(len(self.x)) - known @ matrix) * np.sqrt(self.prior) * ~self.free
        covariance = known + carried @ carried.T

        hat = self._times(known) @ self.a.transpose(0, 2, 1) * weights[:, None]
        held_out = np.linalg.solve(np.eye(len(self.scatter)) - hat, self.r[..., None])[..., 0]
        used = self.seen & self.kept[:, None]
        against = np.where(np.isfinite(self.stated), self.stated, self.scatter)
        return Solution(
            self.problem.parameters,
            self.problem.columns,
            self.values,
            covariance * np.outer(self.units, self.units),
            frozenset(name for name, free in zip(self.names, self.free, strict=True) if not free),
            self._partners(known, carried),
            self._effects()[1],
            np.where(self.seen, self.r, math.nan),
            np.where(self.seen, held_out, math.nan),
            self.kept,
            self.scatter,
            float(np.sum(used * (self.r / against) ** 2)),
            float(used.sum() - np.trace(hat, axis1=1, axis2=2).sum()),
        )
