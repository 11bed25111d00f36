"""Which of a procedure's tolerances can be loosened, and how many hand actions that saves."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from chronoskop.calibration import Procedure
from chronoskop.text.showing import Shown
from chronoskop.verification import checks
from chronoskop.verification.comparison import Comparison, compare
from chronoskop.verification.statistics import Interval, mean
from chronoskop.verification.summary import Verification, verify
from chronoskop.verification.workers import Progress

_FACTORS = (2, 4)
_TRIALS = 200  # for each tolerance; they are paired with the verification's first
_GROWTH_WITHOUT_A_LIMIT = 1.05  # of the time error, where the procedure sets no limit on that
_WIDEST_ARCMIN = 60.0  # as in a procedure file
_ORDER = ("fail", "unproved", "pass")


@dataclass(frozen=True)
class Loosened:
    """What one wider tolerance does by itself, on the same instruments."""

    step: int
    title: str
    now_arcmin: float
    tolerance_arcmin: float
    actions_saved: Interval
    time_error_added_s: Interval
    squares_added_s2: float
    """To the mean square of the time error. These add up, near enough, over the steps."""


@dataclass(frozen=True, repr=False)
class Loosening(Shown):
    """Wider tolerances that save work and keep the procedure's promise."""

    tried: Sequence[Loosened]
    chosen: Sequence[Loosened]
    """Empty if none saves work within the time error allowed."""
    verification: Verification
    """Of the procedure with the chosen tolerances, on as many instruments as the first."""
    comparison: Comparison
    """The loosened procedure's figures less the first one's."""

    def _headline(self) -> str:
        from chronoskop.verification import words  # which imports this module

        return words.loosening(self)

    def _table(self) -> Iterable[Sequence[str]]:
        from chronoskop.verification import words

        return [words.LOOSENED_HEADINGS, *words.loosened_rows(self)]


def loosen(
    verification: Verification,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Loosening:
    """Try each step's tolerance twice and four times as wide, and then the best of them together.

    The time error may grow up to the procedure's limits on it, or by 5 % if it has none.
    """
    procedure, count = verification.procedure, len(verification.trials)

    def run(tolerances: Mapping[int, float], trials: int) -> Verification:
        return verify(
            _with_tolerances(procedure, tolerances),
            verification.population,
            trials=trials,
            seed=verification.seed,
            executor=executor,
            progress=progress,
        )

    tried = []
    for step in procedure.steps:
        now = verification.tolerances_arcmin[step.number]
        for wider in (now * factor for factor in _FACTORS if now * factor <= _WIDEST_ARCMIN):
            found = run({step.number: wider}, min(count, _TRIALS))
            tried.append(
                Loosened(step.number, step.title, now, wider, *_effect(verification, found))
            )
    chosen = _best(tried, _room_s2(verification))
    while chosen:
        together = run({each.step: each.tolerance_arcmin for each in chosen}, count)
        if _is_as_good(together, verification):
            return Loosening(tried, chosen, together, compare(together, verification))
        chosen.remove(max(chosen, key=lambda each: each.squares_added_s2))
    return Loosening(tried, (), verification, compare(verification, verification))


def _with_tolerances(procedure: Procedure, tolerances: Mapping[int, float]) -> Procedure:
    steps = tuple(
        replace(step, tolerance_arcmin=tolerances.get(step.number, step.tolerance_arcmin))
        for step in procedure.steps
    )
    return replace(procedure, name=f"{procedure.name}, loosened"[:200], steps=steps)


def _effect(first: Verification, looser: Verification) -> tuple[Interval, Interval, float]:
    rows, a, b = slice(len(looser.trials)), first.trials, looser.trials
    before_s, after_s = a.time_error_after_s[rows], b.time_error_after_s
    both = a.passed[rows] & b.passed
    squares = float(np.mean(after_s[both] ** 2 - before_s[both] ** 2)) if both.any() else math.inf
    saved = a.adjusting_actions[rows] - b.adjusting_actions
    return mean(saved), mean(after_s - before_s), squares


def _time_checks(verification: Verification) -> list[checks.Check]:
    return [c for c in verification.checks if c.name in (checks.TIME_ERROR, checks.PROMISE)]


def _mean_square_s2(verification: Verification) -> float:
    passed_s = verification.trials.time_error_after_s[verification.trials.passed]
    return float(np.mean(passed_s**2)) if len(passed_s) else 0.0


def _room_s2(verification: Verification) -> float:
    """What may be added to the mean square of the time error."""
    rooms = [check.limit / max(check.high, 1e-9) for check in _time_checks(verification)]
    growth = max(min(rooms, default=_GROWTH_WITHOUT_A_LIMIT), 1.0)
    return (growth**2 - 1) * _mean_square_s2(verification)


def _best(tried: Sequence[Loosened], room_s2: float) -> list[Loosened]:
    """At most one for each step, saving the most within the room. Each must surely save some."""
    plans: list[tuple[float, float, list[Loosened]]] = [(0.0, 0.0, [])]  # added, saved, choices
    for step in dict.fromkeys(each.step for each in tried):
        plans += [
            (
                added + max(each.squares_added_s2, 0.0),
                saved + each.actions_saved.value,
                [*plan, each],
            )
            for added, saved, plan in plans
            for each in tried
            if each.step == step and each.actions_saved.low > 0
        ]
        plans = sorted((p for p in plans if p[0] <= room_s2), key=lambda p: (p[0], -p[1]))
        best_so_far = np.maximum.accumulate([saved for _, saved, _ in plans])
        plans = [plan for plan, best in zip(plans, best_so_far, strict=True) if plan[1] >= best]
    return plans[-1][2]


def _is_as_good(together: Verification, first: Verification) -> bool:
    added_s2 = _mean_square_s2(together) - _mean_square_s2(first)
    within = bool(_time_checks(first)) or added_s2 <= _room_s2(first)
    return within and _ORDER.index(together.verdict) >= _ORDER.index(first.verdict)
