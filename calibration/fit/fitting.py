"""From pointings on the Sun to a model of the instrument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import Solution
from chronoskop.calibration.fit.least_squares.solver import require_enough, solve
from chronoskop.calibration.fit.misfit import misfit
from chronoskop.calibration.fit.plan import Setting, plan, usable
from chronoskop.calibration.fit.pointings import Pointings
from chronoskop.calibration.fit.prediction import (
    Prediction,
    predicted,
    prior_covariance,
    time_slopes,
)
from chronoskop.calibration.fit.sun_model import Circumstances, sun_problem
from chronoskop.formats.calibration_file import Model
from chronoskop.geometry.conditions import conditions_rad, size_rad
from chronoskop.geometry.terms import TERMS
from chronoskop.units import ARCMIN

_WORTH_STORING = 0.8  # of the time error that was expected without the pointings
_USELESS_S = 15.0
MORE_POINTINGS = 20


@dataclass(frozen=True, eq=False)
class Fit:
    pointings: Pointings
    known: Circumstances
    solution: Solution
    time_error: Prediction
    """With the model applied."""
    time_error_before: Prediction
    """From what was known without the pointings."""
    misfit: str | None
    """Why no one model can describe the pointings, if none can."""

    @property
    def errors(self) -> dict[str, float]:
        """The terms of the geometry. An index is the whole of it, not what is left after noting."""
        return {name: value for name, value in self.solution.values.items() if name in TERMS}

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
        day = self._last_utc + np.arange(-72, 72) * np.timedelta64(10, "m")
        times = usable(day, self.known)
        if not len(times):
            return [], self.time_error
        values, parameters = self.solution.values, self.solution.parameters
        settings, left = plan(
            times[np.linspace(0, len(times) - 1, MORE_POINTINGS).astype(int)],
            self.known,
            azimuth="azimuth_index_arcmin" in values,
            level="level1_zero_arcmin" in values,
            covariance=self.solution.covariance,
        )
        return settings, predicted(time_slopes(self.known, values, parameters), left)

    def model(self) -> Model:
        """What the calibration file keeps."""
        columns = [list(self.solution.values).index(name) for name in self.errors]
        covariance = self.solution.covariance[np.ix_(columns, columns)]
        return Model(
            pointings=int(self.solution.kept.sum()),
            last_pointing=self._last_utc.astype("datetime64[s]").item(),
            site=self.known.site,
            time_error_s=round(self.time_error.median_s, 3),
            terms={name: round(value, 7) for name, value in self.errors.items()},
            covariance={
                name: tuple(float(f"{x:.9g}") for x in row)
                for name, row in zip(self.errors, covariance, strict=True)
            },
        )


def fit(pointings: Pointings, known: Circumstances) -> Fit:
    """Raises InputError if the pointings are too few, or disagree too widely."""
    require_enough(len(pointings))
    problem = sun_problem(pointings, known)
    solution = solve(problem)
    slopes = time_slopes(known, solution.values, problem.parameters)
    after, before = (predicted(slopes, c) for c in (solution.covariance, prior_covariance(problem)))
    return Fit(pointings, known, solution, after, before, misfit(pointings, known, solution))
