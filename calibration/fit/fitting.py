"""From pointings to a model of the instrument."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from chronoskop.calibration.fit.least_squares.problem import Array, Problem, Solution
from chronoskop.calibration.fit.least_squares.solver import require_enough, solve
from chronoskop.calibration.fit.misfit import gross_zone_slip, misfit
from chronoskop.calibration.fit.plan import Setting, further_plan, usable
from chronoskop.calibration.fit.pointing_model import Circumstances, pointing_problem
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.fit.prediction import (
    Prediction,
    Source,
    predicted,
    prior_covariance,
    shares_s,
    time_slopes,
    with_model,
    without_north,
)
from chronoskop.exceptions import InputError
from chronoskop.formats.calibration_file import Model
from chronoskop.geometry.conditions import conditions_rad, size_rad
from chronoskop.geometry.terms import MODEL_TERMS
from chronoskop.units import ARCMIN

_WORTH_STORING = 0.8  # of the time error that was expected without the pointings
_USELESS_S = 15.0
_POOR_FIT = 0.05  # the chance of so large a chi-square, below which further harmonics are tried
_NOT_RANDOM = 3.0  # times its variance; an assumption, as if three pointings shared each error
MORE_POINTINGS = 20


@dataclass(frozen=True, eq=False)
class Fit:
    pointings: Pointings
    known: Circumstances
    solution: Solution
    time_error: Prediction
    """With the model applied."""
    time_error_before: Prediction
    """What was to be expected without the pointings, of circles as good as they show."""
    misfit: str | None
    """Why no one model can describe the pointings, if none can."""

    @property
    def errors(self) -> dict[str, float]:
        """The terms of the geometry. An index is the whole of it, not what is left after noting."""
        return {name: value for name, value in self.solution.values.items() if name in MODEL_TERMS}

    @property
    def errors_left(self) -> dict[str, float]:
        """The same, each index less its noted value."""
        noted = self.known.noted
        return {name: value - noted.get(name, 0.0) for name, value in self.errors.items()}

    @property
    def objection(self) -> str | None:
        """Why the model should not be stored, if it should not."""
        if self.misfit:
            return self.misfit
        after_s, before_s = self.time_error.median_s, self.time_error_before.median_s
        if after_s < min(_USELESS_S, _WORTH_STORING * before_s):
            return None
        or_else = "" if self.known.conditions else ", or start from a calibration by the steps"
        return (
            f"these pointings are too few, too alike or too rough: the time error would be"
            f" {after_s:.1f} s with their model and {before_s:.1f} s without; add others at"
            f" different settings{or_else}"
        )

    @property
    def time_error_unmodelled(self) -> Prediction:
        """As measured, with only the noted indices applied."""
        values = self.solution.values
        bias = np.array([self.errors_left.get(name, 0.0) for name in values])
        return predicted(time_slopes(self.known, values), self.solution.covariance, bias)

    @cached_property
    def shares_s(self) -> dict[Source, float]:
        """The time error that the model takes out, by its source. The largest comes first."""
        errors = self.errors_left
        found = shares_s(self.known, errors, np.array(list(errors.values())))
        return dict(sorted(((s, float(x)) for s, x in found.items()), key=lambda pair: -pair[1]))

    @property
    def unmet_conditions_arcmin(self) -> Mapping[int, float]:
        """Those that the model finds out of tolerance beyond doubt, which a step would mend."""
        tolerances = self.known.specification.tolerances_arcmin
        return {
            number: size
            for number, (size, sigma) in self._conditions_arcmin.items()
            if abs(size) - 2 * sigma > tolerances[number]
        }

    @property
    def unseen_conditions(self) -> list[int]:
        """The others, where the model is less sure of them than their tolerance is wide."""
        tolerances = self.known.specification.tolerances_arcmin
        return [
            number
            for number, (_, sigma) in self._conditions_arcmin.items()
            if sigma > tolerances[number] and number not in self.unmet_conditions_arcmin
        ]

    @cached_property
    def _conditions_arcmin(self) -> Mapping[int, tuple[float, float]]:
        """Each one's size and σ."""
        specification, solution = self.known.specification, self.solution
        draws = np.random.default_rng(0).multivariate_normal(
            np.zeros(len(solution.values)), solution.covariance, 40, check_valid="ignore"
        )

        def sizes(shift: Sequence[float]) -> dict[int, float]:
            moved = dict(zip(solution.values, shift, strict=True))
            errors = {name: value + moved[name] for name, value in self.errors_left.items()}
            found = conditions_rad(specification.geometry(errors))
            return {number: size_rad(found[number]) / ARCMIN for number in sorted(found)}

        best, others = sizes([0.0] * len(solution.values)), [sizes(d) for d in draws.tolist()]
        return {
            number: (size, float(np.std([other[number] for other in others])))
            for number, size in best.items()
        }

    @property
    def _last_utc(self) -> np.datetime64:
        last: np.datetime64 = self.pointings.utc[self.solution.kept].max()
        return last

    def what_next(self) -> tuple[list[Setting], Prediction]:
        """The best further pointings on the same day, and the time error that they should give."""
        times = np.array([self._last_utc])
        if self.known.light == "sun":
            times = usable(times + np.arange(-72, 72) * np.timedelta64(10, "m"), self.known)
        if not len(times):
            return [], self.time_error
        times = times[np.linspace(0, len(times) - 1, MORE_POINTINGS).astype(int)]
        plan = further_plan(times, self.known, self.solution)
        return plan.settings, plan.forecast(-1) if plan.forecast else self.time_error

    def model(self) -> Model:
        """What the calibration file keeps."""
        columns = [list(self.solution.values).index(name) for name in self.errors]
        covariance = self.solution.covariance[np.ix_(columns, columns)]
        return Model(
            pointings=int(self.solution.kept.sum()),
            last_pointing=self._last_utc.astype("datetime64[s]").item(),
            site=self.known.site if self.known.light == "sun" else None,
            light=self.known.light,
            **Model.fitted(self.errors, covariance, self.time_error.median_s),
        )


def fit(pointings: Pointings, known: Circumstances) -> Fit:
    """Raises InputError if the pointings are too few, or disagree too widely."""
    require_enough(len(pointings))
    try:
        problem, solution = solved(pointings, known)
    except InputError as error:
        raise InputError(gross_zone_slip(pointings, known) or str(error)) from None
    why_not = misfit(pointings, known, solution)
    if known.light == "lamp":
        values, covariance = without_north(solution.values, solution.covariance)
        solution = replace(solution, values=values, covariance=covariance)
    slopes = time_slopes(known, solution.values)
    after = with_model(slopes, solution.covariance, known, solution.values)
    widened = _with_unexplained_scatter(solution)
    after = replace(after, high_s=with_model(slopes, widened, known, solution.values).high_s)
    before = predicted(slopes, prior_covariance(problem, solution.spreads))
    return Fit(pointings, known, solution, after, before, why_not)


def _with_unexplained_scatter(solution: Solution) -> Array:
    """The covariance, if what the sensors do not explain of the scatter on the sky is not random.

    Wobble, lag and a sinking base add such scatter, and they do not average away as noise does.
    """
    altitude = solution.columns[0]
    explained = min(1.0, (altitude.sigma or 0.0) / solution.scatter[0]) ** 2
    return np.asarray(solution.covariance * (explained + _NOT_RANDOM * (1 - explained)))


def solved(pointings: Pointings, known: Circumstances) -> tuple[Problem, Solution]:
    """With the further terms only if the pointings call for them."""
    problem = pointing_problem(pointings, known)
    try:
        plain = solve(problem)
    except InputError:
        problem = pointing_problem(pointings, known, further=True)
        return problem, solve(problem)
    if plain.kept.all() and chdtrc(plain.degrees_of_freedom, plain.chi_square) > _POOR_FIT:
        return problem, plain
    wider = pointing_problem(pointings, known, further=True)
    with suppress(InputError):
        further = solve(wider)
        if any(size for name, size in further.spreads.items() if name not in plain.spreads):
            return wider, further
    return problem, plain
