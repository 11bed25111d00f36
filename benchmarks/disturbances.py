"""The procedure on benches with no, the usual, rough and other disturbances, judged by the truth.

A row is SENSORS:DISTURBANCES. The sensors are a preset, or `mixed`: wired circles, and the rest by
eye. The disturbances `other` are those of tests/other_effects.py, and `larger` its larger sizes.
"""

import argparse
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from other_effects import EFFECTS, RIGHT_CAUSE, OtherBench

from chronoskop.calibration import calibrate
from chronoskop.parts import CIRCLES
from chronoskop.provable import with_provable_tolerances
from chronoskop.sim import Simulator, Skill, disturbances_named
from chronoskop.specification import ENCODER, STEINHEIL_1868

ROWS = [
    "encoder:none",
    "encoder:usual",
    "encoder:rough",
    "mixed:usual",
    "1868:usual",
    "improved:none",
    "encoder:other",
    "encoder:larger",
]
LARGER = "larger sizes"
WIRED_CIRCLES = {circle: ENCODER.sensors[circle] for circle in CIRCLES}
MIXED = with_provable_tolerances(
    replace(ENCODER, sensors={**STEINHEIL_1868.sensors, **WIRED_CIRCLES})
)


class Run(NamedTuple):
    passed: bool
    false: bool
    coverage: float
    actions: int
    minutes: float
    typed: int
    time_error_s: float
    causes: tuple


def instrument(sensors, disturbances, seed):
    if disturbances in ("other", "larger"):
        effects = [name for name in EFFECTS if (name == LARGER) == (disturbances == "larger")]
        return OtherBench(seed, effects, sensors)
    if sensors == "mixed":  # a bubble that is watched by eye is set less finely
        return Simulator(seed, MIXED, disturbances=disturbances, skill=Skill(0.2))
    return Simulator(seed, sensors, disturbances=disturbances)


def run(sensors, disturbances, seed):
    simulator, typed = instrument(sensors, disturbances, seed), []
    read = simulator.read

    def read_and_count(channel):
        typed.append(simulator.specification.sensors[channel].by_eye)
        return read(channel)

    simulator.read = read_and_count
    result, true = calibrate(simulator), simulator.true_residuals_arcmin()
    passed = result.verdict == "pass"
    held = [
        abs(step.residual_arcmin - true[step.number]) <= step.uncertainty_arcmin
        for step in result.steps
        if passed
    ]
    return Run(
        passed,
        passed and any(abs(true[step.number]) > step.tolerance_arcmin for step in result.steps),
        np.mean(held) if passed else np.nan,
        result.hand_actions,
        result.minutes,
        sum(typed),
        simulator.true_time_error_s(),
        result.failure.causes[:2] if result.failure else (),
    )


def summary(runs):
    passed, false, coverage, *figures, _ = zip(*runs, strict=True)
    actions, minutes, typed, time_error_s = np.median(figures, axis=1)
    return (
        f"{sum(passed)} of {len(runs)} pass, {sum(false)} falsely;"
        f" coverage {np.nansum(coverage) / max(sum(passed), 1):.1%};"
        f" medians: {actions:.0f} actions, {minutes:.1f} minutes, {typed:.0f} typed numbers,"
        f" time error {time_error_s:.1f} s"
    )


def by_rough_row(runs, seeds):
    rows = [disturbances_named("rough").rough_row(seed) for seed in seeds]
    for row in sorted(set(rows)):
        these = [each for each, its in zip(runs, rows, strict=True) if its == row]
        named = sum(RIGHT_CAUSE.get(row) in each.causes for each in these)
        print(f"  {row:28}{summary(these)}; {named} failures name a right cause")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=ROWS, metavar="ROW")
    parser.add_argument("--trials", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.trials)
    with ProcessPoolExecutor() as pool:
        for row in options.rows:
            runs = list(pool.map(partial(run, *row.split(":")), seeds, chunksize=10))
            print(f"{row}: {summary(runs)}", flush=True)
            if row.endswith("rough"):
                by_rough_row(runs, seeds)
