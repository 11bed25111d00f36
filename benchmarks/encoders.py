"""Which time error an encoder's resolution and accuracy buy, after the steps and after refining.

Encoders too coarse for the usual tolerances get wider ones.
"""

import argparse
import math
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from chronoskop.calibration import calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.parts import CIRCLES
from chronoskop.sim import Population, Simulator
from chronoskop.text.angles import format_time_error

TOLERANCES_ARCMIN = {18: 0.25, 16: 1.0, 14: 2.0, 12: 6.0}  # by bits
ACCURACIES_DEG = (0.0, 0.05, 0.5)


def time_errors_s(bits, accuracy_deg, seed):
    population = Population(sizes={"encoder_accuracy_deg": accuracy_deg})
    kind = population.specification
    steps = {
        c: replace(kind.sensors[c], step=math.tau / 2**bits / kind.gearing(c)) for c in CIRCLES
    }
    tolerances = dict.fromkeys(kind.tolerances_arcmin, TOLERANCES_ARCMIN[bits])
    kind = replace(kind, sensors={**kind.sensors, **steps}, tolerances_arcmin=tolerances)
    simulator = Simulator(seed, kind, errors=population.errors(seed))
    result = calibrate(simulator)
    if result.verdict != "pass":
        return 0, np.nan, np.nan
    adjusted_s = simulator.true_time_error_s()
    found = refine(simulator, result, Campaign(simulator.site, 40, 1))
    return 1, adjusted_s, simulator.true_time_error_s(found.errors_left)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instruments", type=int, default=50)
    seeds = range(parser.parse_args().instruments)
    with ProcessPoolExecutor() as pool:
        for bits, accuracy_deg in product(TOLERANCES_ARCMIN, ACCURACIES_DEG):
            trial = partial(time_errors_s, bits, accuracy_deg)
            passed, *errors_s = np.array(list(pool.map(trial, seeds))).T
            medians = [
                format_time_error(np.nanmedian(each)) if passed.any() else "" for each in errors_s
            ]
            print(
                f"| {bits} | {accuracy_deg}° | {passed.mean():.0%} | {' | '.join(medians)} |",
                flush=True,
            )
