"""What each error, sensor and hand adds to the final time error.

Each source is put alone into instruments that are otherwise flawless, and the procedure is run.
There are three kinds of source, and an experiment for each.
"""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from chronoskop.calibration import Procedure, calibrate
from chronoskop.geometry.terms import Family
from chronoskop.sim.errors import ERRORS, draw_nonlinearity
from chronoskop.sim.operations import Operation
from chronoskop.sim.population import ACCURACY, FIGURES, QUALITIES, SENSORS, Population
from chronoskop.text.showing import Shown
from chronoskop.units import Real
from chronoskop.verification.summary import Verification
from chronoskop.verification.trials import judged_tolerances, trial_seeds
from chronoskop.verification.workers import Progress, share_out

_INSTRUMENTS = 24
_ADJUSTED = [
    name for name, term in ERRORS.items() if term.step and term.family is not Family.COLLIMATION
]
_UNSTEADY = [
    name for name, term in ERRORS.items() if not term.signed or term.family is Family.VERNIER
]


@dataclass(frozen=True)
class Contribution:
    name: str
    """Its key in a population file. The name ends in the unit of `size`."""
    meaning: str
    size: float
    adds_s: float
    """The root mean square, over instruments and sky, of the time error that it leaves."""
    share: float
    """Of the sum of squares."""
    tighten_step: int | None
    """Where a smaller σ would not help: the step whose tolerance lets this much stay."""


@dataclass(frozen=True)
class OperationShare:
    """What the sources that one operation decides add together."""

    operation: Operation
    figure: float
    """In the operation's unit."""
    adds_s: float
    share: float
    tighten_step: int | None


@dataclass(frozen=True, repr=False)
class Budget(Shown):
    """What adds to the final time error, in seconds."""

    sources: Sequence[Contribution]
    """The largest first."""
    total_s: float
    """The root sum of their squares."""
    observed_s: float
    """The root mean square over the trials that passed, where the sources act together."""
    operations: Sequence[OperationShare] = ()
    """The same sources by the workshop's operations, the largest first."""

    @property
    def reconciles(self) -> bool:
        """The sources account for what the trials gave, to within a quarter."""
        return math.isclose(self.total_s, self.observed_s, rel_tol=0.25, abs_tol=0.01)

    def _headline(self) -> str:
        from chronoskop.verification import words  # which imports this module

        return words.budget_total(self)

    def _table(self) -> Iterable[Sequence[str]]:
        from chronoskop.verification import words

        return [words.BUDGET_HEADINGS, *words.budget_rows(self)]


def error_budget(
    verification: Verification,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Budget:
    """Rank each error, sensor and hand by the seconds that it adds to the final time error."""
    population = verification.population.plain()
    sample = population.errors(0)
    names = [name for name in ERRORS if sample[name]]
    names += [name for name in QUALITIES if population.size(name)]
    seeds = trial_seeds(verification.seed, _INSTRUMENTS)
    experiment = _Experiment(verification.procedure, _narrowed(verification), population, seeds)
    controls = [(narrow, seed) for narrow in (False, True) for seed in seeds]
    left_s = share_out(experiment.control_s, controls, executor, None)
    experiment = replace(experiment, controls=dict(zip(controls, left_s, strict=True)))

    found = dict(zip(names, share_out(experiment.run, names, executor, progress), strict=True))
    adds = {name: adds_s for name, (adds_s, _) in found.items()}
    total = math.hypot(*adds.values())
    sources = [
        Contribution(
            name,
            FIGURES[name].meaning,
            population.size(name),
            adds[name],
            (adds[name] / total) ** 2 if total else 0.0,
            found[name][1],
        )
        for name in sorted(adds, key=adds.__getitem__, reverse=True)
    ]
    trials = verification.trials
    observed_s = _rms(trials.time_error_after_s[trials.passed | (not trials.passed.any())])
    return Budget(sources, total, observed_s, _by_operation(verification.population, sources))


def _by_operation(population: Population, sources: Sequence[Contribution]) -> list[OperationShare]:
    shares = []
    for operation in population.operations:
        if parts := [source for source in sources if source.name in operation.names]:
            adds_s, share = math.hypot(*(p.adds_s for p in parts)), sum(p.share for p in parts)
            figure = operation.figure(population.rms)
            shares.append(OperationShare(operation, figure, adds_s, share, parts[0].tighten_step))
    return sorted(shares, key=lambda share: share.adds_s, reverse=True)


def _narrowed(verification: Verification) -> Procedure:
    """The procedure with each tolerance less the uncertainty that real sensors take out of it."""
    uncertainties = np.median(np.nan_to_num(verification.trials.uncertainties_arcmin), axis=0)
    room = {
        number: max(tolerance - float(uncertainty), tolerance / 10)
        for (number, tolerance), uncertainty in zip(
            verification.tolerances_arcmin.items(), uncertainties, strict=True
        )
    }
    procedure = verification.procedure
    steps = [replace(step, tolerance_arcmin=room[step.number]) for step in procedure.steps]
    return replace(procedure, steps=tuple(steps))


@dataclass(frozen=True)
class _Experiment:
    procedure: Procedure
    narrowed: Procedure
    population: Population
    seeds: range
    controls: Mapping[tuple[bool, int], Real] = field(default_factory=dict)
    """What `control_s` gives, which every source of noise is compared with."""

    def control_s(self, which: tuple[bool, int]) -> Real:
        """The time errors left with no flaw, by the narrowed procedure or not, for one seed."""
        narrow, seed = which
        procedure = self.narrowed if narrow else self.procedure
        return self._left_s(procedure, seed, None, self._all_out(seed))

    def run(self, name: str) -> tuple[float, int | None]:
        """A `Contribution`'s `adds_s` and `tighten_step`."""
        specification = self.population.specification
        step = next((term.step for term in specification.terms if term.name == name), None)
        if step and (name in _ADJUSTED or specification.alidade):
            return self._left_within_tolerance(name, step)
        if name in QUALITIES or name in _UNSTEADY:
            return self._misleading_the_steps(name), None
        return self._left_by_exact_adjustment(name), None

    def _left_within_tolerance(self, name: str, step: int) -> tuple[float, int | None]:
        """An error that a step removes stays where the step finds it small enough."""
        in_sigmas = np.geomspace(1e-3, 4, 48)
        sizes = np.minimum(in_sigmas * self.population.size(name), ERRORS[name].limit).tolist()
        left = [_rms(self._left_s(self.narrowed, 0, None, {name: size})) for size in sizes]
        now, halved = (
            math.sqrt(np.average(np.square(left), weights=x * np.exp(-(x**2) / 2)))
            for x in (in_sigmas, 2 * in_sigmas)
        )
        return now, step if halved > 0.85 * now else None

    def _left_by_exact_adjustment(self, name: str) -> float:
        """What an error with no screw leaves grows in proportion to it, so its σ is enough."""
        tolerances = self.procedure.tolerances_arcmin(self.population.specification)
        steps = [
            replace(step, tolerance_arcmin=tolerances[step.number] / 50, rounds=30)
            for step in self.procedure.steps
        ]
        exact, errors = replace(self.procedure, steps=tuple(steps)), self._all_out(0)
        with_it = self._left_s(exact, 0, None, {**errors, name: self.population.size(name)})
        return _rms(with_it - self._left_s(exact, 0, None, errors))

    def _misleading_the_steps(self, name: str) -> float:
        """Noise, rounding and unsteady hands show only when every step has work to do."""
        procedure, changes = self.procedure if name in SENSORS else self.narrowed, []
        for seed in self.seeds:
            errors = self._all_out(seed)
            own = {name: self.population.errors(seed)[name]} if name in ERRORS else {}
            if name == ACCURACY:
                own = draw_nonlinearity(seed, self.population.specification)
            with_it = self._left_s(procedure, seed, name, errors | own)
            changes.append(with_it - self.controls[name not in SENSORS, seed])
        return _rms(changes)

    def _all_out(self, seed: int) -> dict[str, float]:
        """Errors that put each condition well out of tolerance, with bubbles on their scales."""
        generator, errors = random.Random(f"budget {seed}"), {}
        tolerances = judged_tolerances(self.procedure, self.population)
        for name in _ADJUSTED:
            term = ERRORS[name]
            least = 1.5 * tolerances[term.step or 0] if term.unit == "arcmin" else 2.5 * term.sigma
            errors[name] = generator.choice((-1, 1)) * generator.uniform(least, 1.4 * least)
        return errors

    def _left_s(
        self, procedure: Procedure, seed: int, flaw: str | None, errors: Mapping[str, float]
    ) -> Real:
        """The time errors left over the sky. The engine is told of `flaw`, and of no other."""
        zeros = {name: 0.0 for name in FIGURES if name != flaw}
        simulator = self.population.resized(zeros).instrument(seed, errors)
        calibrate(simulator, procedure)
        return simulator.true_time_errors_s()


def _rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
