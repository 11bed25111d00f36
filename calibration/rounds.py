"""Running one step: measure, correct, measure again, and know when to stop."""

import math
from collections.abc import Callable

from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual, averaged, size_rad, uncertainty_rad
from chronoskop.calibration.step import Step
from chronoskop.calibration.trouble import OffScale, Trouble
from chronoskop.units import ARCMIN

# Shares of the tolerance.
_AIM = 0.5  # once a part has been touched, go on until it is this close
_LEAVE = 0.65  # a part that is found further out is adjusted, though it would just pass
_SHARP = 0.4  # repeat a measurement until its uncertainty is this small
_HOPELESS = 0.85  # an uncertainty this large leaves no room for a pass

_MARGIN = 1.7  # uncertainties to leave in hand, so that the final check seldom undoes a pass
_ROOM = 1.4
_WORSE_BACKLASH = 1.5  # a reading lags by half the backlash: at 4σ, by so many σ more than usual
_PLAIN = 1.5  # a residual of this many uncertainties is worth another correction
_MOST_REPEATS = 8

Recorder = Callable[[Residual | None], None]


class TooCoarse(Trouble):
    """Adjusted as far as the sensors can tell, but they cannot prove the tolerance."""


class Miss(Trouble):
    """A step that only measures has not passed. The other steps can go on."""


def passes(residual: Residual, tolerance_rad: float) -> bool:
    """The decision rule."""
    return abs(size_rad(residual)) + uncertainty_rad(residual) <= tolerance_rad


def _has_room(residual: Residual, tolerance_rad: float) -> bool:
    return abs(size_rad(residual)) + _ROOM * uncertainty_rad(residual) <= tolerance_rad


def measure(bench: Bench, step: Step, *, checking: bool = False) -> Residual:
    """Measure as often as the step asks, and more often if that could settle the verdict."""
    tolerance = bench.tolerance_rad
    repeats: list[Residual] = []
    while True:
        bench.repeating = bool(repeats)
        bench.look_again()
        repeats.append(step.measure(bench))
        found = averaged(repeats)
        doubt = uncertainty_rad(found)
        undecided = (
            checking and not _has_room(found, tolerance) and abs(size_rad(found)) < tolerance
        )
        if len(repeats) >= step.repeats and (
            len(repeats) >= _MOST_REPEATS
            or (doubt <= _SHARP * tolerance and not undecided)
            or abs(size_rad(found)) > tolerance + doubt
            or max(part.random for part in found) < 0.6 * max(part.systematic for part in found)
        ):
            return found


def check(bench: Bench, step: Step, record: Recorder, *, wary: bool) -> bool:
    """Measure once more, touching nothing.

    If `wary`, a narrow pass is not enough where adjusting could widen it: the allowance for
    backlash is for a usual instrument, and this one may be worse.
    """
    try:
        found = measure(bench, step, checking=True)
    except OffScale:
        record(None)
        return False
    record(found)
    size, doubt = abs(size_rad(found)), uncertainty_rad(found)
    room = doubt + _WORSE_BACKLASH * bench.specification.backlash_rad
    narrow = size > max(bench.tolerance_rad - room, _PLAIN * doubt)
    return passes(found, bench.tolerance_rad) and not (wary and narrow and not step.remedy)


def adjust(bench: Bench, step: Step, record: Recorder, *, leave_if_passing: bool) -> None:
    """Bring the condition within its tolerance, or raise `Trouble`."""
    if step.remedy:
        _judge(bench, step, record)
        return
    tolerance, sizes = bench.tolerance_rad, []
    for corrections in range(step.rounds + 1):
        last = corrections == step.rounds
        found = None
        try:
            untouched = leave_if_passing and not corrections
            found = measure(bench, step, checking=untouched)
            record(found)
            size, doubt = abs(size_rad(found)), uncertainty_rad(found)
            sizes.append(size)
            close = size <= max(min(_AIM * tolerance, tolerance - _MARGIN * doubt), doubt / 2)
            untouched &= size <= _LEAVE * tolerance
            if step.leaves_no_trace:  # it costs no screw, so it may ask for room to spare
                untouched = _has_room(found, tolerance)
            if passes(found, tolerance) and (untouched or last or close):
                return
            if corrections and doubt >= _HOPELESS * tolerance and size <= doubt / 2:
                raise TooCoarse(
                    f"the measurement is too coarse: ±{doubt / ARCMIN:.2f}′ against a tolerance of "
                    f"{tolerance / ARCMIN:.2f}′. Use a finer sensor or method"
                )
            if _runs_away(sizes, tolerance):
                raise Trouble(
                    "each correction makes it worse. Check which way the sensors count and the"
                    " screws turn"
                )
            if not last:
                step.correct(bench, found)
        except OffScale as off:
            if found is None:
                record(None)
            sizes.append(math.inf)
            if step.recover is None:
                raise Trouble(f"{off}. See that it is in place and in view") from None
            if not last:
                step.recover(bench)
    raise Trouble(_why_not(step, sizes, tolerance))


def _runs_away(sizes: list[float], tolerance_rad: float) -> bool:
    if len(sizes) < 3:
        return False
    first, second, third = sizes[-3:]
    return tolerance_rad < first < second / 1.5 and second < third / 1.5


def _judge(bench: Bench, step: Step, record: Recorder) -> None:
    """Measure a condition that cannot be corrected, and raise `Miss` unless it passes."""
    try:
        found = measure(bench, step, checking=True)
    except OffScale as off:
        record(None)
        raise Miss(f"{off}. See that it is in place, and that steps 1 to 3 come first") from None
    record(found)
    if not passes(found, bench.tolerance_rad):
        what = step.finding(bench.specification, found) if step.finding else "it has no correction"
        if abs(size_rad(found)) > bench.tolerance_rad:
            raise Miss(f"{what}, which is beyond the tolerance. {step.remedy}")
        raise Miss(f"{what}, which is too near the tolerance to be sure of. {step.remedy}")


def _why_not(step: Step, sizes: list[float], tolerance_rad: float) -> str:
    if not step.rounds:
        return "it is out, and the procedure allows it no correction. Allow some rounds"
    start = f"it is still out after {step.rounds} rounds"
    if math.isinf(sizes[-1]):
        return f"{start}, and off the scale. Look for a loose part, or a sensor fitted backwards"
    if len(sizes) > 1 and sizes[-1] < 0.8 * min(sizes[:-1]):
        return f"{start}, though improving. Allow more rounds"
    if sizes[-1] > 4 * tolerance_rad:
        return f"{start}, and corrections do not shrink it: they overshoot or go the wrong way"
    return f"{start}, and will not hold still. Look for play in the axis or a clamp that slips"
