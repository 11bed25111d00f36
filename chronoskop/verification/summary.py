"""Does the procedure converge, how often does it pass falsely, and how much work is it?"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chronoskop.calibration import Procedure, default_procedure, read_procedure
from chronoskop.sim import Population, read_population
from chronoskop.text.showing import Shown
from chronoskop.verification import checks as names
from chronoskop.verification.blame import Blame
from chronoskop.verification.checks import Check, percentile_check, rate_check
from chronoskop.verification.statistics import (
    TAIL,
    Interval,
    Spread,
    clustered_rate,
    independent_attempts,
    percentile,
    rate,
    spread,
)
from chronoskop.verification.trials import (
    Trials,
    joined,
    judged_tolerances,
    run_trials,
    trial_seeds,
)
from chronoskop.verification.truths import unjudged_steps
from chronoskop.verification.workers import Progress

_SECOND_LOOK_TRIALS = 1000  # the fewest: with less, a limit on false passes is seldom settled


@dataclass(frozen=True)
class StepSummary:
    number: int
    title: str
    tolerance_arcmin: float
    true_residual_arcmin: Spread | None
    """Of its size. None for a step that has no truth."""
    coverage: Interval | None
    blamed: int


@dataclass(frozen=True)
class Finding:
    """The bad trials that have one step and one kind of reason in common."""

    step: int
    reason: str
    count: int
    false_passes: int
    first_seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Shown):
    """A procedure's trials on a population. Rates are fractions, each with its interval."""

    procedure: Procedure
    population: Population
    seed: int
    tolerances_arcmin: Mapping[int, float]
    """By condition, in the order of the columns of `trials`."""
    trials: Trials
    confidence: float = 1 - 2 * TAIL
    """Of the intervals. It is higher after each time that trials were added to settle a limit."""

    @property
    def pass_rate(self) -> Interval:
        """The share of trials that the procedure passed."""
        return rate(self.trials.passed, self._tail)

    @property
    def false_pass_rate(self) -> Interval:
        """Of all trials: passed, yet a true residual is out of tolerance. See `unjudged_steps`."""
        return rate(self.trials.false_passes, self._tail)

    @property
    def false_failure_rate(self) -> Interval:
        """Of all trials: failed, yet every true residual is within tolerance."""
        return rate(self.trials.false_failures, self._tail)

    @property
    def unjudged_steps(self) -> tuple[int, ...]:
        """Those that state no truth, so that no false pass of theirs is counted."""
        return unjudged_steps(self.procedure, self.population.specification)

    @property
    def coverage(self) -> Interval | None:
        """How often a step's last 95 % interval holds the true residual."""
        return clustered_rate(*self._covered(slice(None)), self._tail)

    @property
    def time_error_before_s(self) -> Spread:
        """The true time error in seconds, as assembled."""
        return spread(self.trials.time_error_before_s, self._tail)

    @property
    def time_error_after_s(self) -> Spread:
        """The true time error in seconds, after the procedure."""
        return spread(self.trials.time_error_after_s, self._tail)

    def promise_s(self, percent: float = 95) -> Interval:
        """The time error that this share of the instruments that passed stays within."""
        return percentile(self._passed_s, percent, self._tail)

    @property
    def time_error_refined_s(self) -> Spread | None:
        """The same with the fitted model applied; None unless refining was asked for."""
        refined = self.trials.time_error_refined_s
        return None if np.isnan(refined).any() else spread(refined, self._tail)

    @property
    def term_coverage(self) -> Interval | None:
        """How often a fitted term's 95 % interval holds the truth."""
        misses = self.trials.term_misses
        return clustered_rate(abs(misses) <= 1.96, ~np.isnan(misses), self._tail)

    @property
    def hand_actions(self) -> Spread:
        """How many actions a run asked for, with those of any refining."""
        return spread(self.trials.hand_actions, self._tail)

    @property
    def adjusting_actions(self) -> Spread:
        """The same for the procedure alone. Its limit on hand actions applies to these."""
        return spread(self.trials.adjusting_actions, self._tail)

    @property
    def minutes(self) -> Spread:
        """A person's time for a run, with all waiting and any refining."""
        return spread(self.trials.minutes, self._tail)

    @property
    def verdict(self) -> str:
        """It is "fail" if a limit is missed, "pass" if all are met, and otherwise "unproved"."""
        found = {check.status for check in self.checks}
        return "fail" if "missed" in found else "unproved" if "unproved" in found else "pass"

    @cached_property
    def checks(self) -> list[Check]:
        """Each limit that the procedure sets, beside what was found."""
        limits, trials, tail = self.procedure.limits, self.trials, self._tail
        passes = rate_check(
            names.PASS_RATE, limits.least_pass_percent, True, self.pass_rate, 1, tail
        )
        limit = limits.most_false_pass_percent
        false = rate_check(names.FALSE_PASSES, limit, False, self.false_pass_rate, 1, tail)
        if self.unjudged_steps and passes.high > limit:  # any of the passes may be false
            false = replace(false, unjudged=self.unjudged_steps, trials_needed=None)
        checks = [passes, false]
        if (least := limits.least_coverage_percent) is not None:
            share = self.coverage
            attempts = independent_attempts(*self._covered(slice(None))) if share else 0
            checks.append(
                rate_check(names.COVERAGE, least, True, share, attempts / len(trials), tail)
            )
        for name, unit, most, percent, values in (
            (names.TIME_ERROR, " s", limits.most_time_error_s, 50, trials.time_error_after_s),
            (names.PROMISE, " s", limits.most_time_error_p95_s, 95, self._passed_s),
            (names.HAND_ACTIONS, "", limits.most_hand_actions, 50, trials.adjusting_actions),
        ):
            if most is not None:
                checks.append(
                    percentile_check(name, unit, most, percent, values, len(trials), tail)
                )
        return checks

    @property
    def trials_needed(self) -> int | None:
        """To settle each unproved limit that more trials can, if the figures stay as found."""
        needed = [c.trials_needed for c in self.checks if c.status == "unproved"]
        return max((max(n, len(self.trials) + 1) for n in needed if n), default=None)

    @property
    def steps(self) -> list[StepSummary]:
        """For each condition: its true residuals, its coverage, and how often it was blamed."""
        titles = {step.number: step.title for step in self.procedure.steps}
        blamed = Counter(blame.step for blames in self.trials.all_blames for blame in blames)
        summaries = []
        for column, (number, tolerance) in enumerate(self.tolerances_arcmin.items()):
            true = abs(self.trials.true_residuals_arcmin[:, column])
            summaries.append(
                StepSummary(
                    number,
                    titles.get(number, "(left out)"),
                    tolerance,
                    None if np.isnan(true).any() else spread(true, self._tail),
                    clustered_rate(*self._covered(slice(column, column + 1)), self._tail),
                    blamed[number],
                )
            )
        return summaries

    @property
    def findings(self) -> list[Finding]:
        """The commonest first. A trial counts once for each step that went wrong in it."""
        kinds: dict[Blame, list[tuple[int, Blame]]] = {}
        for row, blames in enumerate(self.trials.all_blames):
            for blame in blames:
                kinds.setdefault(replace(blame, reason=""), []).append((row, blame))
        return [self._finding(cases) for cases in sorted(kinds.values(), key=len, reverse=True)]

    def _finding(self, cases: list[tuple[int, Blame]]) -> Finding:
        rows, first = [row for row, _ in cases], cases[0][1]
        false = int(self.trials.false_passes[rows].sum())
        return Finding(first.step, first.reason, len(rows), false, int(self.trials.seeds[rows[0]]))

    @property
    def _tail(self) -> float:
        return round((1 - self.confidence) / 2, 12)

    @property
    def _passed_s(self) -> NDArray[np.float64]:
        return self.trials.time_error_after_s[self.trials.passed]

    def _covered(self, columns: slice) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which intervals held the truth, and which had a truth to hold."""
        trials = self.trials
        miss = abs(trials.residuals_arcmin - trials.true_residuals_arcmin)[:, columns]
        return miss <= trials.uncertainties_arcmin[:, columns], ~np.isnan(miss)

    def _headline(self) -> str:
        from chronoskop.verification import words  # which imports this module

        return f"{self.verdict.upper()}. {words.heading(self)}. {words.verdict(self)}"

    def _table(self) -> Iterable[Sequence[str]]:
        from chronoskop.verification import words

        return [words.figure_headings(self), *(figure.cells for figure in words.figures(self))]


def verify(
    procedure: Procedure | Path | str | None = None,
    population: Population | Path | str = "encoder",
    *,
    trials: int = 1000,
    seed: int = 0,
    refine: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    most_trials: int | None = None,
) -> Verification:
    """Run a procedure on `trials` instruments of a population, or of the preset of that name.

    Either may be given as the path of its file. With `most_trials`, the trials are doubled until
    the verdict is settled or there are that many.
    `refine` goes on to take a day's pointings on each instrument that passed, and fits them.
    Any `concurrent.futures` executor may share the work. The result does not depend on it.
    """
    if not isinstance(population, Population):
        is_file = (
            isinstance(population, Path) or Path(population).suffix or Path(population).is_file()
        )
        population = read_population(population) if is_file else Population(str(population))
    if not isinstance(procedure, Procedure):
        procedure = (
            read_procedure(procedure) if procedure else default_procedure(population.specification)
        )
    tolerances = judged_tolerances(procedure, population)
    seeds = trial_seeds(seed, max(trials, most_trials or 0) if trials > 0 else trials)
    done = run_trials(procedure, population, seeds[:trials], refine, executor, progress)
    found, looks = Verification(procedure, population, seed, tolerances, done), 1
    while len(done) < len(seeds) and _worth_going_on(found):
        more = seeds[len(done) : max(2 * len(done), _SECOND_LOOK_TRIALS)]
        done = joined([done, run_trials(procedure, population, more, refine, executor, progress)])
        looks += 1
        # Each look is another chance of a wrong verdict. These chances add up to at most 5 %.
        tail = 2 * TAIL / (looks * (looks + 1))
        found = replace(found, trials=done, confidence=1 - 2 * tail)
    return found


def _worth_going_on(found: Verification) -> bool:
    """No number of trials judges a step that has no truth."""
    unsettled = [c for c in found.checks if c.status == "unproved" and not c.unjudged]
    return found.verdict == "unproved" and any(not np.isnan(check.found) for check in unsettled)
