"""What a run comes to, by its steps, its pointings and the calibration that it started from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from chronoskop.calibration.engine.tally import headed
from chronoskop.calibration.engine.trust import GOOD_CIRCLES
from chronoskop.calibration.fit.pointing_model import Circumstances
from chronoskop.calibration.fit.refining import Refinement, circumstances, refinement_from
from chronoskop.calibration.records.after_steps import PointingsTaken
from chronoskop.calibration.records.header import Header
from chronoskop.calibration.result import Result
from chronoskop.calibration.timekeeping.expected import (
    carried_over,
    time_error,
    time_error_by_steps,
    trusted_conditions,
)
from chronoskop.calibration.timekeeping.spot import SpotResult, judged
from chronoskop.formats.calibration_file import Calibration, Condition, Model, TimeError
from chronoskop.specification import Specification

_BEYOND = 1.3
"""Times the 95 % uncertainty of a difference. With seven conditions, chance then gives a false
alarm in under 8 % of checks."""
_PASSING = 4  # the condition that lasts only until the circles are next moved, with cone and plate


@dataclass(frozen=True)
class Change:
    """One condition as the earlier calibration left it, and how it has changed. In arcminutes."""

    number: int
    earlier_arcmin: float
    change_arcmin: float
    uncertainty_arcmin: float
    """A change up to this size may well be chance."""
    changed: bool


@dataclass(frozen=True)
class Conclusion:
    result: Result
    """That of the steps, failed if the spot check has."""
    time_error: TimeError
    refinement: Refinement | None
    spot_check: SpotResult | None
    model: Model | None
    """The one to store: newly fitted, or carried over."""
    carried: tuple[Condition, ...]
    """The earlier calibration's conditions that this run has not measured."""
    changes: tuple[Change, ...]
    """In a run that only checks."""


def conclude(
    header: Header,
    specification: Specification,
    result: Result,
    taken: PointingsTaken,
    later_fit: Refinement | None = None,
) -> Conclusion:
    earlier = header.earlier and header.earlier.calibration
    changes = (
        changes_since(earlier.conditions, result, specification)
        if earlier and header.check_only
        else ()
    )
    carried = _carried(earlier, result) if earlier else ()
    known = Circumstances(
        specification,
        header.judged_at,
        indices_arcmin=result.indices_arcmin,
        conditions=trusted_conditions(result),
    )
    model = earlier.model if earlier else None
    if model:
        changed = [change.number for change in changes if change.changed]
        redone = changed if header.check_only else [step.number for step in result.steps]
        model, expected = carried_over(model, known, redone, as_stored=header.check_only)
    else:
        passed = [c for c in carried if earlier and c.number not in earlier.not_passed]
        expected = time_error_by_steps(replace(known, conditions=(*known.conditions, *passed)))

    refinement = later_fit
    if header.refine and result.verdict == "pass" and not later_fit:
        refined = circumstances(specification, result, header.refine)
        refinement = refinement_from(taken.pointings, refined)
    fit = refinement.fit if refinement else None
    if fit and not fit.objection:
        model, expected = fit.model(), time_error(fit.time_error, "refining", fit.known.site)
    elif fit and not fit.misfit and not model:
        expected = time_error(fit.time_error_unmodelled, "pointings", fit.known.site)

    spot = _spot(specification, result, taken, model)
    if spot and spot.time_error and (spot.failure or not model):
        expected = spot.time_error
    if spot and spot.failure:
        result = replace(result, verdict="fail", cause=headed(spot.failure), failure=spot.failure)
    minutes = result.minutes and result.minutes + taken.minutes
    result = replace(result, hand_actions=result.hand_actions + taken.hand_actions, minutes=minutes)
    if expected.basis == "measured":
        result = replace(result, on_trust=tuple(s for s in result.on_trust if s != GOOD_CIRCLES))
    return Conclusion(result, expected, refinement, spot, model, carried, changes)


def _spot(
    specification: Specification, result: Result, taken: PointingsTaken, model: Model | None
) -> SpotResult | None:
    if not (check := taken.spot_check):
        return None
    known = circumstances(specification, result, check.campaign)
    return judged(taken.spot_pointings, known, check, model)


def _carried(earlier: Calibration, result: Result) -> tuple[Condition, ...]:
    run = {step.number for step in result.steps}
    return tuple(
        condition.model_copy(update={"date": condition.date or earlier.date})
        for condition in earlier.conditions
        if condition.number not in run
    )


def changes_since(
    earlier: Sequence[Condition], result: Result, specification: Specification
) -> tuple[Change, ...]:
    before, changes = {condition.number: condition for condition in earlier}, []
    for now in result.conditions:
        if (then := before.get(now.number)) and (now.number != _PASSING or specification.alidade):
            change = now.residual_arcmin - then.residual_arcmin
            chance = _BEYOND * math.hypot(now.uncertainty_arcmin, then.uncertainty_arcmin)
            figures = then.residual_arcmin, round(change, 4), round(chance, 4)
            changes.append(Change(now.number, *figures, abs(change) > chance))
    return tuple(changes)
