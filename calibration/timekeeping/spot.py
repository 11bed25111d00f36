"""The spot check: a few pointings after the steps, to measure what the steps cannot see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chronoskop.calibration.failure import Cause, Failure, FailureKind, Trouble
from chronoskop.calibration.fit.campaign import Campaign, take_pointings
from chronoskop.calibration.fit.least_squares.linearised import Linearised
from chronoskop.calibration.fit.least_squares.problem import Array, Parameter
from chronoskop.calibration.fit.least_squares.spreads import posterior_draws
from chronoskop.calibration.fit.pointing_model import FITTED, Circumstances, Light, pointing_problem
from chronoskop.calibration.fit.pointings import Pointing, gathered
from chronoskop.calibration.fit.prediction import Prediction, rms, shares_s, time_slopes
from chronoskop.calibration.fit.refining import IN_VIEW, circumstances
from chronoskop.calibration.result import Result
from chronoskop.calibration.timekeeping.expected import time_error
from chronoskop.formats.calibration_file import Model, TimeError
from chronoskop.geometry.terms import FURTHER_TERMS, SETUP_TERMS, Family
from chronoskop.instrument import Instrument
from chronoskop.parts import CIRCLES, INDEXED, Channel
from chronoskop.sky.refraction import STANDARD_AIR, Air
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import Specification
from chronoskop.text.angles import format_time_error
from chronoskop.units import ARCMIN

POINTINGS, _FEWEST = 8, 6
_LIMIT_S, _LIMIT_BY_EYE_S = 10.0, 40.0
_UNSTEADY_RAD = 0.1 * ARCMIN  # what a real bench adds to a pointing; so few cannot measure that
_ANY_CLOCK_S = 3600.0  # σ, so that a wrong clock is not blamed on a circle
_ANY_AZIMUTH_ARCMIN = 20.0
_LINEARISATIONS = 3
_SUSPECT = 0.4  # of the largest circle's share of the time error


@dataclass(frozen=True)
class SpotCheck:
    """How to make a spot check. On a lamp, `site` gives only the latitude that is judged."""

    site: Site = MUNICH
    light: Light = "sun"
    lamp_distance_m: float | None = None
    limit_s: float | None = None
    """By default 10 s, or 40 s where the image is judged by eye."""
    air: Air = STANDARD_AIR
    dut1_s: float = 0.0

    @property
    def campaign(self) -> Campaign:
        """Its pointings, which follow one another at once."""
        return Campaign(
            self.site, POINTINGS, 0.0, self.air, self.dut1_s, self.light, self.lamp_distance_m
        )

    def limit_for_s(self, specification: Specification) -> float:
        """The limit in seconds for such an instrument."""
        by_eye = specification.sensors[Channel.IMAGE_ALONG].by_eye
        return self.limit_s or (_LIMIT_BY_EYE_S if by_eye else _LIMIT_S)


@dataclass(frozen=True)
class SpotResult:
    """It passes if the whole 95 % interval of the time error is within the limit."""

    light: Light
    pointings: int
    limit_s: float
    time_error: TimeError | None
    """None if too few pointings were taken."""
    failure: Failure | None
    suspects: tuple[Channel, ...] = ()
    """If it failed: the circles to blame, the worst first."""


def spot_check(instrument: Instrument, result: Result, check: SpotCheck) -> SpotResult:
    """Measure the time error of an instrument that has just been adjusted with this result."""
    known = circumstances(instrument.specification, result, check.campaign)
    return judged(take_pointings(instrument, known, check.campaign), known, check, None)


def judged(
    pointings: Sequence[Pointing],
    known: Circumstances,
    check: SpotCheck,
    model: Model | None,
) -> SpotResult:
    """`model` is what the observer will allow for, besides the noted indices."""
    limit_s = check.limit_for_s(known.specification)
    unmeasured = SpotResult(known.light, len(pointings), limit_s, None, None)
    if len(pointings) < _FEWEST:
        seen = f"{len(pointings)} pointings were taken of the {_FEWEST} that it needs"
        trouble = Trouble(f"{seen}; {IN_VIEW[known.light]}", kind=FailureKind.NOT_DONE)
        return replace(unmeasured, failure=trouble.failure(None))
    applied, errors = _errors_left(pointings, known, model)
    found = Prediction.of_sample(rms(errors @ time_slopes(known, applied).T))
    measured = replace(unmeasured, time_error=time_error(found, "spot check", known.site))
    if found.high_s <= limit_s:
        return measured
    shares = shares_s(known, applied, errors)
    sizes = {circle: float(np.quantile(shares[circle], 0.75)) for circle in INDEXED}
    worst = sorted(INDEXED, key=sizes.__getitem__, reverse=True)
    suspects = tuple(c for c in worst if sizes[c] >= _SUSPECT * sizes[worst[0]])
    return replace(measured, failure=_failure(found, limit_s, suspects), suspects=suspects)


def _errors_left(
    pointings: Sequence[Pointing], known: Circumstances, model: Model | None
) -> tuple[dict[str, float], Array]:
    """Each parameter's applied value, and rows of likely amounts by which the truth differs."""
    applied = known.noted | (model.terms if model else {})
    further = not FURTHER_TERMS.keys().isdisjoint(applied)
    problem = pointing_problem(gathered(pointings), known, further)
    parameters = [
        replace(
            each,
            start=applied.get(each.name, each.start),
            sigma=_sigma(each, model),
        )
        for each in problem.parameters
    ]
    in_doubt = INDEXED if model else ("circles", *CIRCLES)
    spreads = [spread for spread in problem.spreads if spread.name in in_doubt]
    state = Linearised(replace(problem, parameters=parameters, spreads=spreads))
    state.scatter = np.hypot(state.stated_scatter, _UNSTEADY_RAD)
    for _ in range(_LINEARISATIONS):
        state.x = state.x + state.step(state.weights)[0]
        state.linearise()
    draws = posterior_draws(state)
    if known.light == "lamp":  # it shows the size of the base's tilt, but not where north is
        north, west = map(state.names.index, SETUP_TERMS)
        tilts = (draws[:, north] + 1j * draws[:, west]) * np.exp(1j * np.arange(len(draws)))
        draws[:, north], draws[:, west] = tilts.real, tilts.imag
    return dict(zip(state.names, state.starts.tolist(), strict=True)), draws - state.starts


def _sigma(parameter: Parameter, model: Model | None) -> float:
    """A model has taken out the circles' errors, all but the azimuth's, which it does not hold."""
    name, term = parameter.name, FITTED[parameter.name]
    if name == "clock_s":
        return _ANY_CLOCK_S
    if model is None or term.part not in CIRCLES or term.family is Family.INDEX:
        return parameter.sigma
    if name not in model.covariance:
        return (
            _ANY_AZIMUTH_ARCMIN if term.part is Channel.AZIMUTH and term.sigma else parameter.sigma
        )
    variance = model.covariance[name][list(model.covariance).index(name)]
    return math.sqrt(max(variance, 0.0) + term.sigma**2) + 1e-3


def _failure(found: Prediction, limit_s: float, suspects: Sequence[Channel]) -> Failure:
    beyond = found.median_s > limit_s
    median, low, high = map(format_time_error, (found.median_s, found.low_s, found.high_s))
    seen = (
        f"the time error is about {median} (95 %: {low} to {high}), which"
        f" {'is' if beyond else 'may be'} beyond the limit of {limit_s:g} s."
        f" Suspect {', then '.join(circle.label for circle in suspects)}"
    )
    kind = FailureKind.SENSOR if beyond else FailureKind.TOO_COARSE
    return Trouble(seen, causes=(Cause.CIRCLE_ERRORS,), kind=kind).failure(None)
