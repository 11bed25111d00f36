"""The time error to expect where a run has taken no pointing."""

from collections.abc import Collection, Sequence

import numpy as np

from chronoskop.calibration.failure import Cause
from chronoskop.calibration.fit.least_squares.problem import Array, jacobian
from chronoskop.calibration.fit.pointing_model import Circumstances, condition_misses
from chronoskop.calibration.fit.prediction import Prediction, predicted, time_slopes, with_model
from chronoskop.calibration.result import Result
from chronoskop.formats.calibration_file import Condition, Model, TimeError, TimeSource
from chronoskop.geometry.terms import MODEL_TERMS, SETUP_TERMS, Family
from chronoskop.observing.reductions.residual_covariance import adjustments, left_by_adjustment
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import Specification

_UNKNOWN_INDEX_ARCMIN = 60.0
_NUDGE = 1e-4


def time_error(prediction: Prediction, source: TimeSource, site: Site) -> TimeError:
    return TimeError(
        expected_s=round(prediction.median_s, 3),
        low_s=round(prediction.low_s, 3),
        high_s=round(prediction.high_s, 3),
        basis="assumed" if source in ("steps", "data sheet") else "measured",
        source=source,
        latitude_deg=site.latitude_deg,
    )


def assumed_time_error(
    specification: Specification, result: Result, site: Site = MUNICH
) -> TimeError:
    """In seconds, from the conditions as left and from circles as good as they are stated to be."""
    conditions = trusted_conditions(result)
    return time_error_by_steps(Circumstances(specification, site, conditions=conditions))


def trusted_conditions(result: Result) -> tuple[Condition, ...]:
    """A step that has not passed counts as not done, unless it is known to be that far out."""
    counts = {
        step.number
        for step in result.steps
        if step.verdict == "pass"
        or abs(step.residual_arcmin or 0) > step.tolerance_arcmin
        or (result.failure and Cause.OUT_OF_ADJUSTMENT in result.failure.causes)
    }
    return tuple(condition for condition in result.conditions if condition.number in counts)


def time_error_by_steps(known: Circumstances, *, well_adjusted: bool = False) -> TimeError:
    """If it is `well_adjusted`, each condition is taken to lie anywhere within its tolerance."""
    specification = known.specification
    left = left_by_adjustment(specification, None if well_adjusted else known.conditions)
    slopes = time_slopes(known, dict.fromkeys(left.names, 0.0))
    stated = any(sensor.accuracy for sensor in specification.sensors.values())
    return time_error(
        predicted(slopes, left.matrix), "data sheet" if stated else "steps", known.site
    )


def carried_over(
    earlier: Model, known: Circumstances, redone: Collection[int], *, as_stored: bool
) -> tuple[Model, TimeError]:
    """An earlier model, for an instrument that has since been through the steps `redone`.

    The base's tilt, and the terms that those steps move, are found afresh from `known.conditions`.
    The rest belong to the instrument, and are kept. `as_stored` leaves the model as it is, and
    counts what is found against its time error.
    """
    sigmas = {term.name: term.sigma for term in known.specification.terms}
    values = dict.fromkeys(sigmas, 0.0) | known.noted | earlier.terms
    names = list(values)
    covariance = _covariance(earlier, names, sigmas)
    steps = adjustments(known.specification, names)
    forgotten = [names[at] for number in steps if number in redone for at in steps[number].moved]
    for name in {*forgotten, *SETUP_TERMS}:
        at, index = names.index(name), MODEL_TERMS[name].family is Family.INDEX
        covariance[at, :] = covariance[:, at] = 0.0
        covariance[at, at] = (_UNKNOWN_INDEX_ARCMIN if index else sigmas[name]) ** 2
        values[name] *= index

    misses, slopes = jacobian(
        lambda errors: condition_misses(errors, known), values, dict.fromkeys(names, _NUDGE)
    )
    shared = slopes @ covariance
    gains = np.linalg.solve(np.eye(len(misses)) + shared @ slopes.T, shared)
    values = dict(zip(names, (list(values.values()) - misses @ gains).tolist(), strict=True))
    covariance -= shared.T @ gains

    stored = known.noted | earlier.terms
    bias = np.array([values[name] - stored.get(name, 0.0) for name in names]) * as_stored
    prediction = with_model(time_slopes(known, values), covariance, known, values, bias)
    changes = Model.fitted(values, covariance, prediction.median_s) | {"site": None}
    source: TimeSource = "earlier model" if earlier.covariance else "steps"
    model = earlier if as_stored else earlier.model_copy(update=changes)
    return model, time_error(prediction, source, known.site)


def _covariance(model: Model, names: Sequence[str], sigmas: dict[str, float]) -> Array:
    """A term whose uncertainty the model does not give has the σ of new instruments."""
    covariance = np.diag([sigmas.get(name, 0.0) ** 2 for name in names])
    stated = [name for name in model.covariance if name in names]
    theirs, ours = ([list(order).index(n) for n in stated] for order in (model.covariance, names))
    if stated:
        covariance[np.ix_(ours, ours)] = np.array([*model.covariance.values()])[theirs][:, theirs]
    return covariance
