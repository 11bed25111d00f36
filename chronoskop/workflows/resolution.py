"""Whether a rig's sensors can meet its tolerances, found by adjusting simulated instruments.

A pass needs room for the uncertainty as well as the residual, and only the engine knows how
each step turns its sensors into an uncertainty. So the engine is asked.
"""

from dataclasses import dataclass, replace

from chronoskop.calibration import StepResult, calibrate
from chronoskop.calibration.estimator.readings import readings_needed, sigma_of_mean
from chronoskop.calibration.fit.pointing_model import Circumstances
from chronoskop.calibration.timekeeping import SpotCheck
from chronoskop.calibration.timekeeping.expected import time_error_by_steps
from chronoskop.parts import INDEXED, Channel
from chronoskop.sim import Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.specification import PRESETS, STEINHEIL_1868, Sensor, Specification
from chronoskop.text.angles import format_time_error
from chronoskop.units import ARCMIN, DEG, MM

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
    tolerance = min(specification.tolerances_arcmin.values()) * ARCMIN

    def blur(channel: Channel, sensor: Sensor) -> float:
        lever = specification.ring_radius_m if channel is Channel.GAUGE else 1.0
        return sigma_of_mean(sensor, readings_needed(sensor, tolerance * lever))

    advice, by_eye = [], []
    for channel, usual in PRESETS[specification.name].sensors.items():
        sensor = specification.sensors.get(channel)
        if sensor is None or blur(channel, sensor) <= 1.2 * blur(channel, usual):
            continue
        unit, name = (MM, " mm") if channel is Channel.GAUGE else (ARCMIN, "′")
        if sensor.by_eye:
            by_eye.append(channel)
        else:
            advice += [
                f"{channel} has {what} of {has / unit:.2g}{name}, where the preset expects"
                f" {expected / unit:.2g}{name}."
                for what, has, expected in (
                    ("steps", sensor.step, usual.step),
                    ("noise", sensor.noise, usual.noise),
                )
                if has > 1.01 * expected
            ]
    if by_eye:
        advice.append(f"Read by eye, and coarser than the preset expects: {', '.join(by_eye)}.")
    wider = replace(STEINHEIL_1868, sensors=specification.sensors)
    if specification.name != wider.name and _rehearse(wider)[0] >= _NEEDED:
        advice.append('The rig meets the wider tolerances of preset = "1868" under [instrument].')
    return tuple(advice)
