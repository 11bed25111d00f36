"""Choosing a reading from several replies when some may be stale or corrupt.

With at most `most_bad` bad replies, a value is safe if more replies than that give it, or if that
many lie on each side of it: it is then a good value, or lies between two.
"""

import math
from collections.abc import Sequence


def confirmed(
    values: Sequence[float], most_bad: int, scatter: float, wobble: float, period: float | None
) -> float | None:
    """One of `values`, which are in the order of arrival, or None if more are needed.

    `scatter` is how far replies differ by noise, and `wobble` how far under a hand.
    """
    latest = values[-1]
    if values[-(2 * most_bad + 3) :].count(latest) > most_bad:
        return latest
    if period and math.isfinite(latest):
        values = [latest + math.remainder(value - latest, period) for value in values]
    enough = 2 * most_bad + 1
    if (close := _middle_of_cluster(values, enough, scatter)) is not None:
        return close
    run = list(values[-(enough + 2) :])
    if len(run) == enough + 2 and sorted(run) in (run, run[::-1]):  # it is being turned
        return run[len(run) // 2]
    return _middle_of_cluster(values, enough + 4, wobble)


def _middle_of_cluster(values: Sequence[float], size: int, width: float) -> float | None:
    """The median of the tightest `size` values, if they lie within `width`."""
    ordered = sorted(value for value in values if math.isfinite(value))
    clusters = [
        (ordered[first + size - 1] - ordered[first], ordered[first + size // 2])
        for first in range(len(ordered) - size + 1)
    ]
    spread, middle = min(clusters, default=(math.inf, 0.0))
    return middle if spread <= width else None
