"""The one prior for every kind of scatter, as a list of candidate benches.

Nothing here describes a particular bench. Sizes are standard deviations, in tolerances. They run
from too small to matter to too large for any pass, and the readings choose among them.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chronoskop.calibration.failure import Cause

Array: TypeAlias = NDArray[np.float64]

_ALL_ALIKE = {0.04: 1.0, 0.14: 1.0, 0.22: 0.5, 0.35: 0.2, 0.6: 0.1}
"""Benches on which every kind has one size, and the odds of each."""
_THE_REST = (0.04, 0.14)
_STANDING_OUT = {0.5: 0.03, 1.2: 0.1}
"""Benches on which one kind stands out from the rest: its size, and the odds of each such bench.

The odds are high, so that no condition is safe until the run has tested what could spoil it.
"""
_ONCE_TESTED = 0.05  # times those odds, where a calibration has tested the bench before
RARELY_MET = 0.18
"""The least size of a kind that a run meets too seldom to learn that it is smaller."""


class Kind(NamedTuple):
    """One reason for readings not to repeat."""

    name: str
    cause: Cause
    least: float = 0.0
    """However quiet the rest, it may be so large."""
    fault: bool = False
    """A sound instrument has none of it."""


def candidates(kinds: Sequence[Kind], tested: bool) -> tuple[Array, Array, list[Cause | None]]:
    """For each bench: a row of sizes by kind, its probability, and the cause that stands out."""
    benches: list[tuple[float, Kind | None, float]] = [(size, None, 0.0) for size in _ALL_ALIKE]
    benches += [(rest, k, size) for rest in _THE_REST for k in kinds for size in _STANDING_OUT]
    sizes = [
        [size if kind is large else max(rest, kind.least) * (not kind.fault) for kind in kinds]
        for rest, large, size in benches
    ]
    odds = np.array([_STANDING_OUT[size] if k else _ALL_ALIKE[rest] for rest, k, size in benches])
    odds[len(_ALL_ALIKE) :] *= _ONCE_TESTED if tested else 1.0
    return np.array(sizes), odds / odds.sum(), [k and k.cause for _, k, _ in benches]
