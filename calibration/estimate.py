"""Measured values that carry their uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, gammainccinv

ON_A_LINE, _IN_A_PLANE = 1.960, 2.448  # multiples of σ that hold 95 % of a normal error


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value with two standard deviations, all in one unit.

    Arithmetic takes the errors to be independent, and in a product or a quotient to be small.
    """

    value: float
    random: float = 0.0
    """The part that repeating the measurement averages away."""
    systematic: float = 0.0

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return Estimate(self.value + other, self.random, self.systematic)
        return Estimate(
            self.value + other.value,
            math.hypot(self.random, other.random),
            math.hypot(self.systematic, other.systematic),
        )

    __radd__ = __add__
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to us

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.random, self.systematic)

    def __pos__(self) -> "Estimate":
        return self

    def __abs__(self) -> "Estimate":
        return -self if self.value < 0 else self

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + -other

    def __rsub__(self, other: float) -> "Estimate":
        return -self + other

    def __mul__(self, factor: "Estimate | float") -> "Estimate":
        if isinstance(factor, Estimate):
            return self * factor.value + (factor - factor.value) * self.value
        size = abs(factor)
        return Estimate(self.value * factor, self.random * size, self.systematic * size)

    __rmul__ = __mul__

    def __truediv__(self, divisor: "Estimate | float") -> "Estimate":
        return self * (1 / divisor)

    def __rtruediv__(self, dividend: float) -> "Estimate":
        quotient = dividend / self.value
        return (self - self.value) * (quotient / self.value) + quotient

    def __mod__(self, period: float) -> "Estimate":
        return Estimate(self.value % period, self.random, self.systematic)

    @property
    def sigma(self) -> float:
        """The whole standard deviation, in the value's unit."""
        return math.hypot(self.random, self.systematic)


Residual: TypeAlias = tuple[Estimate, ...]
"""How far a condition is from being met, in radians: one signed angle, or a length's components."""


def size_rad(residual: Residual) -> float:
    """The signed angle, or the length of the components."""
    if len(residual) == 1:
        return residual[0].value
    return math.hypot(*(part.value for part in residual))


def uncertainty_rad(residual: Residual) -> float:
    """Half the width of the 95 % interval."""
    if len(residual) == 1:
        return ON_A_LINE * residual[0].sigma
    if len(residual) > 2:  # errors lengthen it more than they shorten it, so the upper end decides
        shape, scale = _as_gamma(*np.array([(part.value, part.sigma**2) for part in residual]).T)
        return math.sqrt(scale * gammainccinv(shape, 0.025)) - size_rad(residual)
    # An error along a length changes it in full; one across it adds only its square.
    (a, b), length = residual, size_rad(residual)
    sigma = max(a.sigma, b.sigma)
    if length <= _IN_A_PLANE * sigma:  # it may well be zero, so the interval must reach that far
        return max(ON_A_LINE * sigma, length)
    along = math.hypot(a.value * a.sigma, b.value * b.sigma) / length
    across = math.hypot(b.value * a.sigma, a.value * b.sigma) / length
    return min(_IN_A_PLANE * sigma, ON_A_LINE * along + 1.2 * across**2 / length)


def risk_of(values: NDArray[Any], variances: NDArray[Any], tolerance: float) -> NDArray[np.float64]:
    """The chance that an angle or a length with normal errors is beyond a tolerance.

    The components lie along the last axis. A small chance is overstated, by up to a factor of 3.
    """
    shape, scale = _as_gamma(values, variances + (tolerance / 1000) ** 2)
    return np.asarray(gammaincc(shape, tolerance**2 / scale))


def _as_gamma(values: NDArray[Any], variances: NDArray[Any]) -> tuple[Any, Any]:
    """The shape and scale of the gamma distribution that matches a squared length's two moments."""
    squares = values * values
    mean = (squares + variances).sum(axis=-1)
    scale = (variances * (2 * variances + 4 * squares)).sum(axis=-1) / mean
    return mean / scale, scale


@dataclass(frozen=True)
class Measured:
    """A residual, and the chance that the condition is truly out of tolerance."""

    residual: Residual
    risk: float

    @classmethod
    def normal(cls, residual: Residual, tolerance_rad: float) -> "Measured":
        """From a residual whose errors are taken to be normally distributed."""
        values, variances = np.array([(part.value, part.sigma**2) for part in residual]).T
        return cls(residual, float(risk_of(values, variances, tolerance_rad)))

    @property
    def size_rad(self) -> float:
        """Without its sign."""
        return abs(size_rad(self.residual))

    @property
    def uncertainty_rad(self) -> float:
        return uncertainty_rad(self.residual)


def averaged(repeats: Sequence[Residual]) -> Residual:
    """The mean of repeated measurements. Scatter beyond what each claimed widens the result."""
    count = len(repeats)
    if count == 1:
        return repeats[0]
    means = []
    for parts in zip(*repeats, strict=True):
        mean = sum(part.value for part in parts) / count
        claimed = sum(part.random**2 for part in parts) / count
        seen = sum((part.value - mean) ** 2 for part in parts) / (count - 1)
        variance = seen if seen > 4 * claimed else claimed
        means.append(Estimate(mean, math.sqrt(variance / count), parts[-1].systematic))
    return tuple(means)
