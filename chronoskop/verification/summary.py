"""Does the procedure converge, how often does it lie, and how much work is it?"""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from chronoskop.calibration import Procedure, default_procedure
from chronoskop.sim.population import Population
from chronoskop.verification.blame import Blame
from chronoskop.verification.statistics import Interval, Spread, clustered_rate, rate, spread
from chronoskop.verification.trials import Trials, judged_tolerances, run_trials, trial_seeds
from chronoskop.verification.workers import Progress


@dataclass(frozen=True)
class StepSummary:
    number: int
    title: str
    tolerance_arcmin: float
    true_residual_arcmin: Spread | None
    """Of its size. None for a condition that the simulator cannot judge."""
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


@dataclass(frozen=True)
class Check:
    """One of the procedure's limits."""

    name: str
    unit: str
    limit: float
    at_least: bool
    found: float
    """NaN if there is nothing to judge, which misses the limit."""
    worst: float | None = None
    """The bad end of a rate's confidence interval."""

    def _meets(self, value: float) -> bool:
        return value >= self.limit - 1e-9 if self.at_least else value <= self.limit + 1e-9

    @property
    def met(self) -> bool:
        return self._meets(self.found)

    @property
    def sure(self) -> bool:
        """There were enough trials to show that it is met."""
        return self._meets(self.found if self.worst is None else self.worst)


@dataclass(frozen=True, eq=False)
class Verification:
    """A procedure's trials on a population. Rates are fractions, each with its 95 % interval."""

    procedure: Procedure
    population: Population
    seed: int
    tolerances_arcmin: Mapping[int, float]
    """By condition, in the order of the columns of `trials`."""
    trials: Trials

    @property
    def pass_rate(self) -> Interval:
        """The share of trials that the procedure passed."""
        return rate(self.trials.passed)

    @property
    def false_pass_rate(self) -> Interval:
        """Of all trials: passed, yet a true residual is out of tolerance."""
        return rate(self.trials.false_passes)

    @property
    def false_failure_rate(self) -> Interval:
        """Of all trials: failed, yet every true residual is within tolerance."""
        return rate(self.trials.false_failures)

    @property
    def coverage(self) -> Interval | None:
        """How often a step's last 95 % interval holds the true residual."""
        return self._coverage(slice(None))

    @property
    def time_error_before_s(self) -> Spread:
        """The true time error in seconds, as assembled."""
        return spread(self.trials.time_error_before_s)

    @property
    def time_error_after_s(self) -> Spread:
        """The true time error in seconds, after the procedure."""
        return spread(self.trials.time_error_after_s)

    @property
    def time_error_refined_s(self) -> Spread | None:
        """The same with the fitted model applied; None unless refining was asked for."""
        refined = self.trials.time_error_refined_s
        return None if np.isnan(refined).any() else spread(refined)

    @property
    def term_coverage(self) -> Interval | None:
        """How often a fitted term's 95 % interval holds the truth."""
        misses = self.trials.term_misses
        return clustered_rate(abs(misses) <= 1.96, ~np.isnan(misses))

    @property
    def hand_actions(self) -> Spread:
        """How many actions a run asked for."""
        return spread(self.trials.hand_actions)

    @property
    def verdict(self) -> str:
        """It is "pass" if every one of the procedure's limits is met, and otherwise "fail"."""
        return "pass" if all(check.met for check in self.checks) else "fail"

    @property
    def checks(self) -> list[Check]:
        """Each limit that the procedure sets, beside what was found."""
        limits, checks = self.procedure.limits, []
        for name, limit, at_least, share in (
            ("pass rate", limits.least_pass_percent, True, self.pass_rate),
            ("false passes", limits.most_false_pass_percent, False, self.false_pass_rate),
            ("coverage", limits.least_coverage_percent, True, self.coverage),
        ):
            if limit is not None:
                share = share or Interval(np.nan, np.nan, np.nan)
                worst = share.low if at_least else share.high
                checks.append(Check(name, " %", limit, at_least, 100 * share.value, 100 * worst))
        for name, unit, limit, found in (
            ("time error after", " s", limits.most_time_error_s, self.time_error_after_s),
            ("hand actions", "", limits.most_hand_actions, self.hand_actions),
        ):
            if limit is not None:
                checks.append(Check(name, unit, limit, False, found.median))
        return checks

    @property
    def steps(self) -> list[StepSummary]:
        """For each condition: its true residuals, its coverage, and how often it was blamed."""
        titles = {step.number: step.title for step in self.procedure.steps}
        blamed = Counter(culprit.step for culprit in self.trials.blames if culprit)
        summaries = []
        for column, (number, tolerance) in enumerate(self.tolerances_arcmin.items()):
            true = abs(self.trials.true_residuals_arcmin[:, column])
            summaries.append(
                StepSummary(
                    number,
                    titles.get(number, "(left out)"),
                    tolerance,
                    None if np.isnan(true).any() else spread(true),
                    self._coverage(slice(column, column + 1)),
                    blamed[number],
                )
            )
        return summaries

    @property
    def findings(self) -> list[Finding]:
        """The commonest first."""
        kinds: dict[Blame, list[int]] = {}
        for row, culprit in enumerate(self.trials.blames):
            if culprit:
                kinds.setdefault(replace(culprit, reason=""), []).append(row)
        return [self._finding(rows) for rows in sorted(kinds.values(), key=len, reverse=True)]

    def _finding(self, rows: list[int]) -> Finding:
        trials = self.trials
        first: Blame = trials.blames[rows[0]]
        lies = int(trials.false_passes[rows].sum())
        return Finding(first.step, first.reason, len(rows), lies, int(trials.seeds[rows[0]]))

    def _coverage(self, columns: slice) -> Interval | None:
        trials = self.trials
        miss = abs(trials.residuals_arcmin - trials.true_residuals_arcmin)[:, columns]
        return clustered_rate(miss <= trials.uncertainties_arcmin[:, columns], ~np.isnan(miss))


def verify(
    procedure: Procedure | None = None,
    population: Population | str = "encoder",
    *,
    trials: int = 1000,
    seed: int = 0,
    refine: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Run a procedure on `trials` instruments of a population, or of the preset of that name.

    `refine` goes on to take a day's pointings on each instrument that passed, and fits them.
    Any `concurrent.futures` executor may share the work. The result does not depend on it.
    """
    if isinstance(population, str):
        population = Population(population)
    procedure = procedure or default_procedure(population.specification)
    done = run_trials(procedure, population, trial_seeds(seed, trials), refine, executor, progress)
    return Verification(procedure, population, seed, judged_tolerances(procedure, population), done)
