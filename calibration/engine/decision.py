"""The decision rule, and what to say when a condition cannot meet it."""

import math
from collections.abc import Sequence

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.failure import Cause, FailureKind, StepFailed, Trouble
from chronoskop.calibration.step import Step
from chronoskop.parts import INDEXED
from chronoskop.provable import why_too_coarse
from chronoskop.units import ARCMIN

SAFE_RISK = 0.007
"""The engine works on until the chance that a condition is out of tolerance is this small."""
MOST_RISK = 0.014
"""Where more work does not bring it there, a pooled step may still pass with this much."""
_MOST_JUMPS = 4


def passes(step: Step, found: Measured, tolerance_rad: float) -> bool:
    within = found.size_rad + found.uncertainty_rad <= tolerance_rad
    return within and (not step.pooled or found.risk <= MOST_RISK)


def why_not(bench: Bench, step: Step, found: Measured, sizes: Sequence[float]) -> Trouble:
    """Why a condition does not pass. `sizes` are its residuals before each correction."""
    size, uncertainty, tolerance = found.size_rad, found.uncertainty_rad, bench.tolerance_rad
    given = f"{size / ARCMIN:.2f}′ ± {uncertainty / ARCMIN:.2f}′"
    against = f"tolerance of {tolerance / ARCMIN:.2f}′"
    if size > uncertainty:
        where = "beyond" if size > tolerance else "too near"
        seen = f"it is {given} out, which is {where} its {against}"
        if not bench.may_adjust and (step.pooled or not step.remedy):
            return StepFailed(seen, causes=(Cause.OUT_OF_ADJUSTMENT,))
        if step.remedy and (size > tolerance or not step.pooled):
            what = step.finding(bench.specification, found.residual) if step.finding else None
            seen = f"{what}, which is {where} the tolerance" if what else seen
            kind = None if size > tolerance else FailureKind.TOO_COARSE
            return StepFailed(f"{seen}. {step.remedy}", kind=kind)
        if not step.remedy and len(sizes) >= step.rounds:
            return still_out(bench, step, [*sizes, size])
    if coarse := why_too_coarse(bench.specification, step.number, tolerance / ARCMIN):
        return StepFailed(f"the readings give {given}: {coarse}", causes=(Cause.COARSE_SENSOR,))
    if not step.pooled:
        seen = f"the measurement is too coarse: ±{uncertainty / ARCMIN:.2f}′ against a {against}"
        provable = f"As it is, it can prove {math.ceil(30 * uncertainty / ARCMIN) / 20:g}′"
        return StepFailed(f"{seen}. {provable}", causes=(Cause.COARSE_SENSOR,))
    seen = (
        f"the readings do not repeat well enough to be sure: they give {given} against a {against}"
    )
    failed = Trouble if bench.may_adjust else StepFailed  # a check goes on to the other conditions
    return failed(seen, causes=suspects(bench, step) or (Cause.NOISE, Cause.COARSE_SENSOR))


def refuse_runaway(sizes: Sequence[float], tolerance_rad: float) -> None:
    """`sizes` are a step's residuals before each correction."""
    if (
        len(sizes) >= 3
        and tolerance_rad < sizes[-3] < sizes[-2] / 1.5 < sizes[-1] / 1.5**2 < math.inf
    ):
        raise Trouble(
            "each correction makes it worse", causes=(Cause.SENSOR_SETUP, Cause.PROCEDURE)
        )


def refuse_jumps(evidence: Evidence) -> None:
    if len(jumps := evidence.jumps) > _MOST_JUMPS:
        model = evidence.model_of(jumps[-1]) or evidence.levels
        raise Trouble(
            f"the readings have jumped {len(jumps)} times for no known reason, the last time"
            f" on {jumps[-1].label}",
            causes=(*list(model.chances())[:1], Cause.KNOCK, Cause.LOOSE_CLAMP),
        )


def still_out(bench: Bench, step: Step, sizes: Sequence[float]) -> Trouble:
    """With no correction left. An infinite size is a reading that was off its scale."""
    start = f"it is still out after {step.rounds} rounds"
    if not step.rounds:
        return Trouble("it is out, and no correction is allowed", causes=(Cause.PROCEDURE,))
    if math.isinf(sizes[-1]):
        causes: Sequence[Cause] = (Cause.SENSOR_SETUP, Cause.LOOSE_CLAMP)
        return Trouble(f"{start}, and off the scale", causes=causes)
    improving = sizes[-1] < 0.8 * min(sizes[:-1])
    if sizes[-1] > 4 * bench.tolerance_rad and not improving:
        seen = f"{start}, and corrections do not shrink it: they overshoot or go the wrong way"
        return Trouble(seen, causes=(Cause.PROCEDURE, Cause.SENSOR_SETUP))
    if improving and step.rounds < Step.rounds:
        return Trouble(f"{start}, though improving", causes=(Cause.PROCEDURE,))
    causes = (*suspects(bench, step), Cause.AXIS_PLAY, Cause.LOOSE_CLAMP)[:3]
    return Trouble(f"{start}, and will not hold still", causes=causes)


def suspects(bench: Bench, step: Step) -> list[Cause]:
    """The causes of scatter that the run's readings point to, the likeliest first."""
    model = bench.evidence.model_of(step.sensor) or bench.evidence.levels
    coupled = not bench.evidence.wired.isdisjoint(INDEXED)
    causes = [cause for cause in model.chances() if coupled or cause is not Cause.COUPLING]
    if bench.reader.sampler.lag_s > bench.specification.settle_s:
        causes.insert(1, Cause.SLOW_SENSOR)
    if set(bench.evidence.jumps) & set(model.sensors):
        causes.insert(1, Cause.KNOCK)
    return causes[:3]
