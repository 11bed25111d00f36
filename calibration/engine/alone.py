"""A step that stands alone, such as a maker's own: measure, correct, and measure again."""

import math
from collections.abc import Callable

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.engine.decision import (
    SAFE_RISK,
    passes,
    refuse_runaway,
    still_out,
    why_not,
)
from chronoskop.calibration.estimate import Measured, Residual, averaged
from chronoskop.calibration.failure import Cause, OffScale, StepFailed, Trouble
from chronoskop.calibration.step import Step

# In tolerances.
_LEFT = 0.35  # a part that is further out is adjusted, though it would pass
_SHARP = 0.4  # the uncertainty at which repeating stops
_HOPELESS = 0.85  # an uncertainty that leaves no room for a pass

_MOST_REPEATS = 8
_MOSTLY_SYSTEMATIC = 0.6  # repeats gain little once the random part is this share of the rest


def adjust_alone(bench: Bench, step: Step, record: Callable[[Residual | None], None]) -> bool:
    """Returns whether it was corrected. Raises `Trouble` unless it ends within its tolerance."""
    may_correct = not step.remedy and (bench.may_adjust or step.leaves_no_trace)
    sizes: list[float] = []
    while True:
        rounds_left = may_correct and len(sizes) < step.rounds
        try:
            found = _measure(bench, step)
            record(found.residual)
            if not (rounds_left and _worth_correcting(bench, step, found, len(sizes))):
                if passes(step, found, bench.tolerance_rad):
                    return bool(sizes)
                raise why_not(bench, step, found, sizes)
            sizes.append(found.size_rad)
            refuse_runaway(sizes, bench.tolerance_rad)
            step.correct(bench, found.residual)
        except OffScale as off:
            record(None)
            sizes.append(math.inf)
            if not may_correct:
                raise StepFailed(
                    str(off), causes=(Cause.OUT_OF_ADJUSTMENT, Cause.NOT_DONE)
                ) from None
            if step.recover is None:
                raise Trouble(str(off), causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR)) from None
            if not rounds_left:
                raise still_out(bench, step, sizes) from None
            step.recover(bench)


def _measure(bench: Bench, step: Step) -> Measured:
    """As often as the step asks, and more often if that could settle the verdict."""
    tolerance, repeats = bench.tolerance_rad, list[Residual]()
    while True:
        bench.look_again()
        repeats.append(step.measure(bench))
        found = Measured.normal(averaged(repeats), tolerance)
        random = max(part.random for part in found.residual)
        in_doubt = found.size_rad < tolerance and found.risk > SAFE_RISK
        in_doubt &= bool(step.remedy) or found.size_rad < _LEFT * tolerance
        if len(repeats) >= step.repeats and (
            len(repeats) >= _MOST_REPEATS
            or (found.uncertainty_rad <= _SHARP * tolerance and not in_doubt)
            or found.size_rad > tolerance + found.uncertainty_rad
            or random < _MOSTLY_SYSTEMATIC * max(part.systematic for part in found.residual)
        ):
            return found


def _worth_correcting(bench: Bench, step: Step, found: Measured, corrections: int) -> bool:
    size, uncertainty = found.size_rad, found.uncertainty_rad
    may_be_zero = size <= uncertainty / 2
    if not passes(step, found, bench.tolerance_rad):
        return not (corrections and may_be_zero and uncertainty >= _HOPELESS * bench.tolerance_rad)
    return bench.may_adjust and not may_be_zero and size > _LEFT * bench.tolerance_rad
