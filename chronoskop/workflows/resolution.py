"""Whether a rig's sensors can meet its tolerances, found by adjusting simulated instruments.

A pass needs room for the uncertainty as well as the residual, and only the engine knows how
each step turns its sensors into an uncertainty. So the engine is asked.
"""

from dataclasses import dataclass

from chronoskop.calibration import StepResult, calibrate
from chronoskop.calibration.fit.pointing_model import Circumstances
from chronoskop.calibration.timekeeping import SpotCheck
from chronoskop.calibration.timekeeping.expected import time_error_by_steps
from chronoskop.parts import INDEXED
from chronoskop.provable import why_too_coarse, with_provable_tolerances
from chronoskop.sim import Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.specification import Specification
from chronoskop.text.angles import format_time_error
from chronoskop.units import DEG

TRIALS = 5
_NEEDED = 4


@dataclass(frozen=True)
class Resolution:
    passed: int
    """How many of the `TRIALS` instruments came out adjusted."""
    steps: tuple[StepResult, ...]
    """Those of the first trial that ended as the verdict does."""
    advice: tuple[str, ...]

    @property
    def enough(self) -> bool:
        return self.passed >= _NEEDED


def judge_resolution(specification: Specification) -> Resolution:
    passed, steps = _rehearse(specification)
    return Resolution(passed, steps, () if passed >= _NEEDED else _advice(specification))


def accuracy_warning(specification: Specification) -> str | None:
    """If the encoders' data sheets promise a time error that a spot check would fail."""
    expected = time_error_by_steps(Circumstances(specification, MUNICH), well_adjusted=True)
    if expected.source != "data sheet" or expected.high_s <= SpotCheck().limit_for_s(specification):
        return None
    worst = max(INDEXED, key=lambda circle: specification.sensors[circle].accuracy)
    return (
        f"The encoders' accuracy is poor: {specification.sensors[worst].accuracy / DEG:g}° on"
        f" {worst.label}. After the steps the time will be about"
        f" {format_time_error(expected.expected_s)} out. calibrate --refine cures that."
    )


def _rehearse(specification: Specification) -> tuple[int, tuple[StepResult, ...]]:
    results = [calibrate(Simulator(seed, specification)) for seed in range(TRIALS)]
    passed = sum(result.verdict == "pass" for result in results)
    typical = next(r for r in results if (r.verdict == "pass") == (passed >= _NEEDED))
    return passed, tuple(typical.steps)


def _advice(specification: Specification) -> tuple[str, ...]:
    advice = [
        f"Step{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}: {why}."
        for why, numbers in _too_coarse(specification).items()
    ]
    without_preset = with_provable_tolerances(specification)
    if advice and not specification.alidade and not _too_coarse(without_preset):
        advice.append(
            "Leave preset out of [instrument], and each condition takes a tolerance that these"
            " sensors can prove."
        )
    return tuple(advice)


def _too_coarse(specification: Specification) -> dict[str, list[int]]:
    """Each reason why a sensor cannot prove a tolerance, with the steps that it holds for."""
    steps: dict[str, list[int]] = {}
    for number, tolerance_arcmin in specification.tolerances_arcmin.items():
        if why := why_too_coarse(specification, number, tolerance_arcmin):
            steps.setdefault(why, []).append(number)
    return steps
