"""The improved instrument: what its steps leave, and the error of one setting and of one pair.

The settings are taken at Steinheil's site, date and hour.
"""

from dataclasses import replace

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.observing import Log, reduce_time
from chronoskop.observing.sighting import Sighter
from chronoskop.parts import INDEXED
from chronoskop.sim import Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.specification import IMPROVED, STEINHEIL_1868, Specification
from chronoskop.units import DEG, HOUR

INSTRUMENTS, SETTINGS = 100, 20
START = np.datetime64("1868-03-02T07:34")  # 08:20 local mean time


def errors_s(seed: int, kind: Specification, adjusted: bool) -> tuple[np.ndarray, np.ndarray]:
    """Of each determination, and of each setting in face 1. The simulated clock is right."""
    errors = {}
    if adjusted:
        calibrate(made := Simulator(seed, kind))
        errors = made.true_errors()
    simulator, shape = Simulator(seed, kind, errors=errors, start=START), kind.geometry({})
    sighter, settings = Sighter(simulator, MUNICH, shape), []
    sighter.set_up()
    while len(settings) < SETTINGS and (taken := sighter.take()):
        settings.append(taken.setting)
        simulator.wait(75)
    utc = np.array([setting.utc for setting in settings], "datetime64[us]")
    arc, declination, hour = (
        np.array([setting.readings[name] for setting in settings]) * unit
        for name, unit in (("arc", DEG), ("declination", DEG), ("hour", HOUR))
    )
    log = Log("simulated", np.arange(len(utc)), utc, utc, arc, declination, hour)
    entries = reduce_time(log, MUNICH, shape).entries
    halves = entries.half_differences_s
    return entries.corrections_s, entries.corrections_s + (0 if halves is None else halves)


def true_residuals_arcmin(seed: int) -> list[float]:
    calibrate(made := Simulator(seed, IMPROVED))
    left = made.true_residuals_arcmin()
    return [abs(left[number]) for number in sorted(left)]


def main() -> None:
    residuals = np.array([true_residuals_arcmin(seed) for seed in range(1000)])
    for number, left in enumerate(residuals.T, 1):
        median, most, worst = np.quantile(left, (0.5, 0.95, 1))
        print(f"step {number}: median {median:.2f}′, 95 % within {most:.2f}′, worst {worst:.2f}′")
    unrounded = {c: replace(IMPROVED.sensors[c], step=0.0) for c in INDEXED}
    for name, kind, adjusted in (
        ("1868, adjusted", STEINHEIL_1868, True),
        ("improved, adjusted", IMPROVED, True),
        ("improved, flawless", IMPROVED, False),
        ("and read exactly", replace(IMPROVED, sensors={**IMPROVED.sensors, **unrounded}), False),
    ):
        runs = [errors_s(seed, kind, adjusted) for seed in range(INSTRUMENTS)]
        pairs, singles = map(np.array, zip(*runs, strict=True))
        for what, errors in [("setting", singles)] + [("pair", pairs)] * kind.alidade:
            scatter, whole = np.sqrt([errors.var(axis=1, ddof=1).mean(), np.mean(errors**2)])
            print(f"{name:20} one {what:8} scatter {scatter:5.2f} s, whole error {whole:5.2f} s")


if __name__ == "__main__":
    main()
