"""The procedure on benches with no, the usual and rough disturbances, judged by the truth."""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from chronoskop.calibration import Cause
from chronoskop.sim import Population, disturbances_named
from chronoskop.verification import verify

RIGHT_CAUSE = {
    "level_drift_arcmin_per_min": Cause.LEVEL_DRIFT,
    "level_wander_arcmin": Cause.LEVEL_DRIFT,
    "sensor_filter_s": Cause.SLOW_SENSOR,
    "sensor_hold_s": Cause.SLOW_SENSOR,
    "base_sink_arcmin_per_min": Cause.SINKING_BASE,
    "level_skew_deg": Cause.LEVEL_SKEW,
    "level_seat_arcmin": Cause.LEVEL_SEAT,
    "spindle_lean_arcmin": Cause.SPINDLE,
    "cone_seat_mm": Cause.CONE_SEAT,
    "axis_wobble_arcmin": Cause.AXIS_WOBBLE,
    "axis_rest_arcmin": Cause.AXIS_PLAY,
    "lost_motion_arcmin": Cause.BACKLASH,
    "coupling_slip_arcmin": Cause.COUPLING,
    "knock_arcmin": Cause.KNOCK,
    "missed_kinds": Cause.NOT_DONE,
}
ROWS = [
    "encoder:none",
    "encoder:usual",
    "encoder:rough",
    "1868:none",
    "1868:usual",
    "improved:none",
]


def by_rough_row(found):
    trials, disturbances = found.trials, found.population.disturbances
    rows = np.array([disturbances.rough_row(seed) for seed in trials.seeds.tolist()])
    named = np.array(
        [
            bool(b) and RIGHT_CAUSE[row] in b.causes
            for row, b in zip(rows, trials.blames, strict=True)
        ]
    )
    for row in [*RIGHT_CAUSE, "all"]:
        these = rows == row if row != "all" else np.ones(len(rows), bool)
        failed = these & ~trials.passed
        print(
            f"  {row:28}{these.sum():6} runs, pass {trials.passed[these].mean():6.1%},"
            f" false {trials.false_passes[these].mean():6.2%},"
            f" a right cause in {named[failed].sum()} of {failed.sum()} failures,"
            f" {np.median(trials.hand_actions[these]):.0f} actions"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=ROWS, metavar="PRESET:DISTURBANCES")
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for preset, _, name in (row.partition(":") for row in options.rows):
            population = Population(preset, disturbances=disturbances_named(name))
            found = verify(
                None, population, trials=options.trials, seed=options.seed, executor=pool
            )
            actions, after = found.hand_actions, found.time_error_after_s
            print(
                f"{preset}, {name}: {found.trials.passed.sum()} of {options.trials} pass,"
                f" {found.trials.false_passes.sum()} falsely; coverage {found.coverage.value:.2%};"
                f" hand actions {actions.median:.0f}, 95 % within {actions.p95:.0f};"
                f" time error {after.median:.2f} s, 95 % within {after.p95:.2f} s",
            )
            for finding in found.findings[:5]:
                print(f"    {finding.count} like seed {finding.first_seed}: {finding.reason[:120]}")
            if name == "rough":
                by_rough_row(found)
            print(flush=True)
