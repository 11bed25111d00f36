"""Weighted means with Student's intervals, a trend if asked for, and a test for outliers.

Every row errs by the same σ in what was measured, as a rule an altitude in radians. Its `gain` is
how much of that one unit of its value stands for, so its weight is the square of that.
"""

import math
from dataclasses import dataclass

import numpy as np

from chronoskop.units import ARCMIN, Real

_FALSE_ALARMS = 0.01
_FINEST_RAD = 0.1 * ARCMIN  # rows that agree better than this do so by rounding


@dataclass(frozen=True, eq=False)
class Average:
    """A weighted sum of the rows. It has no uncertainty if no row is to spare."""

    value: float
    uncertainty: float | None
    freedom: int
    shares: Real
    """How much of each row's value is in it."""

    @property
    def interval_95(self) -> tuple[float, float] | None:
        """Student's interval, in the value's unit; None if there is no uncertainty."""
        if self.uncertainty is None:
            return None
        half = float(_student(self.freedom, 0.975)) * self.uncertainty
        return self.value - half, self.value + half


@dataclass(frozen=True, eq=False)
class Trend:
    mean: Average
    centre: float
    """The weighted mean of the times. The mean holds there, whatever the slope."""
    slope: Average | None
    scatter: float | None
    """The standard deviation of one row of average weight."""
    residuals: Real


def fit(values: Real, gains: Real, used: Real, times: Real, trend: bool = False) -> Trend:
    weights = (gains**2 + 1e-30) * used
    shares = weights / weights.sum()
    mean, centre = float(shares @ values), float(shares @ times)
    residuals, lever = values - mean, times - centre
    spread = float(shares @ lever**2)
    trend = trend and spread > 0
    if trend:
        slope_shares = shares * lever / spread
        slope = float(slope_shares @ residuals)
        residuals = residuals - slope * lever
    count = int(used.sum())
    freedom = count - 1 - trend
    sigma = math.sqrt(shares @ residuals**2 / freedom) if freedom > 0 else None
    line = None
    if trend:
        line = Average(slope, sigma and sigma / math.sqrt(spread), freedom, slope_shares)
    scatter = sigma and sigma * math.sqrt(count)
    return Trend(Average(mean, sigma, freedom, shares), centre, line, scatter, residuals)


def outliers(values: Real, gains: Real, used: Real, times: Real, trend: bool = False) -> Real:
    """Which rows the others contradict: at most a third of them, and none among fewer than four.

    The rows are ranked by their distance from the median, and each is tested against all that lie
    nearer. So, as in Rosner's test, two blunders cannot hide each other.
    """
    flagged, rows = np.zeros(len(values), bool), np.flatnonzero(used)
    count = len(rows)
    if count < 4 + trend:
        return flagged
    values, weights = values[rows], gains[rows] ** 2 + 1e-30
    if trend:
        values = values - _resistant_slope(values, times[rows]) * times[rows]
    values = values - np.median(values)
    order = np.argsort(values**2 * weights, kind="stable")
    values, weights = values[order], weights[order]
    nearer = np.arange(max(count - count // 3, 3 + trend), count)
    total, first, second = (np.cumsum(weights * values**power)[nearer - 1] for power in range(3))
    freedom = nearer - 1 - trend
    variance = np.maximum((second - first**2 / total) / freedom, _FINEST_RAD**2)
    t = abs(values[nearer] - first / total) / np.sqrt(variance * (1 / weights[nearer] + 1 / total))
    suspects = np.flatnonzero(t > 3)  # no limit is lower, and the quantile is slow
    limits = _student(freedom[suspects], 1 - _FALSE_ALARMS / (2 * count))
    if (beyond := suspects[t[suspects] > limits]).size:
        flagged[rows[order[nearer[beyond[0]] :]]] = True
    return flagged


def _resistant_slope(values: Real, times: Real) -> float:
    """The median slope from each row to the one half the log later, the long steps alone."""
    order, half = np.argsort(times), len(times) // 2
    rise, run = (x[order[-half:]] - x[order[:half]] for x in (values, times))
    long = run >= run.max() / 4
    return float(np.median(rise[long] / run[long])) if run.max() > 0 else 0.0


def _student(freedom: Real, probability: float) -> Real:
    from scipy.special import stdtrit  # slow to load, and reading a log does not need it

    return stdtrit(freedom, probability)
