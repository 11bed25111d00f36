"""The benches that a run might be on: each candidate gives every source of scatter a size."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chronoskop.calibration.failure import Cause

Array: TypeAlias = NDArray[np.float64]

# Every source at this multiple of its ordinary size, and that candidate's share of the prior.
_OVERALL = {0.0: 0.42, 0.4: 0.1, 1.0: 0.42, 2.0: 0.04, 4.0: 0.02}
_ONE_LARGE = 0.0125
"""The prior of one large source, on a bench that is otherwise still or ordinary."""


class Scatter(NamedTuple):
    """One reason for readings not to repeat. Its sizes are standard deviations."""

    cause: Cause
    ordinary: float
    large: tuple[float, ...] = ()


class Candidates:
    """`sizes[name]` and `prior` have an entry for each candidate."""

    def __init__(self, sources: Mapping[str, Scatter], one_large: float = _ONE_LARGE) -> None:
        rows: list[tuple[float, str | None, float]] = [(times, None, 0.0) for times in _OVERALL]
        rows += [
            (times, name, size)
            for times in (0.0, 1.0)
            for name, source in sources.items()
            for size in source.large
        ]
        self.sizes: dict[str, Array] = {
            name: np.array([size if large == name else t * s.ordinary for t, large, size in rows])
            for name, s in sources.items()
        }
        large_ones = [one_large] * (len(rows) - len(_OVERALL))
        overall = [weight * (1 - sum(large_ones)) for weight in _OVERALL.values()]
        self.prior: Array = np.array(overall + large_ones)
        self._causes: Sequence[Cause | None] = [
            sources[large].cause if large else None for _, large, _ in rows
        ]

    def having(self, cause: Cause) -> list[int]:
        """The candidates in which this cause is large."""
        return [place for place, each in enumerate(self._causes) if each is cause]

    def all_at_their_worst(self, weights: Array) -> float:
        """The probability that every source at once is far larger than is ordinary."""
        return float(weights[list(_OVERALL).index(max(_OVERALL))])

    def chances(self, weights: Array) -> dict[Cause, float]:
        """The probability that each cause is at work, given the candidates' weights."""
        chances: dict[Cause, float] = {}
        for cause, weight in zip(self._causes, weights.tolist(), strict=True):
            if cause:
                chances[cause] = chances.get(cause, 0.0) + weight
        return chances
