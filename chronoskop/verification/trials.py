"""Running a procedure on each instrument, and keeping what it claimed beside the truth."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chronoskop.calibration import Procedure, Result, calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.exceptions import InputError
from chronoskop.sim import Simulator
from chronoskop.sim.population import Population
from chronoskop.text.showing import Shown
from chronoskop.verification.blame import Blame, blames
from chronoskop.verification.truths import true_residuals_arcmin
from chronoskop.verification.workers import Progress, share_out

MOST_TRIALS = 1_000_000
ROUNDS_KEPT = 6
_BATCH = 20
_TIME_ERRORS = ("time_error_before_s", "time_error_after_s", "time_error_refined_s")


@dataclass(frozen=True, eq=False, repr=False)
class Trials(Shown):
    """A row for each instrument and, where there are columns, one for each of `numbers`.

    NaN stands for what was not measured, or for a step that has no truth. Iterating gives a flat
    dictionary for each trial, so `pandas.DataFrame(trials)` is the table of them.
    """

    seeds: NDArray[np.int64]
    passed: NDArray[np.bool_]
    truly_within: NDArray[np.bool_]
    """Every true residual is within its tolerance."""
    hand_actions: NDArray[np.int64]
    """With those of refining."""
    time_error_before_s: NDArray[np.float64]
    time_error_after_s: NDArray[np.float64]
    residuals_arcmin: NDArray[np.float32]
    uncertainties_arcmin: NDArray[np.float32]
    true_residuals_arcmin: NDArray[np.float32]
    rounds_arcmin: NDArray[np.float32]
    """|residual| in the first rounds of each step, along a third axis; infinite if off scale."""
    sky_errors_s: NDArray[np.float32]
    """The time error left at each point of `merit.sky_grid`."""
    time_error_refined_s: NDArray[np.float64]
    """With the fitted model applied; the same as `time_error_after_s` where there is none, and NaN
    unless refining was asked for."""
    term_misses: NDArray[np.float32]
    """For each fitted term of the geometry, its error in units of its stated uncertainty."""
    all_blames: NDArray[np.object_]
    """For each trial, a tuple with a `Blame` for each step that failed or passed falsely."""
    numbers: tuple[int, ...]
    """Of the steps."""
    minutes: NDArray[np.float64]
    """A person's time, with all waiting and with any refining."""
    adjusting_actions: NDArray[np.int64]
    """The hand actions of the procedure alone, without refining."""

    def __len__(self) -> int:
        return len(self.seeds)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        angles = {
            "residual": self.residuals_arcmin,
            "uncertainty": self.uncertainties_arcmin,
            "true": self.true_residuals_arcmin,
        }
        for row, blamed in enumerate(self.all_blames):
            yield {
                "seed": int(self.seeds[row]),
                "outcome": self.outcome(row),
                "hand_actions": int(self.hand_actions[row]),
                **{name: float(getattr(self, name)[row]) for name in _TIME_ERRORS},
                **{
                    f"step{number}_{part}_arcmin": float(values[row, column])
                    for column, number in enumerate(self.numbers)
                    for part, values in angles.items()
                },
                "blamed_step": blamed[0].step if blamed else None,
                "reason": blamed[0].reason if blamed else "",
                "all_blamed_steps": " ".join(str(blame.step) for blame in blamed),
                "minutes": float(self.minutes[row]),
            }

    @property
    def blames(self) -> NDArray[np.object_]:
        """The first `Blame` of each trial that failed or passed falsely, and None for the rest."""
        return np.array([blamed[0] if blamed else None for blamed in self.all_blames], object)

    def _headline(self) -> str:
        outcomes = Counter(map(self.outcome, range(len(self))))
        return ", ".join(f"{outcome} {count:,}" for outcome, count in outcomes.most_common())

    @property
    def false_passes(self) -> NDArray[np.bool_]:
        return self.passed & ~self.truly_within

    @property
    def false_failures(self) -> NDArray[np.bool_]:
        return ~self.passed & self.truly_within

    def outcome(self, row: int) -> str:
        if self.passed[row]:
            return "pass" if self.truly_within[row] else "false pass"
        return "false failure" if self.truly_within[row] else "failure"


def judged_tolerances(procedure: Procedure, population: Population) -> dict[int, float]:
    """By condition. One that the procedure leaves out is still held to the preset's tolerance."""
    specification = population.specification
    tolerances = {**specification.tolerances_arcmin, **procedure.tolerances_arcmin(specification)}
    return dict(sorted(tolerances.items()))


def trial_seeds(seed: int, count: int) -> range:
    """Serial numbers that no other `seed` uses. A longer run begins with a shorter one's."""
    if not 1 <= count <= MOST_TRIALS:
        raise InputError(f"trials is {count}; give 1 to {MOST_TRIALS:,}")
    if not 0 <= seed < 10**12:
        raise InputError(f"seed is {seed}; give a whole number of at most 12 digits")
    return range(seed * MOST_TRIALS, seed * MOST_TRIALS + count)


def run_trials(
    procedure: Procedure,
    population: Population,
    seeds: range,
    refining: bool,
    executor: Executor | None,
    progress: Progress | None,
) -> Trials:
    work = partial(
        _batch, procedure, population, judged_tolerances(procedure, population), refining
    )
    batches = [seeds[start : start + _BATCH] for start in range(0, len(seeds), _BATCH)]
    return joined(share_out(work, batches, executor, progress))


def joined(parts: Sequence[Trials]) -> Trials:
    arrays = [field.name for field in fields(Trials) if field.name != "numbers"]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
    return Trials(**columns, numbers=parts[0].numbers)


def _batch(
    procedure: Procedure,
    population: Population,
    tolerances: Mapping[int, float],
    refining: bool,
    seeds: range,
) -> Trials:
    rows = [_trial(procedure, population, tolerances, refining, seed) for seed in seeds]
    blamed = np.fromiter((row.pop("blames") for row in rows), object, len(rows))
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Trials(**columns, all_blames=blamed, numbers=tuple(tolerances))


def _trial(
    procedure: Procedure,
    population: Population,
    tolerances: Mapping[int, float],
    refining: bool,
    seed: int,
) -> dict[str, Any]:
    simulator = population.instrument(seed)
    result = calibrate(simulator, procedure)
    truth, steps = simulator.truth(), {step.number: step for step in result.steps}
    true = true_residuals_arcmin(simulator, procedure)
    out = [number for number in true if not abs(true[number]) <= tolerances[number]]
    blamed: tuple[Blame, ...] = ()
    if out or result.verdict != "pass":
        blamed = blames(population.instrument(seed), procedure, result, tolerances, out)

    def by_step(name: str) -> NDArray[np.float32]:
        return _compact([getattr(steps.get(number), name, None) for number in tolerances])

    return {
        "seeds": seed,
        "passed": result.verdict == "pass",
        "truly_within": not out,
        "adjusting_actions": result.hand_actions,
        "time_error_before_s": truth.time_error_before_s,
        "time_error_after_s": truth.time_error_after_s,
        "residuals_arcmin": by_step("residual_arcmin"),
        "uncertainties_arcmin": by_step("uncertainty_arcmin"),
        "true_residuals_arcmin": _compact([true.get(number) for number in tolerances]),
        "rounds_arcmin": _compact([_first_rounds(result, number) for number in tolerances]),
        "sky_errors_s": _compact(simulator.true_time_errors_s()),
        "blames": blamed,
        **_refined(simulator, result, refining),  # last, for it moves the circles
    }


def _refined(simulator: Simulator, result: Result, wanted: bool) -> dict[str, Any]:
    """Refine if that is wanted, and give the figures that refining changes."""
    names = [term.name for term in simulator.specification.terms] if wanted else []
    model, misses = {}, [math.nan] * len(names)
    actions_before = simulator.actions_asked
    if wanted and result.verdict == "pass":
        refined = refine(simulator, result, Campaign(simulator.site))
        if refined.fit and (model := refined.errors_left):
            true, sigmas = simulator.true_errors(), refined.fit.solution.sigmas
            misses = [(model[name] - true[name]) / sigmas[name] for name in names]
    left_s = simulator.true_time_error_s(model) if wanted else math.nan
    return {
        "time_error_refined_s": left_s,
        "term_misses": _compact(misses),
        "hand_actions": result.hand_actions + simulator.actions_asked - actions_before,
        "minutes": simulator.sky.elapsed_s / 60,
    }


def _first_rounds(result: Result, number: int) -> list[float]:
    sizes = []
    for entry in result.history:
        if entry.checking:
            break
        if entry.number == number:
            sizes.append(np.inf if entry.residual_arcmin is None else abs(entry.residual_arcmin))
    return (sizes + [np.nan] * ROUNDS_KEPT)[:ROUNDS_KEPT]


def _compact(values: Sequence[Any]) -> NDArray[np.float32]:
    return np.array(values, np.float32)
