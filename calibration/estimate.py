"""Measured values that carry their uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

_ON_A_LINE, _IN_A_PLANE = 1.960, 2.448  # multiples of σ that hold 95 % of a normal error


@dataclass(frozen=True, slots=True)
class Estimate:
    """A value with two standard deviations, all in one unit. Sums assume independent errors."""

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

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Estimate":
        size = abs(factor)
        return Estimate(self.value * factor, self.random * size, self.systematic * size)

    def __truediv__(self, divisor: float) -> "Estimate":
        return self * (1 / divisor)

    def __mod__(self, period: float) -> "Estimate":
        return Estimate(self.value % period, self.random, self.systematic)

    @property
    def sigma(self) -> float:
        return math.hypot(self.random, self.systematic)


Residual: TypeAlias = tuple[Estimate, ...]
"""How far a condition is from being met, in radians: one signed angle, or two components."""


def size_rad(residual: Residual) -> float:
    """The signed angle, or the length of the two components."""
    if len(residual) == 1:
        return residual[0].value
    return math.hypot(*(part.value for part in residual))


def uncertainty_rad(residual: Residual) -> float:
    """Half the width of the 95 % interval."""
    if len(residual) == 1:
        return _ON_A_LINE * residual[0].sigma
    # An error along a length changes it in full; one across it adds only its square.
    (a, b), length = residual, size_rad(residual)
    circle = _IN_A_PLANE * max(a.sigma, b.sigma)
    if not length:
        return circle
    along = math.hypot(a.value * a.sigma, b.value * b.sigma) / length
    across = math.hypot(b.value * a.sigma, a.value * b.sigma) / length
    return min(circle, _ON_A_LINE * along + 1.2 * across**2 / length)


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
