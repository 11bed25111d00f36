"""How small each source must be for the time error that a maker names."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from chronoskop.sim.population import Population
from chronoskop.verification.budget import Budget
from chronoskop.verification.summary import Verification, verify
from chronoskop.verification.workers import Progress

_CHECK_TRIALS = 300
_ATTEMPTS = 4
_SURE_PERCENTILE = 50 + 196 * math.sqrt(0.25 / _CHECK_TRIALS)
"""The top of the median's 95 % interval, so that the sizes hold for other instruments too."""


@dataclass(frozen=True)
class Prescription:
    """How small each source must be for a wanted time error. Each name ends in its unit."""

    target_s: float
    """The median time error wanted."""
    sizes: Mapping[str, float]
    """The sources that must shrink, and to what. The others may stay as they are."""
    population: Population
    median_s: float
    """What that population gave when it was tried."""
    pass_rate: float

    @property
    def reached(self) -> bool:
        """Whether those sizes gave the wanted median when they were tried."""
        return self.median_s <= self.target_s


def prescribe(
    verification: Verification,
    budget: Budget,
    target_s: float,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Prescription:
    """Cut the largest sources down to one common level, try that, and cut further if need be."""
    tried, goal_s = verification, budget.total_s
    sizes: dict[str, float] = {}
    free = [source for source in budget.sources if not source.tighten_step]
    fixed_s = math.hypot(*(source.adds_s for source in budget.sources if source.tighten_step))
    found_s = verification.time_error_after_s.median
    for _ in range(_ATTEMPTS):
        if found_s <= target_s or not any(source.adds_s for source in free):
            break
        goal_s *= 0.97 * target_s / found_s
        room_s = math.sqrt(max(goal_s**2 - fixed_s**2, (goal_s / 3) ** 2))
        level_s = _common_level([source.adds_s for source in free], room_s)
        sizes = {
            source.name: _two_digits_down(source.size * level_s / source.adds_s)
            for source in free
            if source.adds_s > level_s
        }
        tried = verify(
            verification.procedure,
            verification.population.resized(sizes),
            trials=_CHECK_TRIALS,
            seed=verification.seed,
            executor=executor,
            progress=progress,
        )
        found_s = float(np.percentile(tried.trials.time_error_after_s, _SURE_PERCENTILE))
    median_s = tried.time_error_after_s.median
    return Prescription(target_s, sizes, tried.population, median_s, tried.pass_rate.value)


def _common_level(adds_s: Sequence[float], goal_s: float) -> float:
    """The cap on each of `adds_s`, largest first, that brings their root sum square to the goal."""
    for capped in range(1, len(adds_s) + 1):
        rest = adds_s[capped:]
        room = (goal_s**2 - sum(add**2 for add in rest)) / capped
        if room >= max(rest, default=0.0) ** 2:
            return math.sqrt(room)
    return 0.0


def _two_digits_down(value: float) -> float:
    if value <= 0:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit) * unit:.2g}")
