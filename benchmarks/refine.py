"""Refine and spot-check simulated instruments at Munich in June, and judge them by the truth.

The engine is never told which encoders it has.
"""

import argparse
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.calibration.fit.refining import circumstances, refinement_from
from chronoskop.calibration.timekeeping import SpotCheck, assumed_time_error, spot_check
from chronoskop.sim import Lamp, Population, Simulator
from chronoskop.sky.site import MUNICH
from chronoskop.units import ARCMIN

ENCODERS = {"default": Population(), "cheap": Population(sizes={"encoder_accuracy_deg": 0.5})}
LAMP_M = 50.0
ROWS = [
    ("cheap", "40 on the Sun in an hour", Campaign(MUNICH, 40, 1)),
    ("cheap", "40 on a lamp", Campaign(MUNICH, 40, light="lamp", lamp_distance_m=LAMP_M)),
    ("cheap", "60 on the Sun over a day", Campaign(MUNICH, 60, 8)),
    ("default", "24 on the Sun in half an hour", Campaign(MUNICH, 24, 0.5)),
    ("default", "120 on the Sun over a day", Campaign(MUNICH, 120, 8)),
    ("cheap", "on the Sun until 2 s is reached", Campaign(MUNICH, 40, 1, target_s=2)),
]
CHECKS = {"Sun": SpotCheck(), "lamp": SpotCheck(light="lamp")}  # its distance is not given


def adjusted(encoders, disturbances, seed):
    errors = ENCODERS[encoders].errors(seed)
    simulator = Simulator(seed, errors=errors, disturbances=disturbances, lamp=Lamp(LAMP_M))
    return simulator, calibrate(simulator)


def spoilt(pointings, seed):
    """Three at random, each 10′ off on one circle."""
    generator, pointings = np.random.default_rng(seed), list(pointings)
    for n in generator.choice(len(pointings), 3, replace=False):
        circle = str(generator.choice(["arc_rad", "hour_rad", "declination_rad"]))
        wrong = getattr(pointings[n], circle) + generator.choice([-10, 10]) * ARCMIN
        pointings[n] = replace(pointings[n], **{circle: wrong})
    return pointings


def refined(encoders, campaign, disturbances, spoil, seed):
    """An instrument that gets no model keeps its time error, and its interval counts as missed."""
    simulator, result = adjusted(encoders, disturbances, seed)
    if result.verdict != "pass":
        return simulator.true_time_error_s(), np.nan, 0, 1
    found = refine(simulator, result, campaign)
    if spoil:
        known = circumstances(simulator.specification, result, campaign)
        found = refinement_from(spoilt(found.pointings, seed), known)
    true_s = simulator.true_time_error_s(found.errors_left)
    if found.objection:
        return true_s, 0, 1, 0
    return true_s, found.fit.time_error.low_s <= true_s <= found.fit.time_error.high_s, 0, 0


def checked(encoders, check, disturbances, seed):
    simulator, result = adjusted(encoders, disturbances, seed)
    if result.verdict != "pass":
        return np.nan, np.nan, np.nan, np.nan
    true_s, found = simulator.true_time_error_s(), spot_check(simulator, result, check)
    stated = found.time_error, assumed_time_error(simulator.specification, result)
    holds = [bool(each and each.low_s <= true_s <= each.high_s) for each in stated]
    return bool(found.failure), not found.failure and true_s > found.limit_s, *holds


def main(options, each):
    for disturbances in options.disturbances:
        print(f"Disturbances: {disturbances}; {options.instruments} instruments a row")
        for number in options.rows:
            encoders, name, campaign = ROWS[number - 1]
            true_s, holds, refused, failed = each(
                partial(refined, encoders, campaign, disturbances, options.spoil)
            )
            print(
                f"| {encoders} | {name} | {np.median(true_s):.3g} s |"
                f" {np.quantile(true_s, 0.95):.3g} s | {np.nanmean(holds):.1%} |"
                f" no model {refused.sum():.0f}, steps failed {failed.sum():.0f}",
                flush=True,
            )
        for encoders in ENCODERS if options.spot_check else ():
            for name, check in CHECKS.items():
                fails, falsely, holds, assumed = each(
                    partial(checked, encoders, check, disturbances)
                )
                print(
                    f"| {encoders} | spot check on the {name} | fails {np.nanmean(fails):.1%} |"
                    f" passes falsely {np.nansum(falsely):.0f} | holds {np.nanmean(holds):.1%} |"
                    f" the assumed figure holds {np.nanmean(assumed):.1%}",
                    flush=True,
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instruments", type=int, default=500)
    parser.add_argument("--rows", type=int, nargs="*", default=range(1, len(ROWS) + 1))
    parser.add_argument("--disturbances", nargs="+", default=["none", "usual"])
    parser.add_argument("--spoil", action="store_true", help="put three pointings 10′ off")
    parser.add_argument("--spot-check", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(options.instruments)
        main(options, lambda trial: np.array(list(pool.map(trial, seeds)), float).T)
