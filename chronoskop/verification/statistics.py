"""Rates and means with their 95 % confidence intervals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, stdtrit


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float


def rate(hits: NDArray[np.bool_]) -> Interval:
    """The share of independent trials that hit, with Clopper and Pearson's exact interval."""
    return _exact(float(hits.sum()), len(hits))


def clustered_rate(hits: NDArray[np.bool_], tried: NDArray[np.bool_]) -> Interval | None:
    """The same where each row holds several attempts, which may hit or miss together."""
    total = int(tried.sum())
    if not total:
        return None
    share = hits.sum() / total
    variance = float(((hits.sum(axis=1) - share * tried.sum(axis=1)) ** 2).sum()) / total**2
    rows = int(tried.any(axis=1).sum())
    worth = min(total, share * (1 - share) / variance) if variance else rows
    exact = _exact(share * worth, worth)
    return Interval(float(share), exact.low, exact.high)


def _exact(hits: float, count: float) -> Interval:
    low = betaincinv(hits, count - hits + 1, 0.025) if hits > 0 else 0.0
    high = betaincinv(hits + 1, count - hits, 0.975) if hits < count else 1.0
    return Interval(hits / count, float(low), float(high))


def mean(values: NDArray[Any]) -> Interval:
    centre, count = float(values.mean()), len(values)
    if count < 2:
        return Interval(centre, -math.inf, math.inf)
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1)) / math.sqrt(count)
    return Interval(centre, centre - half, centre + half)


@dataclass(frozen=True)
class Spread:
    median: float
    p95: float


def spread(values: NDArray[Any]) -> Spread:
    return Spread(*(float(value) for value in np.percentile(values, [50, 95])))
