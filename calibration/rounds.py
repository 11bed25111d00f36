"""Running one step: measure, correct, measure again, and know when to stop."""

import math
from collections.abc import Callable

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Measured, Residual, averaged
from chronoskop.calibration.failure import Cause, FailureKind, OffScale, StepFailed, Trouble
from chronoskop.calibration.step import Step
from chronoskop.parts import LEVELS, Channel
from chronoskop.units import ARCMIN

SAFE_RISK = 0.001
"""The engine works on until the chance that a condition is out of tolerance is this small."""
MOST_RISK = 0.005
"""Where more work does not bring it there, it may still pass with this much."""


# Shares of the tolerance.
_AIM = 0.5  # once a part has been touched, go on until it is this close
_LEAVE = 0.65  # a part that is found further out is adjusted, though it would just pass
_TRIM = 0.3  # a part that is this far out is adjusted if that is needed for a safe pass
_NOTE = 0.02  # noting an index costs nothing
_SHARP = 0.4  # a step that stands alone is repeated until its uncertainty is this small
_FIRST_CHECK = 0.8  # the uncertainty that will do when the final check first measures a step
_HOPELESS = 0.85  # an uncertainty this large leaves no room for a pass

_PLAIN = 3.0  # a residual of this many uncertainties is corrected without measuring it better
_MOST_REPEATS = 8
_MOST_POOLED = 4  # measurements between two corrections; a later final check can add more

Recorder = Callable[[Residual | None], None]


def passes(step: Step, found: Measured, tolerance_rad: float) -> bool:
    """The decision rule."""
    within = found.size_rad + found.uncertainty_rad <= tolerance_rad
    return within and (not step.pooled or found.risk <= MOST_RISK)


def is_safe(found: Measured, tolerance_rad: float) -> bool:
    """Whether it passes with so much room that no more work is called for."""
    return found.size_rad + found.uncertainty_rad <= tolerance_rad and found.risk <= SAFE_RISK


class Rounds:
    """One visit to one step. `again` says that an earlier visit has tried for a verdict."""

    def __init__(self, bench: Bench, step: Step, record: Recorder, *, again: bool) -> None:
        self._bench, self._step, self._record = bench, step, record
        self._tolerance = bench.tolerance_rad
        self._again = again
        self._thorough = bench.deciding or step.sensor is Channel.GAUGE  # it is put away next
        self._touched = self._handled = False
        self._measured = 0  # since the last correction that took a hand

    def run(self) -> Measured:
        """Adjust until nothing is worth correcting. Raises `Trouble` if it stays plainly out."""
        step, sizes = self._step, []
        if step.remedy:
            return self._judge()
        for corrections in range(step.rounds + 1):
            found, last = None, corrections == step.rounds
            try:
                found = self._measure_pooled() if step.pooled else self._measure_alone()
                self._record(found.residual)
                sizes.append(found.size_rad)
                self._refuse_if_coarse(found, corrections)
                if not self._worth_correcting(found) or (last and self._may_stand(found)):
                    return found
                if _runs_away(sizes, self._tolerance):
                    causes = (Cause.SENSOR_SETUP, Cause.PROCEDURE)
                    raise Trouble("each correction makes it worse", causes=causes)
                if not last:
                    self._correct(found)
            except OffScale as off:
                if found is None:
                    self._record(None)
                sizes.append(math.inf)
                if step.recover is None:
                    raise Trouble(str(off), causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR)) from None
                if not last:
                    step.recover(self._bench)
                    self._touched, self._measured = True, 0
        raise _why_not(self._bench, step, sizes)

    def _correct(self, found: Measured) -> None:
        actions = self._bench.hand_actions
        self._step.correct(self._bench, found.residual)
        self._touched = True
        if self._bench.hand_actions > actions:
            self._handled, self._measured = True, 0

    def _measure_pooled(self) -> Measured:
        """Take more readings until those of the whole run are enough to act on."""
        bench, step = self._bench, self._step
        fresh = bench.deciding and step.sensor in LEVELS
        fresh &= step.leaves_no_trace or self._handled or not self._again
        least = step.repeats if fresh or step.repeats > 1 else 0
        while True:
            found = bench.condition(step.number)
            if self._measured >= max(least, _MOST_POOLED):
                return found
            wanted = self._measured < least and not self._needs_a_hand(found)
            if not wanted and self._is_enough(found):
                return found
            again = self._again and not step.leaves_no_trace
            bench.repeating = again or self._measured >= (1 if bench.deciding else 2)
            self._measured += 1
            step.measure(bench)

    def _needs_a_hand(self, found: Measured) -> bool:
        return not self._step.index and self._worth_correcting(found)

    def _is_enough(self, found: Measured) -> bool:
        if found.size_rad > _PLAIN * found.uncertainty_rad and self._worth_correcting(found):
            return True
        step, share = self._step, found.uncertainty_rad / self._tolerance
        if not self._thorough:  # what only moves circles can be mended in the final check
            return share <= (6 if step.index else 2 if step.leaves_no_trace else 1)
        if step.sensor in LEVELS and not self._again and not step.leaves_no_trace:
            return share <= _FIRST_CHECK  # the other steps' readings may yet make it safe
        if step.leaves_no_trace and passes(step, found, self._tolerance):
            return True  # it lasts only until its circles are next moved
        return is_safe(found, self._tolerance) or (share <= 1 and self._worth_correcting(found))

    def _measure_alone(self) -> Measured:
        """Measure as often as the step asks, and more often if that could settle the verdict."""
        bench, step, tolerance = self._bench, self._step, self._tolerance
        repeats: list[Residual] = []
        while True:
            bench.repeating = bool(repeats)
            bench.look_again()
            repeats.append(step.measure(bench))
            found = Measured.normal(averaged(repeats), tolerance)
            random = max(part.random for part in found.residual)
            undecided = found.size_rad < tolerance and not is_safe(found, tolerance)
            undecided &= bool(step.remedy) or not self._worth_correcting(found)
            if len(repeats) >= step.repeats and (
                len(repeats) >= _MOST_REPEATS
                or (found.uncertainty_rad <= _SHARP * tolerance and not undecided)
                or found.size_rad > tolerance + found.uncertainty_rad
                or random < 0.6 * max(part.systematic for part in found.residual)
            ):
                return found

    def _worth_correcting(self, found: Measured) -> bool:
        step, tolerance = self._step, self._tolerance
        size, uncertainty = found.size_rad, found.uncertainty_rad
        if not step.pooled and not passes(step, found, tolerance):
            return True
        if step.index and (self._bench.deciding or size > uncertainty):
            return size > _NOTE * tolerance and uncertainty < max(size, 2 * tolerance)
        if size <= uncertainty * (0.8 if step.pooled else 0.5):
            return False
        if step.leaves_no_trace and not self._bench.deciding:
            return size > 2 * tolerance and not self._touched or size > 4 * tolerance
        if size > (_AIM if self._touched else _LEAVE) * tolerance:
            return True
        unsafe = not is_safe(found, tolerance) and (self._thorough or not step.pooled)
        return unsafe and size > _TRIM * tolerance

    def _may_stand(self, found: Measured) -> bool:
        """With no correction left: a pooled step may yet pass on readings that are to come."""
        if self._step.pooled:
            return found.size_rad < self._tolerance
        return passes(self._step, found, self._tolerance)

    def _refuse_if_coarse(self, found: Measured, corrections: int) -> None:
        uncertainty = found.uncertainty_rad
        if self._step.pooled:  # more readings reduce all but the systematic part
            uncertainty = 2 * max(part.systematic for part in found.residual)
        settled = found.size_rad <= found.uncertainty_rad / 2
        if settled and (corrections or self._step.pooled):
            if uncertainty >= _HOPELESS * self._tolerance:
                raise StepFailed(
                    f"the measurement is too coarse: ±{uncertainty / ARCMIN:.2f}′ against a"
                    f" tolerance of {self._tolerance / ARCMIN:.2f}′",
                    causes=(Cause.COARSE_SENSOR,),
                )

    def _judge(self) -> Measured:
        """Measure a condition that cannot be corrected, and raise `StepFailed` unless it passes."""
        bench, step = self._bench, self._step
        try:
            found = self._measure_pooled() if step.pooled else self._measure_alone()
        except OffScale as off:
            self._record(None)
            seen = f"{off}; steps 1 to 3 must come first"
            raise StepFailed(seen, causes=(Cause.NOT_DONE, Cause.STUCK_SENSOR)) from None
        self._record(found.residual)
        if passes(step, found, self._tolerance):
            return found
        what = "it has no correction"
        if step.finding:
            what = step.finding(bench.specification, found.residual)
        if found.size_rad > self._tolerance:
            raise StepFailed(f"{what}, which is beyond the tolerance. {step.remedy}")
        seen = f"{what}, which is too near the tolerance to be sure of. {step.remedy}"
        raise StepFailed(seen, kind=FailureKind.TOO_COARSE)


def unproved(bench: Bench, step: Step, found: Measured) -> Trouble:
    """Why a condition that may well be met does not pass."""
    seen = (
        f"the readings do not repeat well enough: they give {found.size_rad / ARCMIN:.2f}′"
        f" ± {found.uncertainty_rad / ARCMIN:.2f}′ against a tolerance of"
        f" {bench.tolerance_rad / ARCMIN:.2f}′"
    )
    return Trouble(seen, causes=suspects(bench, step) or (Cause.COARSE_SENSOR, Cause.NOISE))


def suspects(bench: Bench, step: Step) -> list[Cause]:
    """The causes of scatter that the run's readings point to, the likeliest first."""
    model = bench.estimator.model_of(step.sensor) or bench.estimator.levels
    causes = model.suspects()
    if bench.reader.sampler.lag_s > bench.specification.settle_s:
        causes.insert(1, Cause.SLOW_SENSOR)
    if bench.reader.jumps:
        causes.insert(1, Cause.KNOCK)
    return causes[:3]


def _runs_away(sizes: list[float], tolerance_rad: float) -> bool:
    if len(sizes) < 3:
        return False
    first, second, third = sizes[-3:]
    return tolerance_rad < first < second / 1.5 and second < third / 1.5


def _why_not(bench: Bench, step: Step, sizes: list[float]) -> Trouble:
    start = f"it is still out after {step.rounds} rounds"
    if not step.rounds:
        return Trouble("it is out, and no correction is allowed", causes=(Cause.PROCEDURE,))
    if math.isinf(sizes[-1]):
        return Trouble(
            f"{start}, and off the scale", causes=(Cause.SENSOR_SETUP, Cause.LOOSE_CLAMP)
        )
    if sizes[-1] > 4 * bench.tolerance_rad and sizes[-1] >= 0.8 * min(sizes[:-1]):
        seen = f"{start}, and corrections do not shrink it: they overshoot or go the wrong way"
        return Trouble(seen, causes=(Cause.PROCEDURE, Cause.SENSOR_SETUP))
    if sizes[-1] < 0.8 * min(sizes[:-1]) and step.rounds < Step.rounds:
        return Trouble(f"{start}, though improving", causes=(Cause.PROCEDURE,))
    causes = (*suspects(bench, step), Cause.AXIS_PLAY, Cause.LOOSE_CLAMP)[:3]
    return Trouble(f"{start}, and will not hold still", causes=causes)
