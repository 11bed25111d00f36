"""What the terms' uncertainty means for the time that the instrument tells."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from chronoskop.calibration.fit.least_squares.problem import (
    Array,
    Parameter,
    Problem,
    Values,
    jacobian,
)
from chronoskop.calibration.fit.pointing_model import Circumstances
from chronoskop.geometry.merit import sky_grid, time_errors_s
from chronoskop.geometry.terms import MODEL_TERMS, SETUP_TERMS
from chronoskop.observing.reductions.residual_covariance import adjustments
from chronoskop.parts import Channel
from chronoskop.units import ARCMIN, MM

_NUDGE = 1e-3  # in a term's own unit
_DRAWS = 2000
_CONE_SEAT = 0.2  # σ of a seating, in step 8's tolerances; a pass hardly rules out so little


@dataclass(frozen=True)
class Prediction:
    """The time error, as the figure of merit counts it: its median, and its 95 % interval."""

    median_s: float
    low_s: float
    high_s: float

    @classmethod
    def of_sample(cls, errors_s: Array) -> "Prediction":
        return cls(*np.quantile(errors_s, [0.5, 0.025, 0.975]).tolist())


def steps_for(parameters: Sequence[Parameter]) -> dict[str, float]:
    return {parameter.name: 1e-4 * parameter.sigma for parameter in parameters}


def time_slopes(known: Circumstances, values: Values) -> Array:
    """How the time error at each point of the sky changes with each of `values`."""
    grid = sky_grid(known.site)

    def errors_s(errors: Values) -> Array:
        return np.asarray(time_errors_s(known.specification.geometry(errors), known.site, *grid))

    steps = {name: _NUDGE for name in values if name in MODEL_TERMS}
    slopes = np.zeros((len(grid[0]), len(values)))
    slopes[:, [name in steps for name in values]] = jacobian(errors_s, values, steps)[1]
    return slopes


def predicted(slopes: Array, covariance: Array, bias: Array | None = None) -> Prediction:
    """Where the terms are uncertain by `covariance`, and are known to be `bias` off besides."""
    variances, axes = np.linalg.eigh(slopes @ covariance @ slopes.T)
    errors_s = _normal_sample(len(slopes)) * np.sqrt(variances.clip(0))
    return Prediction.of_sample(rms(errors_s if bias is None else errors_s + slopes @ bias @ axes))


def with_model(
    slopes: Array, covariance: Array, known: Circumstances, names: Values, bias: Array | None = None
) -> Prediction:
    """A model holds the cone as it sat. The upper end allows for its being seated again."""
    seat_rad = _CONE_SEAT * known.specification.tolerances_arcmin.get(8, 0.0) * ARCMIN
    seat_mm = seat_rad * 2 * known.specification.ring_radius_m / MM
    cone = [term.name for term in known.specification.terms if term.step == 8]
    seated = np.diag([seat_mm**2 * (name in cone) for name in names])
    high_s = predicted(slopes, covariance + seated, bias).high_s
    return replace(predicted(slopes, covariance, bias), high_s=high_s)


def rms(errors_s: Array) -> Array:
    """Over the sky, which is the last axis."""
    return np.asarray(np.sqrt(np.einsum("...i,...i", errors_s, errors_s) / errors_s.shape[-1]))


@cache
def _normal_sample(count: int) -> Array:
    return np.random.default_rng(0).standard_normal((_DRAWS, count))


def prior_covariance(problem: Problem, spreads: Mapping[str, float] | None = None) -> Array:
    """What is known of the parameters before any pointing, if the spreads have these sizes."""
    starts = {parameter.name: parameter.start for parameter in problem.parameters}
    sigmas = np.array([parameter.sigma for parameter in problem.parameters])
    for spread in problem.spreads:
        size = spread.start if spreads is None else spreads[spread.name]
        sigmas = np.hypot(sigmas, [size * spread.shares.get(name, 0.0) for name in starts])
    slopes = jacobian(problem.constraints, starts, steps_for(problem.parameters))[1] * sigmas
    scaled = np.linalg.inv(np.eye(len(sigmas)) + slopes.T @ slopes)
    return np.asarray(scaled * np.outer(sigmas, sigmas))


def without_north(values: Values, covariance: Array) -> tuple[dict[str, float], Array]:
    """On a lamp, the base's tilt is found but not its direction. So it counts as uncertainty."""
    places = [list(values).index(name) for name in SETUP_TERMS]
    square = sum(values[name] ** 2 for name in SETUP_TERMS) + covariance[places, places].sum()
    covariance = covariance.copy()
    covariance[places, :] = covariance[:, places] = 0.0
    covariance[places, places] = square / 2
    return {**values, **dict.fromkeys(SETUP_TERMS, 0.0)}, covariance


Source = Channel | int | str
"""Of a time error: a circle's periodic errors, what a step has left, or another term by name."""


def shares_s(known: Circumstances, names: Iterable[str], errors: Array) -> dict[Source, Array]:
    """The time error that each source would give alone, once the steps had taken up what they can.

    The last axis of `errors` goes with `names`. An index there is less its noted value.
    """
    names = list(names)
    sources: list[Source] = [
        (MODEL_TERMS[name].part or name) if name in MODEL_TERMS else "" for name in names
    ]
    causes = np.eye(len(names))  # a step's residual takes the place of the term that it moves
    for number, (moved, slopes) in adjustments(known.specification, names).items():
        causes[moved] = slopes
        sources = [number if at in moved else source for at, source in enumerate(sources)]
    effects = time_slopes(known, dict.fromkeys(names, 0.0)) @ np.linalg.inv(causes)
    places = defaultdict(list)
    for at, source in enumerate(sources):
        places[source].append(at)
    places.pop("", None)
    sizes = errors @ causes.T
    return {source: rms(sizes[..., at] @ effects[:, at].T) for source, at in places.items()}
